#include "xspice/step_control.hpp"

#include <span>

namespace edgewise::xspice {
namespace {

/// ngspice rejects a step only if it is told one of at most 0.9 times the length.
constexpr double longest_retry = 0.89;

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
}

bool StepControl::at_breakpoint(const CKTcircuit& ckt) {
    return ckt.CKTbreaks[0] - ckt.CKTtime <= breakpoint_margin(ckt, ckt.CKTtime);
}

double StepControl::judge(const CKTcircuit& ckt, double allowed, double retry) {
    stores_energy_ = allowed < 1e30;
    allowed_ = phase_ == Phase::settling ? never : allowed;
    if (retry == never) {
        return allowed_;
    }
    expected_ = std::min(retry, longest_retry * ckt.CKTdelta);
    return std::min(allowed_, expected_);
}

void StepControl::learn_usual_step(const CKTcircuit& ckt) {
    const double taken = ckt.CKTtime - time_;
    const double proposed = ckt.CKTdelta;
    if (phase_ == Phase::settling || taken == 0) {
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
    const bool corner = wishes.corner_step != never;
    const bool breakpoint = at_breakpoint(ckt);
    double step = usual_step_;
    if (corner && stores_energy_) {
        phase_ = Phase::settling;
        step = wishes.corner_step;
        ckt.CKTorder = 1;
    } else if (corner || phase_ == Phase::settling) {
        phase_ = Phase::restarting;
        step = 0.1 * usual_step_;
        ckt.CKTorder = 1;
    } else if (phase_ == Phase::restarting) {
        phase_ = Phase::running;
        ckt.CKTorder = std::min(2, ckt.CKTmaxOrder);
    }

    after_corner_ = corner || breakpoint;
    const double limit =
        std::min(wishes.longest_step, after_corner_ ? wishes.step_after_corner : never);
    expected_ = std::min(step, limit);
    time_ = ckt.CKTtime;
    ckt.CKTdelta = clear_of_breakpoint(ckt, expected_);
    if (breakpoint && (corner || limit < 0.1 * step)) {
        // ngspice takes a tenth of the step before a breakpoint; that one may have been ours.
        ckt.CKTsaveDelta = std::max(ckt.CKTsaveDelta, 10 * ckt.CKTdelta);
    }
}

}  // namespace edgewise::xspice
