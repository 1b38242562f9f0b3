#include "models/parts/output_stage.hpp"

#include "contract/errors.hpp"

namespace edgewise {
namespace {

constexpr Stage::Pins pins{
    .level_input = 0, .upper_input = 1, .lower_input = 2, .upper_output = 0, .lower_output = 1};

Stage::Variables variables_of(Inputs inputs) {
    return {inputs[0], inputs[1], inputs[2]};
}

}  // namespace

void OutputStage::reset(State& state, Scratch& scratch, const Ports& ports) const {
    if (!ports.outputs[0].connected && !stage_.is_open_drain()) {
        throw DeviceError("the upper path may be null only with open_drain=true");
    }
    state = {};
    scratch = {};
}

void OutputStage::bias(const State& remembered, Scratch& scratch, Inputs inputs,
                       Iteration& iteration, Outputs& outputs) const {
    stage_.load(remembered, scratch, variables_of(inputs), iteration, pins, outputs);
}

void OutputStage::gain(const Scratch& scratch, double /*omega*/, Outputs& outputs) const {
    stage_.add_slopes(scratch, pins, outputs);
}

Wishes OutputStage::restart(State& /*state*/, Scratch& /*scratch*/, const Start& /*start*/) {
    return {.corner = true};
}

Wishes OutputStage::accept(State& state, Scratch& /*scratch*/, const Point& now) {
    Stage::accept(state, variables_of(now.inputs));
    return {};
}

}  // namespace edgewise
