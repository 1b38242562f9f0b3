#include "stepping/step_control.hpp"

#include <algorithm>
#include <utility>

#include "stepping/host_rules.hpp"

namespace edgewise {
namespace {

using host::doubling;
using host::share_after_breakpoint;
using Method = Step::Method;

/// The trapezoidal rule carries an error of its first slope on for ever, as ringing, and a slope
/// from a very short step holds magnified rounding. So one backward Euler step of this share of the
/// usual one follows such steps. At 20 points a period it takes 5e-8 off a resonator's amplitude.
constexpr double damping_share = 1e-3;

/// After an edge, the steps resume at this share of the usual one. Shorter ones would take 1/512
/// off the error, which goes with the cube of the step. A step is extended by this share at most.
constexpr double first_share = 1.0 / 8;

/// The error of steps that double varies twofold with where they happen to fall. Steps that grow by
/// this while the waveforms bend are as good as the best case.
constexpr double growth_in_bends = 1.4;

/// The usual step shrinks by this at each edge, until the circuit confirms it. So it follows the
/// longest stretch between the four or so edges of a cycle.
constexpr double usual_fading = 0.75;

/// A leap is this share of what the gauge would just allow.
constexpr double leap_safety = 0.7;

/// Where the truncation error control has cut a step, something is under way. No leap follows for
/// this many steps.
constexpr int steps_after_a_cut = 6;

/// Steps of one kind in a row, after which they are no longer part of one event.
constexpr int most_in_a_row = 48;

/// Ringing that outlasts so many damping steps after an edge has another cause.
constexpr int most_dampings = 3;

/// In time constants of a voltage that runs away. A backward Euler step so long turns an unstable
/// pole's response round and leaves a seventh, while a junction's current only goes on rising.
constexpr double probe_length = 8;

/// Of the largest step: the least that follows an edge once such a pole has been found.
constexpr double least_stable_share = 1e-4;

}  // namespace

StepControl::StepControl(const Run& run, const CircuitTraits& traits, double margin)
    : run_(run), traits_(traits), margin_(margin), minimum_(run_, traits.least_step) {
    // A line replays an edge later, and ngspice then begins with a share of its length. CPL loses
    // part of an edge that is a single step.
    run_.steps_in_an_edge = traits.has_lines ? 1 / share_after_breakpoint : 1;
}

double StepControl::damping_step() const {
    return std::max({damping_share * usual_, run_.shortest_step(), stable_step_});
}

bool StepControl::is_ordinary(double step) const {
    return step > first_share * first_share * usual_ && !after_restart_;
}

bool StepControl::needs_polish(double step) const {
    return step_.reason == Reason::event || state_ == State::edge ||
           due_ - last_.time - step < step / 16;
}

bool StepControl::is_leap(double step) const {
    return state_ == State::grow && !after_restart_ && step_.reason != Reason::minimum &&
           !is_probe() && step_.method != Method::extended &&
           step * host::longest_retry > doubling * last_.step;
}

void StepControl::remember(const Accepted& point) {
    if (step_.method == Method::extended) {
        // For all that follows, the last step has only become longer.
        Accepted longer = point;
        longer.step += last_.step;
        longer.proposed = last_.proposed;
        longer.response = last_.response;
        extension_ -= point.step;
        last_ = longer;
        return;
    }
    const bool may_extend = traits_.integrates && !traits_.needs_doubling &&
                            state_ != State::edge && point.step < point.time;
    extension_ = may_extend ? first_share * point.step : 0;
    const bool was_cut = point.step < host::longest_retry * step_.length && !point.at_breakpoint;
    const bool is_hindered = was_cut || point.proposed < doubling * point.step;
    growth_.wait = is_hindered ? steps_after_a_cut : growth_.wait - 1;
    last_ = point;
    after_edge_ = state_ == State::edge;
    ++edge_.steps;
    const double own = std::min(point.proposed, run_.max_step);
    const bool was_free = state_ == State::free && step_.reason == Reason::host;
    usual_ = was_free ? own : std::max(usual_, own);
    event_steps_ = step_.reason == Reason::event ? event_steps_ + 1 : 0;
    if (event_steps_ > most_in_a_row) {
        usual_ = intended_ = own;
    }
    if (std::exchange(growth_.probed, 0) > 0) {
        stable_step_ = std::clamp(probe_length * point.step, least_stable_share * run_.max_step,
                                  Run::coarsest_share * run_.max_step);
    }
    minimum_.accept(run_, point.time, point.step > damping_step());
    state_ = state_ == State::grow && point.time >= growth_.end ? State::free : state_;
}

/// A ramp's corner is treated as ngspice treats a source's breakpoint. An edge within an instant is
/// a jump, which the truncation error control would only chase.
Step StepControl::restart(const Wishes& wishes) {
    const double stretch = std::min(wishes.due - last_.time, room());
    const bool jumps = wishes.edge <= run_.instant() && !traits_.has_lines;
    edge_ = {wishes.edge, state_ == State::edge ? 1 : 0};
    usual_ *= state_ == State::edge || last_.step == 0 ? 1 : usual_fading;
    state_ = jumps ? State::edge : State::grow;
    growth_ = {last_.time + run_.max_step, jumps ? growth_in_bends : doubling,
               first_share * std::min(usual_, stretch)};
    if (jumps) {
        return {wishes.edge, Method::unchecked, Reason::edge};
    }
    if (wishes.rewires && wishes.edge != never) {
        // A switch changes in one step, and a line will replay that step as the whole edge.
        return {std::min(wishes.edge, stretch), Method::euler, Reason::edge};
    }
    // Corners in a row must not make the steps ever shorter.
    const double intended = intended_ / (after_restart_ ? share_after_breakpoint : 1);
    const double before = std::min({wishes.edge, intended, usual_});
    return {share_after_breakpoint * std::min(before, stretch), Method::euler, Reason::restart};
}

Step StepControl::grow(double own) {
    state_ = State::grow;
    // The first step after an edge is bent only against that edge.
    const double bend = after_edge_ && edge_.steps <= 2 ? 0 : last_.response.bend;
    growth_.target = std::max(growth_.target, last_.step);
    const double drawn = std::max(last_.step / last_.response.rise, first_share / 2 * usual_);
    const double top =
        last_.step * doubling < damping_step() ? damping_step() : std::min(growth_.target, drawn);
    const double leap = std::min(leap_safety * last_.step / bend, top);
    if (own < stable_step_) {
        return {stable_step_, Method::unchecked, Reason::damping};
    }
    if (!traits_.needs_doubling && growth_.wait <= 0 && leap > 2 * own) {
        return leap == damping_step() || after_edge_
                   ? Step{leap, Method::unchecked, Reason::damping}
                   : Step{leap, Method::host, Reason::growth};
    }
    if (const double most = std::min(bend > 1 ? growth_.factor * last_.step : never, drawn);
        most < own) {
        return {most, Method::host, Reason::growth};
    }
    return after_edge_ ? Step{own, Method::unchecked, Reason::growth} : Step{own};
}

/// A step against what only the integration has made, if there is need of one.
Step StepControl::damp(double own) {
    const ResponseGauge::Reading& seen = last_.response;
    // Many op-amp models have a pole far out in the right half-plane, which long steps never show.
    // If one of them brings the voltage back, that was the cause.
    if (state_ != State::free && seen.runaway && last_.time > growth_.next_probe &&
        last_.step < damping_share * run_.max_step) {
        growth_.probed = std::min(own, last_.step);
        growth_.next_probe = last_.time + host::failure_cut * last_.step;
        return {std::min(probe_length * std::max(last_.step, seen.time_constant),
                         Run::coarsest_share * run_.max_step),
                Method::unchecked, Reason::damping};
    }
    // A short step ends the trapezoidal rule's ringing, and damps nothing else.
    if (state_ == State::grow && seen.rings && growth_.dampings++ < most_dampings) {
        growth_.target = std::max(growth_.target, last_.step);
        return {std::min(std::max(own, stable_step_), damping_step()), Method::unchecked,
                Reason::damping};
    }
    return {};
}

/// ngspice would go on with a share of the last step, even if that was a short one of ours.
Step StepControl::pass_breakpoint(double own) {
    state_ = state_ == State::edge ? State::grow : state_;
    growth_.target = share_after_breakpoint * std::min(usual_, room());
    growth_.factor = doubling;
    if (step_.reason == Reason::host || last_.step > damping_step() || traits_.needs_doubling) {
        return {own};
    }
    return {share_after_breakpoint * std::min(std::max(own, intended_), room()), Method::euler,
            Reason::restart};
}

/// The step that the circuit may take next, whatever the devices want.
Step StepControl::go_on(double own) {
    if (const Step step = traits_.needs_doubling ? Step{} : damp(own);
        step.reason != Reason::host) {
        return step;
    }
    if (state_ == State::edge && (last_.response.decays || edge_.steps < 2) &&
        edge_.steps < most_in_a_row) {
        return {edge_.length, Method::unchecked, Reason::edge};
    }
    if (last_.at_breakpoint) {
        return pass_breakpoint(own);
    }
    const bool was_ours = step_.reason != Reason::host;
    if (state_ == State::free && was_ours && last_.step <= damping_step() && traits_.integrates) {
        state_ = State::grow;
        growth_ = {last_.time + run_.max_step, doubling, intended_};
    }
    if (state_ != State::free) {
        return after_restart_ && state_ == State::grow ? Step{own} : grow(own);
    }
    const bool resumes =
        was_ours && own < intended_ && growth_.wait < steps_after_a_cut && !traits_.needs_doubling;
    return resumes ? Step{intended_, Method::host, Reason::growth} : Step{own};
}

/// A damping step that is cut short has no need of backward Euler, except straight after an edge.
Step StepControl::shortened(const Step& step, double length, Reason reason) const {
    const bool is_plain = step.reason == Reason::damping && !after_edge_ && length > stable_step_;
    return {length, is_plain ? Method::host : step.method,
            state_ == State::edge ? Reason::edge : reason};
}

const Step& StepControl::plan(const Accepted& point, const Wishes& wishes) {
    const State before = state_;
    restarts_gauge_ = is_probe() || (before == State::free && is_ordinary(point.step));
    remember(point);
    const bool restarts = traits_.integrates && (wishes.corner || wishes.edge <= run_.instant());
    Step step = restarts ? restart(wishes) : go_on(std::min(last_.proposed, run_.max_step));
    if (step.reason == Reason::host && step_.method == Method::extended) {
        step.reason = Reason::growth;  // ngspice's own proposal has not been checked.
    }
    after_restart_ = restarts || point.at_breakpoint;
    after_corner_ = after_restart_ || wishes.corner || wishes.quiet_corner;
    restarts_gauge_ = restarts_gauge_ || (after_restart_ && before != State::edge);
    due_ = wishes.due;
    intended_ = step.length;
    const double wanted = std::min(wishes.due - point.time, wishes.longest_step);
    if (wanted < step.length) {
        step = shortened(step, wanted, Reason::event);
        growth_.probed = 0;
    }
    return adopt(step);
}

const Step& StepControl::adopt(Step step) {
    if (step.reason == Reason::host) {
        return step_ = step;
    }
    has_steered_ = true;
    step.length = std::max(step.length, run_.shortest_step());
    if (traits_.time_unit > 0) {
        step.length =
            std::max(1.0, std::floor(step.length / traits_.time_unit + 0.01)) * traits_.time_unit;
    }
    // A step that ends just short of a breakpoint leaves one too short to solve, or makes ngspice
    // 39 drop that breakpoint and all later ones. It is stretched, so that ngspice cuts it there.
    const double margin = std::max(margin_, run_.shortest_step());
    if (std::abs(step.length - room()) <= margin) {
        const bool is_last = last_.next_breakpoint >= last_.stop_time;
        step.length =
            room() + margin <= run_.max_step ? room() + margin : step.length / (is_last ? 1 : 2);
    }
    if (step.reason == Reason::event && step.length < extension_ && !after_restart_) {
        step.method = Method::extended;
    } else if (step.reason == Reason::event && step.method != Method::unchecked) {
        // The trapezoidal rule would overshoot a jump that a search has closed in on.
        const bool is_instant = step.length <= run_.usable(run_.instant());
        step.method = is_instant || after_restart_ ? Method::euler : Method::host;
    }
    return step_ = step;
}

Step StepControl::end_probe() {
    return {std::exchange(growth_.probed, 0),
            state_ == State::edge ? Method::unchecked : Method::euler, Reason::growth};
}

Step StepControl::give_up(double step) {
    const double shorter = step / host::failure_cut;
    if (step_.method == Method::extended) {
        extension_ = 0;
        return adopt(step_);
    }
    if (is_probe()) {
        return adopt(end_probe());
    }
    return is_leap(step) && shorter > std::max(run_.usable(run_.instant()), stable_step_)
               ? adopt(shortened(step_, shorter, Reason::growth))
               : Step{};
}

Step StepControl::judge(double step, double wanted, double bend, bool runaway_returns) {
    Step retry = shortened(step_, wanted, Reason::event);
    if (growth_.probed > 0 && !runaway_returns && growth_.probed < wanted) {
        retry = end_probe();
    } else if (const double straight = std::max(leap_safety * step / bend, doubling * last_.step);
               bend > 1 && straight < wanted && step * host::longest_retry > stable_step_) {
        retry = shortened(step_, std::max(straight, stable_step_), Reason::growth);
    }
    const double longest =
        std::min(host::longest_retry * step, room() - std::max(margin_, run_.shortest_step()));
    if (retry.length == never || longest < run_.shortest_step()) {
        return {};
    }
    growth_.probed = 0;
    retry.length = std::min(retry.length, longest);
    return adopt(retry);
}

Step StepControl::begin(double step, double failed) {
    if (!has_steered_) {
        return {};
    }
    Step longer;
    if (failed > 0 && is_probe()) {
        longer = end_probe();
    } else if (failed > 0) {
        longer = minimum_.recover(run_, failed, room() - margin_);
    } else if (state_ == State::grow && step_.reason != Reason::event && !traits_.has_lines &&
               step < host::longest_retry * std::min({stable_step_, room(), due_ - last_.time})) {
        longer = {std::min(stable_step_, due_ - last_.time), Method::unchecked, Reason::damping};
    } else if (step < host::longest_retry * room() && !traits_.has_lines) {
        longer = minimum_.enforce(run_, step);
    }
    if (longer.reason != Reason::host) {
        longer.length = room() < doubling * longer.length ? room() : longer.length;
        step_ = longer;
    }
    return longer;
}

Step StepControl::rescue() {
    if (std::exchange(has_steered_, true) || last_.time == 0) {
        return {};
    }
    return step_ = {std::min(run_.instant(), room()), Method::unchecked, Reason::minimum};
}

}  // namespace edgewise
