#pragma once

#include <cstdint>
#include <optional>

#include "contract/device.hpp"
#include "stepping/bend_gauge.hpp"
#include "stepping/fast_band.hpp"
#include "stepping/solvable_step.hpp"
#include "stepping/straight_step.hpp"
#include "stepping/stretches.hpp"

namespace edgewise {

/// Turns the wishes of all devices in a circuit into steps. It knows no simulator: the host reports
/// what happened, in plain values, and is told what to do. docs/architecture.md lists its phases.
///
/// It only ever shortens a step that the circuit's error control has judged, or proposes one for it
/// to judge. So it does not matter whether other devices are asked before ours or after.
class StepControl {
public:
    /// What the rest of the circuit remembers of earlier points.
    enum class Memory : std::uint8_t {
        none,     ///< Nothing, and it is linear, so any step is as good as another.
        charges,  ///< It integrates.
        /// It also sums gate charges up from each step's capacitance, as Meyer's MOSFET model does.
        summed_charges,
        lines,  ///< It also lays parabolas through past points, which abrupt steps would blow up.
        lossy_lines,  ///< It also convolves over all past points.
    };

    enum class Phase : std::uint8_t {
        free,        ///< ngspice steps as it would without us.
        homing,      ///< The steps are shorter than the circuit needs, for a device's sake.
        restarting,  ///< The step begins at a corner of ours.
        climbing,    ///< Within a largest step of such a corner.
    };

    struct Accepted {
        double time = 0;
        double step = 0;      ///< That led here; 0 at the start.
        double proposed = 0;  ///< The next one, by the circuit's error control.
        /// The error control let the step double, at the integration's full order.
        bool unhindered = false;
        bool at_breakpoint = false;  ///< A source has a corner here,
        double next_breakpoint = 0;  ///< and the next one at this time, or else the run ends.
        std::optional<BendGauge::Excess> bend;  ///< If `watches_bends`.
        bool rings = false;
    };

    struct Plan {
        double step = never;     ///< `never` leaves it to ngspice.
        bool euler = false;      ///< Take it by backward Euler, which needs no earlier slope.
        bool unchecked = false;  ///< Hide the points before it from the error control.
    };

    StepControl() = default;

    /// ngspice takes times within `breakpoint_margin` of a source's corner for the corner itself.
    StepControl(const Run& run, Memory memory, double breakpoint_margin);

    [[nodiscard]] const Run& run() const { return run_; }
    [[nodiscard]] Phase phase() const { return phase_; }
    [[nodiscard]] bool is_short_for_us() const;
    /// Whether the step being tried shows what bends the run puts up with.
    [[nodiscard]] bool is_ordinary(double step) const;
    [[nodiscard]] bool has_steered() const { return has_steered_; }

    /// Whether the step being tried began at a corner, ours or a source's.
    [[nodiscard]] bool after_corner() const { return after_corner_; }
    /// The same without those on quiet nets, so that the gauge's slopes do not hold.
    [[nodiscard]] bool after_break() const { return after_break_; }

    /// Whether a trial of this length has grown so abruptly that its bend must be measured.
    [[nodiscard]] bool leaps(double step) const;
    /// Whether the next accepted point's bend counts.
    [[nodiscard]] bool watches_bends() const;
    [[nodiscard]] double share_of_usual(double step) const { return step / usual_step_; }

    /// For a circuit with a device that may integrate explicitly, as s_xfer does. Its output is
    /// straight in a step of any length, so only steps that double let the error control see it
    /// bend. Also for one with ddt(), which a rejected leap would throw.
    void forbid_leaps() { may_leap_ = false; }

    /// For a circuit with a nonlinear stock part. A window or a rectifier may turn a ramp into a
    /// pulse that leaves no trace at the ends of a long step, where the gauge looks.
    void keep_rungs() { may_skip_ = false; }

    /// For a circuit that may hold a macro-model's differentiator.
    void avoid_fast_band() { fast_band_.avoid(); }

    [[nodiscard]] Plan plan(const Accepted& point, const Wishes& wishes);

