#pragma once

#include <optional>

#include "numerics/affine.hpp"

namespace edgewise {

/// The first two derivatives of a signal from its past samples alone, so nothing can ring.
///
/// The first is of second order (BDF2) on a smooth stretch, and the plain slope straight after a
/// corner, where a curve through the corner would overshoot. A jump or a kink becomes a one-point
/// pulse of the right area.
class BackwardDifference {
public:
    struct Derivatives {
        Affine first;
        Affine second;
    };

    BackwardDifference() = default;

    /// The signal was constant before `time`.
    BackwardDifference(double time, double value) : time_(time), value_(value) {}

    /// The derivatives at `time`, as functions of the value there.
    [[nodiscard]] Derivatives at(double time, bool after_corner) const;

    /// The second derivative of the last smooth stretch if the one at `time` differs from it by no
    /// more than rounding explains, as in very short steps. `offset` is the signal's distance from
    /// the number that was rounded.
    [[nodiscard]] std::optional<double> quiet_second(double time, double value,
                                                     double offset) const;

    /// Whether the signal has turned a corner if it reaches `value` at `time`: its slope changes by
    /// more than `reltol`, rounding and the curve so far explain. `offset` is as above.
    [[nodiscard]] bool kinks(double time, double value, double offset, double reltol) const;

    void push(double time, double value, bool after_corner);

private:
    double time_ = 0;
    double value_ = 0;
    double span_ = 0;  ///< Length of the last stretch; 0 before the first.
    double slope_ = 0;
    double half_curvature_ = 0;
    bool corner_pending_ = true;
};

}  // namespace edgewise
