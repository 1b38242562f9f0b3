#include "models/power/ideal_switch.hpp"

namespace edgewise {
namespace {

/// The chatter guard steps in after 16 rebounds. One that goes on through this many of its holds
/// too is the switch's own doing, and not a chattering neighbour's.
constexpr int fatal_rebounds = 24;
constexpr int telling_rebounds = 8;

/// Of the control's size. A control that only creeps back belongs to a loop that regulates.
constexpr double trifling_share = 1e-3;

/// A switch that opens on mere leakage would make an inductor's nanoamperes settle on the gigaohms
/// within picoseconds, in a spike of the supply's size. So they change only in a step of more than
/// this many instants.
constexpr double leaking_instants = 100;

Point control_of(Point point) {
    point.inputs = point.inputs.first(1);
    return point;
}

/// The control's output sets the form, and enters no equation.
void follow_drive(Moment& moment) {
    moment.form = moment.sources[0].to > 0.5 ? 1 : 0;
}

}  // namespace

IdealSwitch::Control::Control(const Parameters& parameters)
    : ComparatorBase({.low = parameters.invert ? 1.0 : 0.0,
                      .high = parameters.invert ? 0.0 : 1.0,
                      .hysteresis = parameters.h > 0,
                      .timing = {parameters.ttol, parameters.delay, parameters.delay_rise,
                                 parameters.delay_fall},
                      .thresholds = band({1, 0}, parameters.threshold, parameters.h)}),
      threshold_(parameters.threshold),
      half_band_(parameters.h / 2) {}

Level IdealSwitch::Control::rule(Level level, Sides sides) const {
    const Side side = level == Level::high ? sides.front() : sides.back();
    return side == Side::above ? Level::high : Level::low;
}

Boundary IdealSwitch::Control::boundary(Level level, const Pair& /*before*/,
                                        const Pair& /*after*/) const {
    return level == Level::low ? Boundary{{1, 0}, -threshold_ - half_band_}
                               : Boundary{{-1, 0}, threshold_ - half_band_};
}

bool IdealSwitch::Control::is_far_across(Level level, double control) const {
    return boundary(level, {}, {}).distance({control, 0}) >
           trifling_share * std::max({std::abs(control), std::abs(threshold_), trifling_share});
}

IdealSwitch::IdealSwitch(const Parameters& parameters)
    : control_(parameters), conductances_(parameters.r_on, parameters.r_off) {}

void IdealSwitch::prepare(const Run& run) {
    control_.prepare(run);
    instant_ = run.usable(run.instant());
}

void IdealSwitch::reset(State& state, Scratch& scratch, const Ports& ports) const {
    state = {};
    scratch = {};
    control_.reset(state.control, scratch.control, {{ports.inputs[0]}, {{}}});
}

void IdealSwitch::conduct(bool closed, double leakage, Scratch& scratch, Iteration& iteration,
                          Outputs& outputs) const {
    const double conductance = closed ? conductances_.on : conductances_.off;
    iteration.rewires |= scratch.conductance != conductance && scratch.conductance != 0;
    scratch.conductance = conductance;
    scratch.offset = closed ? 0 : leakage;
    outputs.set(0, Affine{scratch.offset, conductance}, 1);
}

void IdealSwitch::bias(const State& remembered, Scratch& scratch, Inputs inputs,
                       Iteration& iteration, Outputs& outputs) const {
    const double drive =
        control_.bias_output(remembered.control, scratch.control, inputs.first(1), iteration);
    conduct(drive > 0.5, 0, scratch, iteration, outputs);
}

Wishes IdealSwitch::start(State& state, Scratch& scratch, const Start& start) const {
    const Wishes wishes = control_.start(state.control, scratch.control,
                                         {control_of(start.point), {}, start.from_uic});
    state.drive = control_.output_at(state.control, start.point.time);
    return wishes;
}

Wishes IdealSwitch::restart(State& state, Scratch& scratch, const Start& start) const {
    Wishes wishes = control_.restart(state.control, scratch.control, {control_of(start.point)});
    wishes.turn_corner(instant_ / 2);
    return wishes;
}

void IdealSwitch::step(const State& accepted, Scratch& scratch, const Point& now,
                       Iteration& iteration, Outputs& outputs) const {
    const double drive =
        control_.step_output(accepted.control, scratch.control, control_of(now), iteration);
    const bool moves =
        drive != accepted.drive && accepted.control.opening == ComparatorBase::Opening::none;
    const bool is_short = now.time - accepted.control.trace.time() <= leaking_instants * instant_;
    conduct(drive > (moves ? accepted.drive : 0.5), is_short ? accepted.leakage : 0, scratch,
            iteration, outputs);
}

double IdealSwitch::review(const State& accepted, Scratch& scratch, const Point& now) const {
    return control_.review(accepted.control, scratch.control, control_of(now));
}

Wishes IdealSwitch::accept(State& state, Scratch& scratch, const Point& now) const {
    const double flowing = current(scratch, now.inputs);
    const bool leaks = scratch.conductance == conductances_.on &&
                       conductances_.off * least_open_resistance <= 1 &&
                       std::abs(flowing) < largest_leakage_spike * conductances_.off;
    state.leakage = leaks ? flowing : scratch.offset;
    const bool moved = control_.output_at(state.control, now.time) != state.drive;
    if (now.time - state.control.trace.time() > instant_ && !moved) {
        state.rebounds = state.fresh ? 0 : state.rebounds;
        state.fresh = false;
    } else if ((state.fresh || moved) &&
               control_.is_far_across(state.control.level, now.inputs[0])) {
        ++state.rebounds;
        state.fresh = false;
    } else {
        state.fresh = state.fresh || moved;
    }
    Wishes wishes = control_.accept(state.control, scratch.control, control_of(now));
    state.drive = control_.output_at(state.control, now.time);
    wishes.rewires = wishes.corner;
    if (state.rebounds >= telling_rebounds) {
        wishes.warning = nullptr;
        wishes.conflict = state.rebounds >= fatal_rebounds ? Conflict::fatal : Conflict::involved;
    }
    return wishes;
}

Traits IdealSwitch::traits() const {
    Traits traits = control_.traits();
    traits.needs_consistency = true;
    return traits;
}

Equations IdealSwitch::equations(const State& state, Form form) const {
    Equations equations = control_.equations(state.control, form);
    equations.outputs = {{{Term::input, 1, form == 1 ? conductances_.on : conductances_.off}}};
    return equations;
}

void IdealSwitch::enter(State& state, const Scratch& scratch, Moment& moment) const {
    control_.enter(state.control, scratch.control, moment);
    follow_drive(moment);
}

void IdealSwitch::open(State& state, Scratch& scratch, Moment& moment, Iteration& iteration) const {
    control_.open(state.control, scratch.control, moment, iteration);
    follow_drive(moment);
}

void IdealSwitch::finish_opening(State& state, Scratch& scratch, Moment& moment) const {
    control_.finish_opening(state.control, scratch.control, moment);
    follow_drive(moment);
}

void IdealSwitch::react(State& state, Moment& moment) const {
    control_.react(state.control, moment);
    follow_drive(moment);
}

}  // namespace edgewise
