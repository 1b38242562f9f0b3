#pragma once

#include <cstdint>

#include "contract/device.hpp"
#include "stepping/minimum_step.hpp"
#include "stepping/response_gauge.hpp"
#include "stepping/step.hpp"

namespace edgewise {

/// What the step control knows of the stock parts. It is found once.
struct CircuitTraits {
    /// Otherwise all is linear and nothing is stored, so any step is as good as another.
    bool integrates = true;
    bool is_nonlinear = true;
    /// Lines lay parabolas through past points, and replay each edge.
    bool has_lines = false;
    /// A part shows its error a step late, or not at all, so steps may only double.
    bool needs_doubling = false;
    double time_unit = 0;   ///< Some lines count time in whole multiples of it.
    double least_step = 0;  ///< Seconds. Some lines lose what moves in a shorter one.
};

/// Turns the wishes of all devices in a circuit into steps. It knows no simulator: the host reports
/// what happened, in plain values, and is told what to do. docs/architecture.md has its states.
class StepControl {
public:
    enum class State : std::uint8_t {
        free,  ///< ngspice's steps, which a device may shorten to locate an event.
        edge,  ///< Equal steps through an ideal edge, and the decays that are as fast.
        grow,  ///< The steps return to their usual length.
    };

    struct Accepted {
        double time = 0;
        double step = 0;             ///< That led here; 0 at the start.
        double proposed = 0;         ///< The next one, by the truncation error control.
        bool at_breakpoint = false;  ///< A source has one here,
        double next_breakpoint = 0;  ///< and the next at this time, or else the run ends.
        ResponseGauge::Reading response;
        double stop_time = never;
    };

    /// ngspice takes times within `margin` of a breakpoint for the breakpoint itself.
    StepControl(const Run& run, const CircuitTraits& traits, double margin);

    [[nodiscard]] const Run& run() const { return run_; }
    [[nodiscard]] State state() const { return state_; }
    [[nodiscard]] bool has_steered() const { return has_steered_; }
    void keep_to_doubling() { traits_.needs_doubling = true; }

    // Of the step being tried. Where its length is passed, ngspice may have cut it.

    [[nodiscard]] const Step& step() const { return step_; }
    /// It begins at a corner of any waveform, even on a quiet net.
    [[nodiscard]] bool after_corner() const { return after_corner_; }
    /// The gauge is to hold it against the time before it.
    [[nodiscard]] bool restarts_gauge() const { return restarts_gauge_; }
    /// It shows the slopes and bends that the run has anyway.
    [[nodiscard]] bool is_ordinary(double step) const;
    /// A far shorter step may follow it.
    [[nodiscard]] bool needs_polish(double step) const;
    /// It is so much longer than the last that its bend must be measured.
    [[nodiscard]] bool is_leap(double step) const;
    /// It is to show whether a voltage that runs away comes back.
    [[nodiscard]] bool is_probe() const { return growth_.probed > 0; }
    /// It may be longer than the waveforms call for, because a voltage has run away before.
    [[nodiscard]] bool is_held_long(double step) const {
        return step <= stable_step_ && step_.reason == Reason::damping;
    }

    /// The step after an accepted point.
    const Step& plan(const Accepted& point, const Wishes& wishes);

    // Each of these returns the step to try instead of the present one. The reason `host` says
    // none.

    /// A trial has converged. `wanted` is the step that a device would rather have.
    Step judge(double step, double wanted, double bend, bool runaway_returns);
    /// Newton is slow on a leap, a probe or an extension, or the last has not held.
    Step give_up(double step);
    /// ngspice begins an attempt. `failed` is the step on which Newton has just failed, or 0.
    Step begin(double step, double failed);
    /// ngspice is about to give up. Beside a large charge that is a matter of luck in the last
    /// digits, which our mere presence in the matrix may have turned.
    Step rescue();

private:
    struct Edge {
        double length = never;
        int steps = 0;
    };

    struct Growth {
        double end = 0;         ///< The time from which the steps are ngspice's own again.
        double factor = 0;      ///< While the waveforms bend.
        double target = 0;      ///< No leap is longer.
        int wait = 0;           ///< Steps until the next leap.
        int dampings = 0;       ///< Against ringing.
        double probed = 0;      ///< The step that a probe has replaced.
        double next_probe = 0;  ///< A time.
    };

    [[nodiscard]] double damping_step() const;
    [[nodiscard]] double room() const { return last_.next_breakpoint - last_.time; }
    void remember(const Accepted& point);
    [[nodiscard]] Step restart(const Wishes& wishes);
    [[nodiscard]] Step damp(double own);
    [[nodiscard]] Step pass_breakpoint(double own);
    [[nodiscard]] Step grow(double own);
    [[nodiscard]] Step go_on(double own);
    [[nodiscard]] Step shortened(const Step& step, double length, Reason reason) const;
    [[nodiscard]] Step end_probe();
    const Step& adopt(Step step);

    Run run_;
    CircuitTraits traits_;
    double margin_;
    MinimumStep minimum_;

    State state_ = State::free;
    Edge edge_;
    Growth growth_;

    Accepted last_;
    Step step_;
    double usual_ = 0;        ///< The longest step that the circuit has lately been content with.
    double intended_ = 0;     ///< The one that it would take if no device wanted a shorter one.
    double stable_step_ = 0;  ///< In shorter ones, a voltage has run away.
    double extension_ = 0;    ///< By how much more the last step may be extended.
    double due_ = never;
    int event_steps_ = 0;  ///< In a row.
    bool has_steered_ = false;
    bool after_edge_ = false;
    bool after_corner_ = true;
    bool after_restart_ = true;  ///< That corner is one that the circuit feels.
    bool restarts_gauge_ = true;
};

}  // namespace edgewise
