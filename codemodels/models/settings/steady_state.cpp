#include "models/settings/steady_state.hpp"

#include "contract/errors.hpp"

namespace edgewise {

SteadyState::SteadyState(const Parameters& parameters)
    : parameters_(parameters), driver_({}, 1), threshold_(parameters.threshold, 1, false) {
    require(parameters.edges >= 1 && parameters.edges <= 100'000, "edges", parameters.edges,
            "from 1 to 100000");
    require(parameters.max_cycles >= 1 && parameters.max_cycles <= 10'000'000, "max_cycles",
            parameters.max_cycles, "from 1 to 1e7");
}

void SteadyState::prepare(const Run& run) {
    driver_.prepare(run);
    threshold_.prepare(run, driver_.tolerance());
}

void SteadyState::reset(State& state, Scratch& scratch, const Ports& ports) {
    state = {.connected = ports.inputs[0].connected};
    scratch = {};
}

Wishes SteadyState::start(State& state, Scratch& /*scratch*/, const Start& start) const {
    threshold_.start(state, start.point.time, start.point.inputs[0]);
    return {};
}

void SteadyState::step(const State& accepted, Scratch& /*scratch*/, const Point& now,
                       Iteration& iteration, Outputs& /*outputs*/) const {
    if (iteration.index > 0 && !accepted.high &&
        threshold_.needs_watching(accepted, now.inputs[0])) {
        threshold_.watch(accepted, now, now.inputs[0], iteration);
    }
}

double SteadyState::review(const State& accepted, Scratch& scratch, const Point& now) const {
    return accepted.high ? never : threshold_.review(accepted, scratch, now, now.inputs[0]);
}

Wishes SteadyState::accept(State& state, Scratch& scratch, const Point& now) const {
    Wishes wishes;
    threshold_.accept(state, scratch, now, now.inputs[0], false, wishes);
    return wishes;
}

}  // namespace edgewise
