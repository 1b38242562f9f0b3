#include "periodic/meter.hpp"

#include <utility>

namespace edgewise::periodic {

Meter::Meter(std::vector<std::size_t> unknowns, double start, double length, std::size_t degree,
             bool with_products)
    : unknowns_(std::move(unknowns)),
      start_(start),
      length_(length),
      degree_(degree),
      moments_(unknowns_.size() * (degree + 1)),
      products_(with_products ? unknowns_.size() * (unknowns_.size() + 1) / 2 : 0) {}

void Meter::add(double time, double weight, std::span<const double> values) {
    add_moments(time, weight, values);
    add_products(weight, values, values);
}

void Meter::add_impulses(double time, std::span<const double> areas,
                         std::span<const double> values) {
    add_moments(time, 1, areas);
    add_products(1, areas, values);
    add_products(1, values, areas);
}

void Meter::add_moments(double time, double weight, std::span<const double> values) {
    const double place = 2 * (time - start_) / length_ - 1;
    double before = 0;
    double own = weight / length_;
    for (std::size_t degree = 0; degree <= degree_; ++degree) {
        for (std::size_t k = 0; k < values.size(); ++k) {
            moments_[k * (degree_ + 1) + degree] += own * values[k];
        }
        const auto n = static_cast<double>(degree);
        before = std::exchange(own, ((2 * n + 1) * place * own - n * before) / (n + 1));
    }
}

void Meter::add_products(double weight, std::span<const double> left,
                         std::span<const double> right) {
    for (std::size_t row = 0, entry = 0; entry < products_.size(); ++row) {
        const double factor = weight / length_ * left[row];
        for (std::size_t column = 0; column <= row; ++column) {
            products_[entry++] += factor * right[column];
        }
    }
}

std::vector<double> legendre_powers(std::size_t degree) {
    const auto n = static_cast<double>(degree);
    std::vector<double> powers{degree % 2 == 0 ? 1.0 : -1.0};
    for (std::size_t power = 1; power <= degree; ++power) {
        const auto k = static_cast<double>(power);
        powers.push_back(-powers.back() * (n + k) * (n - k + 1) / (k * k));
    }
    return powers;
}

}  // namespace edgewise::periodic
