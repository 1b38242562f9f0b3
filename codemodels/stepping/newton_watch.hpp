#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

namespace edgewise {

/// Follows Newton's iterates in one attempt at a point, to tell rounding from real motion.
///
/// In a step h, the rounding of a charge Q is a current of 1e-16 Q / h. Once that passes abstol,
/// ngspice never sees the currents converge, and its answer, a shorter step, makes it worse. Yet
/// the point is solved as well as it can be: the charge is right to its last digit.
class NewtonWatch {
public:
    /// What rounding alone moves from one iterate to the next.
    struct Noise {
        double voltage;
        double current;
    };

    NewtonWatch() = default;

    /// `voltages` are the places of the node voltages in a solution. The others hold currents.
    NewtonWatch(std::span<const std::size_t> voltages, double vntol);

    /// A new attempt begins.
    void restart();
    void observe(std::span<const double> iterate);

    /// No voltage has moved since the iterate before.
    [[nodiscard]] bool at_rest() const { return rests_ > 0; }

    /// Set once the voltages have rested for so long that all else must be rounding.
    [[nodiscard]] std::optional<Noise> noise() const;

private:
    std::vector<std::size_t> voltages_;
    double vntol_ = 0;
    std::vector<double> last_;
    int rests_ = 0;
    Noise noise_{};
};

}  // namespace edgewise
