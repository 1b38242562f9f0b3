#pragma once

#include <algorithm>
#include <cmath>

#include "contract/chatter.hpp"

namespace edgewise {

/// Judges the edges of a device for Chatter, from the time points of ngspice's integrator.
class ChatterGuard {
public:
    struct Settings {
        double tolerance = 0;
        double max_step = 0;
        double swing = 0;       ///< Between the output levels.
        bool undamped = false;  ///< No hysteresis and no delay, so nothing sets a frequency.
    };

    /// Until when the device keeps its level.
    [[nodiscard]] double hold_until() const { return hold_until_; }

    /// Whether the inputs are back across the threshold only by a trifle, while the switch's own
    /// edge and those that it set off are still running. That is rounding, or a loop whose positive
    /// feedback has yet to come round. If it lasts, the next ordinary step shows it.
    [[nodiscard]] bool is_aftermath(const Sample& now) const {
        return fresh_ && now.after_corner &&
               std::abs(now.inputs[0] - now.inputs[1] - threshold_) < trifle_;
    }

    /// Holds the level until `time`, or until the inputs confirm it.
    void insist_until(double time) {
        hold_until_ = time;
        insists_ = true;
    }

    void confirm(bool confirmed) { hold_until_ = insists_ && confirmed ? -never : hold_until_; }

    /// An accepted point, at which the inputs may call for another level during a hold, or for
    /// this one. An `ordinary` step is longer than the tolerance.
    void observe(const Sample& now, bool contradicted, bool confirmed, bool ordinary) {
        rested_ = rested_ || ordinary;
        confirm(confirmed);
        excursion_ = std::max(excursion_, std::abs(now.inputs[0] - now.inputs[1] - threshold_));
        fresh_ = fresh_ && now.after_corner;
        bounced_ = bounced_ || contradicted;
        driven_ = driven_ || now.at_breakpoint;
    }

    /// The device switches now; `bounced` says that the step is known to have had no consistent
    /// level. True if this is chatter.
    bool switched(const Sample& now, bool bounced, const Settings& settings);

private:
    double last_switch_ = -never;
    double hold_until_ = -never;
    double threshold_ = 0;  ///< The difference of the inputs at the last switch,
    double excursion_ = 0;  ///< and how far from there it has been since.
    double trifle_ = 0;
    bool fresh_ = false;  ///< Every step since the last switch has begun at a corner.
    Chatter chatter_;
    bool rested_ = true;  ///< There has been an ordinary step since the last switch.
    bool insists_ = false;
    bool bounced_ = false;
    bool driven_ = false;  ///< A source has had a corner since, and may be the cause of the next.
};

}  // namespace edgewise
