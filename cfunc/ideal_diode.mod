#include "models/power/ideal_diode.hpp"
#include "xspice/device_bank.hpp"

void cm_ideal_diode(ARGS) {
    using namespace edgewise::xspice;
    const edgewise::IdealDiode::Parameters parameters{
        .v_fwd = PARAM(v_fwd),
        .r_on = PARAM(r_on),
        .r_off = PARAM(r_off),
        .ttol = if_given(PARAM_NULL(ttol), PARAM(ttol)),
    };
    bind<edgewise::IdealDiode>(mif_private, parameters);
}
