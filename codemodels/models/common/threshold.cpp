#include "models/common/threshold.hpp"

namespace edgewise {
namespace {

Boundary boundary_of(const Threshold::State& state) {
    return state.high ? Boundary{{-1, 1}} : Boundary{{1, -1}};
}

}  // namespace

void Threshold::prepare(const Run& run, double tolerance) {
    limits_.tolerance = tolerance;
    limits_.max_step = run.max_step;
    reltol_ = run.reltol;
}

void Threshold::start(State& state, double time, double value) const {
    state = {.connected = state.connected, .high = is_above(state, value)};
    state.trace.restart(sample({time}, value));
}

bool Threshold::is_held(const State& state, double time) const {
    return time < state.guard.hold_until() - limits_.tolerance;
}

bool Threshold::is_deaf(const State& state, const Sample& now) const {
    return is_held(state, now.time) ||
           (now.time - state.trace.time() <= limits_.tolerance && state.guard.is_aftermath(now));
}

void Threshold::watch(const State& state, const Point& now, double value,
                      Iteration& iteration) const {
    watch_crossing(now.time - state.trace.time() <= limits_.tolerance,
                   is_above(state, value) != state.high, is_near(value), iteration);
}

double Threshold::review(const State& state, CrossingSearch& search, const Point& now,
                         double value) const {
    if (!state.connected || is_held(state, state.trace.time())) {
        return never;
    }
    const Sample trial = sample(now, value);
    if (is_above(state, value) != state.high) {
        return search.overshot(state.trace, boundary_of(state), trial, limits_.tolerance);
    }
    return search.fell_short(state.trace, boundary_of(state), trial, limits_.tolerance, 0);
}

void Threshold::accept(State& state, CrossingSearch& search, const Point& now, double value,
                       bool matters, Wishes& wishes) const {
    if (!state.connected) {
        return;
    }
    const Sample point = sample(now, value);
    const bool high = reads(state, now, value);
    state.guard.observe(point, is_held(state, now.time) && is_above(state, value) != high, false,
                        now.time - state.trace.time() > limits_.tolerance);
    if (high != state.high) {
        state.changed_at = state.trace.chord_crossing(boundary_of(state), point);
        state.high = high;
        state.sought[high ? 1 : 0] = matters && search.is_under_way();
        search.reset();
        if (matters && state.guard.switched(point, false, limits_)) {
            wishes.warning = Chatter::warning;
        }
    }
    state.trace.push(point, limits_.tolerance);
    const bool held = is_held(state, now.time);
    wishes.limit(state.sought[state.high ? 0 : 1] && !held
                     ? search.anticipate(state.trace, boundary_of(state), limits_.tolerance,
                                         limits_.max_step)
                     : search.advance(state.trace, limits_.tolerance));
    if (held) {
        wishes.expect(state.guard.hold_until());
    }
}

}  // namespace edgewise
