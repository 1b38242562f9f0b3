#include "models/logic/oscillator.hpp"

#include <cmath>
#include <numbers>

#include "contract/errors.hpp"

namespace edgewise {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;

/// A sine's step is tried again if it is this much longer than its new frequency allows.
constexpr double step_leeway = 1.5;

}  // namespace

Oscillator::Oscillator(const Parameters& parameters)
    : shape_(static_cast<Shape>(
          choice("shape", parameters.shape, {"triangle", "sawtooth", "square", "sine"}))),
      freq_(parameters.freq),
      freq_gain_(parameters.freq_gain),
      duty_(shape_ == Shape::triangle || shape_ == Shape::square ? parameters.duty : 1),
      first_phase_(parameters.phase / 360 - std::floor(parameters.phase / 360)),
      low_(parameters.out_low),
      high_(parameters.out_high),
      has_corners_(shape_ != Shape::sine && low_ != high_ &&
                   (shape_ != Shape::square || (duty_ > 0 && duty_ < 1))),
      driver_(
          {.tolerance = parameters.ttol, .t_rise = parameters.t_rise, .t_fall = parameters.t_fall},
          high_ - low_) {
    require(parameters.duty >= 0 && parameters.duty <= 1, "duty", parameters.duty, "from 0 to 1");
    first_phase_ = first_phase_ < 1 ? first_phase_ : 0;
}

void Oscillator::prepare(const Run& run) {
    run_ = run;
    driver_.prepare(run);
}

void Oscillator::reset(State& state, Scratch& /*scratch*/, const Ports& /*ports*/) const {
    state = {.first_part = first_phase_ < duty_};
}

double Oscillator::frequency(const Point& now) const {
    return freq_ + freq_gain_ * now.inputs[0];
}

Oscillator::Value Oscillator::waveform(bool first_part, double phase) const {
    const double swing = high_ - low_;
    if (shape_ == Shape::sine) {
        return {(low_ + high_) / 2 + swing / 2 * std::sin(full_turn * phase),
                swing / 2 * full_turn * std::cos(full_turn * phase)};
    }
    if (shape_ == Shape::square) {
        return {first_part ? high_ : low_, 0};
    }
    const double share = first_part ? phase / duty_ : (1 - phase) / (1 - duty_);
    const double slope = first_part ? swing / duty_ : -swing / (1 - duty_);
    return {std::lerp(low_, high_, std::clamp(share, 0.0, 1.0)),
            share > 0 && share < 1 ? slope : 0};
}

void Oscillator::bias(const State& remembered, Scratch& /*scratch*/, Inputs /*inputs*/,
                      Iteration& /*iteration*/, Outputs& outputs) const {
    outputs.set(0, waveform(remembered.first_part, first_phase_).level);
}

Wishes Oscillator::start(State& state, Scratch& /*scratch*/, const Start& start) const {
    state.opening = start.from_uic && freq_gain_ != 0;
    state.phase = {0, first_phase_, frequency(start.point)};
    Wishes wishes;
    if (!state.opening) {
        plan(state, 0, wishes);
    }
    return wishes;
}

/// The phase goes on. The new waveform's value there is reached by an edge.
Wishes Oscillator::restart(State& state, Scratch& /*scratch*/, const Start& start) const {
    const double time = start.point.time;
    const double phase = state.phase.value() - std::floor(state.phase.value());
    state.phase = {time, phase, frequency(start.point)};
    state.first_part = phase < duty_;
    Wishes wishes;
    wishes.turn_corner(driver_.shape().shortest);
    plan(state, 0, wishes);
    return wishes;
}

Phase Oscillator::phase_before(const State& accepted, const Point& now) const {
    return accepted.opening ? Phase(0, first_phase_, frequency(now)) : accepted.phase;
}

void Oscillator::step(const State& accepted, Scratch& /*scratch*/, const Point& now,
                      Iteration& iteration, Outputs& outputs) const {
    // The first solution lies on the tangent at the old control, and ngspice would settle for it.
    iteration.unsettled |= iteration.index == 1 && shape_ == Shape::sine &&
                           frequency(now) != accepted.phase.frequency();
    const Phase before = phase_before(accepted, now);
    const Value value = waveform(accepted.first_part, before.at(now.time, frequency(now)));
    const double span = (now.time - before.time()) * (accepted.opening ? 1 : 0.5);
    const double slope = value.slope * freq_gain_ * span;
    outputs.set(
        0, Affine{value.level + driver_.value(accepted.remainder, now.time) - slope * now.inputs[0],
                  slope});
}

