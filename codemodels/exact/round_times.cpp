#include "exact/round_times.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/sample.hpp"

namespace edgewise::exact {
namespace {

constexpr double fewest_in_a_run = 100;
/// Of their distance: how far the points lie from the round time.
constexpr double offset_share = 2e-5;
/// The last so many intervals are divided by ten, again and again, down to the maximum step.
constexpr double divided_intervals = 2;
constexpr double finest_share = 1e-6;

double power_of_ten_below(double value) {
    return std::pow(10, std::floor(std::log10(value) + 1e-9));
}

}  // namespace

RoundTimes::RoundTimes(double start, double stop, double max_step)
    : stop_(stop), finest_(std::max(max_step, finest_share * stop)) {
    const double longest = std::max((stop - start) / fewest_in_a_run, finest_share * stop);
    coarse_ = power_of_ten_below(longest);
    coarse_ *= 5 * coarse_ <= longest * (1 + 1e-9) ? 5 : 1;
}

double RoundTimes::after(double time) const {
    double first = never;
    for (double distance = coarse_, from = 0;;) {
        const double offset = offset_share * distance;
        const double round = distance * std::ceil(std::max(time - offset, from) / distance);
        for (const double point : {round - offset, round + offset, round + distance - offset}) {
            first = point > time && point < stop_ - 2 * offset ? std::min(first, point) : first;
        }
        from = stop_ - divided_intervals * distance;
        if (distance <= finest_ || from > first) {
            return first;
        }
        distance = power_of_ten_below(distance / 5);
    }
}

}  // namespace edgewise::exact
