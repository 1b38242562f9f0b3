#include "models/logic/oscillator.hpp"
#include "xspice/device_bank.hpp"

void cm_oscillator(ARGS) {
    using namespace edgewise::xspice;
    const edgewise::Oscillator::Parameters parameters{
        .shape = PARAM(shape),
        .freq = PARAM(freq),
        .freq_gain = PARAM(freq_gain),
        .duty = PARAM(duty),
        .phase = PARAM(phase),
        .out_low = PARAM(out_low),
        .out_high = PARAM(out_high),
        .ttol = if_given(PARAM_NULL(ttol), PARAM(ttol)),
        .t_rise = PARAM(t_rise),
        .t_fall = PARAM(t_fall),
    };
    bind<edgewise::Oscillator>(mif_private, parameters);
}
