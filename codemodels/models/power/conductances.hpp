#pragma once

#include "contract/errors.hpp"

namespace edgewise {

/// The two states of a switch or a diode, in siemens.
struct Conductances {
    Conductances(double r_on, double r_off) : on(1 / r_on), off(1 / r_off) {
        require(r_on >= 1e-100, "r_on", r_on, "greater than 0");
        require(r_off > r_on, "r_off", r_off, "greater than r_on = " + format_number(r_on));
    }

    double on;
    double off;
};

}  // namespace edgewise
