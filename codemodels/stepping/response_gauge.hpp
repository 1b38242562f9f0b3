#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "contract/run.hpp"

namespace edgewise {

/// Measures how the circuit's voltages and currents answer an edge.
///
/// ngspice weighs a step's error against the whole value, so it overlooks a small signal on a large
/// bias. What protects such a signal after a breakpoint is that steps only double. This gauge
/// weighs against the motion instead, and so can tell when the short steps may be left out.
class ResponseGauge {
public:
    struct Reading {
        /// The worst predictor error, and the worst change of a large current, as multiples of what
        /// is allowed. Both grow with the step.
        double bend = 0;
        double rise = 0;
        bool decays = false;  ///< A signal dies away within a few steps of this length.
        bool rings = false;   ///< A voltage zigzags from point to point.
        /// The equation of a voltage that grows exponentially.
        std::optional<std::size_t> runaway;
        double time_constant = 0;  ///< Of that growth.
        /// That of one which has left all bounds.
        std::optional<std::size_t> wild;
    };

    /// `voltages` are their equations; the others hold currents. The `quiet` ones are left out.
    ResponseGauge(const Run& run, std::span<const std::size_t> voltages,
                  const std::vector<bool>& quiet, std::span<const double> solution);

    /// What follows the last point is held against the time before it.
    void restart();

    [[nodiscard]] double bend(std::span<const double> trial, double step) const;

    /// Whether every voltage that runs away is on its way back in this trial, and one has overshot.
    [[nodiscard]] bool returns(std::span<const double> trial) const;

    /// `noise` is how far rounding may throw a current in this step. An `ordinary` step is long
    /// enough to show the slopes and bends that the run has anyway.
    Reading accept(std::span<const double> solution, double step, double noise, bool ordinary);
    /// The last step has become a little longer.
    void extend(std::span<const double> solution);

private:
    /// Steps in a row in which a slope has grown at a rate that has not halved.
    struct Rise {
        double rate = 0;
        double exponent = 0;
        double start = 0;  ///< The value before them.
    };

    /// Steps in a row in which the slope has turned the other way.
    struct Zigzag {
        double turn = 0;
        int count = 0;
    };

    struct Signal {
        std::size_t place = 0;
        bool is_voltage = false;
        double value = 0;
        double slope = 0;
        // From the ordinary steps.
        double usual_slope = 0;
        double recent_bend = 0;
        double usual_bend = 0;  ///< That before the restart.
        double peak = 0;
        double steepest = 0;  ///< Since the restart.
        Rise rise;
        Zigzag zigzag;
    };

    [[nodiscard]] double noise(const Signal& signal) const;
    [[nodiscard]] double floor(const Signal& signal) const;
    [[nodiscard]] bool runs_away(const Signal& signal) const;
    void read_decay(Signal& signal, double motion, double step, Reading& reading) const;
    void read_zigzag(Signal& signal, double turn, Reading& reading) const;
    void read_rise(Signal& signal, double slope, double step) const;

    Run run_;
    std::vector<Signal> signals_;
    double relative_;
    double last_step_;
    double first_step_ = 0;  ///< After the restart.
    double noise_ = 0;
    double highest_ = 0;  ///< Voltage.
    double largest_ = 0;  ///< Peak of a current.
};

}  // namespace edgewise
