#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "numerics/sample.hpp"

namespace edgewise {

/// Estimates, from the bends of earlier steps, how long a step may be with all waveforms straight.
class StraightStep {
public:
    void note_jump() { first_ = true; }

    /// A step has shown this strict excess, which grows with its length or with the square of that.
    void observe(double step, double excess) {
        latest_ = safety * step / std::max(excess, std::sqrt(excess));
        if (std::exchange(first_, false)) {
            // The jumps of one cycle differ, and the least straight of them must not be forgotten.
            after_jump_ = std::min(latest_, recovery * std::max(after_jump_, step * least_share));
        }
    }

    [[nodiscard]] double expected(bool after_jump) const {
        return after_jump ? after_jump_ : latest_;
    }

private:
    /// A step at the very limit would fail the gauge every other time, and each costs an attempt.
    static constexpr double safety = 0.7;
    /// The estimate after a jump grows so slowly that it spans the four or so jumps of a cycle,
    static constexpr double recovery = 1.25;
    /// and from no less than this share of a step that was taken, so that it can leave zero.
    static constexpr double least_share = 0.25;

    double latest_ = 0;
    double after_jump_ = 0;
    bool first_ = false;  ///< No step has been seen since the last jump.
};

}  // namespace edgewise
