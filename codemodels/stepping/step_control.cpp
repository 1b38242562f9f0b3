#include "stepping/step_control.hpp"

#include <algorithm>
#include <utility>

#include "stepping/host_rules.hpp"

namespace edgewise {
namespace {

using host::doubling;
using host::longest_retry;
using host::share_after_corner;

/// After a corner, the steps resume at this share of the usual one. The rungs below it would take
/// 1/512 off the error, which goes with the cube of the step.
constexpr double first_rung = 1.0 / 8;

/// A quiet corner starts no transient. But a source's corner in its place would cut the stretch to
/// the next one into steps of at most half its length, and so does a climb from here.
constexpr double quiet_rung = 1.0 / 4;

/// The error of steps that double varies twofold with where the rungs happen to fall. Steps that
/// grow by this while the waveforms bend are as good as the best case.
constexpr double growth_in_bends = 1.4;

/// A rung may be this much longer if it then reaches the next event, and saves a sliver of a step.
constexpr double leeway = 1.25;

/// The usual step shrinks by this at each restart, until the circuit confirms it. So it follows the
/// longest stretch between edges over the four or so corners of a cycle.
constexpr double usual_fading = 0.75;

/// A rejected leap is cut to this share of what the gauge would just allow.
constexpr double leap_safety = 0.7;

/// A leap that is no more than this many times too bent is first tried shorter. Rough slopes and
/// fast decays give more, and what they give does not shrink with the step.
constexpr double mild_excess = 4;

/// The trapezoidal rule carries an error of its first slope on for ever, as ringing. A slope from a
/// very short step holds magnified rounding, or the aftermath of a jump. If a leap shows any, one
/// backward Euler step of this share of the usual one comes first. At 20 points a period it takes
/// 5e-8 off a resonator's amplitude.
constexpr double cleansing_share = 1e-3;

/// A charge that is summed up is only as good as the steps across the jump. ngspice takes a
/// source's edge in four unequal ones.
constexpr double parts_of_a_jump = 6;

/// An inductor that is left on an open switch dies away within L / r_off, often femtoseconds, and
/// the error control would chase that. Up to this many more unchecked instants may see it out.
constexpr int instants_for_a_decay = 8;

/// A circuit that needs more unchecked steps than this after one corner has a fast motion of its
/// own.
constexpr int most_outruns = 1000;

/// ngspice may chase a stock diode's corner down to steps that rounding keeps it from leaving. It
/// is stuck there once Newton has failed on this many within an instant.
constexpr int most_stalls = 8;

/// An LTRA line weighs each past point by a second difference over its step, and drops all earlier
/// ones if that rounds to zero. It does for steps near the square root of the rounding, 1.5e-8 of
/// the time since. This share of the run leaves the difference one digit.
constexpr double lossy_line_share = 5e-8;

bool is_bent(const StepControl::Accepted& point) {
    return point.bend && point.bend->voltage > 1;
}

}  // namespace

StepControl::StepControl(const Run& run, Memory memory, double breakpoint_margin)
    : run_(run), memory_(memory), breakpoint_margin_(breakpoint_margin) {
    solvable_ = SolvableStep(run_, least_solvable_step());
    may_leap_ = !has_lines();
    // A line replays an edge later, and ngspice then begins with a share of its length.
    run_.steps_in_an_edge = has_lines() ? 1 / share_after_corner : 1;
}

double StepControl::least_solvable_step() const {
    return memory_ == Memory::lossy_lines
               ? std::min(lossy_line_share * run_.stop_time,
                          Run::coarsest_share * share_after_corner * run_.max_step)
               : 0;
}

bool StepControl::is_jump(double edge) const {
    return edge <= run_.instant() && !has_lines();
}

/// The trapezoidal rule would overshoot it.
bool StepControl::may_hold_a_jump(double step) const {
    return phase_ == Phase::homing && step <= run_.usable(run_.instant());
}

bool StepControl::is_short_for_us() const {
    return phase_ == Phase::homing || phase_ == Phase::restarting;
}

bool StepControl::is_ordinary(double step) const {
    return phase_ != Phase::restarting && !after_break_ && !leaps(step) &&
           (phase_ != Phase::homing || step > cleansing_share * usual_step_);
}

void StepControl::enter(Phase phase) {
    phase_ = phase;
    has_steered_ = has_steered_ || phase != Phase::free;
}

bool StepControl::leaps(double step) const {
    return phase_ == Phase::homing && memory_ != Memory::none && !after_break_ &&
           (step * longest_retry > doubling * last_.step || step > rung_) &&
           step > run_.shortest_step();
}

bool StepControl::watches_bends() const {
    return last_.time < climb_end_ && gauged_climb_ && !after_break_;
}

double StepControl::margin() const {
    return std::max(breakpoint_margin_, run_.shortest_step());
}

/// A step that ends just short of a source's corner leaves one too short to solve, or makes ngspice
/// 39 drop that corner and all later ones. It is stretched, so that ngspice cuts it to the corner.
double StepControl::clear_of_breakpoint(double step) const {
    const double gap = last_.next_breakpoint - last_.time;
    if (step < gap - margin() || step > gap + margin()) {
        return step;
    }
    if (gap + margin() <= run_.max_step) {
        return gap + margin();
    }
    return last_.next_breakpoint < run_.stop_time ? step / 2 : step;
}

void StepControl::remember(const Accepted& point) {
    if (point.at_breakpoint && leaps(point.step)) {
        resume_step_ = point.step;  // Steps that only double would have got no further.
    }
    last_ = point;
    rung_ = never;
    stalls_ = point.step > host::failure_cut * run_.instant() ? 0 : stalls_;
    if (point.bend && point.step > run_.usable(run_.instant())) {
        straight_.observe(point.step, point.bend->strict);
    }
    const double own = std::min(point.proposed, run_.max_step);
    usual_step_ = phase_ == Phase::free ? own : std::max(usual_step_, own);
    resume_step_ = is_short_for_us() ? resume_step_ : own;
    rough_ = is_short_for_us() && !std::exchange(cleansing_, false) &&
             doubling * point.step < cleansing_share * usual_step_;
    if (point.at_breakpoint && point.step > 0) {
        resume_step_ =
            share_after_corner * std::min(resume_step_, point.next_breakpoint - point.time);
    }
    solvable_.accept(run_, point.time, !is_short_for_us());
}

/// A ramp's corner is treated just as ngspice treats a source's. An edge within an instant is a
/// jump: the step in it and the one after it are too short to err, and the error control would
/// only chase it.
StepControl::Plan StepControl::restart(const Accepted& point, const Wishes& wishes) {
    if (phase_ != Phase::restarting && point.step > 0) {
        spare_instants_ = 0;
        usual_step_ *= usual_fading;
    }
    enter(Phase::restarting);
    edge_ = wishes.corner || wishes.edge != never ? wishes.edge : edge_;
    outruns_ = 0;
    spare_instants_ = wishes.stiff && is_jump(edge_) ? instants_for_a_decay : spare_instants_;
    climb_end_ = point.time + run_.max_step;
    gauged_climb_ = is_jump(edge_);
    const double stretch = std::min(wishes.due, point.next_breakpoint) - point.time;
    if (is_jump(edge_)) {
        straight_.note_jump();
        stretches_.note_jump(point.time);
        resume_step_ = first_rung * std::min(usual_step_, stretch);
        const bool in_parts = memory_ == Memory::summed_charges && stretch < doubling * edge_;
        return {in_parts ? edge_ / parts_of_a_jump : edge_, true, true};
    }
    if (wishes.stiff && has_lines() && edge_ != never) {
        // A switch changes in one step, and the line will replay that step as the whole edge.
        resume_step_ = std::min(edge_, stretch);
        return {resume_step_, true};
    }
    // Having landed on a source's corner too, resume_step_ has had its share taken.
    const double before = point.at_breakpoint ? resume_step_ / share_after_corner : resume_step_;
    // Corners in a row must not make the steps ever shorter.
    resume_step_ = share_after_corner * std::min(edge_ == never ? before : edge_, stretch);
    return {resume_step_, true};
}

StepControl::Plan StepControl::spend_an_instant() {
    --spare_instants_;
    fast_band_.lower_headroom(0);
    enter(Phase::homing);
    return {run_.instant(), true, true};
}

StepControl::Plan StepControl::cleanse(double length, double wanted) {
    enter(Phase::homing);
    rough_ = false;
    cleansing_ = true;
    return {std::min(wanted, std::max(length, doubling * last_.step)), true};
}

/// Returns the step that the circuit may take next.
double StepControl::pass_quiet_corner(const Accepted& point, const Wishes& wishes) {
    const double allowed = reach(point, wishes);
    const double stretch = std::min(wishes.due, point.next_breakpoint) - point.time;
    if (stretch <= run_.usable(run_.instant())) {
        return allowed;  // An ideal edge begins, and its end is the corner that counts.
    }
    climb_end_ = point.time + run_.max_step;
    gauged_climb_ = true;
    resume_step_ = std::min(allowed, quiet_rung * std::min(usual_step_, stretch));
    return resume_step_;
}

/// Where all waveforms have been straight, the rungs add nothing. The gauge has the last word.
double StepControl::skip_rungs(const Accepted& point, double rung, bool after_jump) {
    const double straight = std::min(straight_.expected(after_jump), run_.max_step);
    if (!may_leap_ || !may_skip_ || !watches_bends() || !point.unhindered || refused_ ||
        straight * longest_retry <= rung) {
        return rung;
    }
    rung_ = rung;
    return straight;
}

/// The step that the circuit may take next, whatever the devices want.
double StepControl::reach(const Accepted& point, const Wishes& wishes) {
    const double own = std::min(point.proposed, run_.max_step);
    if (point.at_breakpoint) {
        return is_short_for_us() ? std::min(memory_ == Memory::none ? never : own, resume_step_)
                                 : own;
    }
    if (memory_ == Memory::none) {
        return phase_ == Phase::free ? own : std::max(own, resume_step_);
    }
    const double top = point.bend ? stretches_.top_rung(point.time) : never;
    if (is_bent(point)) {
        return std::min({own, growth_in_bends * point.step, top});
    }
    if (!point.unhindered || !may_leap_) {
        return own;
    }
    // On the way from a source's corner to an edge of ours, the short steps may go too.
    if (!refused_ && wishes.foreseen < std::min({point.time + run_.max_step, point.next_breakpoint,
                                                 wishes.due})) {
        const double way = wishes.foreseen - point.time;
        if (first_rung * way > doubling * std::max(own, resume_step_)) {
            resume_step_ = first_rung * way;
            climb_end_ = wishes.foreseen;
            usual_step_ = std::max(usual_step_, way);
        }
    }
    return std::max(std::min(own, top), resume_step_ > own ? resume_step_ : 0);
}

/// The plan where the integration needs no restart.
StepControl::Plan StepControl::go_on(const Accepted& point, const Wishes& wishes, double wanted,
                                     bool after_jump) {
    const double own = std::min(point.proposed, run_.max_step);
    Plan plan;
    const bool quiet = wishes.quiet_corner && memory_ != Memory::none;
    plan.step = skip_rungs(point, quiet ? pass_quiet_corner(point, wishes) : reach(point, wishes),
                           after_jump);
    if (wanted <= std::min(own, leeway * plan.step) && rung_ == never) {
        plan.step = std::max(plan.step, wanted);
    }
    if (wanted < plan.step || plan.step > std::min(own, rung_) ||
        (is_short_for_us() && plan.step < resume_step_)) {
        enter(Phase::homing);
    } else {
        enter(point.time < climb_end_ ? Phase::climbing : Phase::free);
    }
    // No gauge will vouch for the slopes after the jump, so ngspice's error control has to.
    plan.euler = after_jump && !leaps(std::min(plan.step, wanted));
    return plan;
}

StepControl::Plan StepControl::plan(const Accepted& point, const Wishes& wishes) {
    const bool after_jump = phase_ == Phase::restarting && is_jump(edge_);
    after_ramp_ = phase_ == Phase::restarting && !after_jump;
    remember(point);
    const double own = std::min(point.proposed, run_.max_step);
    const double wanted = std::min(wishes.due - point.time, wishes.longest_step);
    // A quiet edge that a jump sets off is part of that jump.
    const bool corner =
        wishes.corner || is_jump(wishes.edge) || (wishes.quiet_corner && after_jump);
    after_break_ = corner || point.at_breakpoint;
    after_corner_ = after_break_ || wishes.quiet_corner;
    refused_ = refused_ && !after_corner_;
    const bool climbs = !after_break_ && point.time < climb_end_;
    fast_band_.begin(climbs ? std::min(wanted, (point.next_breakpoint - point.time) / 2) : 0,
                     after_corner_);

    Plan plan;
    if (corner && memory_ != Memory::none) {
        plan = restart(point, wishes);
    } else if (spare_instants_ > 0 && is_bent(point)) {
        plan = spend_an_instant();
    } else if (spare_instants_ > 0 && rough_ && !after_jump && point.bend) {
        spare_instants_ = 0;
        plan = cleanse(cleansing_share * usual_step_, wanted);
    } else {
        spare_instants_ = after_jump ? spare_instants_ : 0;
        plan = go_on(point, wishes, wanted, after_jump);
        plan.euler = plan.euler || (point.rings && fast_band_.must_calm(run_, point.step));
        if (phase_ != Phase::homing && plan.step == own && !plan.euler) {
            return {};
        }
    }
    plan.step = clear_of_breakpoint(std::max(std::min(plan.step, wanted), run_.shortest_step()));
    plan.euler = plan.euler || may_hold_a_jump(plan.step);
    return plan;
}

StepControl::Plan StepControl::answer_bend(double step, double wanted, BendGauge::Excess bend) {
    if (step > rung_ && bend.strict > 1) {
        straight_.observe(step, bend.strict);
        return {std::min(wanted, std::exchange(rung_, never))};
    }
    const bool mild = !refused_ && bend.voltage <= mild_excess && bend.current <= 1;
    if (rough_ && !mild && spare_instants_ > 0 && bend.voltage > 1) {
        Plan retry = spend_an_instant();
        retry.step = std::min(retry.step, wanted);
        return retry;
    }
    const double straight = first_rung * step / std::max(bend.voltage, 1.0);
    // With nothing to gain after a ramp, the steps go on just as after a source's corner.
    const bool futile = after_ramp_ && bend.voltage > 1 && straight <= doubling * last_.step;
    if (rough_ && !mild && !futile && std::max(bend.voltage, bend.current) > 1) {
        return cleanse(std::min(cleansing_share * usual_step_, straight), wanted);
    }
    if (bend.voltage > 1 && cleansing_) {
        return {
            std::min(wanted, std::max(leap_safety * step / bend.voltage, doubling * last_.step)),
            true};
    }
    if (bend.voltage > 1) {
        refused_ = true;
        resume_step_ = std::max(leap_safety * step / bend.voltage, doubling * last_.step);
        return {std::min(wanted, resume_step_)};
    }
    return {wanted};
}

StepControl::Plan StepControl::judge(double step, double wanted, BendGauge::Excess bend) {
    solvable_.note_solved(step);
    fast_band_.lower_headroom(wanted);
    const double gap = last_.next_breakpoint - last_.time;
    const double longest = std::min(longest_retry * step, gap - margin());
    if (longest < run_.shortest_step()) {
        return {};
    }
    Plan retry = answer_bend(step, wanted, bend);
    if (retry.step != never) {
        enter(phase_ == Phase::restarting ? phase_ : Phase::homing);
        retry.step = std::max(std::min(retry.step, longest), run_.shortest_step());
        retry.euler = retry.euler || may_hold_a_jump(retry.step);
    }
    return retry;
}

double StepControl::give_up_leap(double step) {
    const double shorter = step / host::failure_cut;
    if (!leaps(step) || shorter <= run_.usable(run_.instant())) {
        return never;
    }
    refused_ = true;
    resume_step_ = std::min(resume_step_, shorter);
    return shorter;
}

StepControl::Plan StepControl::recover(double step) {
    static_cast<void>(give_up_leap(step));
    fast_band_.forget_lift();
    const double gap = last_.next_breakpoint - last_.time;
    const SolvableStep::Failure failure{step, phase_ == Phase::restarting,
                                        gap - breakpoint_margin_};
    if (solvable_.insists(run_, failure)) {
        return {.step = run_.solvable_step, .unchecked = true};
    }
    stalls_ += step <= run_.instant() ? 1 : 0;
    const bool stuck = has_steered_ && (stalls_ > most_stalls || step <= run_.finest_step());
    if ((phase_ == Phase::free && !stuck) || !solvable_.lengthen(run_, failure)) {
        return {};
    }
    return {gap < doubling * run_.solvable_step ? gap : run_.solvable_step};
}

StepControl::Plan StepControl::outrun() {
    if (!has_steered_ || has_lines() || ++outruns_ > most_outruns) {
        return {};
    }
    return {std::min(run_.shortest_step(), last_.next_breakpoint - last_.time), true, true};
}

StepControl::Plan StepControl::lift(double step) {
    const double longer = fast_band_.lift(run_, step);
    return longer == never ? Plan{} : Plan{longer, true, true};
}

StepControl::Plan StepControl::rescue() {
    if (has_steered_ || last_.time == 0) {
        return {};
    }
    enter(Phase::homing);
    resume_step_ = run_.instant();
    return {.step = std::min(run_.instant(), last_.next_breakpoint - last_.time),
            .unchecked = true};
}

}  // namespace edgewise
