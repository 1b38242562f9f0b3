#pragma once

#include <cstdint>

#include "numerics/sample.hpp"

namespace edgewise {

/// The integral of a frequency that is linear between points, in cycles from the start of the
/// present one. While the frequency is constant it is one product, so no error adds up.
class Phase {
public:
    struct Passage {
        double time = never;
        int direction = 0;  ///< 1 past the upper bound, -1 past the lower.
    };

    Phase() = default;
    Phase(double time, double cycles, double frequency)
        : origin_(time), at_origin_(cycles), time_(time), frequency_(frequency) {}

    [[nodiscard]] double time() const { return time_; }
    [[nodiscard]] double frequency() const { return frequency_; }
    [[nodiscard]] double value() const { return at(time_, frequency_); }

    /// If the frequency runs straight to `frequency` at `time`.
    [[nodiscard]] double at(double time, double frequency) const;
    void advance(double time, double frequency);

    /// Counts from the start of another cycle, this many later.
    void turn(std::int64_t cycles) { turns_ += cycles; }

    /// When it next leaves these bounds, if the frequency changes at `rate`.
    [[nodiscard]] Passage next_passage(double lower, double upper, double rate) const;

private:
    double origin_ = 0;  ///< Since when the frequency has been constant,
    double at_origin_ = 0;
    std::int64_t turns_ = 0;  ///< and the cycles that were taken off since.
    double time_ = 0;
    double frequency_ = 0;
};

}  // namespace edgewise
