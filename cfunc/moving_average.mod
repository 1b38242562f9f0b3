#include "models/filters/moving_average.hpp"
#include "xspice/device_bank.hpp"

void cm_moving_average(ARGS) {
    const edgewise::MovingAverage::Parameters parameters{
        .length = PARAM(length),
        .order = PARAM(order),
        .gain = PARAM(gain),
    };
    edgewise::xspice::bind<edgewise::MovingAverage>(mif_private, parameters);
}
