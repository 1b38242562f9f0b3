// The part of Recorder that draws jumps, and what is faster than the resolution of time.

#include <algorithm>
#include <array>

#include "exact/recorder.hpp"

namespace edgewise::exact {
namespace {

/// The transients that no points can resolve keep their area to this share.
constexpr double unresolved_share = 1e-3;
constexpr int most_close_points = 64;

/// The lowest and the highest value up to a share of the step, from samples that double in distance
/// from a fraction of the fastest time constant on.
std::pair<double, double> range_of(const Wave& wave, double end) {
    const double first = wave.value(0);
    std::pair range(first, first);
    const double fastest = wave.exponentials.empty() ? 0 : bound(wave.exponentials[0].rate);
    for (int halvings = 0; std::ldexp(end, -halvings) * fastest > 0.125; ++halvings) {
        const double value = wave.value(std::ldexp(end, -halvings));
        range = {std::min(range.first, value), std::max(range.second, value)};
    }
    return range;
}

}  // namespace

/// At the start of a step that follows an event. True if something jumps.
bool Recorder::note_event() {
    const Engine::Step& step = engine_.step();
    evaluate(step.start.high, 0, middle_);
    const bool is_new = close_points_ == 0;
    event_time_ = is_new ? step.start.high : event_time_;
    bool jumps = false;
    bool has_impulse = false;
    bool has_spike = false;
    for (std::size_t channel = 0; channel < waves_.size(); ++channel) {
        Gauge& gauge = gauges_[channel];
        const std::size_t output = settings_.channels[channel].output;
        if (is_new) {
            gauge.area = gauge.height = gauge.transient = gauge.missing = 0;
            gauge.highest = gauge.lowest = last_[channel];
        }
        const double impulse = engine_.impulse(output);
        gauge.pulse += engine_.pulse(output);
        gauge.missing += impulse;
        double area = std::abs(impulse);
        double rest = middle_[channel];
        for (const Wave::Exponential& term : waves_[channel].exponentials) {
            const double time_constant = step.scale / bound(term.rate);
            if (unresolved_share * time_constant < resolution_) {
                area += bound(term.amplitude) * time_constant;
                rest -= term.amplitude.real();
            }
        }
        const double length = step.end.since(step.start);
        gauge.transient += area + (length < resolution_ ? std::abs(rest) * length : 0);
        const auto [lowest, highest] =
            impulse != 0 ? std::pair(-never, never)
                         : range_of(waves_[channel],
                                    std::min(length, most_close_points * resolution_) / step.scale);
        gauge.highest = std::max(gauge.highest, highest);
        gauge.lowest = std::min(gauge.lowest, lowest);
        jumps = jumps || std::abs(middle_[channel] - last_[channel]) > gauge.floor ||
                gauge.pulse != 0 || impulse != 0;
        has_impulse = has_impulse || impulse != 0;
        has_spike = has_spike || gauge.transient > least_transient(gauge);
    }
    observes_spike_ = settings_.observe && has_spike && !has_impulse;
    return jumps;
}

/// Adds the area over the last point's value, from there or from the step's start.
void Recorder::note_area(double until) {
    const double from = points_in_step_ == 0 ? 0 : share_at(time_);
    const double to = share_at(std::min(until, stop_ + resolution_));
    for (std::size_t channel = 0; channel < waves_.size(); ++channel) {
        Gauge& gauge = gauges_[channel];
        if (gauge.transient > 0 && !settings_.channels[channel].is_observed) {
            gauge.missing += engine_.step().scale *
                             (waves_[channel].integral(from, to) - last_[channel] * (to - from));
        }
    }
    if (observes_spike_) {
        note_observed_area(from, to);
    }
}

/// By Gauss's rule of three points, on intervals that double from the fastest time constant up.
void Recorder::note_observed_area(double from, double to) {
    double fastest = 0;
    for (const Wave& wave : waves_) {
        fastest =
            std::max(fastest, wave.exponentials.empty() ? 0 : bound(wave.exponentials[0].rate));
    }
    const double offset = std::sqrt(0.15);
    const std::array<std::pair<double, double>, 3> rule{
        {{0.5 - offset, 5.0 / 18}, {0.5, 8.0 / 18}, {0.5 + offset, 5.0 / 18}}};
    for (double start = from; start < to;) {
        const double end = std::min(start + std::max(start, 0.25 / fastest), to);
        for (const auto& [place, weight] : rule) {
            evaluate(time_, std::lerp(start, end, place), middle_);
            const double length = weight * (end - start) * engine_.step().scale;
            for (std::size_t channel = 0; channel < waves_.size(); ++channel) {
                if (Gauge& gauge = gauges_[channel]; settings_.channels[channel].is_observed) {
                    gauge.missing += (middle_[channel] - last_[channel]) * length;
                    gauge.transient += std::abs(middle_[channel]) * length;
                    gauge.highest = never;
                    gauge.lowest = -never;
                }
            }
        }
        start = end;
    }
}

double Recorder::least_transient(const Gauge& gauge) const {
    return 10 * negligible_share * gauge.size * span_;
}

/// ngspice takes Simpson's rule for equal intervals, so close ones take turns at two lengths.
double Recorder::next_close_time() const {
    return std::min(time_ + (close_length_ == resolution_ ? 2 : 1) * resolution_, stop_);
}

/// The area between a wave and its chord, from the last point to a time in this step.
double Recorder::missed_until(std::size_t channel, double time) const {
    if (time > step_end() || settings_.channels[channel].is_observed) {
        return 0;
    }
    const Wave& wave = waves_[channel];
    const double from = share_at(time_);
    const double to = share_at(time);
    return engine_.step().scale *
           (wave.integral(from, to) - (wave.value(from) + wave.value(to)) / 2 * (to - from));
}

void Recorder::write_close(double time) {
    note_area(time);
    evaluate(time, share_at(time), trial_);
    const double length = time - time_;
    for (std::size_t channel = 0; channel < waves_.size(); ++channel) {
        gauges_[channel].missing -= (trial_[channel] - last_[channel]) * length / 2;
    }
    write(time);
    close_length_ = length;
    const double weight = 1.5 * resolution_;  // Half of this interval and the next.
    bool goes_on = false;
    for (std::size_t channel = 0; channel < waves_.size(); ++channel) {
        Gauge& gauge = gauges_[channel];
        double added = std::exchange(gauge.pulse, 0);
        if (gauge.transient > least_transient(gauge) &&
            (observes_spike_ || !settings_.channels[channel].is_observed)) {
            // Later points may have no room to make up for the next interval.
            const double missing = gauge.missing + missed_until(channel, next_close_time());
            const double made_up =
                std::abs(missing) <= unresolved_share * gauge.transient
                    ? 0
                    : std::clamp(missing / weight, std::min(gauge.lowest - last_[channel], 0.0),
                                 std::max(gauge.highest - last_[channel], 0.0));
            gauge.missing -= made_up * weight;
            gauge.size_sum += std::abs(made_up) * weight;
            gauge.area += std::abs(made_up) * weight;
            added += made_up;
        }
        shown_[channel] += added;
        goes_on = goes_on || added != 0;
    }
    if (goes_on && settings_.observe && !observes_spike_) {
        settings_.observe(time, shown_);
    }
    observes_spike_ = observes_spike_ && goes_on;
    close_points_ = goes_on && close_points_ < most_close_points ? close_points_ + 1 : 0;
}

}  // namespace edgewise::exact
