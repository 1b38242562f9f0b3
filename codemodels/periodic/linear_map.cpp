#include "periodic/linear_map.hpp"

#include <Eigen/Dense>
#include <algorithm>
#include <functional>
#include <numeric>

#include "numerics/sample.hpp"

namespace edgewise::periodic {
namespace {

Eigen::MatrixXd matrix_of(const LinearMap& map) {
    const auto size = static_cast<Eigen::Index>(map.size());
    Eigen::MatrixXd matrix(size, size);
    for (Eigen::Index column = 0; column < size; ++column) {
        const Values own = map.coordinates(map.image(static_cast<std::size_t>(column)));
        std::ranges::copy(own, matrix.col(column).data());
    }
    return matrix;
}

}  // namespace

double largest(std::span<const double> values) {
    double most = 0;
    for (const double value : values) {
        most = std::isnan(value) ? never : std::max(most, std::abs(value));
    }
    return most;
}

double dot(std::span<const double> left, std::span<const double> right) {
    return std::inner_product(left.begin(), left.end(), right.begin(), 0.0);
}

Values plus(Values left, double factor, std::span<const double> right) {
    for (std::size_t k = 0; k < left.size(); ++k) {
        left[k] += factor * right[k];
    }
    return left;
}

Values times(Values values, double factor) {
    for (double& value : values) {
        value *= factor;
    }
    return values;
}

void LinearMap::add(Values direction, Values image) {
    directions_.push_back(std::move(direction));
    images_.push_back(std::move(image));
}

Values LinearMap::coordinates(std::span<const double> change) const {
    Values found(size());
    std::ranges::transform(directions_, found.begin(),
                           [&](const Values& direction) { return dot(direction, change); });
    return found;
}

/// The second pass takes out the rounding of the first.
Values LinearMap::unknown_part(Values change) const {
    for (int pass = 0; pass < 2; ++pass) {
        for (const Values& direction : directions_) {
            const double share = dot(direction, change);
            change = plus(std::move(change), -share, direction);
        }
    }
    return change;
}

Values LinearMap::apply(std::span<const double> change) const {
    Values image(change.size());
    for (std::size_t k = 0; k < size(); ++k) {
        image = plus(std::move(image), dot(directions_[k], change), images_[k]);
    }
    return image;
}

void LinearMap::fit(std::span<const double> change, std::span<const double> image) {
    const Values known = coordinates(change);
    const Values miss = plus(apply(change), -1, image);
    for (std::size_t k = 0; k < size(); ++k) {
        images_[k] = plus(std::move(images_[k]), -known[k] / dot(change, change), miss);
    }
}

Values LinearMap::step(std::span<const double> residual, double periods) const {
    const double diagonal = 1 + 1 / periods;
    Values step(residual.begin(), residual.end());
    if (size() > 0) {
        Eigen::MatrixXd matrix = -matrix_of(*this);
        matrix.diagonal().array() += diagonal;
        const Values known = coordinates(residual);
        const Eigen::VectorXd shares = matrix.partialPivLu().solve(
            Eigen::Map<const Eigen::VectorXd>(known.data(), matrix.rows()));
        for (std::size_t k = 0; k < size(); ++k) {
            step = plus(std::move(step), shares[static_cast<Eigen::Index>(k)], images_[k]);
        }
    }
    return times(std::move(step), 1 / diagonal);
}

std::vector<std::complex<double>> LinearMap::multipliers() const {
    if (size() == 0) {
        return {};
    }
    const Eigen::VectorXcd roots =
        Eigen::EigenSolver<Eigen::MatrixXd>(matrix_of(*this), false).eigenvalues();
    std::vector<std::complex<double>> sorted(roots.begin(), roots.end());
    std::ranges::sort(sorted, std::greater{}, [](std::complex<double> root) {
        return std::pair(std::abs(root), root.imag());
    });
    return sorted;
}

}  // namespace edgewise::periodic
