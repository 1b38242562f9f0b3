#include "models/filters/response_table.hpp"

#include <algorithm>
#include <numbers>
#include <string>

#include "contract/errors.hpp"

namespace edgewise {
namespace {

using std::numbers::pi;

enum Format : std::size_t { decibels, magnitudes, parts };

/// Stands for a magnitude of 0, which has no logarithm.
constexpr double least_magnitude = 1e-30;
/// Radians at the top of the band that are worth taking out as a delay.
constexpr double least_delay_turn = 0.5;
/// Radians between two rows.
constexpr double least_peak_turn = 1;

}  // namespace

ResponseTable::ResponseTable(std::span<const double> numbers, std::string_view format) {
    const std::size_t kind = choice("format", format, {"db", "mag", "ri"});
    if (numbers.size() % 3 != 0 || numbers.size() > 3 * most_rows) {
        throw DeviceError("table has " + std::to_string(numbers.size()) +
                          " numbers, but must have at most 100000 rows of three");
    }
    Pair angles{never, -never};
    for (std::size_t row = 0; row < numbers.size(); row += 3) {
        const double omega = 2 * pi * numbers[row];
        require(omega >= (omegas_.empty() ? 0 : omegas_.back()), "a frequency of table",
                numbers[row], "at least 0, and no lower than that of the row before");
        const Complex pair(numbers[row + 1], numbers[row + 2]);
        require(kind != decibels || pair.real() < 2000, "a gain of table", pair.real(),
                "below 2000 dB");
        const double size = kind == decibels ? std::pow(10, pair.real() / 20)
                                             : (kind == parts ? std::abs(pair) : pair.real());
        const double angle = kind == parts ? std::arg(pair) : pair.imag() * pi / 180;
        omegas_.push_back(omega);
        logarithms_.emplace_back(std::log(std::max(std::abs(size), least_magnitude)),
                                 angle + (size < 0 ? pi : 0));
        angles = {std::min(angles[0], angle), std::max(angles[1], angle)};
    }
    // Phases that all lie within one turn have been wrapped into it.
    for (std::size_t row = 1; row < omegas_.size() && angles[1] - angles[0] <= 2 * pi; ++row) {
        const double before = logarithms_[row - 1].imag();
        logarithms_[row].imag(before + std::remainder(logarithms_[row].imag() - before, 2 * pi));
    }
}

Complex ResponseTable::logarithm(double omega) const {
    const auto next =
        static_cast<std::size_t>(std::ranges::upper_bound(omegas_, omega) - omegas_.begin());
    if (next == 0 || next == omegas_.size()) {
        return next == 0 ? logarithms_.front() : logarithms_.back();
    }
    const double low = omegas_[next - 1];
    const double share =
        low == 0 ? omega / omegas_[next] : std::log(omega / low) / std::log(omegas_[next] / low);
    return logarithms_[next - 1] + share * (logarithms_[next] - logarithms_[next - 1]);
}

/// A first row that is nearly real has its magnitude at DC, as a lag does. One that is nearly
/// imaginary has its real part if the magnitude rises, as a coil's impedance does. If it falls, as
/// a capacitor's does, that would be a short.
double ResponseTable::dc_gain() const {
    const Complex first = std::exp(logarithms_.front());
    if (std::abs(first.real()) > std::abs(first.imag())) {
        return std::copysign(std::abs(first), first.real());
    }
    const bool falls = logarithms_.size() > 1 && logarithms_[1].real() < logarithms_[0].real();
    return falls ? std::copysign(std::abs(first), -first.imag()) : first.real();
}

std::vector<Pair> ResponseTable::bands(const Run& run) const {
    const auto lowest = std::ranges::upper_bound(omegas_, 0.0);
    return {lowest == omegas_.end() ? Pair{1 / run.stop_time, 1 / run.stop_time}
                                    : Pair{*lowest, omegas_.back()}};
}

/// The lag at the top, beyond the quarter turn for each 20 dB a decade that Bode's relation
/// explains.
double ResponseTable::excess_delay(const FitGoal& goal) const {
    double peak = 0;
    double top = goal.band[0];
    for (const FitGoal::Point& point : goal.points) {
        peak = std::max(peak, std::abs(point.value));
        top = std::abs(point.value) >= floor_share * peak ? std::max(point.omega, top) : top;
    }
    constexpr double span = 1.5;
    const auto excess = [&](double low, double high) {
        const double slope = (logarithm(high) - logarithm(low)).real() / std::log(span);
        return slope * pi / 2 - (logarithm(high) + logarithm(low)).imag() / 2;
    };
    const double lag =
        excess(top / span, top) - pi * std::round(excess(goal.band[0], goal.band[0] * span) / pi);
    return lag > least_delay_turn ? lag / ((top + top / span) / 2) : 0;
}

double ResponseTable::change(std::size_t row) const {
    return row > 0 && row < omegas_.size() ? std::abs(logarithms_[row] - logarithms_[row - 1]) : 0;
}

/// The phase falls far, and the magnitude rises towards the gap from both sides.
bool ResponseTable::may_peak(std::size_t row) const {
    return row >= 2 && row + 1 < omegas_.size() &&
           std::abs((logarithms_[row] - logarithms_[row - 1]).imag()) > least_peak_turn &&
           logarithms_[row - 1].real() > logarithms_[row - 2].real() &&
           logarithms_[row].real() > logarithms_[row + 1].real();
}

/// The rows count in full. Halfway between two, the fit may stray by half the largest distance
/// between neighbouring rows there.
FitGoal ResponseTable::goal(const Pair& band, double tolerance, bool passive) const {
    FitGoal goal{.band = band, .tolerance = tolerance};
    for (std::size_t row = 0; row < omegas_.size(); ++row) {
        const double omega = omegas_[row];
        if ((omega < band[0] && omega > 0) || omega > band[1]) {
            continue;
        }
        const Complex value = omega == 0 ? dc_gain() : std::exp(logarithms_[row]);
        if (!goal.points.empty()) {
            const FitGoal::Point before = goal.points.back();
            const double middle = before.omega == 0 ? omega / 2 : std::sqrt(before.omega * omega);
            const double leeway = std::max({change(row - 1), change(row), change(row + 1)}) / 2 *
                                  std::max(std::abs(value), std::abs(before.value));
            goal.points.push_back({middle, at(middle), 1, leeway, true, may_peak(row)});
        }
        goal.points.push_back({omega, value, 1});
    }
    if (goal.points.empty()) {
        throw DeviceError("band holds no row of the table");
    }
    goal.delay = excess_delay(goal);
    complete(goal, floor_for(tolerance), passive);
    return goal;
}

}  // namespace edgewise
