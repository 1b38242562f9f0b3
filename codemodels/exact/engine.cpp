#include "exact/engine.hpp"

#include <algorithm>

#include "contract/relaxation.hpp"
#include "exact/leakage.hpp"

namespace edgewise::exact {
namespace {

constexpr std::size_t no_signal = SIZE_MAX;

/// Relaxation ends well within this.
constexpr int most_opening_iterations = 1000;

/// In one instant. A part that really switches so often has long been refused.
constexpr std::size_t most_rounds_of_a_guard = 1000;

/// A step may be this much longer than the horizon, to reach a timer.
constexpr double stretch = 1.5;
/// One that is cut this much by a crossing has cost digits, since fast modes cancel in its wave.
constexpr double most_overreach = 16;

/// In tolerances: a signal that comes to its level from this far has arrived, and not faded in.
constexpr double away = 1e3;

/// In tolerances: a diode's excursion that rounding alone may have begun.
constexpr double faint = 8;

/// A sine of a state has this many terms, and is found in at most this many passes.
constexpr std::size_t sine_terms = 22;
constexpr int most_passes = 30;

double sign_of(Side side) {
    return side == Side::above ? 1 : -1;
}

/// The side to which a wave first leaves a level, up to the share `reach` of its step.
Side first_side(const Wave& wave, double level, double reach) {
    for (int exponent = -std::numeric_limits<double>::digits; exponent <= 0; ++exponent) {
        const double distance = wave.value(std::ldexp(reach, exponent)) - level;
        if (std::abs(distance) > wave.tolerance(level)) {
            return distance > 0 ? Side::above : Side::below;
        }
    }
    return Side::on;
}

/// Whatever a diode has passed its knee by comes back as a voltage, times r_off. A limiter stops
/// just short of its limit.
void stop_at_knee(Wave::Crossing& crossing, const Wave& wave, double level, double sign,
                  double from, bool is_limit) {
    if (crossing.at != never && crossing.at > from && crossing.slope > 0) {
        const double past = sign * (wave.value(crossing.at) - level);
        const double aim = wave.tolerance(level) * (is_limit ? -0.25 : 0.0625);
        crossing.at -= std::clamp((past - aim) / crossing.slope, 0.0, (crossing.at - from) / 2);
    }
}

/// The Taylor series of size sin(2 pi phase).
std::array<double, sine_terms> sine_series(std::span<const double> phase, double size) {
    std::array<Complex, sine_terms> turned{std::polar(1.0, full_turn * phase[0]) * size};
    std::array<double, sine_terms> series{turned[0].imag()};
    for (std::size_t k = 1; k < sine_terms; ++k) {
        for (std::size_t power = 1; power <= k && power < phase.size(); ++power) {
            turned[k] += turned[k - power] * (static_cast<double>(power) * phase[power]);
        }
        turned[k] = times(turned[k], {0, full_turn * reciprocal(k)});
        series[k] = turned[k].imag();
    }
    return series;
}

}  // namespace

Engine::Engine(Network network, Parts parts, const Run& run, std::span<const double> solution,
               std::span<const DoubleDouble> charges)
    : circuit_(std::move(network), std::move(parts), run, solution, charges),
      resolution_(run.resolution()),
      end_(run.stop_time),
      from_bias_(charges.empty()) {
    open();
    circuit_.settle();
    plan(run.max_step);
}

void Engine::open() {
    Relaxation relaxation;
    for (int index = 0; index < most_opening_iterations; ++index) {
        circuit_.agree_and_seed(!relaxation.is_probing());
        circuit_.read_afresh();
        look_ahead(relaxation.is_probing());
        Iteration iteration{index, &relaxation};
        circuit_.open_parts(iteration);
        if (!relaxation.finish_iteration() && !iteration.unsettled && index > 0) {
            break;
        }
    }
    circuit_.finish_opening();
}

/// A signal that starts on its level counts as on the side that it is bound for. While comparators
/// probe for feedback, delays pass their inputs on at once.
void Engine::look_ahead(bool probing) {
    const auto is_open = [](const Circuit::Guard& guard) {
        return !guard.is_continuous && guard.watch->side == Side::on;
    };
    if (std::ranges::none_of(circuit_.guards(), is_open)) {
        return;
    }
    double length = solve(std::min(circuit_.run().max_step, circuit_.sources().longest_step()));
    for (std::size_t pass = 0; probing && pass < circuit_.followers().size(); ++pass) {
        for (const Follower& follower : circuit_.followers()) {
            if (follower.kind == Follower::delay) {
                flow_.build(motion_->signals[follower.followed], wave_);
                const std::array line{wave_.value(0), wave_.value(1) - wave_.value(0)};
                circuit_.sources().set(follower.source, line, 0, length, 0);
            }
        }
        length = solve(length);
    }
    for (Circuit::Guard& guard : circuit_.guards()) {
        if (is_open(guard) && circuit_.is_watched(guard)) {
            const double reach = std::min(circuit_.sources().next_breakpoint() / length, 1.0);
            guard.watch->side = first_side(signal(guard.signal), guard.watch->level, reach);
        }
    }
}

double Engine::impulse(std::size_t output) const {
    if (motion_->impulses.empty() || !step_.follows_event) {
        return 0;
    }
    const Reading area = read(motion_->impulses[output], circuit_.states(), circuit_.sources());
    // The states of an operating point fit each other only to ngspice's tolerance.
    const double share = steps_ == 0 && from_bias_ ? circuit_.run().reltol : away * rounding_share;
    return std::abs(area.value) > share * area.magnitude ? area.value : 0;
}

double Engine::pulse(std::size_t output) const {
    double sum = 0;
    for (const auto& [source, height] : circuit_.pulses()) {
        for (const auto& [feed, weight] : motion_->outputs[output].feeds) {
            sum += feed == source * Columns::orders ? weight * height : 0;
        }
    }
    return sum;
}

bool Engine::has_no_more_events() const {
    return turns_.empty() && circuit_.next_due() >= end_;
}

std::optional<std::size_t> Engine::part_near_impulses() {
    const auto is_our_rate = [first = circuit_.assembly().place(0).source](const auto& feed) {
        return feed.index / Columns::orders >= first && feed.index % Columns::orders > 0;
    };
    for (const Circuit::Guard& guard : circuit_.guards()) {
        if (std::ranges::any_of(motion_->signals[guard.signal].feeds, is_our_rate)) {
            return guard.part;
        }
    }
    return std::nullopt;
}

void Engine::finish_step() {
    const std::span<const Follower> followers = circuit_.followers();
    for (std::size_t number = 0; number < followers.size(); ++number) {
        if (followers[number].kind == Follower::delay) {
            circuit_.record(number, signal(followers[number].followed), step_.scale,
                            step_.end.since(step_.start));
        }
    }
    circuit_.move_to(step_.end, flow_, end_share_);
    ++steps_;
}

void Engine::end_step() {
    finish_step();
    circuit_.note_sliding(std::ranges::any_of(turns_, &Turn::is_faint));
    step_.encloses = false;
    const bool is_due = Time(circuit_.next_due()).since(circuit_.now()) <= resolution_;
    step_.follows_event = !turns_.empty() || is_due;
    if (step_.follows_event) {
        turn_guards();
    }
}

void Engine::begin_step(double longest) {
    step_.follows_event = step_.follows_event || circuit_.has_jumped();
    plan(longest);
}

void Engine::halt(double time) {
    step_.end = std::clamp<Time>(time, step_.start, step_.end);
    end_share_ = step_.end.since(step_.start) / step_.scale;
    finish_step();
    circuit_.brief_parts();
}

void Engine::resume(Network network, const std::vector<bool>& altered,
                    std::span<const double> solution) {
    circuit_.rewire(std::move(network), altered, solution);
    step_.follows_event = true;
    circuit_.settle();
    plan(circuit_.run().max_step);
}

void Engine::turn_guards() {
    for (const Turn& turn : turns_) {
        circuit_.turn(*turn.guard, turn.side, turn.slope / step_.scale);
        step_.encloses = step_.encloses || circuit_.traits(turn.guard->part).enclosure > 0;
    }
    circuit_.settle();
}

void Engine::plan(double longest) {
    for (std::size_t rounds = 0; !try_step(longest); ++rounds) {
        if (rounds > most_rounds_of_a_guard * circuit_.guards().size()) {
            throw std::domain_error("at t = " + format_number(circuit_.now().high) + ", " +
                                    circuit_.parts()[turns_[0].guard->part]->connections().name +
                                    " reads its input on both sides of a threshold");
        }
        step_.follows_event = true;
        turn_guards();
    }
}

/// Events within the resolution of each other happen together, lest rounding open a gap between two
/// switches. False if the first ones belong to the present instant.
bool Engine::try_step(double longest) {
    const Run& run = circuit_.run();
    const Time now = step_.start = circuit_.now();
    const double due = circuit_.next_due();
    const Time limit = due < end_ - resolution_ ? due : end_;
    const double room = limit.since(now);
    double& horizon = circuit_.topology().horizon();
    horizon = horizon == 0 ? run.max_step : horizon;
    const double wanted = std::min({horizon, longest, std::exchange(doubted_, never)});
    step_.scale =
        solve(std::min(room < stretch * wanted ? room : wanted, circuit_.sources().longest_step()));
    step_.marks.clear();

    end_share_ = std::min(search(), 1.0);
    const double slack = resolution_ / step_.scale;
    const auto first = std::ranges::min_element(turns_, {}, &Turn::at);
    const auto is_present = [&](const Turn& turn) { return turn.may_shift && turn.at <= slack; };
    if (first != turns_.end() && first->at <= slack && std::ranges::any_of(turns_, is_present)) {
        keep_turns(0, true);
        return false;
    }
    const bool at_crossing = first != turns_.end() && first->at == end_share_;
    const bool near_limit = step_.scale == room && end_share_ >= 1 - slack;
    if (at_crossing && first->may_shift && near_limit) {
        std::erase_if(turns_, [](const Turn& turn) { return !turn.may_shift; });
        end_share_ = 1;
    } else {
        keep_turns(end_share_, false);
    }
    const double length = end_share_ * step_.scale;
    step_.end = length == room ? limit : now + length;
    for (const Turn& turn : turns_) {
        if (const double enclosure = circuit_.traits(turn.guard->part).enclosure; enclosure > 0) {
            step_.marks.push_back(step_.end.high - enclosure);
        }
    }
    if (at_crossing && length > 0) {
        horizon = std::clamp(most_overreach * length, horizon / most_overreach, horizon);
        horizon = std::max(horizon, resolution_);
    } else if (length >= horizon) {
        horizon *= 2;
    }
    return true;
}

/// Keeps the turns at `first`, and those just after it that may be shifted there. With `shifted`,
/// only the latter.
void Engine::keep_turns(double first, bool shifted) {
    const double last = first + resolution_ / step_.scale;
    std::erase_if(turns_, [&](const Turn& turn) {
        return turn.may_shift ? turn.at > last : (shifted || turn.at > first);
    });
    for (const Turn& turn : turns_) {
        if (turn.at > first) {
            turn.guard->deaf_until = step_.start + (first * step_.scale + 2 * resolution_);
        }
    }
}

/// Returns the length that it has solved, which may be shorter.
double Engine::solve(double length) {
    motion_ = &circuit_.topology().motion(circuit_.run().stop_time);
    flow_.begin(*motion_, circuit_.states(), circuit_.sources(),
                steps_ == 0 ? from_bias_ : !circuit_.has_jumped());
    wave_signal_ = no_signal;
    for (int pass = 1;; ++pass) {
        circuit_.sources().expand(length);
        double next = flow_.expand(length);
        bool changed = false;
        for (const Follower& follower : circuit_.followers()) {
            if (follower.kind == Follower::sine && next == length) {
                next = follow_sine(follower, length, changed);
            }
        }
        if (next == length && !changed) {
            return length;
        }
        length = pass % most_passes == 0 ? next / 2 : next;
    }
}

/// One pass of Picard's iteration. A sine that does not reach its own phase needs only one.
double Engine::follow_sine(const Follower& follower, double length, bool& changed) {
    Sources& sources = circuit_.sources();
    const auto shorten = [&](double factor) {
        const std::array line{sources.reading(follower.source).value, 0.0};
        sources.set(follower.source, line, circuit_.now(), never, circuit_.now());
        return length * factor;
    };
    flow_.build(motion_->states[follower.followed], wave_);
    for (const Wave::Exponential& term : wave_.exponentials) {
        if (bound(term.amplitude) > rounding_share) {
            return shorten(0.99 / std::abs(term.rate));
        }
    }
    const std::array series = sine_series(wave_.powers, follower.size);
    const double tolerance = rounding_share * std::abs(follower.size);
    if (!(std::abs(series[sine_terms - 1]) + std::abs(series[sine_terms - 2]) <= tolerance / 4)) {
        return shorten(0.5);
    }
    const std::vector<double>& last = sources.series(follower.source);
    double change = 0;
    for (std::size_t k = 0; k < sine_terms; ++k) {
        change += std::abs(series[k] - (k < last.size() ? last[k] : 0));
    }
    if (change > 4 * tolerance) {
        changed = true;
        sources.set(follower.source, series, circuit_.now(), length, circuit_.now());
    }
    return length;
}

/// Valid until the next call.
const Wave& Engine::signal(std::size_t number) {
    if (std::exchange(wave_signal_, number) != number) {
        flow_.build(motion_->signals[number], wave_);
    }
    return wave_;
}

/// Lists the turns up to just after the first. Returns how far the step is good.
double Engine::search() {
    turns_.clear();
    const double slack = resolution_ / step_.scale;
    double first = never;
    // Diodes and limiters come first, since they may cut leakage short.
    for (const bool continuous : {true, false}) {
        for (Circuit::Guard& guard : circuit_.guards()) {
            // What is constant has been read at the last event.
            if (guard.is_continuous == continuous && circuit_.is_watched(guard) &&
                (!circuit_.is_still(guard.signal) || guard.deaf_until > circuit_.now())) {
                first = std::min(first, search(guard, std::min(first + slack, 1.0)));
            }
        }
    }
    return first;
}

double Engine::search(Circuit::Guard& guard, double to) {
    const Wave& wave = signal(guard.signal);
    if (!guard.is_continuous && !wave.exponentials.empty() && !remove_leakage(wave_, to)) {
        wave_signal_ = no_signal;
        return never;
    }
    const double slack = resolution_ / step_.scale;
    const bool may_shift =
        !guard.is_continuous && std::ranges::none_of(wave.exponentials, [&](const auto& term) {
            return bound(term.rate) * slack > 1 / away;
        });
    const double from = std::max(guard.deaf_until.since(circuit_.now()) / step_.scale, 0.0);
    if (from > to) {
        return never;
    }
    if (!guard.is_continuous && arrives(guard, wave) && from == 0) {
        turns_.push_back({&guard, Side::on, 0, 0, true});
        return 0;
    }
    if (guard.watch->near > 0) {
        mark_peak(guard, wave);
    }
    const double widened = guard.is_continuous ? circuit_.slack() - 1 : 0;
    double first = never;
    for (const Side side : {Side::above, Side::below}) {
        if (side == guard.watch->side) {
            continue;
        }
        const double level =
            guard.watch->level + (widened > 0 ? sign_of(side) * widened * wave.tolerance(0) : 0);
        Wave::Crossing crossing = wave.crossing(level, sign_of(side), from, std::min(to, first));
        if (crossing.at == 0 && guard.is_continuous) {
            // Or else each form, with its own transient dropped, might call for the other.
            flow_.add_doubts(motion_->signals[guard.signal], wave_);
            wave_signal_ = no_signal;
            crossing = wave.crossing(level, sign_of(side), from, std::min(to, first));
        }
        if (guard.is_continuous) {
            stop_at_knee(crossing, wave, level, sign_of(side), from, guard.watch->is_limit);
        }
        if (!crossing.found) {
            const double fastest = wave.exponentials.empty() ? 0 : bound(wave.exponentials[0].rate);
            doubted_ = step_.scale * std::max(std::min(1 / fastest, 0.125), crossing.at);
        } else if (crossing.at != never) {
            std::erase_if(turns_, [&](const Turn& turn) { return turn.guard == &guard; });
            const bool is_faint =
                guard.is_continuous && std::abs(wave.value(crossing.at / 2) - level) <
                                           faint * circuit_.slack() * wave.tolerance(level);
            turns_.push_back({&guard, side, crossing.at, crossing.slope, may_shift, is_faint});
        }
        first = std::min(first, crossing.at);
    }
    return first;
}

/// Whether the signal has come to its level, and stays there.
bool Engine::arrives(Circuit::Guard& guard, const Wave& wave) {
    const double level = guard.watch->level;
    const double tolerance = wave.tolerance(level);
    const double distance = std::abs(wave.powers[0] - level);
    return std::exchange(guard.was_away, distance > away * tolerance) && distance <= tolerance &&
           guard.watch->side != Side::on && wave.ceiling(1) <= level + tolerance &&
           wave.ceiling(-1) <= tolerance - level;
}

/// Marks a peak that comes near the level without reaching it.
void Engine::mark_peak(const Circuit::Guard& guard, const Wave& wave) {
    const double sign = -sign_of(guard.watch->side);
    const double near = sign * guard.watch->level - guard.watch->near;
    if (wave.ceiling(sign) < near) {
        return;
    }
    const double entry = wave.crossing(sign * near, sign, 0, 1).at;
    const double peak = entry > 1 ? never : wave.derivative().crossing(0, -sign, entry, 1).at;
    if (peak > entry && peak <= 1) {
        step_.marks.push_back((step_.start + peak * step_.scale).high);
    }
}

}  // namespace edgewise::exact
