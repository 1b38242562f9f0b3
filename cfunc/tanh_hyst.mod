#include "models/comparators/tanh_hyst.hpp"
#include "xspice/device_bank.hpp"

void cm_tanh_hyst(ARGS) {
    using namespace edgewise::xspice;
    const edgewise::TanhHyst::Parameters parameters{
        .vdown = PARAM(vdown),
        .vup = PARAM(vup),
        .voutmin = PARAM(voutmin),
        .voutmax = PARAM(voutmax),
        .gain = PARAM(gain),
        .as_published = PARAM(as_published) != MIF_FALSE,
    };
    bind<edgewise::TanhHyst>(mif_private, parameters);
}
