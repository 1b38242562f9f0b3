#pragma once

#include <algorithm>
#include <cstdint>

#include "numerics/sample.hpp"

namespace edgewise {

/// A comparator that its own output throws straight back across the threshold would switch
/// infinitely often. After 16 such edges it keeps each level for a quarter of the maximum step
/// until the chatter is over, so that a loop still regulates on average. Each engine judges the
/// edges.
class Chatter {
public:
    enum class Edge : std::uint8_t {
        sound,
        neutral,
        suspect,
        bounce,  ///< Neither level was consistent.
    };

    static constexpr const char* warning =
        "chatters: its output drives its input straight back across the threshold. It now holds "
        "each level for a quarter of the largest step. Give it hysteresis or a delay.";

    /// An excursion below this share of the signal's size does not count.
    static constexpr double faint_share = 1e-3;
    /// Through one pole the input is back within this many time tolerances.
    static constexpr double brief_interval = 16;

    [[nodiscard]] static double hold(double max_step) { return max_step / 4; }

    [[nodiscard]] bool is_on() const { return suspects_ >= suspects_for_chatter; }

    /// `contradicted` says that the inputs have called for another level during the last hold. True
    /// if this edge begins a hold.
    bool count(Edge edge, bool contradicted) {
        if (is_on()) {
            // It is over when the input has stayed put through a hold at each level.
            clean_holds_ = contradicted || edge == Edge::bounce ? 0 : clean_holds_ + 1;
            suspects_ = clean_holds_ >= 2 ? 0 : suspects_;
            return is_on();
        }
        if (edge == Edge::bounce) {
            suspects_ += 6;  // Steps that do have a consistent level lie between such steps.
        } else if (edge == Edge::suspect) {
            ++suspects_;
        } else if (edge == Edge::sound) {
            suspects_ = std::max(suspects_ - 2, 0);
        }
        clean_holds_ = 0;
        return is_on();
    }

private:
    static constexpr int suspects_for_chatter = 16;

    int suspects_ = 0;
    int clean_holds_ = 0;
};

}  // namespace edgewise
