#include "models/comparators/comparator.hpp"
#include "xspice/device_bank.hpp"

void cm_comparator(ARGS) {
    using namespace edgewise::xspice;
    const edgewise::Comparator::Parameters parameters{
        .out_low = PARAM(out_low),
        .out_high = PARAM(out_high),
        .history = if_given(PARAM_NULL(history), PARAM(history)),
        .interp = PARAM(interp),
        .ttol = if_given(PARAM_NULL(ttol), PARAM(ttol)),
        .delay = PARAM(delay),
        .t_rise = PARAM(t_rise),
        .t_fall = PARAM(t_fall),
        .delay_rise = if_given(PARAM_NULL(delay_rise), PARAM(delay_rise)),
        .delay_fall = if_given(PARAM_NULL(delay_fall), PARAM(delay_fall)),
    };
    bind<edgewise::Comparator>(mif_private, parameters);
}
