// The part of Laplace that deals with out_min and out_max.

#include "contract/errors.hpp"
#include "models/filters/laplace.hpp"

namespace edgewise {

void Laplace::set_up_limits(const Parameters& parameters) {
    const bool has_states = std::ranges::any_of(system_.input, [](double b) { return b != 0; });
    if (!limiter_.exists() || parameters.windup || !has_states) {
        return;
    }
    if (system_.differentiates() && system_.direct[0] == 0) {
        throw DeviceError(
            "a derivative without a proportional term allows limits only with windup=true");
    }
    held_.emplace(system_, function_.numerator().power);
}

double Laplace::held_level(const State& state, int side) const {
    return limiter_.level(side) - state.base_output;
}

/// At the last accepted point, where the free output is `output`.
double Laplace::push(const State& state, int side, double output) const {
    return held_ && held_->pins_output()
               ? held_->push(state.states, state.input, held_level(state, side))
               : output - limiter_.level(side);
}

/// What the limiter watches in a trial.
Sample Laplace::watched(const State& accepted, const Scratch& scratch, const Sample& now) const {
    const int side = accepted.limit.side;
    double value = scratch.output.at(now.inputs[0]);
    if (side != 0) {
        value = held_ && held_->pins_output() ? scratch.push.at(now.inputs[0])
                                              : value - limiter_.level(side);
    }
    return {now.time, {value, 0}, now.after_corner, now.at_breakpoint};
}

/// Turns a steady start into that of an operating point on a limit. The base must stay a steady
/// state of the free block.
void Laplace::rest_on_limit(State& state, int side, double input) const {
    const double gain = function_.low_frequency_gain();
    const bool at_limit = function_.integrates() || (held_ && gain != 0);
    state.base_output = at_limit ? limiter_.level(side) : gain * input;
    if (at_limit) {
        state.base_input = function_.integrates() ? 0 : state.base_output / gain;
    }
    state.input = input - state.base_input;
    state.difference = BackwardDifference(state.time, state.input);
    state.output = state.base_output + system_.direct[0] * state.input;
    if (held_ && at_limit) {
        held_->rest(state.states, state.input, 0);
        state.output += state.states[0];
    }
}

/// Goes on from a point at which the block may have reached or left a limit. An output that meets a
/// limit is stopped there, and stays only if it still pushes.
void Laplace::choose_side(State& state, double output) const {
    if (!limiter_.exists() || stepped_) {
        return;
    }
    int side = limiter_.side_of(output);
    if (held_ && held_->pins_output()) {
        const double stopped = limiter_.clip(output);
        side = stopped == limiter_.level(1) ? 1 : (stopped == limiter_.level(-1) ? -1 : 0);
        if (side != 0) {
            held_->pin(state.states, held_level(state, side));
            state.output = output = stopped;
            side = side * push(state, side, output) > 0 ? side : 0;
        }
    }
    state.limit.side = side;
    state.limit.trace.restart({state.time, {side == 0 ? output : push(state, side, output)}});
}

void Laplace::exchange(State& state, const Exchange& exchange) const {
    const std::vector<double> before = state.states;
    std::ranges::transform(before, state.states.begin(), exchange);
    if (state.states != before) {
        state.output += state.states[0] - before[0];
        choose_side(state, state.output);
    }
}

void Laplace::let_go(State& state, Moment& moment) const {
    if (is_pinned(state.limit.side)) {
        watch_limits(state.limit.side = 0, moment);
    }
}

void Laplace::follow_limits(State& state, Scratch& scratch, const Sample& watched, double output,
                            Wishes& wishes) const {
    if (limiter_.ends(state.limit, watched.inputs[0])) {
        choose_side(state, output);
        scratch.limit.search.reset();
        wishes.turn_corner(edge_length_);
    } else {
        limiter_.follow(state.limit, scratch.limit, watched, wishes);
    }
}

}  // namespace edgewise
