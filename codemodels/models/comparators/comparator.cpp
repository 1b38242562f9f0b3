#include "models/comparators/comparator.hpp"

#include "contract/errors.hpp"

namespace edgewise {

Comparator::Comparator(const Parameters& parameters)
    : ComparatorBase({.low = parameters.out_low,
                      .high = parameters.out_high,
                      .start = Level::equal,
                      .ramped = is_second_choice("interp", parameters.interp, "stepped", "ramped"),
                      .history = parameters.history,
                      .timing = {parameters.ttol, parameters.delay, parameters.delay_rise,
                                 parameters.delay_fall, parameters.t_rise, parameters.t_fall},
                      .thresholds = band({1, -1}, 0, 0),
                      .rounds = true}) {}

Level Comparator::rule(Level /*level*/, Sides sides) const {
    if (sides[0] == Side::on) {
        return Level::equal;
    }
    return sides[0] == Side::above ? Level::high : Level::low;
}

Boundary Comparator::boundary(Level level, const Pair& /*before*/, const Pair& after) const {
    const bool upward = level == Level::equal ? after[0] > after[1] : level == Level::low;
    return upward ? Boundary{{1, -1}} : Boundary{{-1, 1}};
}

}  // namespace edgewise
