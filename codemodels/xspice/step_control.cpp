#include "xspice/step_control.hpp"

#include <span>
#include <utility>

namespace edgewise::xspice {
namespace {

/// ngspice rejects a step only if it is told one of at most 0.9 times the length.
constexpr double longest_retry = 0.89;

/// Jumps let through: at once, and for each largest step of time. More is a circuit without a
/// solution, which ngspice should give up on.
constexpr double most_jump_credit = 50;
constexpr double credit_per_step = 1000;

/// A hundred times the step at which ngspice gives up.
double shortest_checked(const CKTcircuit& ckt) {
    return std::max(100 * ckt.CKTdelmin, 64 * std::numeric_limits<double>::epsilon() * ckt.CKTtime);
}

/// How close to a breakpoint ngspice considers itself on it.
double breakpoint_margin(const CKTcircuit& ckt, double time) {
    return ckt.CKTminBreak + 200 * std::numeric_limits<double>::epsilon() * time;
}

/// A step that ends just short of a breakpoint makes ngspice 39 drop it, and with it all later ones
/// of that source; ngspice 46 halves the step, again and again. Such a step is stretched, so that
/// ngspice cuts it to the breakpoint itself.
double clear_of_breakpoint(const CKTcircuit& ckt, double step) {
    const double end = ckt.CKTtime + step;
    const double margin = breakpoint_margin(ckt, end);
    for (const double breakpoint :
         std::span(ckt.CKTbreaks, static_cast<std::size_t>(ckt.CKTbreakSize))) {
        if (breakpoint > end + margin) {
            break;
        }
        if (breakpoint >= end && step + 2 * margin <= ckt.CKTmaxStep) {
            return step + 2 * margin;
        }
        if (breakpoint >= end && breakpoint < ckt.CKTfinalTime) {
            return step / 2;
        }
    }
    return step;
}

}  // namespace

void StepControl::reset(const CKTcircuit& ckt) {
    *this = {};
    usual_step_ = ckt.CKTdelta;
    jump_credit_ = most_jump_credit;
}

bool StepControl::at_breakpoint(const CKTcircuit& ckt) {
    return ckt.CKTbreaks[0] - ckt.CKTtime <= breakpoint_margin(ckt, ckt.CKTtime);
}

bool StepControl::abandons(CKTcircuit& ckt, int iteration, bool shared_host) {
    if (!floor_.lengthen_if_stalled(ckt, iteration, shared_host)) {
        return false;
    }
    expected_ = floor_.value();
    return true;
}

double StepControl::judge(const CKTcircuit& ckt, double allowed, double retry) {
    stores_energy_ = allowed < 1e30;
    jumped_ = jumped_ && ckt.CKTtime == judged_time_;  // ngspice may ask twice about one trial.
    judged_time_ = ckt.CKTtime;
    const bool on_floor = ckt.CKTdelta <= 1.5 * floor_.value();
    allowed_ = phase_ == Phase::settling || on_floor ? never : allowed;
    const double shortest = shortest_checked(ckt);
    if (allowed_ < shortest && allowed_ <= ckt.CKTdelta && jump_credit_ >= 1) {
        // The error control has chased a jump, which no step can resolve. It passes as a corner.
        jumped_ = ckt.CKTdelta <= 2 * shortest;
        allowed_ = jumped_ ? never : shortest;
    }
    overruled_ = on_floor && retry != never;
    if (retry == never || on_floor) {
        return allowed_;
    }
    expected_ = std::min(std::max(retry, floor_.value()), longest_retry * ckt.CKTdelta);
    floor_.note(expected_);
    return std::min(allowed_, expected_);
}

void StepControl::learn_usual_step(const CKTcircuit& ckt) {
    const double taken = ckt.CKTtime - time_;
    const double proposed = ckt.CKTdelta;
    if (phase_ == Phase::settling || taken == 0 || jumped_) {
        return;
    }
    if (taken < 0.5 * expected_ && !at_breakpoint(ckt)) {
        // The circuit cut the step. Just after a corner its proposal may rest on points from
        // before.
        usual_step_ = phase_ == Phase::restarting ? std::max(proposed, taken) : proposed;
    } else if (phase_ == Phase::running) {
        usual_step_ = std::max(usual_step_, proposed);
        // In a much shorter step than usual, the error estimate is mostly rounding.
        if (taken > 0.1 * usual_step_ || allowed_ < 10 * taken) {
            usual_step_ = std::min(usual_step_, allowed_);
        }
    }
    usual_step_ = std::min(usual_step_, ckt.CKTmaxStep);
}

/// Moves on to the next phase, and returns the step that it would take if no device had a wish.
double StepControl::enter_phase(CKTcircuit& ckt, double corner_step, bool leaves_short_step) {
    const Phase before = std::exchange(phase_, Phase::running);
    if (corner_step != never && stores_energy_) {
        phase_ = Phase::settling;
        ckt.CKTorder = 1;
        return corner_step;
    }
    if (corner_step != never || before == Phase::settling || leaves_short_step) {
        phase_ = Phase::restarting;
        ckt.CKTorder = 1;
        return 0.1 * usual_step_;
    }
    if (before == Phase::restarting) {
        ckt.CKTorder = std::min(2, ckt.CKTmaxOrder);
        return usual_step_;
    }
    return std::min(usual_step_, allowed_);
}

/// After a source's corner ngspice takes a tenth of the step that came before, and then only
/// doubles. Where that step was a short one, of ours or inside a short flank, the usual one takes
/// its place. The stretch up to the next corner keeps the three points that ngspice would give it
/// at the least.
///
/// With event-driven parts the doubling stays. In ngspice 46 a dac_bridge does not announce the end
/// of its edge, which only those short steps resolve.
double StepControl::limit_from_sources(CKTcircuit& ckt, double taken) {
    if (!at_breakpoint(ckt)) {
        return ckt.CKTtime < stretch_end_ ? 0.451 * between_breakpoints_ : never;
    }
    between_breakpoints_ = ckt.CKTbreaks[1] - ckt.CKTbreaks[0];
    stretch_end_ = ckt.CKTbreaks[1];
    if (ckt.CKTtime == 0 || !(between_breakpoints_ > ckt.CKTminBreak)) {  // The run's own ends.
        return never;
    }
    ckt.CKTsaveDelta = usual_step_;
    if (ckt.evt->counts.num_insts > 0) {
        usual_step_ = std::min(usual_step_, std::max(0.1 * taken, 1e-6 * ckt.CKTmaxStep));
    }
    return std::min(0.1 * std::min(ckt.CKTsaveDelta, between_breakpoints_), usual_step_);
}

void StepControl::plan(CKTcircuit& ckt, const Wishes& wishes) {
    learn_usual_step(ckt);
    const double taken = ckt.CKTtime - std::exchange(time_, ckt.CKTtime);
    if (taken > std::max(100 * floor_.value(), 1e-3 * ckt.CKTmaxStep)) {
        floor_.sink();
    }
    jump_credit_ =
        std::min(jump_credit_ + taken * credit_per_step / ckt.CKTmaxStep, most_jump_credit);
    jump_credit_ -= jumped_ ? 1 : 0;

    double corner_step = wishes.corner_step;
    if (jumped_ || overruled_) {
        corner_step = std::min(corner_step, shortest_checked(ckt));
    }
    after_corner_ = corner_step != never || at_breakpoint(ckt);
    double limit = wishes.longest_step;
    if (after_corner_) {
        corner_step = std::min(corner_step, wishes.inherited_corner_step);
        limit = std::min(limit, wishes.inherited_corner_step);
    }

    // The trapezoidal rule would carry a very short step's rounding on for ever.
    const bool leaves_short_step =
        stores_energy_ && taken > 0 && taken < 1e-4 * std::min(usual_step_, limit);
    limit = std::min(limit, enter_phase(ckt, corner_step, leaves_short_step));
    if (limit < std::min(1e-3 * ckt.CKTmaxStep, usual_step_)) {
        floor_.note(limit);
    }
    expected_ = std::max(std::min(limit, limit_from_sources(ckt, taken)), floor_.value());
    ckt.CKTdelta = clear_of_breakpoint(ckt, expected_);
}

}  // namespace edgewise::xspice
