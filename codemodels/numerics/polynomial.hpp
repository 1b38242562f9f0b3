#pragma once

#include <complex>
#include <vector>

namespace edgewise {

/// Set-up arithmetic. Its range holds (1e12)^64, and its extra digits absorb the root finder's
/// loss.
using Wide = long double;

/// Coefficients in ascending order of s. The last one is not zero; the zero polynomial is empty.
using Polynomial = std::vector<Wide>;

[[nodiscard]] std::complex<Wide> evaluate(const Polynomial& polynomial, std::complex<Wide> s);

/// Monic factors of degree 1 (a real root) and 2 (a conjugate pair) whose product is `polynomial`
/// divided by its leading coefficient.
///
/// They are the eigenvalues of the balanced companion matrix. A repeated root comes out as a small
/// ring of roots, but their product is right to rounding, and a response depends on nothing else.
/// Throws std::domain_error if the iteration fails.
[[nodiscard]] std::vector<Polynomial> real_factors(const Polynomial& polynomial);

}  // namespace edgewise
