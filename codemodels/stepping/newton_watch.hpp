#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "contract/run.hpp"
#include "numerics/sample.hpp"

namespace edgewise {

/// Follows Newton's iterates in one attempt at a point, to tell rounding from real motion.
///
/// In a step h, the rounding of a charge Q is a current of 1e-16 Q / h. Once that passes abstol,
/// ngspice never sees the currents converge, and its answer, a shorter step, makes it worse. Yet
/// the point is solved as well as it can be: the charge is right to its last digit.
class NewtonWatch {
public:
    /// How far voltages and currents move from one iterate to the next.
    struct Noise {
        double voltage = 0;
        double current = 0;
    };

    /// `voltages` are the equations of the node voltages, in rising order.
    explicit NewtonWatch(std::span<const std::size_t> voltages);

    /// The iterate of this index in its attempt.
    void observe(const Run& run, std::span<const double> iterate, int index);

    /// No voltage has moved since the iterate before.
    [[nodiscard]] bool at_rest() const { return rests_ > 0; }

    /// Whether a further iteration would still gain digits. ngspice stops within reltol, and the
    /// next step makes up for the rest at once: a picosecond on 10 mH turns 0.1 µA into a kilovolt.
    [[nodiscard]] bool improves() const { return improves_; }

    /// Whether a junction may still be on its way. From too high a voltage it comes down by 26 mV
    /// an iteration, which at 26 V and more passes for converged, even with amperes flowing
    /// backwards.
    [[nodiscard]] bool creeps() const { return creeps_; }

    /// The equation that is furthest from converging.
    [[nodiscard]] std::size_t worst() const { return worst_; }

    /// Set once the voltages have rested for so long that all else must be rounding.
    [[nodiscard]] std::optional<Noise> noise() const;

private:
    std::vector<char> is_voltage_;
    std::vector<double> last_;
    double change_ = 0;  ///< The largest, in tolerances.
    std::size_t worst_ = 0;
    bool improves_ = false;
    bool creeps_ = false;
    int rests_ = 0;
    Noise noise_;
};

}  // namespace edgewise
