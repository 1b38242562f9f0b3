#include "models/filters/response.hpp"

#include <algorithm>
#include <array>

namespace edgewise {
namespace {

/// Beyond the band, at these multiples of its ends, the fit may reach this many times what the
/// response suggests.
constexpr std::array outer_factors{1.3, 2.0, 4.0, 10.0, 30.0, 100.0, 1e3, 1e4};
constexpr double outer_leeway = 1.5;
/// Octaves an octave, below which a response has nearly reached its value at DC, and above
/// which it is steeper than a coil or a capacitor.
constexpr double flat_slope = 0.5;
constexpr double steep_slope = 1.1;
/// A fit that is coarser than this cannot follow what is small anyway.
constexpr double coarse_tolerance = 0.1;
/// Of the magnitude: a real part of the wrong sign up to this may be noise.
constexpr double most_passivity_slack = 0.05;

}  // namespace

void Response::complete(FitGoal& goal, double floor, bool passive) const {
    std::vector<FitGoal::Point>& points = goal.points;
    double peak = 1e-300;
    // A passive response leads where it rises steeply, and lags where it falls so.
    const FitGoal::Point first = points.front();
    const double slope =
        first.omega == 0 ? 0 : std::log2(std::abs(at(2 * first.omega) / first.value));
    const double lead = std::abs(slope) > steep_slope ? slope * first.value.imag() : 0;
    Pair wrong_way{};  // The largest share of a real part below 0, and above.
    for (const FitGoal::Point& point : points) {
        const double size = std::abs(point.value);
        peak = std::max(peak, size);
        const double share = size > 0 ? point.value.real() / size : 0;
        wrong_way = {std::max(wrong_way[0], -share), std::max(wrong_way[1], share)};
    }
    const auto sign_within = [&](double slack) {
        const bool negative = lead <= 0 && wrong_way[1] <= slack;
        return lead >= 0 && wrong_way[0] <= slack ? 1 : -static_cast<int>(negative);
    };
    goal.looks_passive = passive && sign_within(most_passivity_slack) != 0;
    goal.passive_sign = goal.looks_passive ? sign_within(goal.tolerance) : 0;
    const bool holds_all = goal.looks_passive && goal.tolerance <= coarse_tolerance;
    for (FitGoal::Point& point : points) {
        point.scale = std::max(std::abs(point.value), (holds_all ? widest_range : floor) * peak);
    }

    const Complex last = points.back().value;
    const FitGoal::Point lowest = points.front();
    for (const double factor : outer_factors) {
        const double leeway = outer_leeway * std::max(peak, std::abs(last) * factor);
        points.push_back({goal.band[1] * factor, last.real(), peak, leeway});
    }
    restrain_below(goal, lowest, slope);
    std::ranges::stable_sort(points, {}, &FitGoal::Point::omega);
}

/// What happens below the band decides where a step response ends.
void Response::restrain_below(FitGoal& goal, const FitGoal::Point& first, double slope) const {
    const double size = std::abs(first.value);
    const double gap = std::abs(first.value - dc_gain());
    const bool is_flat = gap < std::abs(dc_gain()) / 2 && std::abs(slope) < flat_slope;
    const Complex target = is_flat ? dc_gain() : 0;
    for (const double factor : outer_factors) {
        const double omega = goal.band[0] / factor;
        const double growth = slope < 0 ? std::pow(factor, std::ceil(flat_slope - slope)) : 1;
        const double leeway =
            std::max(is_flat ? 2 * gap : size * growth, std::abs(at(omega) - target));
        goal.points.push_back({omega, target, first.scale, outer_leeway * leeway});
    }
    if (is_flat && first.omega > 0) {
        goal.points.push_back({0, target, first.scale, 2 * gap});
    }
}

}  // namespace edgewise
