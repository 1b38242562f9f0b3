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

}  // namespace

void FastBand::begin(double headroom, bool corner) {
    headroom_ = headroom;
    in_motion_ = in_motion_ && !corner;
}

void FastBand::lower_headroom(double headroom) {
    headroom_ = std::min(headroom_, headroom);
}

double FastBand::lift(const Run& run, double step) {
    const double top = std::min({band_top, Run::coarsest_share * run.max_step, headroom_});
    unsolvable_ = unsolvable_ || run.solvable_step > band_bottom;
    if (!avoided_ || (in_motion_ && !unsolvable_) || step >= host::longest_retry * top) {
        return never;
    }
    headroom_ = 0;
    lifted_from_ = step;
    return top;
}

double FastBand::judge(const Run& run, double upheaval) {
    const double replaced = std::exchange(lifted_from_, never);
    in_motion_ = upheaval > run.reltol;
    has_damped_ = has_damped_ || (in_motion_ && unsolvable_);
    return in_motion_ && !unsolvable_ ? replaced : never;
}

}  // namespace edgewise
