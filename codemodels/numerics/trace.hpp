#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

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

/// The last few accepted samples of each input since its last corner. With one later sample they
/// give a polynomial, of up to fourth degree, for what the inputs did in between.
///
/// A corner in the circuit need not be one of both inputs: a carrier turns, and the signal goes on.
/// So an input keeps its samples if the first one after the corner lies where they point.
class Trace {
public:
    struct Crossing {
        double time = never;
        double uncertainty = 0;  ///< Seconds; the effect of the polynomial's highest terms.
    };

    /// How long before a sample the boundary was crossed, by the curve's slope there, and by
    /// the flatter of that and the chord.
    struct Lateness {
        double likely = never;
        double most = never;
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

    /// The crossing that the accepted samples head for, if it is about `horizon` seconds off or
    /// less.
    [[nodiscard]] Crossing forecast(const Boundary& boundary, double horizon) const;

    [[nodiscard]] Lateness lateness(const Boundary& boundary, const Sample& beyond) const;

    /// The time of a peak before `next` that may come within `margin` of the boundary, although
    /// neither end of the step reaches it, or `never`.
    [[nodiscard]] double hidden_peak(const Boundary& boundary, const Sample& next,
                                     double margin) const;

    static constexpr std::size_t capacity = 4;

private:
    class Interpolant;

    [[nodiscard]] bool has_stretch() const { return !at_corner_ && sizes_[0] > 1 && sizes_[1] > 1; }
    /// How many of an input's samples lie on one curve with `next`.
    [[nodiscard]] std::uint8_t size_toward(std::size_t input, const Sample& next) const;
    [[nodiscard]] bool jumps(std::size_t input, const Sample& close) const;

    // Newest first.
    std::array<double, capacity> times_{};
    std::array<Pair, capacity> inputs_{};
    std::array<std::uint8_t, 2> sizes_{1, 1};
    bool at_corner_ = false;  ///< The newest sample stands for one.
};

}  // namespace edgewise
