#pragma once

#include <span>
#include <string_view>

#include "models/filters/response.hpp"

namespace edgewise {

/// Decibels and phase run straight over the logarithm of the frequency, or over the frequency
/// itself from a row at 0 Hz. Beyond the ends they are held.
class ResponseTable final : public Response {
public:
    static constexpr std::size_t most_rows = 100'000;

    ResponseTable(std::span<const double> numbers, std::string_view format);

    [[nodiscard]] Complex at(double omega) const override { return std::exp(logarithm(omega)); }
    [[nodiscard]] double dc_gain() const override;
    [[nodiscard]] std::vector<Pair> bands(const Run& run) const override;
    [[nodiscard]] FitGoal goal(const Pair& band, double tolerance, bool passive) const override;

private:
    [[nodiscard]] Complex logarithm(double omega) const;
    /// Of the gap before this row.
    [[nodiscard]] double change(std::size_t row) const;
    [[nodiscard]] bool may_peak(std::size_t row) const;
    [[nodiscard]] double excess_delay(const FitGoal& goal) const;

    std::vector<double> omegas_;
    std::vector<Complex> logarithms_;
};

}  // namespace edgewise
