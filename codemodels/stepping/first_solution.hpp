#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "contract/device.hpp"

namespace edgewise {

/// Spares a linear circuit the third iteration that a delicate decision would need.
///
/// ngspice records the first solution of a step if the second is within reltol of it. In a linear
/// circuit they are equal. So that is assumed and then checked, until it has once proved wrong.
class FirstSolution {
public:
    /// `voltages` are their places in a solution of that `size`; the others hold currents.
    FirstSolution(std::span<const std::size_t> voltages, std::size_t size);

    /// For each iteration, once all devices have spoken. `can_retry` says that the step could still
    /// be rejected.
    void consider(Iteration& iteration, bool can_retry);

    /// For a converged trial: false if it was assumed to be exact, and is not.
    [[nodiscard]] bool holds(std::span<const double> recorded, std::span<const double> next,
                             double current_noise);

    /// For a converged trial: whether a junction may still have been on its way. From too high a
    /// voltage it comes down by 26 mV an iteration, which at 26 V and more passes for converged,
    /// even with amperes flowing backwards.
    [[nodiscard]] bool creeps(std::span<const double> recorded, std::span<const double> next) const;

private:
    std::vector<bool> is_voltage_;
    bool linear_ = true;
    bool assumed_ = false;
};

}  // namespace edgewise
