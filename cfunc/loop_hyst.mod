#include "models/comparators/loop_hyst.hpp"
#include "xspice/device_bank.hpp"

void cm_loop_hyst(ARGS) {
    using namespace edgewise::xspice;
    const edgewise::LoopHyst::Parameters parameters{
        .vmin = PARAM(vmin),
        .vmax = PARAM(vmax),
        .voutmin = PARAM(voutmin),
        .voutmax = PARAM(voutmax),
        .ttol = if_given(PARAM_NULL(ttol), PARAM(ttol)),
    };
    bind<edgewise::LoopHyst>(mif_private, parameters);
}
