#include "models/comparators/loop_hyst.hpp"

#include "contract/errors.hpp"

namespace edgewise {

LoopHyst::LoopHyst(const Parameters& parameters)
    : ComparatorBase(
          {.low = parameters.voutmin,
           .high = parameters.voutmax,
           .hysteresis = false,  // There is none unless the loop pin is wired for it.
           .timing = {parameters.ttol},
           .thresholds = {{{1, 0}, -parameters.vmin}, {{1, 0}, -parameters.vmax}, {{0, 1}}}}),
      lower_(parameters.vmin),
      upper_(parameters.vmax) {
    require(lower_ <= upper_, "vmin", lower_, "at most vmax = " + format_number(upper_));
}

Level LoopHyst::rule(Level level, Sides sides) const {
    const Side lower = sides[0];
    const Side upper = sides[1];
    const Side loop = sides[2];
    if (upper != Side::below) {  // As in the listing, this wins when the thresholds are equal.
        return Level::high;
    }
    if (lower != Side::above || loop == Side::below) {
        return Level::low;
    }
    return loop == Side::above ? Level::high : level;
}

Boundary LoopHyst::boundary(Level level, const Pair& before, const Pair& after) const {
    const double sign = level == Level::low ? 1 : -1;
    const double far = level == Level::low ? upper_ : lower_;
    const double near = level == Level::low ? lower_ : upper_;
    const bool was_held = sign * before[1] <= 0;
    const bool was_inside = sign * (before[0] - near) > 0;
    const bool may_enter_unheld = !was_held && !was_inside && sign * (after[0] - near) > 0;
    if (sign * after[1] <= 0 && !may_enter_unheld) {  // The loop input holds it across the band.
        return {{sign, 0}, -sign * far};
    }
    if (was_held && was_inside) {  // The loop input turns inside the band.
        return {{0, sign}};
    }
    return {{sign, 0}, -sign * near};
}

}  // namespace edgewise
