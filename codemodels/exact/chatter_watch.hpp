#pragma once

#include <algorithm>
#include <utility>

#include "contract/chatter.hpp"
#include "contract/piecewise.hpp"
#include "contract/run.hpp"
#include "exact/sources.hpp"

namespace edgewise::exact {

/// Judges the edges of one part for Chatter.
class ChatterWatch {
public:
    /// Until when the part keeps its level, or `never` if it is free.
    [[nodiscard]] double hold_until() const { return hold_until_; }
    [[nodiscard]] bool holds() const { return hold_until_ != never; }

    void release(Time now) {
        hold_until_ = never;
        released_ = now;
    }

    /// A signal of this size has jumped past a level by `distance`.
    void note_jump(double distance, double size) {
        excursion_ = std::max(excursion_, distance);
        size_ = size;
    }

    /// One has crossed with this slope. It is taken to have run on a parabola since the last edge.
    void note_crossing(double slope, double size, Time now) {
        note_jump(slope * now.since(last_switch_) / 4, size);
    }

    /// The part has switched. `timers` counts those of the whole circuit so far: what follows a
    /// timer is driven by it. Only a part for which `is_fed_back()` can chatter. True if it does.
    bool switched(Time now, std::size_t timers, const Traits& traits, const Run& run,
                  const auto& is_fed_back) {
        const double interval = now.since(std::exchange(last_switch_, now));
        const bool driven = std::exchange(timers_, timers) != timers;
        const bool faint =
            std::exchange(excursion_, 0) < Chatter::faint_share * std::max(size_, traits.swing);
        const double tolerance = driven ? run.resolution() : run.instant();
        const bool often = interval < Chatter::hold(run.max_step);
        Chatter::Edge edge = often && faint ? Chatter::Edge::neutral : Chatter::Edge::sound;
        if ((interval < Chatter::brief_interval * tolerance ||
             (often && faint && traits.undamped && !driven)) &&
            is_fed_back()) {
            edge = Chatter::Edge::suspect;
        }
        const bool contradicted = now.since(released_) <= Chatter::brief_interval * tolerance;
        if (chatter_.count(edge, contradicted)) {
            hold_until_ = now.high + Chatter::hold(run.max_step);
        }
        return holds();
    }

    [[nodiscard]] bool chatters() const { return chatter_.is_on(); }

    /// Another part is to blame.
    void acquit() { chatter_ = chatter_.is_on() ? chatter_ : Chatter{}; }

private:
    static constexpr double long_ago = -1e100;

    Chatter chatter_;
    double hold_until_ = never;
    Time released_ = long_ago;
    Time last_switch_ = long_ago;
    std::size_t timers_ = 0;
    double excursion_ = 0;
    double size_ = 0;
};

}  // namespace edgewise::exact