Pair Oscillator::bounds(bool first_part) const {
    if (!has_corners_) {
        return {0, 1};
    }
    return first_part ? Pair{0, duty_} : Pair{duty_, 1};
}

Phase::Passage Oscillator::next_corner(bool first_part, const Phase& phase, double rate) const {
    if (!has_corners_) {
        return {};
    }
    const auto [lower, upper] = bounds(first_part);
    return phase.next_passage(lower, upper, rate);
}

/// Over an angle a, a sine leaves its chord by a^2 / 16 of its swing.
double Oscillator::longest_step(double frequency) const {
    if (shape_ != Shape::sine || frequency == 0 || low_ == high_) {
        return never;
    }
    return 4 * std::sqrt(run_.reltol) / (full_turn * std::abs(frequency));
}

double Oscillator::review(const State& accepted, Scratch& /*scratch*/, const Point& now) const {
    if (freq_gain_ == 0) {
        return never;
    }
    const Phase before = phase_before(accepted, now);
    const double step = now.time - before.time();
    const double longest = longest_step(frequency(now));
    if (step > step_leeway * longest) {
        return longest;
    }
    const double rate = (frequency(now) - before.frequency()) / step;
    const double corner = next_corner(accepted.first_part, before, rate).time;
    return corner < now.time - driver_.tolerance() / 2 ? corner - before.time() : never;
}

/// The waveform has just fallen by `from`. The remainder makes that up, and then goes by an edge.
void Oscillator::jump(State& state, double from, double time) const {
    state.remainder = EdgeGenerator(driver_.value(state.remainder, time) + from);
    driver_.send(state.remainder, 0, time, time);
}

void Oscillator::pass_corner(State& state, int direction, Wishes& wishes) const {
    const bool forward = direction > 0;
    const double leaves = state.first_part ? (forward ? duty_ : 0) : (forward ? 1 : duty_);
    const double before = waveform(state.first_part, leaves).level;
    const bool wraps = leaves == (forward ? 1 : 0);
    state.phase.turn(wraps ? direction : 0);
    state.first_part = duty_ > 0 && duty_ < 1 ? !state.first_part : state.first_part;
    const double after = waveform(state.first_part, wraps ? 1 - leaves : leaves).level;
    if (before != after) {
        jump(state, before - after, state.phase.time());
    } else {
        wishes.turn_corner(driver_.shape().shortest);
    }
}

void Oscillator::check_frequency(const Phase& phase) const {
    if (std::abs(phase.frequency()) * run_.stop_time > most_forced_steps) {
        throw DeviceError("the frequency is " + format_number(phase.frequency()) +
                          " Hz at t = " + format_number(phase.time()) + ", but may be at most " +
                          format_number(most_forced_steps / run_.stop_time) +
                          " Hz in a run of this length");
    }
}

void Oscillator::plan(State& state, double rate, Wishes& wishes) const {
    const double time = state.phase.time();
    const double frequency = state.phase.frequency();
    check_frequency(state.phase);
    // A second corner this close belongs to a part that is shorter than an edge.
    for (int corner = 0; corner < 2; ++corner) {
        const Phase::Passage next = next_corner(state.first_part, state.phase, 0);
        if (next.time <= time + driver_.shape().shortest / 2) {
            pass_corner(state, next.direction, wishes);
        }
    }
    if (!has_corners_) {
        state.phase.turn(std::llround(std::floor(state.phase.value())));
    }
    driver_.plan(state.remainder, time, wishes);
    wishes.expect(next_corner(state.first_part, state.phase, rate).time);
    wishes.limit(longest_step(frequency));
}

