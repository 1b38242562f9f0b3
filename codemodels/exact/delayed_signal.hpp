#pragma once

#include <deque>
#include <vector>

#include "exact/sources.hpp"

namespace edgewise::exact {

/// A signal's past, which it hands back later as polynomials.
///
/// Handed back step by step, every step's end would come round again after each delay, for ever. So
/// only jumps and kinks are kept apart, and what lies between them is fitted anew, to 1e-9 of the
/// signal's peak.
class DelayedSignal {
public:
    struct Stretch {
        std::vector<double> powers;  ///< Of the share of the stretch.
        Time end;
    };

    /// The signal has been `history` up to `now`. Times within `resolution` count as one.
    DelayedSignal(double delay, double history, Time now, double resolution);

    /// The next `length` seconds, in which the signal is a wave over a step of `step` seconds.
    void record(const Wave& wave, double step, double length);

    /// What follows the last stretch. That must have been recorded up to its end.
    [[nodiscard]] Stretch next();

private:
    struct Segment {
        Time start;
        Time end;
        double step;
        Wave wave;
        bool is_rough;  ///< It starts with a jump or a kink.
    };

    [[nodiscard]] double value(double offset, std::size_t segments) const;
    [[nodiscard]] double fit(double length, std::size_t segments,
                             std::vector<double>& powers) const;

    double delay_;
    double resolution_;
    std::deque<Segment> segments_;
    Time handed_;    ///< Up to where.
    double length_;  ///< The next to try.
    double peak_;
    // At the end of the last segment.
    double last_value_;
    double last_slope_ = 0;
};

}  // namespace edgewise::exact
