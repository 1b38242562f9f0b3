#include "models/settings/steady_state.hpp"
#include "xspice/device_bank.hpp"

void cm_steady_state(ARGS) {
    using namespace edgewise::xspice;
    const edgewise::SteadyState::Parameters parameters{
        .at = PARAM(at),
        .threshold = PARAM(threshold),
        .edges = PARAM(edges),
        .max_cycles = PARAM(max_cycles),
    };
    bind<edgewise::SteadyState>(mif_private, parameters);
}
