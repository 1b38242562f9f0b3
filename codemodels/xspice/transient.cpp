#include "xspice/transient.hpp"

#include <algorithm>
#include <utility>

#include "stepping/host_rules.hpp"
#include "xspice/b_sources.hpp"
#include "xspice/survey.hpp"

namespace edgewise::xspice {
namespace {

/// ngspice takes times this many roundings apart for the same, and each step adds some.
constexpr double same_time_roundings = 200;

/// In largest steps. A point that seems to lie so far back has no weight in any error estimate.
constexpr double long_ago = 1e6;

/// Nearly every point has converged by this iteration, so only later ones are watched.
constexpr int first_watched_iteration = 2;

/// A leap that Newton has not solved in this many is not straight, and ngspice would try 100.
constexpr int iterations_in_a_leap = 10;

/// Seconds. Within this, the search and the edge each take about a picosecond.
constexpr double tolerance_worth_a_warning = 2.1e-12;

/// Tells each bank which of its instances drive only quiet nets, and returns those nets' places.
std::vector<bool> find_quiet_places(CKTcircuit& ckt, const Banks& banks, bool possible) {
    QuietNets nets(solution_size(ckt));
    if (possible) {
        for_each_bank(banks, [&](const Bank& bank) { bank.enter_ports(nets); });
        nets.add_others(ckt, types_of(banks));
    }
    for_each_bank(banks, [&](Bank& bank) { bank.find_quiet(nets); });
    return nets.places();
}

}  // namespace

/// The executable goes back by the step that it finds here, and libngspice by the one it took.
void set_retry(CKTcircuit& ckt, bool shared_host, double time, double step) {
    ckt.CKTdelta = host::failure_cut * step;
    if (!shared_host) {
        ckt.CKTtime = time + ckt.CKTdelta;
    }
}

Transient::Transient(CKTcircuit& ckt, const Banks& banks, Relaxation& relaxation, int own_states)
    : ckt_(ckt),
      banks_(banks),
      relaxation_(relaxation),
      rounding_(ckt, voltage_places(ckt)),
      first_solution_(voltage_places(ckt), solution_size(ckt)),
      has_ddt_(has_ddt(ckt)),
      accepted_solution_(ckt.CKTrhsOld, ckt.CKTrhsOld + solution_size(ckt)) {
    const bool linear = others_are_linear(ckt, types_of(banks));
    // A nonlinear part needs points along a ramp as much as a charge does.
    const StepControl::Memory memory =
        std::max(memory_of(ckt, own_states),
                 linear ? StepControl::Memory::none : StepControl::Memory::charges);
    remembers_ = memory != StepControl::Memory::none;
    control_ = StepControl(run_of(ckt), memory, breakpoint_margin());
    if (!linear) {
        control_.keep_rungs();
    }
    if (may_differentiate(ckt) && memory < StepControl::Memory::lines) {
        control_.avoid_fast_band();
    }
    // Coupled lines keep their nodes to themselves, and all lines need steps that grow gradually.
    const std::vector<bool> quiet =
        find_quiet_places(ckt, banks, remembers_ && memory < StepControl::Memory::lines);
    gauge_ = BendGauge(control_.run(), voltage_places(ckt), quiet, solution());
    accepted_ = {.at_breakpoint = true};
}

std::span<const double> Transient::solution() const {
    return {ckt_.CKTrhsOld, accepted_solution_.size()};
}

double Transient::breakpoint_margin() const {
    return ckt_.CKTminBreak +
           same_time_roundings * std::numeric_limits<double>::epsilon() * ckt_.CKTfinalTime;
}

BendGauge::Excess Transient::bends() const {
    return gauge_.excess(solution(), step_, control_.share_of_usual(step_));
}

Point Transient::trial_point() const {
    const Run& run = control_.run();
    return {ckt_.CKTtime,
            {},
            control_.after_corner(),
            false,
            rounding_.of_currents() * step_ / (run.usable(run.instant()) / 2)};
}

StepControl::Accepted Transient::accepted_point(double step) const {
    const std::span breakpoints(ckt_.CKTbreaks, static_cast<std::size_t>(ckt_.CKTbreakSize));
    const double here = ckt_.CKTtime + ckt_.CKTminBreak +
                        same_time_roundings * std::numeric_limits<double>::epsilon() * ckt_.CKTtime;
    const auto next = std::ranges::upper_bound(breakpoints, here);
    return {
        .time = ckt_.CKTtime,
        .step = step,
        .proposed = ckt_.CKTdelta,
        .unhindered = ckt_.CKTdelta >= 2 * step_ && ckt_.CKTorder >= std::min(2, ckt_.CKTmaxOrder),
        .at_breakpoint = next != breakpoints.begin(),
        .next_breakpoint =
            next == breakpoints.end() ? ckt_.CKTfinalTime : std::min(*next, ckt_.CKTfinalTime)};
}

/// Every error estimate divides by the distances between the last points. If one of them is vast,
/// the estimate vanishes, in whichever library it is made and whenever that is asked. `slot` is
/// where ngspice holds the step that led to the last accepted point.
void Transient::hide_history(std::size_t slot) {
    ckt_.CKTdeltaOld[slot] = long_ago * ckt_.CKTmaxStep;
}

/// For a load that is about to fail on purpose, which is the only way to reject the first step or
/// to lengthen one.
void Transient::retry_with(double step) {
    set_retry(ckt_, banks_.front()->type().shared_host, accepted_.time, step);
    // ngspice does not hold a retry against its breakpoints. Sources need this flag to go on.
    if (accepted_.time + step >= accepted_.next_breakpoint - breakpoint_margin()) {
        ckt_.CKTbreak = 1;
    }
    // In the first step, capacitors and inductors take their initial values from here.
    std::ranges::copy(accepted_solution_, ckt_.CKTrhsOld);
    open_ = false;
}

void Transient::follow_shortest_step() {
    const Run& run = control_.run();
    if (std::exchange(prepared_step_, run.shortest_step()) != run.shortest_step()) {
        for_each_bank(banks_, [&](Bank& bank) { bank.prepare(run); });
    }
}

/// ngspice has chosen the step already. Returns the one that the devices need instead, or `never`.
double Transient::start_devices(const std::vector<Bank*>& banks, bool again) {
    Wishes wishes;
    Conflicts conflicts;
    for_each_bank(banks_, [&](Bank& bank) {
        if (!again || std::ranges::count(banks, &bank) > 0) {
            bank.prepare(control_.run());
            bank.start(ckt_, accepted_solution_.data(), accepted_.time, again, wishes, conflicts);
        }
    });
    conflicts.check(accepted_.time);
    prepared_step_ = control_.run().shortest_step();
    accepted_.proposed = ckt_.CKTdelta;
    accepted_.next_breakpoint = ckt_.CKTbreaks[0];
    const StepControl::Plan plan = control_.plan(accepted_, wishes);
    if (plan.unchecked) {
        hide_history(1);
    }
    return plan.step < ckt_.CKTdelta ? plan.step : never;
}

double Transient::retry_after_failure(const StepControl::Plan& plan) {
    follow_shortest_step();
    if (plan.unchecked) {
        hide_history(1);
    } else if (plan.step != never && plan.step > control_.run().instant() && accepted_.step > 0) {
        ckt_.CKTdeltaOld[1] = accepted_.step;  // No jump any more, so the error control judges it.
    }
    return plan.step;
}

/// Returns a step to try instead of the one that ngspice has begun, or `never`.
double Transient::begin_attempt() {
    const bool failed =
        open_ && ckt_.CKTdelta == std::max(step_ / host::failure_cut, ckt_.CKTdelmin);
    if (accepted_.time == 0) {
        relaxation_.restart();
    }
    double other = never;
    if (!std::exchange(started_, true)) {
        other = start_devices({}, false);
    } else if (!altered_.empty()) {
        other = start_devices(std::exchange(altered_, {}), true);
    } else if (failed) {
        other = retry_after_failure(control_.recover(step_));
    } else if (!open_ && ckt_.CKTdelta <= ckt_.CKTdelmin) {
        other = retry_after_failure(control_.outrun());
    } else if (!open_) {
        other = retry_after_failure(control_.lift(ckt_.CKTdelta));
    }
    step_ = ckt_.CKTdelta;
    open_ = true;
    rounding_.begin_attempt(step_, accepted_.time == 0, control_.has_steered(), remembers_);
    return other;
}

bool Transient::load(int iteration_index) {
    verdict_.reset();
    double other = iteration_index == 0 ? begin_attempt() : never;
    if (iteration_index == host::least_iteration_limit && step_ <= ckt_.CKTdelmin) {
        other = retry_after_failure(control_.rescue());
    } else if (iteration_index == iterations_in_a_leap && accepted_.time > 0) {
        other = control_.give_up_leap(step_);
    }
    if (other == never) {
        const bool first_step = accepted_.time == 0;
        Iteration iteration{iteration_index, first_step ? &relaxation_ : nullptr};
        const Run& run = control_.run();
        const Point now = trial_point();
        for_each_bank(banks_, [&](Bank& bank) { bank.load_step(ckt_, now, iteration); });
        first_solution_.consider(iteration,
                                 !first_step && step_ * host::longest_retry > run.usable(0));
        if (iteration.jumps && step_ <= run.instant()) {
            hide_history(1);
        }
        if (iteration_index >= (first_step ? 1 : first_watched_iteration)) {
            rounding_.observe(solution(), control_.has_steered());
        }
        if (control_.is_short_for_us() && step_ <= run.usable(run.instant())) {
            rounding_.provoke(accepted_solution_, iteration);
        }
        other = first_step ? review_first_step(iteration) : never;
        ckt_.CKTnoncon += iteration.unsettled ? 1 : 0;
        rounding_.choose_pivots(iteration.rewires);
    }
    if (other != never) {
        retry_with(other);
    }
    return other == never;
}

double Transient::review(bool tentative) {
    double wanted = never;
    for_each_bank(banks_, [&](Bank& bank) {
        wanted = std::min(wanted, bank.review(ckt_.CKTrhsOld, trial_point(), tentative));
    });
    return wanted;
}

/// ngspice asks nobody about its first step. So while a device objects to an iterate, Newton is
/// kept going, and once the iterates rest the objection counts.
double Transient::review_first_step(Iteration& iteration) {
    iteration.unsettled |= relaxation_.finish_iteration();
    if (iteration.index == 0 || iteration.unsettled) {
        return never;
    }
    StepControl rehearsal = control_;
    if (rehearsal.judge(step_, review(true), {}).step == never) {
        return never;
    }
    iteration.unsettled = true;
    return rounding_.voltages_rest() ? control_.judge(step_, review(false), {}).step : never;
}

/// Returns the step to go back to, or `never` if the lifted one stands.
double Transient::review_lift() {
    const bool told = control_.fast_band().has_damped();
    const double back = control_.judge_lift(gauge_.upheaval(solution(), step_));
    if (back != never) {
        ckt_.CKTdeltaOld[1] = accepted_.step;
    } else if (control_.fast_band().has_damped() && !told) {
        report(ckt_, banks_.front()->type(), "Warning",
               "the circuit could not be solved in steps of picoseconds, as happens with some "
               "op-amp models. From t = " +
                   format_number(ckt_.CKTtime) + " on, what moves within " +
                   format_number(step_, 2) + " s after an edge is damped.");
    }
    return back;
}

void Transient::truncate(double& step) {
    open_ = false;
    // ngspice asks twice when it weighs a higher order.
    if (!verdict_) {
        const std::span next(ckt_.CKTrhs, accepted_solution_.size());
        const bool exact = first_solution_.holds(solution(), next, rounding_.of_currents());
        const bool lifted = control_.fast_band().is_lifted();
        const bool leaps = !lifted && control_.leaps(step_);
        const bool doubtful = leaps && first_solution_.creeps(solution(), next);
        double wanted = doubtful ? control_.give_up_leap(step_) : never;
        if (wanted == never) {
            wanted = exact ? review(false) : step_;
        }
        wanted = std::min(wanted, lifted ? review_lift() : never);
        const StepControl::Plan retry =
            control_.judge(step_, wanted, leaps ? bends() : BendGauge::Excess{});
        verdict_ = retry.step;
        if (retry.unchecked) {
            hide_history(1);
        }
        ckt_.CKTorder = retry.euler ? 1 : ckt_.CKTorder;
        if (*verdict_ != never) {
            // The retry would start from the rejected solution, which may lie on another branch.
            std::ranges::copy(accepted_solution_, ckt_.CKTrhsOld);
            warn_of_ddt();
        }
    }
    step = std::min(step, *verdict_);
}

void Transient::warn_of_longer_edge(const Wishes& wishes) {
    const Run& run = control_.run();
    const double asked = wishes.tolerance == never ? run.instant() : wishes.tolerance;
    const bool late = (wishes.corner || wishes.quiet_corner) &&
                      run.solvable_step > run.finest_step() &&
                      run.usable(0) > std::max(asked, tolerance_worth_a_warning);
    if (late && !std::exchange(warned_, true)) {
        report(ckt_, banks_.front()->type(), "Warning",
               "near t = " + format_number(ckt_.CKTtime) +
                   " rounding keeps ngspice from solving steps as short as the edges' tolerance, "
                   "so such edges take longer: this one up to " +
                   format_number(run.usable(0), 2) +
                   " s. A ttol of that size or a larger abstol avoids it.");
    }
}

void Transient::warn_of_ddt() {
    if (has_ddt_ && !std::exchange(warned_of_ddt_, true)) {
        report(ckt_, banks_.front()->type(), "Warning",
               "a B source has ddt(), which ngspice gets wrong after a rejected step, and one was "
               "rejected near t = " +
                   format_number(ckt_.CKTtime) +
                   ". Spikes may follow. A laplace block with num=[0 1] den=[1] has none.");
    }
}

void Transient::accept() {
    open_ = false;
    rounding_.end_attempt();
    const bool ordinary = !control_.is_short_for_us();
    if (accepted_.time == 0 && (has_ddt_ || may_integrate_explicitly(ckt_))) {
        control_.forbid_leaps();
    }
    accepted_ = accepted_point(step_);
    Wishes wishes;
    Conflicts conflicts;
    Point now = trial_point();
    now.at_breakpoint = accepted_.at_breakpoint;
    for_each_bank(banks_, [&](Bank& bank) { bank.accept(ckt_, now, wishes, conflicts); });
    conflicts.check(ckt_.CKTtime);
    warn_of_longer_edge(wishes);
    if (remembers_) {
        // Our short steps must not leave spikes of rounding in the currents that ngspice records.
        if (!ordinary && rounding_.of_currents() > control_.run().abstol &&
            !control_.after_break()) {
            gauge_.smooth_currents({ckt_.CKTrhsOld, accepted_solution_.size()}, step_,
                                   rounding_.of_currents());
        }
        if (control_.watches_bends()) {
            accepted_.bend = bends();
        }
        gauge_.accept(solution(), step_, control_.share_of_usual(step_),
                      control_.is_ordinary(step_));
        accepted_.rings = gauge_.rings();
    }
    std::ranges::copy(solution(), accepted_solution_.begin());

    const StepControl::Plan plan = control_.plan(accepted_, wishes);
    follow_shortest_step();
    if (plan.step == never) {
        return;
    }
    ckt_.CKTdelta = plan.step;
    ckt_.CKTorder = plan.euler ? 1 : ckt_.CKTorder;
    if (plan.unchecked) {
        hide_history(0);
    }
    if (accepted_.at_breakpoint && (!ordinary || plan.euler)) {
        // The step before may have been one of our short ones, of which ngspice would take a share.
        ckt_.CKTsaveDelta = std::max(ckt_.CKTsaveDelta, plan.step / host::share_after_corner);
    }
}

}  // namespace edgewise::xspice
