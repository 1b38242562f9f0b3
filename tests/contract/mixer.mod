#include "mixer.hpp"
#include "xspice/device_bank.hpp"

void cm_mixer(ARGS) {
    edgewise::xspice::bind<edgewise::Mixer>(mif_private, {.at = PARAM(at)});
}
