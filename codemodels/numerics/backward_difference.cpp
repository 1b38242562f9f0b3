#include "numerics/backward_difference.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace edgewise {

BackwardDifference::Derivatives BackwardDifference::at(double time, bool after_corner) const {
    const double step = time - time_;
    const Affine slope{-value_ / step, 1 / step};
    const Affine half_curvature = (1 / (step + span_)) * (slope + Affine{-slope_});
    const bool smooth = !after_corner && !corner_pending_;
    return {smooth ? slope + step * half_curvature : slope, 2 * half_curvature};
}

std::optional<double> BackwardDifference::quiet_second(double time, double value,
                                                       double offset) const {
    const double step = time - time_;
    const double rounding = 8 * std::numeric_limits<double>::epsilon() *
                            (std::abs(value + offset) + std::abs(slope_ * time));
    const double noise = rounding / (span_ > 0 ? std::min(step, span_) : step) / (step + span_);
    const double half_curvature = ((value - value_) / step - slope_) / (step + span_);
    if (std::abs(half_curvature - half_curvature_) > noise) {
        return std::nullopt;
    }
    return std::abs(half_curvature_) * span_ * span_ > rounding ? 2 * half_curvature_ : 0;
}

bool BackwardDifference::kinks(double time, double value, double offset, double reltol) const {
    const double step = time - time_;
    const double rounding = 8 * std::numeric_limits<double>::epsilon() * std::abs(value + offset);
    const double explained =
        reltol * std::abs(slope_) + 4 * std::abs(half_curvature_) * (step + span_);
    return std::abs(value - value_ - slope_ * step) > explained * step + rounding;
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
