#pragma once

#include <complex>
#include <cstddef>
#include <span>
#include <vector>

#include "numerics/modes.hpp"
#include "numerics/sample.hpp"

namespace edgewise {

/// Without the library's care for infinities, which costs a branch in every inner loop.
[[nodiscard]] inline Complex times(Complex a, Complex b) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

[[nodiscard]] inline double real_product(Complex a, Complex b) {
    return a.real() * b.real() - a.imag() * b.imag();
}

/// At least the modulus, and at most 1.42 times that.
[[nodiscard]] inline double bound(Complex value) {
    return std::abs(value.real()) + std::abs(value.imag());
}

/// exp(exponent), or 0 where that is far below rounding.
[[nodiscard]] inline Complex decayed(Complex exponent) {
    if (exponent.real() < -100) {
        return 0;
    }
    const double size = std::exp(exponent.real());
    return exponent.imag() == 0 ? size : std::polar(size, exponent.imag());
}

/// 1 / number for the terms of a series, without a division.
[[nodiscard]] inline double reciprocal(std::size_t number) {
    static constexpr auto table = [] {
        std::array<double, 256> values{};
        for (std::size_t k = 1; k < values.size(); ++k) {
            values[k] = 1 / static_cast<double>(k);
        }
        return values;
    }();
    return number < table.size() ? table[number] : 1 / static_cast<double>(number);
}

/// The degree at which the Taylor series of exp(x) is right to rounding, for |x| up to `radius`.
[[nodiscard]] std::size_t taylor_degree(double radius);

/// A signal of a linear circuit over one step, as a function of the share u of the step: a
/// polynomial, plus the real parts of exponentials for the modes that are fast against the step.
struct Wave {
    struct Exponential {
        Complex amplitude;
        Complex rate;             ///< Per step.
        double doubt = 0;         ///< How far rounding may have thrown the amplitude.
        bool is_leakage = false;  ///< See exact/leakage.hpp.
    };

    /// Where it first passes a level.
    struct Crossing {
        double at = never;
        double slope = 0;
        /// Otherwise the search has given up, and only knows that there is no crossing before `at`.
        bool found = true;
    };

    [[nodiscard]] double value(double u) const;
    [[nodiscard]] double integral(double from, double to) const;
    [[nodiscard]] Wave derivative() const;

    /// No value of the wave times `sign` exceeds this.
    [[nodiscard]] double ceiling(double sign) const;

    /// The first place from `from` to `to` at which it lies above the level by more than rounding,
    /// or below it if `sign` is -1. No crossing is missed, however brief: each stride ends where a
    /// parabola that stays above the wave reaches the level.
    [[nodiscard]] Crossing crossing(double level, double sign, double from, double to) const;

    [[nodiscard]] double tolerance(double level) const;

    std::vector<double> powers;             ///< Ascending.
    std::vector<Exponential> exponentials;  ///< The fastest first.
    /// The sum of the sizes of the terms that it was added up from, which sets its rounding.
    double magnitude = 0;
};

/// Of a magnitude: what rounding may do to a sum of so large terms, with a margin.
inline constexpr double rounding_share = 16 * std::numeric_limits<double>::epsilon();

}  // namespace edgewise
