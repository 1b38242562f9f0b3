#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "contract/run.hpp"

namespace edgewise {

/// Measures how far the circuit's waveforms stray, in one step, from the straight line that the
/// step before laid out.
///
/// ngspice weighs a step's error against the whole value, so it overlooks a small signal on a large
/// bias. What protects such a signal after a corner is that steps only double. This gauge weighs
/// against the motion instead, and so can tell when the short steps may be left out.
class BendGauge {
public:
    /// The worst bends of a step, as multiples of what is allowed. They grow with the step, at
    /// least in proportion.
    struct Excess {
        double voltage = 0;
        double current = 0;
        /// Of both, against what is negligible in a step of any length.
        double strict = 0;
    };

    BendGauge() = default;

    /// `voltages` are their places in a solution; the others hold currents. The `quiet` places are
    /// left out. The circuit is at rest in the solution given.
    BendGauge(const Run& run, std::span<const std::size_t> voltages, const std::vector<bool>& quiet,
              std::span<const double> solution);

    /// For a trial step. `share` is the step over the usual one.
    [[nodiscard]] Excess excess(std::span<const double> solution, double step, double share) const;

    /// How far each voltage of a trial step is from the nearest of three: its last value, its line,
    /// and its value before the last instants. The worst, as a share of the highest voltage, or of
    /// 12 V if that is less.
    [[nodiscard]] double upheaval(std::span<const double> solution, double step) const;

    /// Puts back on its line each current that has left it by no more than `rounding`.
    void smooth_currents(std::span<double> solution, double step, double rounding) const;

    /// An accepted step. An `ordinary` one shows what bends the run puts up with anyway.
    void accept(std::span<const double> solution, double step, double share, bool ordinary);

    /// Whether a voltage has been zigzagging from one accepted point to the next.
    [[nodiscard]] bool rings() const { return rings_; }

private:
    struct Signal {
        double value = 0;
        double calm_value = 0;  ///< After the last step that was longer than an instant.
        double slope = 0;
        double usual_bend = 0;
        double bent_step = 0;  ///< In which it had that bend.
        std::uint32_t place = 0;
        bool is_voltage = false;
        std::uint8_t turns = 0;
    };

    std::vector<Signal> signals_;
    double relative_ = 0;  ///< Of a signal's motion in the step.
    double strict_relative_ = 0;
    double shortest_fading_step_ = 0;
    double instant_ = 0;
    bool ordinary_ = false;  ///< The last step was.
    bool rings_ = false;
    double vntol_ = 0;
    double abstol_ = 0;
};

}  // namespace edgewise
