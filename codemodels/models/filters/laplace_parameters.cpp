#include "models/filters/laplace_parameters.hpp"

#include <algorithm>
#include <string>

#include "contract/errors.hpp"

namespace edgewise {
namespace {

constexpr std::size_t highest_order = 64;
constexpr std::size_t most_excess = 2;

/// Relative; ngspice reads 1k and 1000 to slightly different doubles.
constexpr double same_root = 1e-9;

void check_order(std::string_view name, std::size_t order) {
    if (order > highest_order) {
        throw DeviceError(std::string(name) + " is of order " + std::to_string(order) +
                          ", but the order must be at most " + std::to_string(highest_order));
    }
}

std::string format_root(std::complex<double> root) {
    return std::string(1, '<')
        .append(format_number(root.real()))
        .append(" ")
        .append(format_number(root.imag()))
        .append(">");
}

void multiply_roots(Product& product, std::string_view name,
                    std::vector<std::complex<double>> roots) {
    check_order(name, roots.size());
    while (!roots.empty()) {
        const std::complex<double> root = roots.back();
        roots.pop_back();
        if (root.imag() == 0) {
            product.multiply({-Wide{root.real()}, 1});
            continue;
        }
        const auto mismatch = [&](std::complex<double> other) {
            return other.imag() == 0 ? never : std::abs(other - std::conj(root));
        };
        const auto partner = std::ranges::min_element(roots, {}, mismatch);
        if (partner == roots.end() || mismatch(*partner) > same_root * std::abs(root)) {
            throw DeviceError(std::string(name) + " holds " + format_root(root) +
                              " without its conjugate " + format_root(std::conj(root)) +
                              ": both of a complex pair must be listed");
        }
        roots.erase(partner);
        product.multiply({std::norm(std::complex<Wide>(root)), -2 * Wide{root.real()}, 1});
    }
}

/// One side of the fraction, from whichever of its two forms was given.
Product side(std::string_view coefficient_name, const std::vector<double>& coefficients,
             bool descending, std::string_view root_name,
             const std::vector<std::complex<double>>& roots) {
    if (!coefficients.empty() && !roots.empty()) {
        throw DeviceError("both " + std::string(coefficient_name) + " and " +
                          std::string(root_name) + " are given, but only one is allowed");
    }
    Product product;
    if (!coefficients.empty()) {
        product.multiply(descending ? Polynomial(coefficients.rbegin(), coefficients.rend())
                                    : Polynomial(coefficients.begin(), coefficients.end()));
        check_order(coefficient_name, product.degree());
    }
    multiply_roots(product, root_name, roots);
    return product;
}

}  // namespace

TransferFunction LaplaceParameters::transfer_function() const {
    const bool descending = is_second_choice("order", order, "ascending", "descending");
    if (den.empty() && poles.empty()) {
        throw DeviceError("there is no denominator: give den or poles (den=[1] for none)");
    }
    Product numerator = side("num", num, descending, "zeros", zeros);
    Product denominator = side("den", den, descending, "poles", poles);
    if (denominator.scale == 0) {
        throw DeviceError("den is zero throughout, but it must have a coefficient that is not 0");
    }
    if (numerator.degree() > denominator.degree() + most_excess) {
        throw DeviceError(std::string(num.empty() ? "zeros" : "num") + " is of order " +
                          std::to_string(numerator.degree()) + " over a denominator of order " +
                          std::to_string(denominator.degree()) + ", but may exceed it by at most " +
                          std::to_string(most_excess));
    }
    numerator.scale *= gain;
    return {std::move(numerator), std::move(denominator)};
}

}  // namespace edgewise
