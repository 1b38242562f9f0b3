#pragma once

#include <algorithm>

namespace edgewise {

/// Follows the lengths of the stretches between jumps.
///
/// Steps that double from a source's corner end with one of a third to a half of the stretch, and
/// that one sets their error. Steps of at most a third are as good as the best of them.
class Stretches {
public:
    void note_jump(double time) {
        const double length = time - began_;
        if (length >= longest_ || time - longest_ended_ > memory * longest_) {
            longest_ = std::max(length, longest_ / memory);
            longest_ended_ = time;
        }
        began_ = time;
    }

    /// The longest step for waveforms that bend. A stretch lasts at least until that step ends.
    [[nodiscard]] double top_rung(double time) const {
        return std::max(longest_ / 3, (time - began_) / 2);
    }

private:
    /// The longest stretch counts for this many times its length: a cycle, whatever the duty.
    static constexpr double memory = 2;

    double began_ = 0;
    double longest_ = 0;
    double longest_ended_ = 0;
};

}  // namespace edgewise
