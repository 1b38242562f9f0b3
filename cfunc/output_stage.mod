#include "models/parts/output_stage.hpp"
#include "xspice/device_bank.hpp"

void cm_output_stage(ARGS) {
    using namespace edgewise::xspice;
    using edgewise::never;
    const edgewise::OutputStage::Parameters parameters{
        .r_high = PARAM(r_high),
        .r_low = PARAM(r_low),
        .i_source = if_given(PARAM_NULL(i_source), PARAM(i_source)).value_or(never),
        .i_sink = if_given(PARAM_NULL(i_sink), PARAM(i_sink)).value_or(never),
        .drop_high = PARAM(drop_high),
        .drop_low = PARAM(drop_low),
        .v_max = if_given(PARAM_NULL(v_max), PARAM(v_max)).value_or(never),
        .open_drain = PARAM(open_drain) != MIF_FALSE,
        .r_off = PARAM(r_off),
        .columns = {PARAM(v_test), if_given(PARAM_NULL(v_alt), PARAM(v_alt))},
        .r_high_alt = if_given(PARAM_NULL(r_high_alt), PARAM(r_high_alt)),
        .r_low_alt = if_given(PARAM_NULL(r_low_alt), PARAM(r_low_alt)),
        .copies = PARAM(copies),
    };
    bind<edgewise::OutputStage>(mif_private, parameters);
}
