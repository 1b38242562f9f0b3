#pragma once

#include <complex>
#include <cstddef>
#include <vector>

#include "numerics/polynomial.hpp"

namespace edgewise {

/// scale * s^power * the product of the factors, none of which vanishes at s = 0. A polynomial
/// stays in the form that the user gave, since either conversion loses digits.
struct Product {
    Wide scale = 1;
    std::size_t power = 0;
    std::vector<Polynomial> factors;

    /// Takes ascending coefficients, and drops zeros at the high-order end.
    void multiply(Polynomial factor);

    [[nodiscard]] std::size_t degree() const;
    [[nodiscard]] std::complex<Wide> at(std::complex<Wide> s) const;
};

/// A ratio of polynomials in s.
class TransferFunction {
public:
    /// Cancels common factors of s. The denominator is not zero.
    TransferFunction(Product numerator, Product denominator);

    [[nodiscard]] const Product& numerator() const { return numerator_; }
    [[nodiscard]] const Product& denominator() const { return denominator_; }

    /// Whether there is a pole at the origin.
    [[nodiscard]] bool integrates() const { return denominator_.power > 0; }

    /// H(0), leaving out any poles at the origin.
    [[nodiscard]] double low_frequency_gain() const;

    /// H(j omega). Exactly on a pole it gives the large, finite value just beside it.
    [[nodiscard]] std::complex<double> response(double omega) const;

private:
    Product numerator_;
    Product denominator_;
};

}  // namespace edgewise
