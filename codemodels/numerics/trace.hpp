#pragma once

#include <array>
#include <cstddef>

#include "numerics/sample.hpp"

namespace edgewise {

/// A threshold, as a linear function of the inputs that is negative before the crossing.
struct Boundary {
    Pair weights{};
    double offset = 0;

    [[nodiscard]] double distance(const Pair& inputs) const {
        return weights[0] * inputs[0] + weights[1] * inputs[1] + offset;
    }
};

/// The last few accepted samples since the last corner. With one later sample they give a
/// polynomial, of up to fourth degree, for what the inputs did in between.
class Trace {
public:
    struct Crossing {
        double time;
        double uncertainty;  ///< Seconds; the effect of the polynomial's highest term.
    };

    /// Forgets all but `sample`.
    void restart(const Sample& sample);

    /// A sample within `merge_within` seconds of the last one replaces it: the differences between
    /// such close samples are mostly rounding.
    void push(const Sample& sample, double merge_within);

    [[nodiscard]] double time() const { return times_[0]; }
    [[nodiscard]] const Pair& inputs() const { return inputs_[0]; }

    /// Rate of change of the distance over the last accepted stretch; 0 if there is none.
    [[nodiscard]] double slope(const Boundary& boundary) const;

    /// Second derivative of the distance over the last stretch and on to `next`; 0 if there is
    /// none.
    [[nodiscard]] double curvature(const Boundary& boundary, const Sample& next) const;

    /// The first crossing between the last accepted sample and `beyond`, which lies past it.
    [[nodiscard]] Crossing crossing(const Boundary& boundary, const Sample& beyond) const;

    /// The same on the straight line to `beyond`, and no later than that.
    [[nodiscard]] double chord_crossing(const Boundary& boundary, const Sample& beyond) const;

    /// The time of a peak before `next` that may come within `margin` of the boundary, although
    /// neither end of the step reaches it, or `never`.
    [[nodiscard]] double hidden_peak(const Boundary& boundary, const Sample& next,
                                     double margin) const;

    static constexpr std::size_t capacity = 4;

private:
    class Interpolant;

    // Newest first.
    std::array<double, capacity> times_{};
    std::array<Pair, capacity> inputs_{};
    std::size_t size_ = 1;
};

}  // namespace edgewise
