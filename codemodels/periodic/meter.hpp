#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace edgewise::periodic {

/// Averages some of the circuit's unknowns over a period, from the nodes of an engine's quadrature.
class Meter {
public:
    /// It weighs each with Legendre's polynomials up to `degree`, which span the period.
    Meter(std::vector<std::size_t> unknowns, double start, double length, std::size_t degree,
          bool with_products);

    [[nodiscard]] std::span<const std::size_t> unknowns() const { return unknowns_; }

    void add(double time, double weight, std::span<const double> values);
    /// `values` are those halfway through the jump that makes the impulses.
    void add_impulses(double time, std::span<const double> areas, std::span<const double> values);

    /// For each unknown, one for each degree. The first is its mean.
    [[nodiscard]] const std::vector<double>& moments() const { return moments_; }
    /// The mean of each unknown times each up to itself.
    [[nodiscard]] const std::vector<double>& products() const { return products_; }

private:
    void add_moments(double time, double weight, std::span<const double> values);
    void add_products(double weight, std::span<const double> left, std::span<const double> right);

    std::vector<std::size_t> unknowns_;
    double start_;
    double length_;
    std::size_t degree_;
    std::vector<double> moments_;
    std::vector<double> products_;
};

/// Legendre's polynomial over a period, in ascending powers of the share of it.
[[nodiscard]] std::vector<double> legendre_powers(std::size_t degree);

}  // namespace edgewise::periodic
