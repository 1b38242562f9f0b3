#include "xspice/step_control.hpp"

#include <span>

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
/// of that source. Such a step is stretched, so that ngspice cuts it to the breakpoint itself.
double clear_of_breakpoint(const CKTcircuit& ckt, double step) {
    const double end = ckt.CKTtime + step;
    const double margin = breakpoint_margin(ckt, end);
    for (const double breakpoint :
         std::span(ckt.CKTbreaks, static_cast<std::size_t>(ckt.CKTbreakSize))) {
        if (breakpoint > end + margin) {
            break;
        }
        if (breakpoint >= end && breakpoint < ckt.CKTfinalTime) {
            return step + 2 * margin <= ckt.CKTmaxStep ? step + 2 * margin : step / 2;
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

void StepControl::plan(CKTcircuit& ckt, const Wishes& wishes) {
    learn_usual_step(ckt);
    const double taken = ckt.CKTtime - time_;
    if (taken > std::max(100 * floor_.value(), 1e-3 * ckt.CKTmaxStep)) {
        floor_.sink();
    }
    const bool breakpoint = at_breakpoint(ckt);
    double corner_step = std::min(wishes.corner_step, jumped_ ? shortest_checked(ckt) : never);
    after_corner_ = corner_step != never || breakpoint;
    corner_step = std::min(corner_step, after_corner_ ? wishes.inherited_corner_step : never);
    const bool corner = corner_step != never;
    const double limit =
        std::min(wishes.longest_step, after_corner_ ? wishes.inherited_corner_step : never);
    jump_credit_ =
        std::min(jump_credit_ + taken * credit_per_step / ckt.CKTmaxStep, most_jump_credit) -
        (jumped_ ? 1 : 0);

    // The trapezoidal rule would carry a very short step's rounding on for ever.
    const bool leaves_short_step =
        stores_energy_ && taken > 0 && taken < 1e-4 * std::min(usual_step_, limit);
    double step = usual_step_;
    if (corner && stores_energy_) {
        phase_ = Phase::settling;
        step = corner_step;
        ckt.CKTorder = 1;
    } else if (corner || phase_ == Phase::settling || leaves_short_step) {
        phase_ = Phase::restarting;
        step = 0.1 * usual_step_;
        ckt.CKTorder = 1;
    } else if (phase_ == Phase::restarting) {
        phase_ = Phase::running;
        ckt.CKTorder = std::min(2, ckt.CKTmaxOrder);
    }

    expected_ = std::max(std::min(step, limit), floor_.value());
    floor_.note(expected_ < 1e-3 * ckt.CKTmaxStep && expected_ < usual_step_ ? expected_ : never);
    time_ = ckt.CKTtime;
    ckt.CKTdelta = clear_of_breakpoint(ckt, expected_);
    if (breakpoint && (corner || limit < 0.1 * step)) {
        // ngspice takes a tenth of the step before a breakpoint; that one may have been ours.
        ckt.CKTsaveDelta = std::max(ckt.CKTsaveDelta, 10 * ckt.CKTdelta);
    }
}

}  // namespace edgewise::xspice
