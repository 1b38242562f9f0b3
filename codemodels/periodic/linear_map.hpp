#pragma once

#include <complex>
#include <span>
#include <vector>

namespace edgewise::periodic {

using Values = std::vector<double>;

/// The largest size. One that is not a number counts as infinite.
[[nodiscard]] double largest(std::span<const double> values);
[[nodiscard]] double dot(std::span<const double> left, std::span<const double> right);
/// `left` plus `factor` times `right`.
[[nodiscard]] Values plus(Values left, double factor, std::span<const double> right);
[[nodiscard]] Values times(Values values, double factor);

/// What a period does to a small change of the states, as far as that has been measured: along some
/// orthonormal directions. All other changes are taken to die away within the period.
class LinearMap {
public:
    [[nodiscard]] std::size_t size() const { return directions_.size(); }
    [[nodiscard]] const Values& direction(std::size_t k) const { return directions_[k]; }
    [[nodiscard]] const Values& image(std::size_t k) const { return images_[k]; }

    /// `direction` has the length 1, and is at right angles to the others.
    void add(Values direction, Values image);

    [[nodiscard]] Values coordinates(std::span<const double> change) const;
    /// The part of a change that lies along no direction.
    [[nodiscard]] Values unknown_part(Values change) const;
    [[nodiscard]] Values apply(std::span<const double> change) const;

    /// Broyden's update: makes the map fit a change that has been tried.
    void fit(std::span<const double> change, std::span<const double> image);

    /// Where the states go in so many periods, by one backward Euler step, if the first moves them
    /// by `residual`. For infinitely many that is Newton's step to the orbit.
    [[nodiscard]] Values step(std::span<const double> residual, double periods) const;

    /// Its eigenvalues, the largest first.
    [[nodiscard]] std::vector<std::complex<double>> multipliers() const;

private:
    std::vector<Values> directions_;
    std::vector<Values> images_;
};

}  // namespace edgewise::periodic
