#pragma once

#include <span>

#include "models/filters/response.hpp"
#include "numerics/polynomial.hpp"

namespace edgewise {

/// Any function of s, as a program for a stack: pairs of an operation and a number. ngspice passes
/// a model only numbers, and so each instance may have parameters of its own in it.
class ResponseFormula final : public Response {
public:
    explicit ResponseFormula(std::span<const double> program);

    [[nodiscard]] Complex at(double omega) const override;
    [[nodiscard]] double dc_gain() const override { return dc_gain_; }
    [[nodiscard]] bool is_infinite_at_dc() const override { return is_infinite_at_dc_; }
    [[nodiscard]] std::vector<Pair> bands(const Run& run) const override;
    [[nodiscard]] FitGoal goal(const Pair& band, double tolerance, bool passive) const override;

private:
    [[nodiscard]] std::complex<Wide> evaluate(std::complex<Wide> s) const;
    [[nodiscard]] double group_delay(double omega) const;

    std::vector<Pair> program_;
    double dc_gain_ = 0;
    bool is_infinite_at_dc_ = false;
};

}  // namespace edgewise
