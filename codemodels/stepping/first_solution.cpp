#include "stepping/first_solution.hpp"

#include <cmath>

namespace edgewise {
namespace {

/// What two solutions of the same linear equations may differ by: this share, or volts or amperes.
constexpr double rounding_share = 1e-12;
constexpr double least_rounding = 1e-15;

/// Volts: half the thermal voltage.
constexpr double least_creep = 0.013;

}  // namespace

FirstSolution::FirstSolution(std::span<const std::size_t> voltages, std::size_t size)
    : is_voltage_(size) {
    for (const std::size_t place : voltages) {
        is_voltage_[place] = true;
    }
}

void FirstSolution::consider(Iteration& iteration, bool can_retry) {
    const bool needed = iteration.delicate && iteration.index == 1;
    assumed_ = needed && linear_ && can_retry;
    iteration.unsettled |= needed && !assumed_;
}

bool FirstSolution::holds(std::span<const double> recorded, std::span<const double> next,
                          double current_noise) {
    for (std::size_t place = 1; assumed_ && linear_ && place < recorded.size(); ++place) {
        linear_ = std::abs(next[place] - recorded[place]) <=
                  rounding_share * std::abs(recorded[place]) + least_rounding +
                      (is_voltage_[place] ? 0 : current_noise);
    }
    return linear_ || !assumed_;
}

bool FirstSolution::creeps(std::span<const double> recorded, std::span<const double> next) const {
    for (std::size_t place = 1; place < recorded.size(); ++place) {
        if (is_voltage_[place] && std::abs(next[place] - recorded[place]) > least_creep) {
            return true;
        }
    }
    return false;
}

}  // namespace edgewise
