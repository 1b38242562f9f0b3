#include "numerics/schur.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <numeric>
#include <stdexcept>

template <>
struct Eigen::NumTraits<edgewise::DoubleDouble> : Eigen::GenericNumTraits<double> {
    using Real = edgewise::DoubleDouble;
    using NonInteger = Real;
    using Nested = Real;
    using Literal = Real;
    enum { RequireInitialization = 1, ReadCost = 2, AddCost = 20, MulCost = 20 };
    static Real epsilon() { return 0x1p-103; }
    static Real dummy_precision() { return 1e-28; }
};

template <>
struct std::numeric_limits<edgewise::DoubleDouble> : std::numeric_limits<double> {
    /// The least whose low part is still a normal number.
    static constexpr edgewise::DoubleDouble min() { return 0x1p-960; }
};

namespace edgewise {
namespace {

using RealMatrix = Eigen::Matrix<DoubleDouble, Eigen::Dynamic, Eigen::Dynamic>;
using Members = std::vector<std::size_t>;

/// The strongly connected sets of states. Each comes before those that it depends on.
std::vector<Members> loops_of(const SquareMatrix<DoubleDouble>& matrix) {
    const std::size_t size = matrix.size();
    SquareMatrix<char> reads(size);
    for (std::size_t i = 0; i < size; ++i) {
        for (std::size_t j = 0; j < size; ++j) {
            reads(i, j) = static_cast<char>(i == j || matrix(i, j).high != 0);
        }
    }
    std::vector<std::size_t> counts(size);
    for (std::size_t via = 0; via < size; ++via) {
        for (std::size_t i = 0; i < size; ++i) {
            for (std::size_t j = 0; j < size && reads(i, via) != 0; ++j) {
                reads(i, j) = std::max(reads(i, j), reads(via, j));
            }
        }
    }
    std::vector<Members> loops(size);
    for (std::size_t i = 0; i < size; ++i) {
        std::size_t first = 0;
        while (reads(i, first) == 0 || reads(first, i) == 0) {
            ++first;
        }
        loops[first].push_back(i);
        counts[i] = static_cast<std::size_t>(std::count(&reads(i, 0), &reads(i, 0) + size, 1));
    }
    std::erase_if(loops, [](const Members& loop) { return loop.empty(); });
    std::ranges::stable_sort(loops, std::greater{},
                             [&](const Members& loop) { return counts[loop.front()]; });
    return loops;
}

void rescale(RealMatrix& matrix, Eigen::Index state, double factor) {
    for (Eigen::Index other = 0; other < matrix.rows(); ++other) {
        matrix(state, other) *= 1 / factor;
        matrix(other, state) *= factor;
    }
}

/// The power of two that makes a state's row weigh as much as its column (Parlett and Reinsch).
double imbalance(const RealMatrix& matrix, Eigen::Index state) {
    double row = 0;
    double column = 0;
    for (Eigen::Index other = 0; other < matrix.rows(); ++other) {
        row += other == state ? 0 : std::abs(matrix(state, other).high);
        column += other == state ? 0 : std::abs(matrix(other, state).high);
    }
    return std::ldexp(1.0, (std::ilogb(row) - std::ilogb(column)) / 2);
}

/// Returns the scales. Only states without a unit are balanced: in a stiff circuit, that would suit
/// the fastest modes and leave the slow ones nearly parallel.
std::vector<double> scale(RealMatrix& matrix, const Members& loop, std::span<const double> units) {
    constexpr int most_sweeps = 100;
    std::vector<double> scales(loop.size(), 1);
    bool changed = loop.size() > 1;
    for (int sweep = 0; changed && sweep < most_sweeps; ++sweep) {
        changed = false;
        for (std::size_t k = 0; k < loop.size(); ++k) {
            const auto state = static_cast<Eigen::Index>(k);
            const double unit = units[loop[k]];
            const double factor =
                unit == 0 ? imbalance(matrix, state) : std::ldexp(1 / scales[k], std::ilogb(unit));
            if (factor != 1) {
                rescale(matrix, state, factor);
                scales[k] *= factor;
                changed = true;
            }
        }
    }
    return scales;
}

/// Turns the real 2 x 2 block at `first` into a triangle, by a rotation onto an eigenvector.
void split_pair(SchurForm& form, std::size_t first) {
    WideMatrix& t = form.triangle;
    const std::size_t second = first + 1;
    const DoubleDouble half = (t(first, first).real - t(second, second).real) * 0.5;
    const DoubleDouble below = t(second, first).real;
    const DoubleDouble square = half * half + t(first, second).real * below;
    const DoubleDouble turn = sqrt(abs(square));
    const DoubleDouble scale = 1 / sqrt(half * half + turn * turn + below * below);
    const WideComplex c = WideComplex{half, turn} * scale;
    const WideComplex s{below * scale};
    const auto rotate = [&s](WideComplex& a, WideComplex& b, const WideComplex& cosine) {
        const WideComplex mixed = a * cosine + b * s;
        b = b * cosine.conjugate() - a * s;
        a = mixed;
    };
    for (std::size_t k = 0; k < t.size(); ++k) {
        rotate(t(first, k), t(second, k), c.conjugate());
        rotate(form.left(first, k), form.left(second, k), c.conjugate());
    }
    for (std::size_t k = 0; k < t.size(); ++k) {
        rotate(t(k, first), t(k, second), c);
        rotate(form.right(k, first), form.right(k, second), c);
    }
    t(second, first) = {};
    std::swap(form.conjugates[first], form.conjugates[second]);
}

/// Enters a loop's basis from place `first` on, and returns its quasi-triangular block.
RealMatrix reduce_loop(SchurForm& form, const SquareMatrix<DoubleDouble>& matrix,
                       std::span<const double> units, const Members& loop, std::size_t first) {
    const auto size = static_cast<Eigen::Index>(loop.size());
    RealMatrix block(size, size);
    for (std::size_t k = 0; k < loop.size() * loop.size(); ++k) {
        block.data()[k] = matrix(loop[k % loop.size()], loop[k / loop.size()]);
    }
    const std::vector<double> scales = scale(block, loop, units);
    const Eigen::RealSchur<RealMatrix> schur(block);
    if (schur.info() != Eigen::Success) {
        throw std::domain_error("its natural frequencies cannot be found");
    }
    for (std::size_t k = 0; k < loop.size() * loop.size(); ++k) {
        const std::size_t row = k % loop.size();
        const std::size_t place = first + k / loop.size();
        form.right(loop[row], place) = {schur.matrixU().data()[k] * scales[row]};
        form.left(place, loop[row]) = {schur.matrixU().data()[k] * (1 / scales[row])};
    }
    return schur.matrixT();
}

}  // namespace

WideMatrix operator*(const WideMatrix& left, const WideMatrix& right) {
    WideMatrix product(left.size());
    for (std::size_t i = 0; i < left.size(); ++i) {
        for (std::size_t k = 0; k < left.size(); ++k) {
            for (std::size_t j = 0; !left(i, k).is_zero() && j < left.size(); ++j) {
                product(i, j).add_product(left(i, k), right(k, j));
            }
        }
    }
    return product;
}

SchurForm::SchurForm(const SquareMatrix<DoubleDouble>& matrix, std::span<const double> units)
    : right(matrix.size()), left(matrix.size()), conjugates(matrix.size()) {
    const std::size_t size = matrix.size();
    std::iota(conjugates.begin(), conjugates.end(), 0);
    std::vector<std::size_t> loop_of_state(size);
    std::vector<RealMatrix> blocks;
    for (const Members& loop : loops_of(matrix)) {
        for (const std::size_t state : loop) {
            loop_of_state[state] = blocks.size();
        }
        const std::size_t first = loops.size();
        loops.resize(first + loop.size(), blocks.size());
        blocks.push_back(reduce_loop(*this, matrix, units, loop, first));
    }

    WideMatrix between(size);
    for (std::size_t i = 0; i < size; ++i) {
        for (std::size_t j = 0; j < size; ++j) {
            between(i, j) = {loop_of_state[i] == loop_of_state[j] ? 0 : matrix(i, j)};
        }
    }
    triangle = left * between * right;
    std::size_t first = 0;
    for (const RealMatrix& block : blocks) {
        const auto rows = static_cast<std::size_t>(block.rows());
        for (std::size_t k = 0; k < rows * rows; ++k) {
            triangle(first + k % rows, first + k / rows) = {block.data()[k]};
        }
        first += rows;
    }
    for (std::size_t place = 0; place + 1 < size; ++place) {
        if (!triangle(place + 1, place).is_zero()) {
            split_pair(*this, place);
        }
    }
}

}  // namespace edgewise
