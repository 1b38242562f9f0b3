#include "models/power/ideal_switch.hpp"
#include "xspice/device_bank.hpp"

void cm_ideal_switch(ARGS) {
    using namespace edgewise::xspice;
    const edgewise::IdealSwitch::Parameters parameters{
        .threshold = PARAM(threshold),
        .h = PARAM(h),
        .invert = PARAM(invert) != MIF_FALSE,
        .r_on = PARAM(r_on),
        .r_off = PARAM(r_off),
        .ttol = if_given(PARAM_NULL(ttol), PARAM(ttol)),
        .delay = PARAM(delay),
        .delay_rise = if_given(PARAM_NULL(delay_rise), PARAM(delay_rise)),
        .delay_fall = if_given(PARAM_NULL(delay_fall), PARAM(delay_fall)),
    };
    bind<edgewise::IdealSwitch>(mif_private, parameters);
}
