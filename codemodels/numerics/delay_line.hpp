#pragma once

#include <cstddef>

#include "numerics/affine.hpp"
#include "numerics/fifo.hpp"

namespace edgewise {

/// A piecewise linear signal, replayed later. It keeps only the samples still to be replayed.
class DelayLine {
public:
    struct Settings {
        double delay = 0;
        double slack = 0;         ///< Seconds; times this close count as the same.
        double longest_step = 0;  ///< How far ahead to look.
        double reltol = 0;        ///< Of the signal's peak: what a straight line may leave out.
    };

    DelayLine() = default;

    /// The signal was constant before `time`.
    DelayLine(const Settings& settings, double time, double value);

    /// The delayed signal at `time`, as a function of the undelayed one then. It depends on that
    /// only when the step is longer than the delay.
    [[nodiscard]] Affine at(double time) const;

    /// Whether the undelayed signal has turned a corner if it reaches `value` at `time`.
    [[nodiscard]] bool kinks(double time, double value) const;

    /// Records the signal and commits to `time`. True if the delayed signal has a corner here.
    bool advance(double time, double value, bool after_corner);

    /// The longest step from `time` that passes no corner, and over which the delayed signal is
    /// straight; `never` if any will do.
    [[nodiscard]] double longest_step(double time) const;

    [[nodiscard]] std::size_t size() const { return samples_.items().size(); }

private:
    struct Entry {
        double time;  ///< When it is due at the output.
        double value;
        bool corner;
    };

    void record(double time, double value, bool after_corner);

    Settings settings_;
    Fifo<Entry> samples_;  ///< The first one is not in the future.
    double tolerance_ = 0;
    double span_ = 0;  ///< Of the last stretch, as are the next two.
    double slope_ = 0;
    double half_curvature_ = 0;
};

}  // namespace edgewise
