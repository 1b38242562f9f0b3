#pragma once

#include "devices/device.hpp"
#include "ngspice_api.hpp"
#include "xspice/step_floor.hpp"

namespace edgewise::xspice {

/// Turns the wishes of all devices in a circuit into ngspice's next step.
///
/// It uses no breakpoints. Landing on one drops the whole circuit to backward Euler, a temporary
/// one corrupts the time in libngspice 39, and after a short step ngspice only doubles. Instead a
/// step is rejected through the truncation error hook, and the next one is set when a point is
/// accepted.
///
/// After a corner the integration starts anew, as it must at any discontinuity: one very short
/// backward Euler step that is not checked against the history from before, a checked one of a
/// tenth of the usual length, and then the usual step again, which the circuit may still reject.
class StepControl {
public:
    void reset(const CKTcircuit& ckt);

    /// Whether the step being tried began at a corner, ours or a source's.
    [[nodiscard]] bool after_corner() const { return after_corner_; }

    [[nodiscard]] static bool at_breakpoint(const CKTcircuit& ckt);

    /// Called in each iteration. True if the attempt must fail, to be tried again with a longer
    /// step.
    [[nodiscard]] bool abandons(CKTcircuit& ckt, int iteration, bool shared_host);
    [[nodiscard]] double floor() const { return floor_.value(); }

    /// A trial has converged. `allowed` is the step that the circuit's error control allows, and
    /// `retry` the one that a device wants to retry with. Returns what ngspice is to go by.
    [[nodiscard]] double judge(const CKTcircuit& ckt, double allowed, double retry);

    /// A point has been accepted. Sets the next step and its order.
    void plan(CKTcircuit& ckt, const Wishes& wishes);

private:
    enum class Phase : char { running, settling, restarting };

    void learn_usual_step(const CKTcircuit& ckt);
    double enter_phase(CKTcircuit& ckt, double corner_step, bool leaves_short_step);
    double limit_from_sources(CKTcircuit& ckt, double taken);

    Phase phase_ = Phase::running;
    bool after_corner_ = true;
    bool stores_energy_ = true;  ///< Something in the circuit has a truncation error.
    double usual_step_ = 0;      ///< What ngspice would take without us.
    double allowed_ = never;
    double expected_ = 0;  ///< The step that we last asked for.
    double time_ = 0;
    bool jumped_ = false;     ///< The last trial passed only because it could not be made shorter.
    bool overruled_ = false;  ///< A device wanted it shorter than the floor, and may have jumped.
    double judged_time_ = 0;
    double jump_credit_ = 0;
    double between_breakpoints_ = 0;  ///< From the last one to the next,
    double stretch_end_ = 0;          ///< and the time of that.
    StepFloor floor_;
};

}  // namespace edgewise::xspice
