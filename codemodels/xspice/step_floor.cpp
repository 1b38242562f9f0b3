#include "xspice/step_floor.hpp"

#include <algorithm>
#include <utility>

namespace edgewise::xspice {
namespace {

constexpr int first_watched_iteration = 6;
constexpr int stalls_left_to_ngspice = 2;
constexpr int late_iteration = 85;
constexpr int stalled_iterations_for_retry = 10;

/// What ngspice divides a step by when Newton has failed.
constexpr double retry_divisor = 8;

}  // namespace

/// Rounding shows in the currents while the voltages stand still. Across an inductor it shows in a
/// voltage, which only very late can be told from a junction's slow descent.
bool StepFloor::voltages_rest(const CKTcircuit& ckt, int iteration) {
    const bool late = iteration >= late_iteration;
    bool rest = true;
    std::size_t index = 0;
    for (const CKTnode* node = ckt.CKTnodes; node != nullptr; node = node->next) {
        if (node->type == SP_VOLTAGE) {
            voltages_.resize(std::max(voltages_.size(), index + 1));
            const double voltage = ckt.CKTrhsOld[node->number];
            const double change = std::abs(voltage - std::exchange(voltages_[index++], voltage));
            rest = rest && change <= (late ? 1e-3 : 1e-8) * (std::abs(voltage) + 1);
        }
    }
    return rest;
}

bool StepFloor::lengthen_if_stalled(CKTcircuit& ckt, int iteration, bool shared_host) {
    const bool ours = finest_ != never && ckt.CKTdelta <= std::max(1.5 * finest_, 4.5 * floor_);
    const bool stalled = ours && iteration >= first_watched_iteration &&
                         voltages_rest(ckt, iteration) && ckt.CKTnoncon == 0;
    stalled_iterations_ = stalled ? stalled_iterations_ + 1 : 0;

    // ngspice's own retry often gets through by luck, and keeps the edge exact. It has two turns.
    stalls_ += stalled_iterations_ == stalled_iterations_for_retry && !counted_ ? 1 : 0;
    counted_ = iteration > 0 && (counted_ || stalled_iterations_ >= stalled_iterations_for_retry);
    if (stalls_ <= stalls_left_to_ngspice) {
        return false;
    }

    // The floor rises with every retry, so the retries end.
    const double start = ckt.CKTtime - ckt.CKTdelta;
    const double longer = 2 * std::max({ckt.CKTdelta, floor_, finest_});
    if (stalled_iterations_ < stalled_iterations_for_retry || longer > 1e-2 * ckt.CKTmaxStep ||
        start + longer > ckt.CKTfinalTime) {
        return false;
    }
    floor_ = longer;
    // The executable goes back by the step that it finds here, and libngspice by the one it took.
    ckt.CKTdelta = retry_divisor * longer;
    ckt.CKTtime = shared_host ? ckt.CKTtime : start + ckt.CKTdelta;
    return true;
}

}  // namespace edgewise::xspice
