#include "numerics/polynomial.hpp"

#include <Eigen/Eigenvalues>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace edgewise {
namespace {

using Matrix = Eigen::Matrix<Wide, Eigen::Dynamic, Eigen::Dynamic>;

Matrix companion(const Polynomial& polynomial) {
    const auto degree = static_cast<Eigen::Index>(polynomial.size()) - 1;
    Matrix matrix = Matrix::Zero(degree, degree);
    matrix.diagonal(-1).setOnes();
    for (Eigen::Index i = 0; i < degree; ++i) {
        matrix(0, i) = -polynomial[static_cast<std::size_t>(degree - 1 - i)] / polynomial.back();
    }
    return matrix;
}

/// Parlett and Reinsch's scaling by powers of two. It grades the matrix, which keeps small roots
/// accurate beside large ones.
void balance(Matrix& matrix) {
    for (bool changed = true; changed;) {
        changed = false;
        for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
            const Wide diagonal = std::exchange(matrix(i, i), 0);
            const Wide column = matrix.col(i).cwiseAbs().sum();
            const Wide row = matrix.row(i).cwiseAbs().sum();
            if (column > 0 && row > 0) {
                const Wide factor = std::ldexp(Wide{1}, (std::ilogb(row) - std::ilogb(column)) / 2);
                if (column * factor + row / factor < 0.95L * (column + row)) {
                    matrix.col(i) *= factor;
                    matrix.row(i) /= factor;
                    changed = true;
                }
            }
            matrix(i, i) = diagonal;
        }
    }
}

/// The eigenvalues of a 1 x 1 or 2 x 2 block of a real Schur form.
Polynomial characteristic(const Matrix& schur, Eigen::Index at, bool pair) {
    if (!pair) {
        return {-schur(at, at), 1};
    }
    const Wide first = schur(at, at);
    const Wide second = schur(at + 1, at + 1);
    return {first * second - schur(at, at + 1) * schur(at + 1, at), -(first + second), 1};
}

}  // namespace

std::complex<Wide> evaluate(const Polynomial& polynomial, std::complex<Wide> s) {
    std::complex<Wide> value = 0;
    for (std::size_t i = polynomial.size(); i-- > 0;) {
        value = value * s + polynomial[i];
    }
    return value;
}

std::vector<Polynomial> real_factors(const Polynomial& polynomial) {
    if (polynomial.size() < 2) {
        return {};
    }
    Matrix matrix = companion(polynomial);
    balance(matrix);
    Eigen::RealSchur<Matrix> solver(matrix.rows());
    solver.setMaxIterations(500 * matrix.rows());
    solver.computeFromHessenberg(matrix, matrix, false);
    if (solver.info() != Eigen::Success) {
        throw std::domain_error("the roots of den were not found; give them as poles");
    }
    const Matrix& schur = solver.matrixT();
    std::vector<Polynomial> factors;
    for (Eigen::Index at = 0; at < schur.rows();) {
        const bool pair = at + 1 < schur.rows() && schur(at + 1, at) != 0;
        factors.push_back(characteristic(schur, at, pair));
        at += pair ? 2 : 1;
    }
    return factors;
}

}  // namespace edgewise
