#include "numerics/held_output.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
#include <stdexcept>
#include <unsupported/Eigen/MatrixFunctions>
#include <utility>

namespace edgewise {
namespace {

using Eigen::Index;
using Matrix = Eigen::Map<Eigen::MatrixXd>;
using Values = Eigen::Map<const Eigen::VectorXd>;

/// A zero's real part counts from this share of its size: a double one is found to half the digits.
constexpr double least_damping = 1e-7;

Index size_of(std::span<const double> values) {
    return static_cast<Index>(values.size());
}

Values view(std::span<const double> values) {
    return {values.data(), size_of(values)};
}

/// The gains k for which `rates` - k `push` has the unstable eigenvalues of `rates` mirrored. They
/// follow from the residues of 1 + push (s - rates)^-1 k, which must be an all-pass.
Eigen::VectorXd mirror(const Eigen::MatrixXd& rates, const Eigen::RowVectorXd& push,
                       std::size_t zeros_at_origin) {
    Eigen::VectorXcd gains = Eigen::VectorXcd::Zero(rates.rows());
    if (rates.rows() == 0) {
        return gains.real();
    }
    const Eigen::EigenSolver<Eigen::MatrixXd> solver(rates);
    const Eigen::VectorXcd& zeros = solver.eigenvalues();
    std::vector<Index> unstable;
    for (Index i = 0; i < zeros.size(); ++i) {
        const auto no_larger = (zeros.array().abs() <= std::abs(zeros[i])).count();
        if (std::cmp_greater(no_larger, zeros_at_origin) &&
            zeros[i].real() > least_damping * std::abs(zeros[i])) {
            unstable.push_back(i);
        }
    }
    for (const Index i : unstable) {
        std::complex<double> residue = 1;
        for (const Index j : unstable) {
            residue *= (zeros[i] + std::conj(zeros[j])) / (i == j ? 1.0 : zeros[i] - zeros[j]);
        }
        const Eigen::VectorXcd mode = solver.eigenvectors().col(i);
        gains += mode * (residue / (push * mode).value());
    }
    if (!gains.allFinite()) {
        throw std::domain_error(
            "its zeros in the right half-plane allow limits only with windup=true");
    }
    return gains.real();
}

}  // namespace

HeldOutput::HeldOutput(const StateSpace& system, std::size_t zeros_at_origin)
    : order_(system.order()), push_(order_ + 3), rates_(push_.size() * push_.size()) {
    const auto order = static_cast<Index>(order_);
    Matrix rates(rates_.data(), order + 3, order + 3);
    auto chain = rates.topLeftCorner(order, order);
    chain.diagonal() = view(system.diagonal);
    chain.diagonal(1) = view(system.above).head(order - 1);
    chain.diagonal(-1) = view(system.below).tail(order - 1);
    rates.col(order).head(order) = view(system.input);

    Eigen::Map<Eigen::RowVectorXd> push(push_.data(), order + 3);
    if (system.direct[0] != 0) {
        push[0] = 1;
        push[order] = system.direct[0];
        push[order + 1] = -1;
    } else {
        const auto driven = std::ranges::find_if(system.input, [](double b) { return b != 0; });
        pinned_ = static_cast<std::size_t>(driven - system.input.begin()) + 1;
        push = rates.row(static_cast<Index>(pinned_) - 1);
        const double level = 1;
        unit_state_ = system.state_for({&level, 1}, 0);
    }

    // Take off the input whatever pushes.
    const Index moving = order - static_cast<Index>(pinned_);
    const Eigen::VectorXd share = rates.col(order) / push[order];
    rates -= share * push;
    rates.topRows(order - moving).setZero();
    rates.col(order).setZero();
    const Eigen::VectorXd gains = mirror(chain.bottomRightCorner(moving, moving),
                                         push.segment(order - moving, moving), zeros_at_origin);
    rates.middleRows(order - moving, moving) -= gains * push;
    step_ = rates_;
}

void HeldOutput::pin(std::span<double> state, double level) const {
    for (std::size_t i = 0; i < pinned_; ++i) {
        state[i] = level * unit_state_[i];
    }
}

double HeldOutput::push(std::span<const double> state, double input, double level) const {
    return view(push_).head(size_of(state)).dot(view(state)) + push_[order_] * input +
           push_[order_ + 1] * level;
}

void HeldOutput::prepare(double length) {
    if (length == length_) {
        return;
    }
    const Index size = size_of(push_);
    Eigen::MatrixXd scaled = Matrix(rates_.data(), size, size) * length;
    scaled(size - 3, size - 1) = 1;
    Matrix(step_.data(), size, size) = scaled.exp();
    length_ = length;
}

Affine HeldOutput::push_after(double length, std::span<const double> state, double first,
                              double level) {
    prepare(length);
    const Index order = size_of(state);
    const Eigen::RowVectorXd row =
        view(push_).transpose() * Matrix(step_.data(), order + 3, order + 3);
    return {row.head(order).dot(view(state)) + (row[order] - row[order + 2]) * first +
                row[order + 1] * level,
            row[order + 2]};
}

void HeldOutput::advance(double length, std::span<double> state, double first, double last,
                         double level) {
    prepare(length);
    const Index order = size_of(state);
    Eigen::VectorXd before(order + 3);
    before << view(state), first, level, last - first;
    Eigen::Map<Eigen::VectorXd>(state.data(), order) =
        Matrix(step_.data(), order + 3, order + 3).topRows(order) * before;
    pin(state, level);
}

void HeldOutput::rest(std::span<double> state, double input, double level) const {
    pin(state, level);
    const Index order = size_of(state);
    const Index moving = order - static_cast<Index>(pinned_);
    if (moving == 0) {
        return;
    }
    const Eigen::Map<const Eigen::MatrixXd> rates(rates_.data(), order + 3, order + 3);
    Eigen::VectorXd now(order + 3);
    now << view(state), input, level, 0;
    const Eigen::FullPivLU<Eigen::MatrixXd> solver(
        rates.block(order - moving, order - moving, moving, moving));
    if (solver.isInvertible()) {
        Eigen::Map<Eigen::VectorXd>(state.data(), order).tail(moving) -=
            solver.solve(rates.middleRows(order - moving, moving) * now);
    }
}

}  // namespace edgewise
