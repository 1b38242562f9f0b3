#include "numerics/transfer_function.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace edgewise {

void Product::multiply(Polynomial factor) {
    while (!factor.empty() && factor.back() == 0) {
        factor.pop_back();
    }
    if (factor.empty()) {
        scale = 0;
        return;
    }
    const auto lowest = std::ranges::find_if(factor, [](Wide value) { return value != 0; });
    power += static_cast<std::size_t>(lowest - factor.begin());
    factor.erase(factor.begin(), lowest);
    factors.push_back(std::move(factor));
}

std::size_t Product::degree() const {
    std::size_t sum = power;
    for (const Polynomial& factor : factors) {
        sum += factor.size() - 1;
    }
    return sum;
}

std::complex<Wide> Product::at(std::complex<Wide> s) const {
    std::complex<Wide> value = scale;
    for (std::size_t i = 0; i < power; ++i) {
        value *= s;
    }
    for (const Polynomial& factor : factors) {
        value *= evaluate(factor, s);
    }
    return value;
}

TransferFunction::TransferFunction(Product numerator, Product denominator)
    : numerator_(std::move(numerator)), denominator_(std::move(denominator)) {
    const std::size_t common = std::min(numerator_.power, denominator_.power);
    numerator_.power -= common;
    denominator_.power -= common;
}

double TransferFunction::low_frequency_gain() const {
    Wide gain = numerator_.at(0).real() / denominator_.scale;
    for (const Polynomial& factor : denominator_.factors) {
        gain /= factor.front();
    }
    return static_cast<double>(gain);
}

std::complex<double> TransferFunction::response(double omega) const {
    std::complex<Wide> s(0, omega);
    std::complex<Wide> below = denominator_.at(s);
    // Rounding can flatten a repeated pole to exactly zero over some width.
    for (int exponent = -52; below == Wide{0} && exponent < 0; exponent += 4) {
        const Wide nudge = std::ldexp(Wide{1}, exponent);
        s.imag(omega == 0 ? nudge : omega * (1 + nudge));
        below = denominator_.at(s);
    }
    return static_cast<std::complex<double>>(numerator_.at(s) / below);
}

}  // namespace edgewise
