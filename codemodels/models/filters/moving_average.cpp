#include "models/filters/moving_average.hpp"

#include <algorithm>
#include <utility>

#include "contract/errors.hpp"

namespace edgewise {

MovingAverage::MovingAverage(const Parameters& parameters) : parameters_(parameters) {
    require(parameters.length > 0, "length", parameters.length, "greater than 0");
    require(parameters.order >= 1 && parameters.order <= Window::highest_order, "order",
            parameters.order, "from 1 to 6");
}

void MovingAverage::reset(State& state, Scratch& scratch, const Ports& ports) {
    state = {.drives_current = ports.outputs[0].is_current};
    scratch = {};
}

void MovingAverage::bias(const State& /*remembered*/, Scratch& scratch, Inputs inputs,
                         Iteration& iteration, Outputs& outputs) const {
    outputs.set(0, scratch.probe.add_to({0, parameters_.gain}, inputs[0], iteration));
}

void MovingAverage::gain(const Scratch& /*scratch*/, double omega, Outputs& outputs) const {
    outputs.add_slope(
        0, 0, parameters_.gain * Window::response(parameters_.order, omega * parameters_.length));
}

Wishes MovingAverage::start(State& state, Scratch& /*scratch*/, const Start& start) const {
    const double input = start.from_uic ? 0 : start.point.inputs[0];
    state = {.drives_current = state.drives_current,
             .opening = start.from_uic,
             .base_input = input,
             .time = start.point.time,
             .input = input,
             .window = {parameters_.length, parameters_.order, start.point.time, 0},
             .ringing = {run_, state.drives_current ? run_.abstol : run_.vntol,
                         parameters_.gain * input}};
    return {};
}

Wishes MovingAverage::restart(State& state, Scratch& scratch, const Start& start) const {
    Wishes wishes = this->start(state, scratch, start);
    wishes.turn_corner(run_.usable(run_.instant()) / 2);
    return wishes;
}

Affine MovingAverage::output(const State& state, double time) const {
    const Affine mean =
        state.opening
            ? Affine{0, Window(parameters_.length, parameters_.order, state.time, 1).at(time).at(1)}
            : state.window.at(time).of({-state.base_input, 1});
    return parameters_.gain * (mean + Affine{state.base_input});
}

void MovingAverage::step(const State& accepted, Scratch& scratch, const Point& now,
                         Iteration& iteration, Outputs& outputs) const {
    outputs.set(0, scratch.probe.add_to(output(accepted, now.time), now.inputs[0], iteration));
}

double MovingAverage::review(const State& accepted, Scratch& scratch, const Point& now) const {
    const double step = now.time - accepted.time;
    const auto inside = [&](double share) {
        const double input =
            accepted.opening ? now.inputs[0] : std::lerp(accepted.input, now.inputs[0], share);
        return output(accepted, accepted.time + share * step).at(input);
    };
    const double first = inside(0);
    const double last = inside(1);
    scratch.deviation = 0;
    // The second is where the input's last corner may leave the window.
    for (const double share : {0.5, std::min(parameters_.length / step, 0.25), 0.75}) {
        scratch.deviation =
            std::max(scratch.deviation, std::abs(inside(share) - std::lerp(first, last, share)));
    }
    return accepted.ringing.review(step, scratch.deviation, last);
}

Wishes MovingAverage::accept(State& state, Scratch& scratch, const Point& now) const {
    const double input = now.inputs[0];
    Wishes wishes;
    state.ringing.accept(now.time, now.time - state.time, scratch.deviation,
                         output(state, now.time).at(input), 0, wishes);
    if (std::exchange(state.opening, false)) {
        state.window = Window(parameters_.length, parameters_.order, state.time, input);
    }
    state.window.advance(now.time, input - state.base_input);
    state.time = now.time;
    state.input = input;
    return wishes;
}

}  // namespace edgewise
