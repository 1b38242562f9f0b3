#include "xspice/transient.hpp"

#include <algorithm>
#include <utility>

#include "stepping/host_rules.hpp"
#include "xspice/b_sources.hpp"
#include "xspice/survey.hpp"

namespace edgewise::xspice {
namespace {

/// ngspice would try 100.
constexpr int iterations_in_a_leap = 12;

/// ngspice takes times within this of a breakpoint for the same. Each step adds some roundings.
double breakpoint_margin(const CKTcircuit& ckt, double time) {
    return ckt.CKTminBreak + 200 * std::numeric_limits<double>::epsilon() * time;
}

CircuitTraits traits_with(const CKTcircuit& ckt, const Banks& banks, int own_states) {
    CircuitTraits traits = traits_of(ckt, types_of(banks), own_states);
    for_each_bank(banks,
                  [&](const Bank& bank) { traits.is_nonlinear |= !bank.obstacle().empty(); });
    return traits;
}

/// Tells each bank which of its instances drive only quiet nets, and returns those nets' places.
/// Coupled lines keep their nodes to themselves, and all lines need steps that grow gradually.
std::vector<bool> find_quiet_places(CKTcircuit& ckt, const Banks& banks, bool has_lines) {
    QuietNets nets(solution_size(ckt));
    if (!has_lines) {
        for_each_bank(banks, [&](const Bank& bank) { bank.enter_ports(nets); });
        nets.add_others(ckt, types_of(banks));
    }
    for_each_bank(banks, [&](Bank& bank) { bank.find_quiet(nets); });
    return nets.places();
}

}  // namespace

Transient::Transient(CKTcircuit& ckt, const Banks& banks, Relaxation& relaxation, int own_states,
                     const std::optional<OrbitOrder>& orbit)
    : ckt_(ckt),
      banks_(banks),
      relaxation_(relaxation),
      traits_(traits_with(ckt, banks, own_states)),
      has_ddt_(has_ddt(ckt)),
      host_(ckt, banks.front()->type().shared_host, loads_last(ckt, types_of(banks))),
      control_(
          orbit ? orbit->setup.run : run_of(ckt), traits_,
          breakpoint_margin(ckt, std::max(ckt.CKTfinalTime, orbit ? orbit->setup.run.horizon : 0))),
      gauge_(control_.run(), voltage_places(ckt), find_quiet_places(ckt, banks, traits_.has_lines),
             host_.solution()),
      newton_(voltage_places(ckt)),
      report_(ckt, banks.front()->type()) {
    if (orbit) {
        orbit_.emplace(ckt, banks, *orbit, host_);
    }
}

bool Transient::is_finished() const {
    return ckt_.CKTfinalTime - accepted_.time <= breakpoint_margin(ckt_, accepted_.time);
}

bool Transient::extends() const {
    return control_.step().method == Step::Method::extended;
}

Point Transient::trial_point() const {
    const Run& run = control_.run();
    const double noise = traits_.integrates ? host_.current_noise(run.edge() / step_) : 0;
    return {ckt_.CKTtime - lag(), {}, control_.after_corner(), false, noise};
}

void Transient::follow_shortest_step() {
    const Run& run = control_.run();
    if (std::exchange(prepared_step_, run.shortest_step()) != run.shortest_step()) {
        for_each_bank(banks_, [&](Bank& bank) { bank.prepare(run); });
    }
}

/// ngspice has chosen the step already. Returns the one that the devices need instead.
Step Transient::start_devices(const std::vector<Bank*>& banks, bool again) {
    Wishes wishes;
    Conflicts conflicts;
    for_each_bank(banks_, [&](Bank& bank) {
        if (!again || std::ranges::count(banks, &bank) > 0) {
            bank.prepare(control_.run());
            bank.start(ckt_, host_.accepted().data(), accepted_.time - lag(), again, wishes,
                       conflicts);
        }
    });
    conflicts.check(accepted_.time);
    wishes.due += lag();
    if (orbit_) {
        orbit_->add_wishes(wishes);
    }
    prepared_step_ = control_.run().shortest_step();
    accepted_.proposed = ckt_.CKTdelta;
    accepted_.next_breakpoint = ckt_.CKTbreaks[0];
    const Step& step = control_.plan(accepted_, wishes);
    report_.check_edge(control_.run(), wishes);
    if (step.method == Step::Method::unchecked) {
        host_.hide_history();
    }
    return step.length < ckt_.CKTdelta ? step : Step{};
}

/// Returns a step to try instead of the one that ngspice has begun.
Step Transient::begin_attempt() {
    const bool failed = attempt_ == Attempt::solving &&
                        ckt_.CKTdelta == std::max(step_ / host::failure_cut, ckt_.CKTdelmin);
    if (accepted_.time == 0) {
        relaxation_.restart();
    }
    Step other;
    if (prepared_step_ == 0 || !altered_.empty()) {
        other = start_devices(std::exchange(altered_, {}), prepared_step_ > 0);
    } else if (host_.is_extended()) {
        other = control_.give_up(step_);  // ngspice has turned it down.
    } else {
        other = control_.begin(ckt_.CKTdelta, failed ? step_ : 0);
        follow_shortest_step();
    }
    if (failed) {
        report_.blame_failure(newton_.worst());
        if (other.reason == Reason::host && ckt_.CKTdelta <= ckt_.CKTdelmin) {
            report_.explain_abort();
        }
    }
    step_ = ckt_.CKTdelta;
    attempt_ = Attempt::solving;
    host_.begin_attempt(control_.has_steered(), extends());
    return other;
}

Step Transient::iterate(int index) {
    const bool first_step = accepted_.time == 0;
    Iteration iteration{index, first_step ? &relaxation_ : nullptr};
    const Point now = trial_point();
    for_each_bank(banks_, [&](Bank& bank) { bank.load_step(ckt_, now, iteration); });
    if (iteration.jumps && !extends() && step_ <= control_.run().instant()) {
        host_.hide_history();
    }
    newton_.observe(control_.run(), host_.solution(), index);
    const Step other = first_step ? review_first_step(iteration) : Step{};
    iteration.unsettled |= traits_.is_nonlinear && newton_.improves() &&
                           (iteration.delicate || control_.needs_polish(step_));
    iteration.unsettled |= traits_.is_nonlinear && newton_.creeps() && control_.is_leap(step_);
    iteration.unsettled |= extends() && index <= 1;
    host_.finish_load(iteration.unsettled, iteration.rewires, newton_.noise());
    if (extends() && index == 0) {
        host_.extend();
    }
    return other;
}

Step Transient::attempt(int iteration) {
    Step other = iteration == 0 ? begin_attempt() : Step{};
    if (iteration == iterations_in_a_leap) {
        other = control_.give_up(step_);
    } else if (iteration == host::least_iteration_limit && step_ <= ckt_.CKTdelmin) {
        other = control_.rescue();
        if (other.reason != Reason::host) {
            report_.warn_of_rescue(newton_.worst());
        }
    }
    return other.reason == Reason::host ? iterate(iteration) : other;
}

bool Transient::load(int iteration) {
    Step other;
    bool fails = is_trial() && iteration == 0 && orbit_->has_gone_astray();
    try {
        other = fails ? other : attempt(iteration);
    } catch (const DeviceError&) {
        if (!is_trial()) {
            throw;
        }
        fails = true;
    }
    if (fails) {
        other = orbit_->abandon_trial();
    } else if (orbit_) {
        orbit_->load();
    }
    if (other.reason != Reason::host) {
        report_.count_retry(other);
        const double room = accepted_.next_breakpoint - accepted_.time;
        other.length = std::min(other.length, room);
        host_.retry(other, other.length >= room - breakpoint_margin(ckt_, ckt_.CKTtime));
        attempt_ = Attempt::none;
    }
    return other.reason == Reason::host;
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
Step Transient::review_first_step(Iteration& iteration) {
    iteration.unsettled |= relaxation_.finish_iteration();
    if (iteration.index == 0 || iteration.unsettled ||
        StepControl(control_).judge(step_, review(true), 0, true).reason == Reason::host) {
        return {};
    }
    iteration.unsettled = true;
    return newton_.at_rest() ? control_.judge(step_, review(false), 0, true) : Step{};
}

void Transient::truncate(double& step) {
    // ngspice asks twice when it weighs a higher order.
    if (std::exchange(attempt_, Attempt::solved) != Attempt::solved) {
        const bool is_gauged = extends() || control_.is_leap(step_);
        const double bend = is_gauged ? gauge_.bend(host_.solution(), step_) : 0;
        const bool returns = !control_.is_probe() || gauge_.returns(host_.solution());
        if (extends() && bend > 1) {
            // Something has happened in the short step. ngspice retries only a shorter one, as this
            // is against the extension, and begin_attempt then puts the history back.
            verdict_ = {step_};
        } else {
            verdict_ = control_.judge(step_, review(false), bend, returns);
        }
        if (verdict_.reason != Reason::host) {
            report_.count_retry(verdict_);
            host_.reject(verdict_);
            if (has_ddt_) {
                report_.warn_of_ddt();
            }
        }
    }
    step = std::min(step, verdict_.length);
}

void Transient::note_point() {
    const std::span breakpoints(ckt_.CKTbreaks, static_cast<std::size_t>(ckt_.CKTbreakSize));
    const auto next =
        std::ranges::upper_bound(breakpoints, ckt_.CKTtime + breakpoint_margin(ckt_, ckt_.CKTtime));
    accepted_ = {
        .time = ckt_.CKTtime,
        .step = step_,
        .proposed = ckt_.CKTdelta,
        .at_breakpoint = next != breakpoints.begin(),
        .next_breakpoint = std::min(next == breakpoints.end() ? never : *next, ckt_.CKTfinalTime),
        .stop_time = ckt_.CKTfinalTime};
}

/// `runaway` is what the point before had shown.
void Transient::gauge_point(std::optional<std::size_t> runaway) {
    if (extends()) {
        gauge_.extend(host_.solution());
    } else if (traits_.integrates) {
        accepted_.response = gauge_.accept(host_.solution(), step_, host_.current_noise(),
                                           control_.is_ordinary(step_));
    }
    if (const auto wild = accepted_.response.wild;
        wild && control_.step().reason == Reason::minimum) {
        report_.warn_of_rescue(*wild);
    } else if (control_.is_probe() && runaway) {
        report_.blame_runaway(*runaway);
    } else if (control_.is_held_long(step_) && accepted_.response.bend > 1) {
        report_.warn_of_runaway(step_);
    }
}

Wishes Transient::accept_devices() {
    Wishes wishes{.is_trial = is_trial()};
    Point now = trial_point();
    now.at_breakpoint = accepted_.at_breakpoint;
    try {
        Conflicts conflicts;
        for_each_bank(banks_, [&](Bank& bank) { bank.accept(ckt_, now, wishes, conflicts); });
        conflicts.check(ckt_.CKTtime);
    } catch (const DeviceError&) {
        if (!is_trial()) {
            throw;
        }
        orbit_->fail_trial();
    }
    wishes.due += lag();
    return wishes;
}

void Transient::accept() {
    attempt_ = Attempt::none;
    if (accepted_.time == 0 && (has_ddt_ || may_integrate_explicitly(ckt_))) {
        control_.keep_to_doubling();
    }
    const std::optional<std::size_t> runaway = accepted_.response.runaway;
    note_point();
    Wishes wishes = accept_devices();
    report_.count(control_.step());
    report_.check_edge(control_.run(), wishes);
    gauge_point(runaway);
    const bool is_moved = orbit_ && orbit_->accept(accepted_, wishes);
    report_.keep_quiet(is_trial());
    host_.accept();
    Step step = control_.plan(accepted_, wishes);
    step.method = is_moved ? Step::Method::unchecked : step.method;
    if (control_.restarts_gauge()) {
        gauge_.restart();
    }
    follow_shortest_step();
    host_.take(step, accepted_.at_breakpoint);
}

}  // namespace edgewise::xspice
