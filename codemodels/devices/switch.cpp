#include "devices/switch.hpp"

#include "devices/errors.hpp"

namespace edgewise {
namespace {

/// A ramped decision that has changed this often in one attempt has no consistent value.
constexpr int most_ramped_changes = 8;

constexpr const char* chatter_warning =
    "chatters: its output drives its input straight back across the threshold. It now holds each "
    "level for a quarter of the largest step. Give it hysteresis or a delay.";

}  // namespace

void Switch::prepare(const Run& run) {
    require_finite_run("delta_tnrml", settings_.longest_step, run);
    double tolerance = settings_.tolerance.value_or(
        std::min(run.default_tolerance(), settings_.largest_default_tolerance));
    for (const double length : {settings_.rise_time, settings_.fall_time, settings_.delay}) {
        tolerance = length > 0 ? std::min(tolerance, length) : tolerance;
    }
    tolerance_ = run.usable(tolerance);
    reltol_ = run.reltol;
    max_step_ = std::min(run.max_step, settings_.longest_step);

    const double swing = std::abs(settings_.high - settings_.low);
    const double per_unit = swing > 0 ? 1 / swing : 0;
    shape_ = {settings_.rise_time * per_unit, settings_.fall_time * per_unit, 0.45 * tolerance_};
}

double Switch::output(Level level) const {
    if (level == Level::equal) {
        return (settings_.low + settings_.high) / 2;
    }
    return level == Level::high ? settings_.high : settings_.low;
}

Switch::State Switch::initial_state(Ports /*ports*/) const {
    return {.level = settings_.start};
}

Switch::Outputs Switch::bias(const State& remembered, Scratch& scratch, const Inputs& inputs,
                             bool starts_transient, bool /*from_uic*/, Iteration& iteration) const {
    Relaxation::Seat& seat = scratch.seat;
    if (iteration.index == 0) {  // The inputs are a guess, or the previous point's.
        seat.level = remembered.level;
    } else {
        iteration.unsettled |= iteration.relaxation->consider(
            seat, {inputs, remembered.level, decide(remembered.level, inputs),
                   decide(seat.level, inputs)});
    }
    return {
        {{starts_transient ? settings_.history.value_or(output(seat.level)) : output(seat.level)}}};
}

const char* Switch::settle(State& state, const Scratch& scratch, const Inputs& inputs) const {
    state.level = scratch.seat.level;
    return decide(state.level, inputs) == state.level
               ? nullptr
               : "has no consistent DC state, as in an oscillator; one of its levels was kept.";
}

Wishes Switch::before_start() const {
    // ngspice never rejects the first step, so it must be too short to hide a crossing.
    return {.corner_step = settings_.ramped ? never : shape_.shortest};
}

Wishes Switch::start(State& state, Scratch& scratch, const Start& start) const {
    const double time = start.sample.time;
    state = {.level = scratch.seat.level};
    state.trace.restart(start.sample);
    state.edges = EdgeGenerator(settings_.history.value_or(output(state.level)));
    state.edges.schedule({std::max(time, settings_.delay), output(state.level)});
    Wishes wishes;
    plan(state, time, never, wishes);
    return wishes;
}

Wishes Switch::restart(State& state, Scratch& scratch, const Start& start) const {
    state.edges = EdgeGenerator(start.output);
    state.edges.schedule({start.sample.time, output(state.level)});
    scratch.search.reset();
    Wishes wishes;
    plan(state, start.sample.time, never, wishes);
    return wishes;
}

bool Switch::is_held(const State& state, double time) const {
    return time < state.guard.hold_until() - shape_.slack();
}

/// If little has changed, ngspice stops at the first solution, which extrapolates nonlinear parts
/// and may be off by reltol. That must neither prove a crossing nor hide one.
bool Switch::needs_second_solution(const State& accepted, const Sample& now) const {
    if (now.time - accepted.trace.time() <= tolerance_) {
        return decide(accepted.level, now.inputs) != accepted.level;
    }
    const Boundary threshold = boundary(accepted.level, accepted.trace.inputs(), now.inputs);
    return std::abs(threshold.distance(now.inputs)) <
           reltol_ * (std::abs(now.inputs[0]) + std::abs(now.inputs[1]));
}

double Switch::crossing_time(const State& state, const Sample& now) const {
    const Boundary threshold = boundary(state.level, state.trace.inputs(), now.inputs);
    const double before = threshold.distance(state.trace.inputs());
    const double after = threshold.distance(now.inputs);
    if (!(before < 0 && after > before)) {
        return state.trace.time();
    }
    return std::lerp(state.trace.time(), now.time, std::min(before / (before - after), 1.0));
}

double Switch::ramped_output(const State& accepted, Scratch& scratch, const Sample& now,
                             Iteration& iteration) const {
    Level& level = scratch.seat.level;
    if (iteration.index == 0 || is_held(accepted, now.time)) {
        level = accepted.level;
        scratch.changes = 0;
    } else {
        // In a loop without a consistent level the last accepted input decides, one step late.
        const Level wanted =
            decide(accepted.level,
                   scratch.changes < most_ramped_changes ? now.inputs : accepted.trace.inputs());
        if (wanted != level) {
            level = wanted;
            ++scratch.changes;
            iteration.unsettled = true;
        }
    }
    if (level == accepted.level) {
        return accepted.edges.value(now.time, shape_);
    }
    return accepted.edges.value_with({ramped_start(accepted, now), output(level)}, now.time,
                                     shape_);
}

double Switch::ramped_start(const State& accepted, const Sample& now) const {
    // An ideal edge is over at the crossing, so that the point that sees it has the new level.
    const bool ideal = settings_.rise_time == 0 && settings_.fall_time == 0;
    return crossing_time(accepted, now) + settings_.delay - (ideal ? shape_.shortest : 0);
}

double Switch::review(const State& accepted, Scratch& scratch, const Sample& now) const {
    if (settings_.ramped || is_held(accepted, accepted.trace.time())) {
        return never;
    }
    const Boundary threshold = boundary(accepted.level, accepted.trace.inputs(), now.inputs);
    if (decide(accepted.level, now.inputs) != accepted.level) {
        return scratch.search.overshot(accepted.trace, threshold, now, tolerance_);
    }
    return scratch.search.fell_short(accepted.trace, threshold, now, tolerance_, settings_.near);
}

Wishes Switch::accept(State& state, Scratch& scratch, const Sample& now) const {
    Wishes wishes;
    const double last_step = now.time - state.trace.time();
    const Level wanted = decide(state.level, now.inputs);
    const bool held = is_held(state, now.time);
    state.guard.observe(now, held && wanted != state.level);

    const Level level = settings_.ramped ? scratch.seat.level : wanted;
    if (level != state.level && !held) {
        change_level(state, level, now, scratch.changes >= most_ramped_changes, wishes);
        scratch.search.reset();
    }
    state.trace.push(now, tolerance_);
    wishes.limit(scratch.search.advance(state.trace, tolerance_));
    plan(state, now.time, last_step, wishes);
    return wishes;
}

void Switch::change_level(State& state, Level level, const Sample& now, bool bounced,
                          Wishes& wishes) const {
    const bool was_touching = state.equal_at != never;
    state.equal_at = never;
    if (settings_.ramped) {
        state.edges.schedule({ramped_start(state, now), output(level)});
    } else if (level == Level::equal) {
        // Inputs that merely cross are equal for as long as rounding hides their difference.
        const Boundary threshold = boundary(state.level, state.trace.inputs(), now.inputs);
        const double hidden = 4 * rounding(now.inputs) / std::abs(state.trace.slope(threshold));
        state.equal_at =
            now.time + std::max(shape_.shortest, hidden < 1e-3 * max_step_ ? hidden : 0);
    } else {
        const double start = std::max(now.time, crossing_time(state, now) + settings_.delay);
        state.edges.schedule({start, output(level)});
    }
    state.level = level;

    const ChatterGuard::Settings limits{tolerance_, max_step_,
                                        std::abs(settings_.high - settings_.low),
                                        !settings_.hysteresis && settings_.delay == 0};
    if (!was_touching && state.guard.switched(now, bounced, limits)) {
        wishes.warning = chatter_warning;
    }
}

void Switch::plan(State& state, double time, double last_step, Wishes& wishes) const {
    wishes.limit(settings_.longest_step);
    if (time >= state.equal_at - shape_.slack()) {
        state.edges.schedule(
            {std::max(time, time - shape_.shortest + settings_.delay), output(Level::equal)});
        state.equal_at = never;
    }
    const bool corner = !state.edges.at_rest() && state.edges.advance(time, shape_);
    if (settings_.ramped) {
        // No point is forced. But if the circuit has chased the jump down to our tolerance, it is
        // let through.
        wishes.corner_step = corner && last_step <= tolerance_ ? shape_.shortest : never;
        return;
    }
    wishes.corner_step = corner ? shape_.shortest : never;
    wishes.limit(std::min(state.edges.next_corner(), state.equal_at) - time);
    if (is_held(state, time)) {
        wishes.limit(state.guard.hold_until() - time);
    }
}

}  // namespace edgewise
