#pragma once

#include <span>
#include <vector>

#include "numerics/piece.hpp"

namespace edgewise::exact {

/// A stock source's value against time.
class Waveform {
public:
    struct Pulse {
        double low;
        double high;
        double delay;
        double rise;
        double fall;
        double width;
        double period;
        double count = never;
    };

    /// Zero throughout.
    Waveform() = default;

    [[nodiscard]] static Waveform constant(double value);
    [[nodiscard]] static Waveform pulse(const Pulse& pulse);
    /// `points` are pairs of time and value. From the point `repeat` on it repeats, unless that is
    /// the last.
    [[nodiscard]] static Waveform pwl(std::span<const double> points, double delay,
                                      std::size_t repeat);
    /// The phase is in radians.
    [[nodiscard]] static Waveform sine(double offset, double amplitude, double frequency,
                                       double delay, double decay, double phase);
    [[nodiscard]] static Waveform exponential(double from, double to, Pair delays,
                                              Pair time_constants);

    /// The piece that goes on from `time`.
    [[nodiscard]] Piece piece_at(double time) const;
    [[nodiscard]] double value(double time) const;

    /// Of one that repeats its pieces within the run, or else 0.
    [[nodiscard]] double frequency(double stop) const {
        return cycles_ > 2 && origin_ + 2 * period_ < stop ? 1 / period_ : 0;
    }

    /// Of one that repeats for ever, or else 0; and from when on it does.
    [[nodiscard]] double period() const;
    [[nodiscard]] double first_cycle() const;

    [[nodiscard]] Waveform delayed(double time) const;

    /// The pieces in a run that ends at `stop`, or about as many.
    [[nodiscard]] double piece_count(double stop) const;

    bool operator==(const Waveform&) const = default;

private:
    [[nodiscard]] double cycle_start(double number) const { return origin_ + number * period_; }

    std::vector<Piece> lead_;   ///< Up to the first cycle.
    std::vector<Piece> cycle_;  ///< With times from its start.
    double origin_ = never;
    double period_ = 0;
    double cycles_ = never;
    double rest_ = 0;  ///< After the last cycle.
};

}  // namespace edgewise::exact
