#include "numerics/backward_difference.hpp"

#include <cmath>

namespace edgewise {

BackwardDifference::Derivatives BackwardDifference::at(double time, bool after_corner) const {
    const double step = time - time_;
    const Affine slope{-value_ / step, 1 / step};
    const Affine half_curvature = (1 / (step + span_)) * (slope + Affine{-slope_});
    const bool smooth = !after_corner && !corner_pending_;
    return {smooth ? slope + step * half_curvature : slope, 2 * half_curvature};
}

void BackwardDifference::push(double time, double value, bool after_corner) {
    const double step = time - time_;
    const double rise = value - value_;
    // A far shorter step that follows the curve extends the last stretch. As a stretch of its own
    // it would turn rounding into curvature.
    const double leeway = 0.05 * std::abs(slope_) + 4 * std::abs(half_curvature_) * span_;
    if (step < 1e-2 * span_ &&
        std::abs(rise - slope_ * step) <= leeway * step + 1e-14 * std::abs(value)) {
        slope_ = (slope_ * span_ + rise) / (span_ + step);
        span_ += step;
        corner_pending_ = corner_pending_ || after_corner;
    } else {
        half_curvature_ =
            after_corner || corner_pending_ ? 0 : (rise / step - slope_) / (step + span_);
        slope_ = rise / step;
        span_ = step;
        corner_pending_ = false;
    }
    time_ = time;
    value_ = value;
}

}  // namespace edgewise
