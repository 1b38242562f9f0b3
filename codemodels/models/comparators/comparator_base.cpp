#include "models/comparators/comparator_base.hpp"

#include <utility>

#include "contract/errors.hpp"
#include "models/common/threshold.hpp"

namespace edgewise {
namespace {

/// A ramped decision that has changed this often in one attempt has no consistent value.
constexpr int most_ramped_changes = 8;

/// Inputs that merely cross are equal while rounding hides their difference: from one rounding
/// below to one above, and as long again for safety.
constexpr double roundings_in_a_crossing = 4;

/// If that takes more than this share of the largest step, they are at rest and not crossing.
constexpr double longest_crossing = 1e-3;

}  // namespace

void ComparatorBase::prepare(const Run& run) {
    require_finite_run("delta_tnrml", settings_.longest_step, run);
    driver_.prepare(run);
    // A line lays a parabola through the points before an edge, which must be close to it.
    const bool beside_line = run.steps_in_an_edge > 1;
    goal_ = settings_.encloses || beside_line ? CrossingSearch::Goal::bracket
                                              : CrossingSearch::Goal::landing;
    instant_ = run.instant();
    reltol_ = run.reltol;
    max_step_ = std::min(run.max_step, settings_.longest_step);
}

double ComparatorBase::output(Level level) const {
    if (level == Level::equal) {
        return (settings_.low + settings_.high) / 2;
    }
    return level == Level::high ? settings_.high : settings_.low;
}

std::optional<Level> ComparatorBase::level_nearest(std::optional<double> value) const {
    const double side = (value.value_or(output(Level::equal)) - output(Level::equal)) *
                        (settings_.high - settings_.low);
    return side == 0 ? std::nullopt : std::optional(side > 0 ? Level::high : Level::low);
}

void ComparatorBase::reset(State& state, Scratch& scratch, const Ports& ports) const {
    const std::optional<Level> preset = level_nearest(ports.outputs[0].preset);
    state = {.level = preset.value_or(settings_.start)};
    scratch = {.seat = {.level = state.level}};
    // The other input may be unknown, so preset inputs are only a first guess.
    const Port& first = ports.inputs[0];
    const Port second = ports.inputs.size() > 1 ? ports.inputs[1] : Port{};
    if (!preset && (first.preset || second.preset)) {
        scratch.seat.level =
            decide(state.level, {first.preset.value_or(0), second.preset.value_or(0)});
    }
}

std::vector<Boundary> ComparatorBase::band(const Pair& weights, double middle, double width) {
    if (width == 0) {
        return {{weights, -middle}};
    }
    return {{weights, -(middle - width / 2)}, {weights, -(middle + width / 2)}};
}

Level ComparatorBase::decide(Level level, const Pair& inputs) const {
    const double margin = settings_.rounds ? rounding(inputs) : 0;
    std::array<Side, most_thresholds> sides{};
    for (std::size_t k = 0; k < settings_.thresholds.size(); ++k) {
        const double distance = settings_.thresholds[k].distance(inputs);
        sides[k] = distance > margin ? Side::above : (distance < -margin ? Side::below : Side::on);
    }
    return rule(level, Sides(sides).first(settings_.thresholds.size()));
}

Level ComparatorBase::decide(Level level, const Moment& moment) const {
    std::array<Side, most_thresholds> sides{};
    std::ranges::transform(moment.watches, sides.begin(), &Watch::side);
    return rule(level, Sides(sides).first(moment.watches.size()));
}

void ComparatorBase::vote(Level remembered, Relaxation::Seat& seat, const auto& inputs,
                          const Pair& digest, Iteration& iteration) const {
    if (iteration.index > 0) {  // Before that the inputs are a guess, or the previous point's.
        const Level from_memory = decide(remembered, inputs);
        iteration.unsettled |= iteration.relaxation->consider(
            seat, {digest, remembered, from_memory, decide(seat.level, inputs),
                   from_memory == Level::equal});
    }
}

/// The level is settled, so only a probe may move the output.
void ComparatorBase::vote_on_balance(Relaxation::Seat& seat, bool balanced, const Pair& digest,
                                     Iteration& iteration) {
    if (iteration.index == 0) {
        seat.level = Level::equal;
    } else {
        iteration.unsettled |= iteration.relaxation->consider(
            seat, {digest, Level::equal, Level::equal, Level::equal, balanced});
    }
}

double ComparatorBase::opening_output(const State& state, const Scratch& scratch) const {
    return state.opening == Opening::level && delays_history() ? *settings_.history
                                                               : output(scratch.seat.level);
}

double ComparatorBase::bias_output(const State& remembered, Scratch& scratch, Inputs inputs,
                                   Iteration& iteration) const {
    Relaxation::Seat& seat = scratch.seat;
    if (iteration.index == 0 && seat.round != 0) {
        seat.level = remembered.level;
    }
    const Pair pair = Point::pair_of(inputs);
    vote(remembered.level, seat, pair, pair, iteration);
    const bool from_history = iteration.starts_transient && settings_.history;
    return from_history ? *settings_.history : output(seat.level);
}

Finding ComparatorBase::settle(State& state, const Scratch& scratch, Inputs inputs) const {
    state.level = scratch.seat.level;
    const bool content = decide(state.level, Point::pair_of(inputs)) == state.level;
    return {content ? nullptr : Relaxation::inconsistent_note};
}

void ComparatorBase::begin(State& state, const Sample& now, double output_before) const {
    state.trace.restart(now);
    state.edges = EdgeGenerator(output_before);
    driver_.send(state.edges, output(state.level), 0, now.time);
}

Wishes ComparatorBase::start(State& state, Scratch& scratch, const Start& start) const {
    scratch.search = CrossingSearch(goal_);
    Wishes wishes;
    if (start.from_uic) {
        state.opening = Opening::level;
        scratch.seat.level = level_nearest(settings_.history).value_or(scratch.seat.level);
        wishes.limit(settings_.longest_step);
        wishes.expect(delays_history() ? driver_.shortest_delay() : never);
        return wishes;
    }
    const Sample now = start.point.sample();
    state = {.level = scratch.seat.level};
    begin(state, now, settings_.history.value_or(output(state.level)));
    if (state.level == Level::equal && decide(state.level, now.inputs) == Level::equal &&
        state.edges.at_rest()) {
        state.opening = Opening::balance;
        state.fed_back = scratch.seat.balance == Relaxation::Balance::fed_back;
    }
    plan(state, now.time, never, wishes);
    return wishes;
}

Wishes ComparatorBase::restart(State& state, Scratch& scratch, const Start& start) const {
    const double time = start.point.time;
    state.edges = EdgeGenerator(state.edges.value(time, driver_.shape()));
    state.edges.schedule({time, output(state.level)});
    scratch.search = CrossingSearch(goal_);
    Wishes wishes;
    plan(state, time, never, wishes);
    return wishes;
}

/// The first point is in, and `wanted` is what its inputs make of the middle level.
/// A comparator that its own output keeps balanced is thrown to one side, as
/// noise would throw a real one, and stays there until the loop has had time to answer. Only
/// one goes high, since a symmetric ring would otherwise swing in unison.
void ComparatorBase::end_opening(State& state, Scratch& scratch, const Sample& now,
                                 Level wanted) const {
    if (std::exchange(state.opening, Opening::none) == Opening::level) {
        state.level = scratch.seat.level;
        begin(state, {0, now.inputs}, delays_history() ? *settings_.history : output(state.level));
    }
    state.fed_back = (state.fed_back || scratch.seat.balance == Relaxation::Balance::fed_back) &&
                     state.level == Level::equal && wanted == Level::equal;
    if (state.fed_back) {
        state.level = scratch.seat.level = scratch.seat.leads ? Level::high : Level::low;
        driver_.send(state.edges, output(state.level), now.time, now.time);
        state.guard.insist_until(now.time + max_step_);
    } else if (settings_.ramped) {
        scratch.seat.level = decide(state.level, now.inputs);
    }
}

Level ComparatorBase::follow(const State& state, const auto& inputs) const {
    const Level wanted = decide(state.level, inputs);
    return wanted == Level::equal && state.fed_back ? state.level : wanted;
}

bool ComparatorBase::is_held(const State& state, double time) const {
    return time < state.guard.hold_until() - driver_.shape().slack();
}

void ComparatorBase::watch_threshold(const State& accepted, const Sample& now,
                                     Iteration& iteration) const {
    if (now.time - accepted.trace.time() <= driver_.tolerance()) {
        watch_crossing(true, follow(accepted, now.inputs) != accepted.level, false, iteration);
    } else {
        const Boundary threshold = boundary(accepted.level, accepted.trace.inputs(), now.inputs);
        const double size = std::abs(now.inputs[0]) + std::abs(now.inputs[1]);
        watch_crossing(false, false, std::abs(threshold.distance(now.inputs)) < reltol_ * size,
                       iteration);
    }
}

double ComparatorBase::deciding_output(const State& accepted, Scratch& scratch, const Sample& now,
                                       Iteration& iteration) const {
    Relaxation::Seat& seat = scratch.seat;
    if (accepted.opening == Opening::level) {
        vote(accepted.level, seat, now.inputs, now.inputs, iteration);
        return opening_output(accepted, scratch);
    }
    if (accepted.opening == Opening::none) {
        return ramped_output(accepted, scratch, now, iteration);
    }
    const bool balanced = decide(Level::equal, now.inputs) == Level::equal;
    vote_on_balance(seat, balanced, now.inputs, iteration);
    if (settings_.ramped && !iteration.relaxation->is_probing() && !balanced) {
        return accepted.edges.value_with(
            ramped_edge(accepted, now, decide(Level::equal, now.inputs)), now.time,
            driver_.shape());
    }
    return output(seat.level);
}

double ComparatorBase::crossing_time(const State& state, const Sample& now) const {
    const Boundary threshold = boundary(state.level, state.trace.inputs(), now.inputs);
    const double on_chord = state.trace.chord_crossing(threshold, now);
    const bool landed = !settings_.ramped && now.time - on_chord <= driver_.tolerance() &&
                        now.time - state.trace.time() > driver_.tolerance();
    return landed
               ? std::max(state.trace.crossing(threshold, now).time, now.time - driver_.tolerance())
               : on_chord;
}

double ComparatorBase::ramped_output(const State& accepted, Scratch& scratch, const Sample& now,
                                     Iteration& iteration) const {
    Level& level = scratch.seat.level;
    if (iteration.index == 0 || is_held(accepted, now.time)) {
        level = accepted.level;
        scratch.changes = 0;
    } else {
        // In a loop without a consistent level the last accepted input decides, one step late.
        const Level wanted = follow(
            accepted, scratch.changes < most_ramped_changes ? now.inputs : accepted.trace.inputs());
        if (wanted != level) {
            level = wanted;
            ++scratch.changes;
            iteration.unsettled = true;
        }
    }
    iteration.jumps |= level != accepted.level || !accepted.edges.at_rest();
    if (level == accepted.level) {
        return accepted.edges.value(now.time, driver_.shape());
    }
    return accepted.edges.value_with(ramped_edge(accepted, now, level), now.time, driver_.shape());
}

EdgeGenerator::Edge ComparatorBase::ramped_edge(const State& accepted, const Sample& now,
                                                Level level) const {
    // An ideal edge is over at the crossing, so that the point that sees it has the new level.
    const double lead = driver_.has_ramps() ? 0 : driver_.shape().shortest;
    return {crossing_time(accepted, now) + driver_.delay(accepted.edges, output(level)) - lead,
            output(level)};
}

double ComparatorBase::review(const State& accepted, Scratch& scratch, const Point& point) const {
    if (settings_.ramped || accepted.opening == Opening::level ||
        is_held(accepted, accepted.trace.time())) {
        return never;
    }
    const Sample now = point.sample();
    const Boundary threshold = boundary(accepted.level, accepted.trace.inputs(), now.inputs);
    // Inputs that are back at their level beyond its boundary may have passed through another.
    const bool passed = threshold.distance(accepted.trace.inputs()) < 0 &&
                        threshold.distance(now.inputs) > rounding(now.inputs);
    if (passed || follow(accepted, now.inputs) != accepted.level) {
        return scratch.search.overshot(accepted.trace, threshold, now, driver_.tolerance());
    }
    return scratch.search.fell_short(accepted.trace, threshold, now, driver_.tolerance(),
                                     settings_.near);
}

Wishes ComparatorBase::accept(State& state, Scratch& scratch, const Point& point) const {
    const Sample now = point.sample();
    if (state.opening != Opening::none) {
        end_opening(state, scratch, now, decide(Level::equal, now.inputs));
    }
    Wishes wishes;
    const double last_step = now.time - state.trace.time();
    const bool aftermath = last_step <= driver_.tolerance() && state.level != Level::equal &&
                           state.guard.is_aftermath(now);
    const Level wanted = aftermath ? state.level : follow(state, now.inputs);
    const bool held = is_held(state, now.time);
    state.guard.observe(now, held && wanted != state.level,
                        held && decide(state.level, now.inputs) == state.level,
                        last_step > driver_.tolerance());

    const Level level = settings_.ramped ? scratch.seat.level : wanted;
    if (level != state.level && !held) {
        change_level(state, level, now, scratch.changes >= most_ramped_changes, wishes);
        scratch.search.reset();
    }
    state.trace.push(now, driver_.tolerance());
    look_ahead(state, scratch, wishes);
    plan(state, now.time, last_step, wishes);
    return wishes;
}

/// Only a device that is at work may ask for a point that no trial has called for.
void ComparatorBase::look_ahead(const State& state, Scratch& scratch, Wishes& wishes) const {
    if (!state.has_switched || settings_.ramped || is_held(state, state.trace.time())) {
        wishes.limit(scratch.search.advance(state.trace, driver_.tolerance()));
        return;
    }
    const Pair& inputs = state.trace.inputs();
    const Boundary threshold = boundary(state.level, inputs, inputs);
    wishes.limit(scratch.search.anticipate(state.trace, threshold, driver_.tolerance(), max_step_));
}

void ComparatorBase::change_level(State& state, Level level, const Sample& now, bool bounced,
                                  Wishes& wishes) const {
    const bool was_touching = state.equal_at != never;
    state.equal_at = never;
    if (settings_.ramped) {
        state.edges.schedule(ramped_edge(state, now, level));
    } else if (level == Level::equal) {
        const Boundary threshold = boundary(state.level, state.trace.inputs(), now.inputs);
        const double hidden =
            roundings_in_a_crossing * rounding(now.inputs) / std::abs(state.trace.slope(threshold));
        const bool crossing = hidden < longest_crossing * max_step_;
        state.equal_at = now.time + std::max(driver_.shape().shortest, crossing ? hidden : 0);
    } else {
        driver_.send(state.edges, output(level), crossing_time(state, now), now.time);
    }
    state.level = level;
    state.has_switched = true;

    const ChatterGuard::Settings limits{driver_.tolerance(), max_step_,
                                        std::abs(settings_.high - settings_.low),
                                        !settings_.hysteresis && !driver_.has_delay()};
    if (!was_touching && state.guard.switched(now, bounced, limits)) {
        wishes.warning = Chatter::warning;
    }
}

void ComparatorBase::plan(State& state, double time, double last_step, Wishes& wishes) const {
    wishes.limit(settings_.longest_step);
    if (time >= state.equal_at - driver_.shape().slack()) {
        driver_.send(state.edges, output(Level::equal), time - driver_.shape().shortest, time);
        state.equal_at = never;
    }
    if (settings_.ramped) {
        // No point is forced. But if the circuit has chased the jump down, it counts as a corner.
        Wishes unforced;
        driver_.plan(state.edges, time, unforced);
        if ((unforced.corner || unforced.edge != never) &&
            last_step <= std::max(driver_.tolerance(), instant_)) {
            wishes.turn_corner(driver_.shape().shortest);
        }
        return;
    }
    driver_.plan(state.edges, time, wishes);
    wishes.expect(state.equal_at);
    if (is_held(state, time)) {
        wishes.expect(state.guard.hold_until());
    }
}

Traits ComparatorBase::traits() const {
    return {.obstacle =
                settings_.ramped ? "has interp=\"ramped\", which follows ngspice's steps" : nullptr,
            .undamped = !settings_.hysteresis && !driver_.has_delay(),
            .hysteresis = settings_.hysteresis,
            .swing = std::abs(settings_.high - settings_.low),
            .longest_step = settings_.longest_step,
            .enclosure = settings_.encloses ? driver_.tolerance() / 2 : 0};
}

/// Thresholds in a row that weigh the inputs alike share a signal.
Equations ComparatorBase::equations(const State& /*state*/, Form /*form*/) const {
    Equations equations{.outputs = {{{Term::source}}}};
    Pair last{};
    for (const Boundary& threshold : settings_.thresholds) {
        if (std::exchange(last, threshold.weights) != threshold.weights) {
            equations.signals.push_back({{Term::input, 0, last[0]}, {Term::input, 1, last[1]}});
        }
    }
    return equations;
}

void ComparatorBase::enter(State& state, const Scratch& scratch, Moment& moment) const {
    Pair last = settings_.thresholds.front().weights;
    std::size_t signal = 0;
    for (const Boundary& threshold : settings_.thresholds) {
        signal += std::exchange(last, threshold.weights) != threshold.weights ? 1 : 0;
        moment.watches.push_back({signal, -threshold.offset, Side::on, settings_.near});
    }
    moment.sources = {state.opening == Opening::none
                          ? driver_.follow(state.edges, moment)
                          : Piece::constant(opening_output(state, scratch))};
}

void ComparatorBase::open(State& state, Scratch& scratch, Moment& moment,
                          Iteration& iteration) const {
    const Pair digest{moment.values[0], 0};
    if (state.opening == Opening::none) {
        return;
    }
    if (state.opening == Opening::level) {
        vote(state.level, scratch.seat, moment, digest, iteration);
    } else {
        vote_on_balance(scratch.seat, decide(Level::equal, moment) == Level::equal, digest,
                        iteration);
    }
    moment.sources[0] = Piece::constant(opening_output(state, scratch));
}

void ComparatorBase::finish_opening(State& state, Scratch& scratch, Moment& moment) const {
    if (state.opening != Opening::none) {
        end_opening(state, scratch, {}, decide(Level::equal, moment));
        moment.sources[0] = driver_.follow(state.edges, moment);
    }
}

void ComparatorBase::react(State& state, Moment& moment) const {
    state.guard.confirm(decide(state.level, moment) == state.level);
    const Level wanted = follow(state, moment);
    const bool held = is_held(state, moment.time);
    moment.switched = wanted != state.level && !held;
    if (moment.switched) {
        state.level = wanted;
        driver_.send(state.edges, output(wanted), moment.time, moment.time);
    }
    moment.due = held ? state.guard.hold_until() : never;
    moment.sources[0] = driver_.follow(state.edges, moment);
}

}  // namespace edgewise