Wishes Oscillator::accept(State& state, Scratch& /*scratch*/, const Point& now) const {
    state.phase = phase_before(state, now);
    state.opening = false;
    const double rate =
        (frequency(now) - state.phase.frequency()) / (now.time - state.phase.time());
    const bool smooth = !now.after_corner && now.time - state.phase.time() > driver_.tolerance();
    state.phase.advance(now.time, frequency(now));
    Wishes wishes;
    plan(state, smooth ? rate : 0, wishes);
    return wishes;
}

/// The phase stays within its part of the cycle.
void Oscillator::exchange(State& state, const Exchange& exchange) const {
    const double before = state.phase.value();
    if (const double phase = freq_gain_ == 0 ? before : exchange(before); phase != before) {
        const auto [lower, upper] = bounds(state.first_part);
        state.phase = {state.phase.time(), std::clamp(phase, lower, upper),
                       state.phase.frequency()};
    }
}

Equations Oscillator::equations(const State& /*state*/, Form form) const {
    Equations equations{.outputs = {{{Term::source}}}};
    if (freq_gain_ == 0) {
        return equations;
    }
    const Sum frequency{{Term::one, 0, freq_}, {Term::input, 0, freq_gain_}};
    equations.rates = {frequency};
    equations.signals = {{{Term::state}}, frequency};
    Sum& output = equations.outputs[0];
    if (shape_ == Shape::sine) {
        output.push_back({Term::source, 1});
    } else if (has_slopes() && has_corners_) {
        const auto [lower, upper] = bounds(form == 1);
        const double slope = waveform(form == 1, (lower + upper) / 2).slope;
        output.insert(output.end(), {{Term::state, 0, slope}, {Term::one, 0, -slope, lower}});
    }
    return equations;
}

Piece::Exponential Oscillator::sine(const Phase& phase) const {
    const std::complex<double> quarter_back(0, -1);
    return {quarter_back * std::polar(1.0, full_turn * phase.value()) * ((high_ - low_) / 2),
            phase.frequency()};
}

/// At a constant frequency.
void Oscillator::keep_time(State& state, Moment& moment) const {
    state.phase.advance(moment.time, freq_);
    Wishes wishes;
    plan(state, 0, wishes);
    moment.due = wishes.due;
    const auto level = [&](double time) {
        const double smooth = shape_ == Shape::sine
                                  ? (low_ + high_) / 2
                                  : waveform(state.first_part, state.phase.at(time, freq_)).level;
        return smooth + driver_.value(state.remainder, time);
    };
    const double from = level(moment.time);
    Piece& piece = moment.sources[0];
    piece = {moment.time, moment.due, from, moment.due == never ? from : level(moment.due)};
    if (shape_ == Shape::sine) {
        piece.exponentials[0] = sine(state.phase);
    }
}

/// At a moving one.
void Oscillator::follow_phase(State& state, Moment& moment) const {
    const auto [lower, upper] = bounds(state.first_part);
    moment.states[0] = state.phase.value();
    moment.watches[0] = {0, lower, Side::above};
    moment.watches[1] = {0, upper, Side::below};
    moment.form = has_slopes() && state.first_part ? 1 : 0;
    moment.due = never;
    Piece& piece = moment.sources[0] = driver_.follow(state.remainder, moment);
    const double level = waveform(state.first_part, lower).level;
    piece.from += level;
    piece.to += level;
}

void Oscillator::enter(State& state, const Scratch& /*scratch*/, Moment& moment) const {
    moment.sources.resize(1);
    if (freq_gain_ == 0) {
        keep_time(state, moment);
        return;
    }
    if (shape_ == Shape::sine) {
        moment.sources.resize(2);
        moment.followers = {{Follower::sine, 1, 0, (high_ - low_) / 2}};
    }
    moment.states.resize(1);
    moment.watches.resize(2);
    follow_phase(state, moment);
}

void Oscillator::react(State& state, Moment& moment) const {
    if (freq_gain_ == 0) {
        keep_time(state, moment);
        return;
    }
    state.phase = {moment.time, moment.states[0], moment.values[1]};
    check_frequency(state.phase);
    const int direction = moment.is_above(1) ? 1 : (moment.is_below(0) ? -1 : 0);
    if (direction != 0 && has_corners_) {
        Wishes unused;
        pass_corner(state, direction, unused);
    } else {
        state.phase.turn(direction);
    }
    follow_phase(state, moment);
}

}  // namespace edgewise
