#include "models/common/edge_driver.hpp"

#include <cmath>

namespace edgewise {

EdgeDriver::EdgeDriver(const Timing& timing, double swing, double largest_default_tolerance)
    : timing_(timing),
      swing_(std::abs(swing)),
      rise_delay_(timing.delay_rise.value_or(timing.delay)),
      fall_delay_(timing.delay_fall.value_or(timing.delay)),
      largest_default_tolerance_(largest_default_tolerance) {}

void EdgeDriver::prepare(const Run& run) {
    asked_tolerance_ =
        timing_.tolerance.value_or(std::min(run.instant(), largest_default_tolerance_));
    for (const double length : {timing_.t_rise, timing_.t_fall, rise_delay_, fall_delay_}) {
        asked_tolerance_ = length > 0 ? std::min(asked_tolerance_, length) : asked_tolerance_;
    }
    tolerance_ = run.usable(asked_tolerance_);
    const double per_unit = swing_ > 0 ? 1 / swing_ : 0;
    shape_ = {timing_.t_rise * per_unit, timing_.t_fall * per_unit,
              run.exact ? 0 : run.edge(asked_tolerance_)};
}

void EdgeDriver::plan_motion(EdgeGenerator& edges, double time, Wishes& wishes) const {
    const auto [corner, ideal] = edges.advance(time, shape_);
    wishes.merge({.due = edges.next_corner(),
                  .corner = corner,
                  .edge = ideal ? shape_.shortest : never,
                  .tolerance = corner ? asked_tolerance_ : never});
}

}  // namespace edgewise
