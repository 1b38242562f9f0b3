#pragma once

#include <array>
#include <complex>

#include "numerics/sample.hpp"

namespace edgewise {

/// A source from one breakpoint to the next: a straight line, plus up to two exponentials.
struct Piece {
    /// The real part of amplitude exp((2 pi j frequency - decay) (t - start)).
    struct Exponential {
        std::complex<double> amplitude;
        double frequency = 0;
        double decay = 0;

        bool operator==(const Exponential&) const = default;
    };

    [[nodiscard]] static Piece constant(double value) { return {.from = value, .to = value}; }

    bool operator==(const Piece&) const = default;

    /// The line is given by its ends, so that rounding in the times cannot carry it past `to`.
    double start = 0;
    double end = never;
    double from = 0;
    double to = 0;
    std::array<Exponential, 2> exponentials{};
};

}  // namespace edgewise
