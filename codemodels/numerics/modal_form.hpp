#pragma once

#include "numerics/schur.hpp"

namespace edgewise {

/// x' = A x in coordinates z = left x, in which it falls apart: z' = rates z, and x is the real
/// part of right z.
///
/// Most blocks are one eigenvalue. Close eigenvalues that drive each other, as a double pole or a
/// row of integrators does, have no useful eigenvectors and stay together in a triangular block.
/// The method is Parlett's recurrence with the blocks of Bavely and Stewart.
struct ModalForm {
    /// `units` are as for SchurForm. Eigenvalues that differ by less than `resolution` count as
    /// close, however small they are.
    ModalForm(const SquareMatrix<DoubleDouble>& matrix, std::span<const double> units,
              double resolution);

    WideMatrix rates;
    WideMatrix right;
    WideMatrix left;
    /// Each block's places in rising order, the fastest block first. Of two conjugate blocks only
    /// one is listed, and its columns of `right` are doubled.
    std::vector<std::vector<std::size_t>> blocks;
};

}  // namespace edgewise
