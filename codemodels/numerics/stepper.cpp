#include "numerics/stepper.hpp"

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>

namespace edgewise {
namespace {

using Matrix = Eigen::Map<Eigen::MatrixXd>;

constexpr std::size_t cached_steps = 12;
constexpr std::size_t most_probes = 24;
/// With |A h| <= 1/2 these reach 1e-17. One more for each state keeps the far end of a chain of
/// integrators accurate relative to its own small size.
constexpr std::size_t series_terms = 14;

Matrix as_change(std::vector<double>& values, std::size_t order) {
    const auto rows = static_cast<Eigen::Index>(order);
    return {values.data(), rows, rows + 2};
}

double apply(std::span<const double> row, std::span<const double> state, double first,
             double rise) {
    double sum = row[state.size()] * first + row[state.size() + 1] * rise;
    for (std::size_t i = 0; i < state.size(); ++i) {
        sum += row[i] * state[i];
    }
    return sum;
}

Eigen::MatrixXd dense(const StateSpace& system) {
    const auto order = static_cast<Eigen::Index>(system.order());
    const auto band = [order](const std::vector<double>& values) {
        return Eigen::Map<const Eigen::VectorXd>(values.data(), order);
    };
    Eigen::MatrixXd matrix = band(system.diagonal).asDiagonal();
    matrix.diagonal(1) = band(system.above).head(order - 1);
    matrix.diagonal(-1) = band(system.below).tail(order - 1);
    return matrix;
}

}  // namespace

Affine Step::output(std::span<const double> state, double first) const {
    if (state.empty()) {
        return {};
    }
    return {state[0] + apply(rows_, state, first, -first), rows_[state.size() + 1]};
}

double Step::deviation(std::span<const double> state, double first, double last) const {
    if (state.empty()) {
        return 0;
    }
    const auto probe = [&](std::size_t level) {
        const std::size_t width = state.size() + 2;
        return apply(std::span(rows_).subspan(level * width, width), state, first, last - first);
    };
    const double half = probe(1);
    const double quarter = probe(2);
    const double three_quarters = 1.5 * half - quarter;  // Of the cubic through the other two.
    double worst = std::max({std::abs(half), std::abs(quarter), std::abs(three_quarters)});
    for (std::size_t level = 3; level <= probes_; ++level) {
        worst = std::max(worst, std::abs(probe(level)));
    }
    return worst;
}

Stepper::Stepper(const StateSpace& system, Method method)
    : order_(system.order()),
      method_(method),
      fastest_ringing_(system.fastest_ringing),
      work_(order_ * (order_ + 2)),
      cache_(cached_steps) {
    if (order_ == 0) {
        return;
    }
    const std::size_t probes = fastest_ringing_ > 0 ? most_probes : 2;
    for (Step& step : cache_) {
        step.change_.resize(work_.size());
        step.rows_.resize((1 + probes) * (order_ + 2));
    }

    // Term k is [A^k / k!,  A^(k-1) b / k!,  A^(k-1) b / (k+1)!].
    Eigen::MatrixXd scaled = dense(system);
    norm_ = std::max(scaled.cwiseAbs().rowwise().sum().maxCoeff(), system.above.back());
    scaled /= norm_;
    const Eigen::Index order = scaled.rows();
    const Eigen::VectorXd input =
        Eigen::Map<const Eigen::VectorXd>(system.input.data(), order) / norm_;
    Eigen::MatrixXd power = Eigen::MatrixXd::Identity(order, order);
    for (std::size_t k = 1; k <= series_terms + order_; ++k) {
        Matrix term = as_change(terms_.emplace_back(work_.size()), order_);
        power /= static_cast<double>(k);
        term.col(order) = power.lazyProduct(input);
        term.col(order + 1) = term.col(order) / static_cast<double>(k + 1);
        term.leftCols(order) = power.lazyProduct(scaled);
        power = term.leftCols(order);
    }
}

const Step& Stepper::step(double length) {
    if (order_ == 0 || cache_[found_].length_ == length) {
        return cache_[found_];
    }
    found_ = static_cast<std::size_t>(std::ranges::find(cache_, length, &Step::length_) -
                                      cache_.begin());
    if (found_ == cache_.size()) {
        found_ = newest_ = (newest_ + 1) % cache_.size();
        compute(cache_[found_], length);
    }
    return cache_[found_];
}

void Stepper::advance(const Step& step, std::span<double> state, double first, double last) {
    // Plain loops: at a filter's size, Eigen's dispatch costs more than the product.
    const std::span<double> change = std::span(work_).first(order_);
    const double* column = step.change_.data();
    for (std::size_t i = 0; i < order_; ++i) {
        change[i] = column[order_ * order_ + i] * first +
                    column[order_ * (order_ + 1) + i] * (last - first);
    }
    for (std::size_t j = 0; j < order_; ++j, column += order_) {
        const double factor = state[j];
        for (std::size_t i = 0; i < std::min(j + 2, order_); ++i) {  // Zero further down.
            change[i] += column[i] * factor;
        }
    }
    for (std::size_t i = 0; i < order_; ++i) {
        // A state that has decayed becomes zero: subnormal numbers are a hundred times slower.
        const double next = state[i] + change[i];
        state[i] = std::abs(next) < 1e-250 ? 0 : next;
    }
}

void Stepper::compute(Step& step, double length) {
    const auto order = static_cast<Eigen::Index>(order_);
    const int halvings = std::max(2, std::ilogb(std::max(norm_ * length, 1e-3)) + 2);
    const double scaled = std::ldexp(norm_ * length, -halvings);
    Matrix change = as_change(step.change_, order_);
    change.setZero();
    for (std::size_t k = terms_.size(); k-- > 0;) {
        change = (change + as_change(terms_[k], order_)) * scaled;
    }

    Matrix rows(step.rows_.data(), order + 2,
                static_cast<Eigen::Index>(step.rows_.size()) / (order + 2));
    const int periods = std::ilogb(std::max(fastest_ringing_ * length, 1.0)) + 2;
    const int probes = std::min({periods, halvings, static_cast<int>(rows.cols()) - 1});
    Matrix product = as_change(work_, order_);
    for (int level = halvings; level > 0; --level) {
        if (level <= probes) {
            rows.col(level) = change.row(0);
            rows(order + 1, level) = std::ldexp(rows(order + 1, level), -level);
        }
        // Two steps in a row, each with half of the input's rise.
        if (order < 8) {
            product = change.leftCols(order).lazyProduct(change);
        } else {
            product.noalias() = change.leftCols(order) * change;
        }
        product.col(order + 1) += change.col(order);
        change = 2 * change + product;
        change.col(order + 1) /= 2;
    }
    for (int level = 1; level <= probes; ++level) {
        rows.col(level) -= std::ldexp(1.0, -level) * change.row(0).transpose();
    }

    if (method_ == Method::trapezoidal) {
        solve_trapezoidal(step, length);
    }
    rows.col(0) = change.row(0);
    step.probes_ = static_cast<std::size_t>(probes);
    step.length_ = length;
}

void Stepper::solve_trapezoidal(Step& step, double length) {
    // (I - A h/2) change = h [A, b, b/2], by back substitution over the chain's sections.
    const auto order = static_cast<Eigen::Index>(order_);
    Matrix change = as_change(step.change_, order_);
    change = as_change(terms_[0], order_) * (norm_ * length);
    Matrix left = as_change(work_, order_);
    left = -change / 2;
    left.diagonal().array() += 1;
    for (Eigen::Index end = order; end > 0;) {
        if (end < order) {
            change.row(end - 1) -= left(end - 1, end) * change.row(end);
        }
        if (end >= 2 && left(end - 1, end - 2) != 0) {
            end -= 2;
            const Eigen::Matrix2d inverse = left.block<2, 2>(end, end).inverse();
            for (Eigen::Index column = 0; column < change.cols(); ++column) {
                change.block<2, 1>(end, column) = inverse * change.block<2, 1>(end, column).eval();
            }
        } else {
            --end;
            change.row(end) /= left(end, end);
        }
    }
}

}  // namespace edgewise
