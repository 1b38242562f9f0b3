#include "models/filters/limiter.hpp"

#include <cmath>
#include <utility>

#include "contract/errors.hpp"

namespace edgewise {
namespace {

/// Of a limit: what counts as on it.
constexpr double rounding = 8 * std::numeric_limits<double>::epsilon();

/// Under positive feedback Newton goes to and fro between a limit and the slope, while the solution
/// lies on the other limit. That is tried after this many flips.
constexpr int flips_before_leap = 6;

/// Rounding on the very knee may keep Newton flipping for this long. It stays on the limit then, if
/// the input is this close to the knee, as a share of its size or in volts.
constexpr int most_flips = 40;
constexpr double knee_width = 1e-6;

}  // namespace

Limiter::Limiter(std::optional<double> lowest, std::optional<double> highest)
    : lowest_(lowest.value_or(-never)), highest_(highest.value_or(never)) {
    require(lowest_ <= highest_, "out_min", lowest_,
            "at most out_max = " + format_number(highest_));
}

int Limiter::side_of(double output) const {
    if (output - highest_ > rounding * std::abs(highest_)) {
        return 1;
    }
    return lowest_ - output > rounding * std::abs(lowest_) ? -1 : 0;
}

Affine Limiter::linearise(Affine free, double input, Scratch& scratch, Iteration& iteration) const {
    if (iteration.index <= 1) {
        scratch.flips = 0;
    }
    const double output = free.at(input);
    const int wanted = output > highest_ ? 1 : (output < lowest_ ? -1 : 0);
    const bool stays = scratch.flips >= most_flips && scratch.side != 0 &&
                       std::abs(output - level(scratch.side)) <=
                           knee_width * std::abs(free.slope) * (1 + std::abs(input));
    if (free.slope == 0) {
        scratch.side = wanted;
    } else if (iteration.index > 0 && wanted != scratch.side && !stays) {
        // Under negative feedback it would leap from limit to limit, so the way leads over the
        // slope.
        scratch.side = scratch.side == 0 ? wanted : 0;
        if (scratch.side != 0) {
            const bool leaps = scratch.side == scratch.last_limit &&
                               scratch.flips % flips_before_leap >= flips_before_leap - 2 &&
                               std::isfinite(level(-scratch.side));
            scratch.last_limit = scratch.side = leaps ? -scratch.side : scratch.side;
        }
        ++scratch.flips;
        iteration.unsettled = true;
    }
    return scratch.side == 0 ? free : Affine{level(scratch.side)};
}

int Limiter::arrive(State& state, int side, double time) const {
    state.arrivals = std::exchange(state.reached_at, time) == time ? state.arrivals + 1 : 1;
    const bool leaps = state.arrivals % (flips_before_leap / 2) == 0 && std::isfinite(level(-side));
    return leaps ? -side : side;
}

Boundary Limiter::boundary(int side, int towards) const {
    if (side != 0) {
        return {{static_cast<double>(-side), 0}};
    }
    return {{static_cast<double>(towards), 0},
            -towards * level(towards) - rounding * std::abs(level(towards))};
}

bool Limiter::ends(const State& state, double watched) const {
    return state.side == 0 ? side_of(watched) != 0 : state.side * watched < 0;
}

double Limiter::review(const State& state, Scratch& scratch, const Sample& watched) const {
    if (ends(state, watched.inputs[0])) {
        return scratch.search.overshot(
            state.trace, boundary(state.side, side_of(watched.inputs[0])), watched, tolerance_);
    }
    double retry = never;
    for (const int towards : {1, -1}) {
        if (state.side == 0 ? std::isfinite(level(towards)) : towards == state.side) {
            retry = std::min(retry,
                             scratch.search.fell_short(state.trace, boundary(state.side, towards),
                                                       watched, tolerance_, 0));
        }
    }
    return retry;
}

void Limiter::follow(State& state, Scratch& scratch, const Sample& watched, Wishes& wishes) const {
    state.trace.push(watched, tolerance_);
    wishes.limit(scratch.search.advance(state.trace, tolerance_));
}

}  // namespace edgewise
