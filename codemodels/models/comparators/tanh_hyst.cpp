#include "models/comparators/tanh_hyst.hpp"

#include <cmath>

#include "contract/errors.hpp"

namespace edgewise {
namespace {

/// Just past the fold of a loop with positive feedback, Newton circles where the solution was. In
/// these iterations the slope is left out, which lets the loop run on to the other rail. From right
/// at the fold that takes some 20 of them.
constexpr int first_slopeless_iteration = 30;
constexpr int last_slopeless_iteration = 55;

/// What is left by then is one of the listing's jumps inside a loop, which has no solution. The
/// shortest step is then solved on the last tangent.
constexpr int last_free_iteration = 80;

/// How far the listing moves both thresholds: atanh(mid-level / swing).
double published_shift(const TanhHyst::Parameters& parameters) {
    const double low = parameters.voutmin;
    const double high = parameters.voutmax;
    const double shift = 0.5 * std::log((3 * high - low) / (high - 3 * low));
    require(std::isfinite(shift), "voutmin", low,
            "such that (3 voutmax - voutmin) / (voutmax - 3 voutmin) > 0 with voutmax = " +
                format_number(high) + ", since as_published takes its logarithm");
    return shift;
}

}  // namespace

TanhHyst::TanhHyst(const Parameters& parameters)
    : middle_((parameters.voutmax + parameters.voutmin) / 2),
      half_swing_((parameters.voutmax - parameters.voutmin) / 2),
      width_(parameters.gain),
      as_published_(parameters.as_published),
      down_(parameters.vdown + (as_published_ ? published_shift(parameters) : 0)),
      up_(parameters.vup + (as_published_ ? published_shift(parameters) : 0)) {
    require(width_ >= 1e-100, "gain", width_, "greater than 0: it is the edge's width in volts");
    const double margin = down_ == up_ ? 0.5 : std::abs(down_ - up_) / 1.5;
    lower_limit_ = std::min(down_, up_) - margin;
    upper_limit_ = std::max(down_, up_) + margin;
}

void TanhHyst::prepare(const Run& run) {
    max_step_ = run.max_step;
    shortest_step_ = run.usable(run.instant()) / 2;
    // A chord over this much progress is within reltol of the swing; see progress().
    most_progress_ = std::sqrt(8 * std::max(run.reltol, 1e-9));
}

TanhHyst::Tangent TanhHyst::curve(bool descending, double input) const {
    if (input <= lower_limit_ || input >= upper_limit_) {
        return {input <= lower_limit_ ? -1.0 : 1.0, 0};
    }
    const double distance = input - centre(descending);
    const double value = std::tanh(distance / width_);
    Tangent point{value, (1 - value) * (1 + value) / width_};
    if (!as_published_) {
        // What tanh still lacks of the rail at the state limit is blended in, with no effect on the
        // value or the slope at the centre. For a narrow edge it is zero.
        const double reach = (distance > 0 ? upper_limit_ : lower_limit_) - centre(descending);
        const double lack = std::copysign(1.0, reach) - std::tanh(reach / width_);
        const double share = distance / reach;
        point.value += lack * share * share * (3 - 2 * share);
        point.slope += lack * 6 * share * (1 - share) / reach;
    }
    return point;
}

int TanhHyst::state_number(bool descending, double input) const {
    if (input <= lower_limit_ || input >= upper_limit_) {
        return input <= lower_limit_ ? 1 : 3;
    }
    return descending ? 4 : 2;
}

void TanhHyst::linearise(bool descending, Scratch& scratch, double input, Iteration& iteration,
                         Outputs& outputs) const {
    const bool slopeless =
        iteration.index >= first_slopeless_iteration && iteration.index <= last_slopeless_iteration;
    // Under negative feedback Newton would leap from rail to rail, but converges from the centre.
    // Under positive feedback it must leap, so only every other leap is stopped there.
    const double threshold = centre(descending);
    const bool leaps = iteration.index > 0 && !slopeless &&
                       (input - threshold) * (scratch.input - threshold) < 0 &&
                       std::abs(input - threshold) > width_;
    scratch.limited = leaps ? !scratch.limited : scratch.limited && iteration.index > 0;
    // At the fold the loop only creeps, so the stride doubles for as long as it keeps its way.
    const double creep = input - scratch.input;
    scratch.stride = slopeless && creep * scratch.stride > 0 ? creep + 2 * scratch.stride : creep;
    const double lead = std::clamp(scratch.stride - creep, -width_ / 4, width_ / 4);
    scratch.input = leaps && scratch.limited ? threshold : input + lead;

    const Tangent point = curve(descending, scratch.input);
    const double output = middle_ + half_swing_ * point.value;
    // ngspice would settle for reltol, and record the output of the previous tangent.
    const double tolerance = iteration.index < last_slopeless_iteration + 20 ? 1e-9 : 1e-4;
    const bool off_curve =
        std::abs(scratch.tangent.at(input) - output) >
        tolerance * std::abs(half_swing_) + 1e-14 * std::abs(scratch.tangent.offset);
    iteration.unsettled |=
        scratch.input != input || off_curve || (slopeless && creep != 0 && point.slope != 0);
    scratch.slope = half_swing_ * point.slope;
    const double slope = slopeless ? 0 : scratch.slope;
    scratch.tangent = {output - slope * scratch.input, slope};
    outputs.set(0, scratch.tangent);
    outputs.set(1, state_number(descending, input));
}

void TanhHyst::reset(State& state, Scratch& scratch, const Ports& ports) const {
    const double preset = ports.outputs[0].preset.value_or(middle_);
    state = {.descending = (preset - middle_) * half_swing_ > 0};
    scratch = {};
}

void TanhHyst::bias(const State& remembered, Scratch& scratch, Inputs inputs, Iteration& iteration,
                    Outputs& outputs) const {
    linearise(remembered.descending, scratch, inputs[0], iteration, outputs);
}

Finding TanhHyst::settle(State& state, const Scratch& /*scratch*/, Inputs inputs) const {
    state.descending = state_number(state.descending, inputs[0]) >= 3;
    return {};
}

Wishes TanhHyst::start(State& state, Scratch& scratch, const Start& start) const {
    state.opening = start.from_uic;
    if (!state.opening) {
        settle(state, scratch, start.point.inputs);
    }
    state.trace.restart(start.point.sample());
    return {};
}

Wishes TanhHyst::restart(State& state, Scratch& scratch, const Start& start) const {
    Wishes wishes = this->start(state, scratch, start);
    wishes.turn_corner(shortest_step_);
    wishes.limit(shortest_step_);
    return wishes;
}

void TanhHyst::step(const State& accepted, Scratch& scratch, const Point& now, Iteration& iteration,
                    Outputs& outputs) const {
    iteration.jumps |= scratch.cautious;
    if (iteration.index > last_free_iteration &&
        now.time - accepted.trace.time() <= 1.5 * shortest_step_) {
        outputs.set(0, scratch.tangent);
        outputs.set(1, state_number(accepted.descending, scratch.input));
        return;
    }
    // The first guess may be a rejected trial's solution, which in a loop can lie on another
    // branch.
    const double input = iteration.index == 0 ? accepted.trace.inputs()[0] : now.inputs[0];
    linearise(accepted.descending, scratch, input, iteration, outputs);
}

/// From -pi/2 to pi/2 along the edge. For tanh it grows as the square root of the curvature's
/// bound, so equal amounts of it give chords of equal error.
double TanhHyst::progress(bool descending, double input) const {
    return std::asin(std::clamp(curve(descending, input).value, -1.0, 1.0));
}

/// The share of the way from one input to another that makes at most `limit` progress.
double TanhHyst::share_within(bool descending, double from, double to, double limit) const {
    const double start = progress(descending, from);
    const auto excess = [&](double share) {
        return std::abs(progress(descending, std::lerp(from, to, share)) - start) / limit;
    };
    if (excess(1) <= 1) {
        return 1;
    }
    double low = 0;
    double high = 1;
    // tanh's inverse gives the first guess, which is right unless the edge is wide.
    const double target = std::sin(start + std::copysign(0.95 * limit, to - from));
    double share = (centre(descending) + width_ * std::atanh(target) - from) / (to - from);
    for (int halving = 0; halving < 40; ++halving) {
        share = share > low && share < high ? share : (low + high) / 2;
        const double used = excess(share);
        (used > 1 ? high : low) = share;
        if (used > 0.85 && used <= 1) {
            break;
        }
    }
    return low;
}

double TanhHyst::review(const State& accepted, Scratch& scratch, const Point& now) const {
    const double step = now.time - accepted.trace.time();
    if (step <= 1.5 * shortest_step_ || accepted.opening) {
        return never;
    }
    const double from = accepted.trace.inputs()[0];
    const bool descending = accepted.descending;
    if (std::abs(progress(descending, now.inputs[0]) - progress(descending, from)) >
        most_progress_) {
        const double share = share_within(descending, from, now.inputs[0], 0.8 * most_progress_);
        scratch.cautious = true;
        return std::max(share * step, shortest_step_);
    }
    // Between the points the input may have reached into the edge, or into the state that ends
    // this curve.
    const double side = from < centre(descending) ? 1 : -1;
    const double foot = centre(descending) - side * 3 * width_;
    const bool before_edge = side * (from - foot) < 0 && side * (now.inputs[0] - foot) < 0;
    const double sign = descending ? -1 : 1;
    const double limit = descending ? lower_limit_ : upper_limit_;
    double retry = never;
    if (before_edge) {
        retry = scratch.search.fell_short(accepted.trace, {{side, 0}, -side * foot}, now.sample(),
                                          shortest_step_, 0);
    }
    if (retry == never && sign * (now.inputs[0] - limit) < 0) {
        retry = scratch.search.fell_short(accepted.trace, {{sign, 0}, -sign * limit}, now.sample(),
                                          shortest_step_, 0);
    }
    return retry;
}

Wishes TanhHyst::accept(State& state, Scratch& scratch, const Point& now) const {
    if (state.opening) {
        return start(state, scratch, {now});
    }
    const double step = now.time - state.trace.time();
    const double from = state.trace.inputs()[0];
    const double input = now.inputs[0];
    Wishes wishes;
    const bool jumped =
        std::abs(progress(state.descending, input) - progress(state.descending, from)) >
            most_progress_ ||
        state_number(state.descending, input) != state_number(state.descending, from);
    if (jumped && step <= 1.5 * shortest_step_) {
        wishes.turn_corner(shortest_step_);
    }
    settle(state, scratch, now.inputs);
    state.trace.push(now.sample(), 0);
    wishes.limit(scratch.search.advance(state.trace, shortest_step_));

    // After a surprise, as in a loop that is about to flip, the step grows gradually.
    scratch.cautious = scratch.cautious && 4 * step < max_step_ && !wishes.corner;
    wishes.limit(scratch.cautious ? 4 * std::max(step, shortest_step_) : never);

    const double ahead = input + (input - from) / step * max_step_;
    const double share = share_within(state.descending, input, ahead, 0.85 * most_progress_);
    if (share < 1) {
        wishes.limit(std::max(share * max_step_, shortest_step_));
    }
    return wishes;
}

}  // namespace edgewise
