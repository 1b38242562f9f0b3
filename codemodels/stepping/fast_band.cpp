#include "stepping/fast_band.hpp"

#include <algorithm>
#include <utility>

#include "stepping/host_rules.hpp"

namespace edgewise {
namespace {

/// Seconds. The step that crosses the band must be many time constants long, and National's LM358
/// grows with one of about a picosecond behind a source of 7 kilohms, and more behind more.
constexpr double band_top = 100e-12;

/// Seconds. Failures in shorter steps than this have other causes, such as a bare diode's corner.
constexpr double band_bottom = 1e-12;

/// Euler steps against ringing, after one corner. Ringing that outlasts them has another cause.
constexpr int most_calmings = 4;

double top_of(const Run& run) {
    return std::min(band_top, Run::coarsest_share * run.max_step);
}

}  // namespace

void FastBand::begin(double headroom, bool corner) {
    headroom_ = headroom;
    in_motion_ = in_motion_ && !corner;
    calmings_ = corner ? most_calmings : calmings_;
}

void FastBand::lower_headroom(double headroom) {
    headroom_ = std::min(headroom_, headroom);
}

double FastBand::lift(const Run& run, double step) {
    const double top = std::min(top_of(run), headroom_);
    unsolvable_ = unsolvable_ || run.solvable_step > band_bottom;
    if (!avoided_ || (in_motion_ && !unsolvable_) || step >= host::longest_retry * top) {
        return never;
    }
    headroom_ = 0;
    lifted_from_ = step;
    return top;
}

bool FastBand::must_calm(const Run& run, double step) {
    const bool calms =
        avoided_ && headroom_ > 0 && calmings_ > 0 && step >= host::longest_retry * top_of(run);
    calmings_ -= calms ? 1 : 0;
    return calms;
}

double FastBand::judge(const Run& run, double upheaval) {
    const double replaced = std::exchange(lifted_from_, never);
    in_motion_ = upheaval > run.reltol;
    has_damped_ = has_damped_ || (in_motion_ && unsolvable_);
    return in_motion_ && !unsolvable_ ? replaced : never;
}

}  // namespace edgewise
