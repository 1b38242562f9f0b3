#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "numerics/transfer_function.hpp"

namespace edgewise {

/// x' = A x + b u,  y = x[0] + d[0] u + d[1] u' + d[2] u''.
///
/// A is a chain of first- and second-order sections with unit gain at DC, each feeding the one
/// before it, so its entries are of the size of the poles. The numerator is expanded over the chain
/// (Newton's basis) and enters through b. Nothing divides by the distance between two poles, so
/// repeated and clustered ones are no special case.
struct StateSpace {
    /// The numerator's degree exceeds the denominator's by at most 2. Throws std::domain_error if
    /// the result is not representable.
    explicit StateSpace(const TransferFunction& function);

    [[nodiscard]] std::size_t order() const { return input.size(); }
    [[nodiscard]] bool differentiates() const { return direct[1] != 0 || direct[2] != 0; }

    /// The state in which the output and its derivatives have the given values (missing ones are 0)
    /// under a constant input.
    [[nodiscard]] std::vector<double> state_for(std::span<const double> output_derivatives,
                                                double constant_input) const;

    // The three diagonals of A: row i is below[i] x[i-1] + diagonal[i] x[i] + above[i] x[i+1].
    std::vector<double> below;
    std::vector<double> diagonal;
    std::vector<double> above;
    std::vector<double> input;       ///< b
    std::array<double, 3> direct{};  ///< d

    /// How much larger the terms of the output are than the peak of |H|. Rounding grows by as much.
    /// It is small unless some thirty poles of one size have as many zeros beside them.
    double cancellation = 1;
    double fastest_ringing = 0;  ///< The largest imaginary part of a pole, rad/s.
    double fastest_growth = 0;   ///< The largest real part of a pole if positive, 1/s.
};

}  // namespace edgewise
