#include "models/filters/laplace.hpp"
#include "xspice/device_bank.hpp"

void cm_laplace(ARGS) {
    using namespace edgewise::xspice;
    const edgewise::Laplace::Parameters parameters{
        .num = list(PARAM_NULL(num), PARAM_SIZE(num), PARAM(num[0])),
        .den = list(PARAM_NULL(den), PARAM_SIZE(den), PARAM(den[0])),
        .order = PARAM(order),
        .zeros = list(PARAM_NULL(zeros), PARAM_SIZE(zeros), PARAM(zeros[0])),
        .poles = list(PARAM_NULL(poles), PARAM_SIZE(poles), PARAM(poles[0])),
        .gain = PARAM(gain),
        .delay = PARAM(delay),
        .method = PARAM(method),
        .interp = PARAM(interp),
        .dt = if_given(PARAM_NULL(dt), PARAM(dt)),
        .history = if_given(PARAM_NULL(history), PARAM(history)),
        .history_derivs =
            list(PARAM_NULL(history_derivs), PARAM_SIZE(history_derivs), PARAM(history_derivs[0])),
        .settle = PARAM(settle) != MIF_FALSE,
        .out_min = if_given(PARAM_NULL(out_min), PARAM(out_min)),
        .out_max = if_given(PARAM_NULL(out_max), PARAM(out_max)),
        .windup = PARAM(windup) != MIF_FALSE,
    };
    bind<edgewise::Laplace>(mif_private, parameters);
}
