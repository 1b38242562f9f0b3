// The part of Laplace that the exact engine calls. The states are those of the state space, and
// then the input and its derivative where H differentiates.

#include "models/filters/laplace.hpp"

namespace edgewise {
namespace {

enum Signal : std::size_t { raw_input, free_output, limit_push };
enum Limit : std::size_t { upper, lower, pushing };

/// The forms 0 to 2 are the limiter's side plus 1. In this one the output is the history, so that
/// the input at t = 0 can be found before the states that follow from it.
constexpr Form unseeded = 3;

/// Of the input: a change that calls for new states.
constexpr double seed_tolerance = 1e-13;

void append(Sum& sum, const Sum& more) {
    sum.insert(sum.end(), more.begin(), more.end());
}

}  // namespace

Traits Laplace::traits() const {
    Traits traits{.is_continuous = true};
    if (stepped_) {
        traits.obstacle = "has interp=\"stepped\"";
    } else if (stepper_.method() == Method::trapezoidal) {
        traits.obstacle = "has method=\"trapezoidal\", which follows ngspice's steps";
    } else if (system_.differentiates() && limiter_.exists()) {
        traits.obstacle = "both differentiates and has limits";
    } else if (system_.differentiates() && delay_ > 0) {
        traits.obstacle = "both differentiates and has a delay";
    }
    return traits;
}

/// The delayed input less its base, times a weight.
Sum Laplace::input_sum(const State& state, double weight) const {
    return {{delay_ > 0 ? Term::source : Term::input, 0, weight},
            {Term::one, 0, -weight, state.base_input}};
}

Sum Laplace::held_sum(const State& state, int side, const auto& weight_of) const {
    const std::size_t order = system_.order();
    Sum sum = input_sum(state, weight_of(order));
    sum.push_back({Term::one, 0, weight_of(order + 1), held_level(state, side)});
    for (std::size_t column = 0; column < order; ++column) {
        sum.push_back({Term::state, column, weight_of(column)});
    }
    return sum;
}

Sum Laplace::free_rate(const State& state, std::size_t row) const {
    Sum sum = input_sum(state, system_.input[row]);
    sum.push_back({Term::state, row, system_.diagonal[row]});
    if (row > 0) {
        sum.push_back({Term::state, row - 1, system_.below[row]});
    }
    if (row + 1 < system_.order()) {
        sum.push_back({Term::state, row + 1, system_.above[row]});
    }
    return sum;
}

/// Each derivative is the rate of a state that is tied to the derivative before it.
void Laplace::add_derivatives(const State& state, Equations& equations, Sum& output) const {
    const std::size_t count = system_.direct[2] != 0 ? 2 : (system_.differentiates() ? 1 : 0);
    for (std::size_t k = 0; k < count; ++k) {
        Sum& tie = equations.constraints.emplace_back(k == 0 ? input_sum(state, 1)
                                                             : Sum{{Term::auxiliary, 0}});
        tie.push_back({Term::state, system_.order() + k, -1});
        equations.rates.push_back({{Term::auxiliary, k}});
        output.push_back({Term::auxiliary, k, system_.direct[k + 1]});
    }
}

Equations Laplace::equations(const State& state, Form form) const {
    const int side = form == unseeded ? 0 : form - 1;
    Equations equations;
    for (std::size_t row = 0; row < system_.order(); ++row) {
        equations.rates.push_back(
            side != 0 && held_
                ? held_sum(state, side, [&](std::size_t of) { return held_->rate(row, of); })
                : free_rate(state, row));
    }
    Sum output = input_sum(state, system_.direct[0]);
    if (system_.order() > 0) {
        append(output, {{Term::state}});
    }
    append(output, {{Term::one, 0, state.base_output}});
    Sum derivatives;
    add_derivatives(state, equations, derivatives);
    append(output, form == unseeded ? Sum{} : derivatives);

    equations.signals = {{{Term::input}}, output, {}};
    if (is_pinned(side)) {
        equations.signals[limit_push] =
            held_sum(state, side, [&](std::size_t of) { return held_->push_weight(of); });
    }
    if (side != 0) {
        output = {{Term::one, 0, limiter_.level(side)}};
    } else if (form == unseeded && system_.order() > 0) {
        output = {{Term::one, 0, limiter_.clip(history_.empty() ? 0 : history_.front())}};
    }
    equations.outputs = {output};
    return equations;
}

void Laplace::watch_limits(int side, Moment& moment) const {
    const bool pinned = is_pinned(side);
    moment.form = static_cast<Form>(side + 1);
    moment.watches[upper] = {free_output, pinned ? never : limiter_.level(1),
                             side > 0 ? Side::above : Side::below, 0, side == 0};
    moment.watches[lower] = {free_output, pinned ? never : limiter_.level(-1),
                             side < 0 ? Side::below : Side::above, 0, side == 0};
    moment.watches[pushing] = {limit_push, pinned ? 0 : never, static_cast<Side>(side)};
}

void Laplace::show(const State& state, Moment& moment) const {
    moment.states = state.states;
    if (system_.differentiates()) {
        moment.states.push_back(state.input);
        moment.states.resize(system_.order() + (system_.direct[2] != 0 ? 2 : 1));
    }
    if (delay_ > 0) {
        moment.sources.resize(1);
        moment.followers = {
            {Follower::delay, 0, raw_input, delay_, state.input + state.base_input}};
    }
    moment.watches.resize(pushing + 1);
    watch_limits(state.limit.side, moment);
}

bool Laplace::needs_seed(const State& state) const {
    return state.opening && (system_.order() > 0 || system_.differentiates() || delay_ > 0);
}

void Laplace::enter(State& state, const Scratch& /*scratch*/, Moment& moment) const {
    show(state, moment);
    moment.form = needs_seed(state) ? unseeded : moment.form;
}

bool Laplace::seed(State& state, Moment& moment) const {
    const double input = moment.values[raw_input];
    if (moment.form == unseeded) {
        begin_from_history(state, input);
        choose_side(state, state.output);
        state.opening = true;
        show(state, moment);
        return true;
    }
    if (needs_seed(state) && std::abs(input - state.input) > seed_tolerance * std::abs(input)) {
        moment.form = unseeded;
        return true;
    }
    return false;
}

/// The way from one limit to the other leads over the slope. An output that meets a limit is
/// stopped there, and stays only if it still pushes.
void Laplace::react(State& state, Moment& moment) const {
    state.output = moment.values[free_output];
    const int before = state.limit.side;
    const int passed = moment.is_above(upper) ? 1 : (moment.is_below(lower) ? -1 : 0);
    int& side = state.limit.side;
    if (moment.form == unseeded) {
        return;
    }
    if (is_pinned(side)) {
        side = static_cast<int>(moment.watches[pushing].side) == -side ? 0 : side;
    } else if (side != 0) {
        side = (side > 0 ? moment.is_below(upper) : moment.is_above(lower)) ? 0 : side;
    } else if (is_pinned(passed)) {
        side = passed;
        held_->pin(moment.states, held_level(state, side));
    } else if (passed != 0) {
        side = limiter_.arrive(state.limit, passed, moment.time);
    }
    if (side != before) {
        watch_limits(side, moment);
    }
}

}  // namespace edgewise
