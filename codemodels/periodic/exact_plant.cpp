#include "periodic/exact_plant.hpp"

#include "periodic/linear_map.hpp"

namespace edgewise::periodic {
namespace {

/// Gauss's rule of eight points: the upper half of its nodes and weights.
constexpr std::array<Pair, 4> gauss{{{0.1834346424956498, 0.3626837833783620},
                                     {0.5255324099163290, 0.3137066458778873},
                                     {0.7966664774136267, 0.2223810344533745},
                                     {0.9602898564975363, 0.1012285362903763}}};

/// In time constants: a transient is lost in rounding.
constexpr double life_span = 36;
constexpr double most_intervals = 1e5;

/// Of the terms that a state is summed from, and in volts or amperes.
constexpr double least_share = 1e-3;
constexpr double least_size = 1e-9;

/// A trial that takes this many times the steps of a plain period has gone astray.
constexpr std::size_t crawling = 100;

/// From this share of a step on, the length of an interval that the rule integrates to rounding.
double interval_at(double share, std::span<const Wave> waves) {
    double length = 0.5;
    for (const Wave& wave : waves) {
        for (const Wave::Exponential& term : wave.exponentials) {
            if (-term.rate.real() * share < life_span) {
                const double by_decay = std::max(share / 2, 1 / std::abs(term.rate));
                const double by_ringing =
                    std::max(1 / std::abs(term.rate.imag()), 1 / most_intervals);
                length = std::min({length, by_decay, by_ringing});
            }
        }
    }
    return length;
}

}  // namespace

ExactPlant::ExactPlant(exact::Engine& engine, Layout layout)
    : engine_(engine), layout_(std::move(layout)) {}

Plant::Precision ExactPlant::precision() const {
    return {.noise = 1e-14,
            .nudge = 1e-7,
            .tolerance = 1e-10,
            .promised = 1e-9,
            .linear_error = 1e-4,
            .most_directions = 400};
}

Values ExactPlant::least_sizes() {
    Values sizes(states().size(), least_size);
    const std::span<const exact::Reading> own = engine_.circuit().states();
    for (std::size_t k = 0; k < own.size(); ++k) {
        sizes[k] = std::max(least_size, least_share * own[k].magnitude);
    }
    return sizes;
}

/// At the end of the last step.
Values ExactPlant::voltages() {
    Values found;
    Wave wave;
    for (const std::size_t node : layout_.nodes) {
        engine_.build_output(node, wave);
        found.push_back(
            wave.value(engine_.step().end.since(engine_.step().start) / engine_.step().scale));
    }
    return found;
}

std::string ExactPlant::voltage_name(std::size_t number) const {
    return engine_.circuit().assembly().network().names[layout_.nodes[number]];
}

void ExactPlant::save() {
    saved_ = engine_.circuit().save();
    saved_rise_ = log().last_rise;
    saved_states_ = states();
}

bool ExactPlant::restore(std::span<const double> states) {
    open_log().last_rise = saved_rise_;
    for (const bool is_wanted : {true, false}) {
        try {
            engine_.circuit().restore(saved_.value(), is_wanted ? states : saved_states_);
            return is_wanted;
        } catch (const std::exception&) {
            if (!is_wanted) {
                throw;
            }
        }
    }
    return false;
}

void ExactPlant::hold(std::size_t drive, double time) {
    if (!layout_.drives[drive]) {
        return;  // It only observes.
    }
    const std::size_t source = *layout_.drives[drive];
    const exact::Waveform& own = engine_.circuit().assembly().network().sources[source].waveform;
    engine_.circuit().replace_waveform(source, exact::Waveform::constant(own.value(time)));
}

void ExactPlant::inject(std::size_t number, std::span<const double> powers, double length) {
    for (std::size_t each = 0; each < layout_.injections.size(); ++each) {
        const bool is_on = each == number && !powers.empty();
        static constexpr std::array zero{0.0};
        engine_.circuit().replace_polynomial(layout_.injections[each], is_on ? powers : zero,
                                             is_on ? length : never);
    }
}

bool ExactPlant::is_triggered() const {
    return engine_.circuit().moment(layout_.trigger).is_above(0);
}

void ExactPlant::feed(Meter& meter) {
    const exact::Engine::Step& step = engine_.step();
    const std::span<const std::size_t> unknowns = meter.unknowns();
    waves_.resize(unknowns.size());
    Values values(unknowns.size());
    const auto evaluate = [&](double share) {
        std::ranges::transform(waves_, values.begin(),
                               [&](const Wave& wave) { return wave.value(share); });
    };
    Values areas(unknowns.size());
    for (std::size_t k = 0; k < unknowns.size(); ++k) {
        engine_.build_output(unknowns[k], waves_[k]);
        areas[k] = engine_.impulse(unknowns[k]);
    }
    if (largest(areas) > 0) {
        evaluate(0);
        meter.add_impulses(
            step.start.high, areas,
            last_.size() == values.size() ? times(plus(values, 1, last_), 0.5) : values);
    }
    const double end = step.end.since(step.start) / step.scale;
    for (double from = 0; from < end;) {
        const double to = std::min(from + interval_at(from, waves_), end);
        for (const auto& [node, weight] : gauss) {
            for (const double side : {-node, node}) {
                const double share = std::lerp(from, to, (1 + side) / 2);
                evaluate(share);
                meter.add(step.start.high + share * step.scale,
                          weight * (to - from) / 2 * step.scale, values);
            }
        }
        from = to;
    }
    evaluate(end);
    last_ = values;
}

/// True at the goal.
bool ExactPlant::try_step() {
    const bool was_triggered = is_triggered();
    engine_.set_end(goal().time);
    engine_.begin_step(never);
    if (engine_.step().follows_event && steps_ > 0) {
        open_log().note_event(now());
    }
    if (meter() != nullptr) {
        feed(*meter());
    }
    engine_.end_step();
    Log::note_peaks(states(), open_log().peaks);
    const bool rises = !was_triggered && is_triggered();
    const bool has_arrived = now() >= goal().time || (rises && goal().or_rise);
    if (engine_.step().follows_event) {
        open_log().note_event(now());
    }
    if (rises) {
        open_log().note_rise(now());
    }
    return has_arrived;
}

void ExactPlant::step() {
    bool has_failed = goal().is_trial && steps_ > crawling * (usual_steps_ + 100);
    try {
        if (!has_failed && !try_step()) {
            ++steps_;
            return;
        }
    } catch (const std::exception&) {
        if (!goal().is_trial) {
            throw;
        }
        has_failed = true;
    }
    if (has_failed) {
        static_cast<void>(restore(saved_states_));
    }
    usual_steps_ = goal().is_trial ? usual_steps_ : std::max(usual_steps_, steps_);
    steps_ = 0;
    arrive(has_failed);
}

}  // namespace edgewise::periodic