    /// A trial has converged. `wanted` is the step that a device would rather have, and `bend` the
    /// gauge's excess if it `leaps`. Returns what to try instead, if anything.
    [[nodiscard]] Plan judge(double step, double wanted, BendGauge::Excess bend);

    /// Newton is slow on a step, or has stopped short. If that is a leap, returns a shorter one to
    /// try.
    [[nodiscard]] double give_up_leap(double step);

    /// Newton has failed on a step. Returns a longer one to try if it failed for being too short,
    /// and otherwise lets ngspice cut it. The run's shortest step may change.
    [[nodiscard]] Plan recover(double step);

    /// ngspice is about to give up. Beside a large charge that is a matter of luck in the last
    /// digits, which our mere presence in the matrix may have turned. So if all steps have been its
    /// own, the control now takes over, as it would have at a first edge.
    [[nodiscard]] Plan rescue();

    /// The error control has cut a step down to the least that ngspice takes, and would end the run
    /// next. After an edge of ours, it is chasing a response that is a hundred billion times faster
    /// than the user's step, which is then passed in unchecked steps.
    [[nodiscard]] Plan outrun();

    /// ngspice begins an attempt with this step. Returns a longer one if it lies in the fast band
    /// soon after a corner of ours, and no device has asked for it.
    [[nodiscard]] Plan lift(double step);
    [[nodiscard]] const FastBand& fast_band() const { return fast_band_; }
    /// A lifted step has converged. Returns the one to go back to, or `never`.
    [[nodiscard]] double judge_lift(double upheaval) { return fast_band_.judge(run_, upheaval); }

private:
    void remember(const Accepted& point);
    [[nodiscard]] Plan restart(const Accepted& point, const Wishes& wishes);
    [[nodiscard]] Plan go_on(const Accepted& point, const Wishes& wishes, double wanted,
                             bool after_jump);
    [[nodiscard]] Plan spend_an_instant();
    [[nodiscard]] Plan cleanse(double length, double wanted);
    [[nodiscard]] double pass_quiet_corner(const Accepted& point, const Wishes& wishes);
    [[nodiscard]] double skip_rungs(const Accepted& point, double rung, bool after_jump);
    [[nodiscard]] Plan answer_bend(double step, double wanted, BendGauge::Excess bend);
    [[nodiscard]] double reach(const Accepted& point, const Wishes& wishes);
    [[nodiscard]] double clear_of_breakpoint(double step) const;
    [[nodiscard]] double margin() const;
    [[nodiscard]] bool has_lines() const { return memory_ >= Memory::lines; }
    [[nodiscard]] bool may_hold_a_jump(double step) const;
    [[nodiscard]] bool is_jump(double edge) const;
    [[nodiscard]] double least_solvable_step() const;
    void enter(Phase phase);

    Run run_;
    Memory memory_ = Memory::charges;
    double breakpoint_margin_ = 0;

    Phase phase_ = Phase::free;
    bool may_leap_ = true;
    bool may_skip_ = true;
    bool has_steered_ = false;
    bool after_corner_ = true;
    bool after_break_ = true;
    Accepted last_;

    double usual_step_ = 0;   ///< The longest that the circuit has lately been content with.
    double resume_step_ = 0;  ///< The one to go on with once no device wants a shorter one.
    double climb_end_ = 0;
    double rung_ = never;        ///< A trial that is longer skips rungs.
    bool gauged_climb_ = false;  ///< It began at a jump or a quiet corner.
    bool refused_ = false;       ///< A leap has failed since the last corner.
    bool rough_ = false;         ///< The integrators' slopes come from a step too short to trust.
    bool after_ramp_ = false;    ///< The last step was the first after a ramp's corner.
    bool cleansing_ = false;     ///< The step being tried renews them.
    int spare_instants_ = 0;     ///< For a decay after a path has changed.
    int outruns_ = 0;            ///< Since the last corner of ours.
    int stalls_ = 0;             ///< Failures within an instant, since the last longer step.
    double edge_ = never;        ///< At the last corner of ours, if it was ideal.
    FastBand fast_band_;
    SolvableStep solvable_;
    StraightStep straight_;
    Stretches stretches_;
};

}  // namespace edgewise
