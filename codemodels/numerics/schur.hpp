#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "numerics/double_double.hpp"

namespace edgewise {

template <typename Number>
class SquareMatrix {
public:
    explicit SquareMatrix(std::size_t size = 0) : size_(size), entries_(size * size) {}

    [[nodiscard]] std::size_t size() const { return size_; }
    Number& operator()(std::size_t row, std::size_t column) {
        return entries_[row * size_ + column];
    }
    const Number& operator()(std::size_t row, std::size_t column) const {
        return entries_[row * size_ + column];
    }

private:
    std::size_t size_;
    std::vector<Number> entries_;
};

using WideMatrix = SquareMatrix<WideComplex>;

[[nodiscard]] WideMatrix operator*(const WideMatrix& left, const WideMatrix& right);

/// A = right T left, where T is upper triangular and `left` is the inverse of `right`.
///
/// States that do not feed back on each other are never mixed, and those that do are scaled alike
/// first. So a state of microvolts keeps its digits beside one of kiloamperes.
struct SchurForm {
    /// `units` are the sizes of the states at one and the same energy, or 0 where that is not
    /// known. Throws std::domain_error if the iteration does not converge.
    SchurForm(const SquareMatrix<DoubleDouble>& matrix, std::span<const double> units);

    WideMatrix triangle;
    WideMatrix right;
    WideMatrix left;
    /// For each eigenvalue: the place of its conjugate, and the number of its feedback loop.
    std::vector<std::size_t> conjugates;
    std::vector<std::size_t> loops;
};

}  // namespace edgewise
