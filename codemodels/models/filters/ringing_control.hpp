#pragma once

#include "contract/device.hpp"

namespace edgewise {

/// Keeps the steps so short that a straight line between an output's points is true to reltol of
/// its peak, and no shorter.
class RingingControl {
public:
    RingingControl() = default;

    /// `floor` is the absolute tolerance; `output` is the first value.
    RingingControl(const Run& run, double floor, double output);

    /// The step to retry with, or `never`. `deviation` is the chord's error in the trial step.
    [[nodiscard]] double review(double step, double deviation, double output) const;

    /// Sets the limit on the next step. `growth` is the rate of the fastest unstable pole.
    void accept(double time, double step, double deviation, double output, double growth,
                Wishes& wishes);

private:
    [[nodiscard]] double error_ratio(double deviation, double output) const;
    [[nodiscard]] double shortest_step() const { return 2 * run_.finest_step(); }
    [[nodiscard]] double rung_below(double step) const;

    Run run_;
    double floor_ = 0;
    double peak_ = 0;
    double limit_ = never;
    double forced_points_ = 0;
    bool given_up_ = false;
};

}  // namespace edgewise
