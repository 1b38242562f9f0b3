#include "exact/recorder.hpp"

#include <algorithm>
#include <bit>

#include "exact/leakage.hpp"

namespace edgewise::exact {
namespace {

/// A chord may leave the curve by this share of the signal's mean size. Its area then errs by two
/// thirds of that, which is within 0.02 %.
constexpr double chord_share = 2.8e-4;
/// A tighter reltol draws more finely, down to this.
constexpr double finest_chord_share = 5e-6;
/// And by this share of the swing, so that a small ripple on a large level is round too.
constexpr double shape_share = 0.02;
/// A peak gets a point if it stands out by this share of the swing.
constexpr double peak_share = 4e-4;
/// An interval may rise by this share of the RMS value. The trapezoid of the squares adds a sixth
/// of the rise squared, which is 0.5 % of the RMS value.
constexpr double rise_share = 0.25;

/// A transient that is over within this share of the usual time between events is brief. Each of
/// its intervals may miss the second share of its area, which adds up to 0.35 % in 30 points.
constexpr double brief_share = 0.05;
constexpr double area_share = 1.2e-4;

/// Of a signal's largest mean size so far: what is too small to draw.
constexpr double faint_share = 1e-8;
/// The host's own arithmetic is noise below this. If it asks for so many points in a step, the
/// floor rises with each further one.
constexpr double observed_floor = 1e-12;
constexpr int observed_points = 2000;

/// A ringing that would take more gets fewer, as under ngspice's integrator.
constexpr double most_ringing_points = 2e7;
constexpr double points_in_a_radian = 25;

/// The tolerances follow the signals from one step of the engine to the next. So that is held to so
/// many maximum steps, and to this share of the plot.
constexpr double longest_engine_step = 64;
constexpr double longest_share = 1.0 / 32;
constexpr int steps_in_a_turn = 4096;

double squared(double value) {
    return value * value;
}

/// After a jump only the states give a transient, and on 1 GΩ the last digit of a current is a
/// millivolt. A wave that starts so close to the last value is made to start on it.
void join_within_doubt(Wave& wave, double last) {
    const auto term = std::ranges::max_element(wave.exponentials, {}, &Wave::Exponential::doubt);
    if (term != wave.exponentials.end()) {
        const double gap = last - wave.value(0);
        term->amplitude += std::abs(gap) <= 4 * term->doubt ? gap : 0;
    }
    std::erase_if(wave.exponentials, [](const auto& each) { return each.amplitude == 0.0; });
}

/// Rounds down to six bits, so that the last digits of the signals do not move the points.
double coarsely(double value) {
    return std::bit_cast<double>(std::bit_cast<std::uint64_t>(value) >> 47 << 47);
}

}  // namespace

Recorder::Recorder(Engine& engine, Settings settings, std::span<const double> first)
    : engine_(engine),
      settings_(std::move(settings)),
      resolution_(engine.circuit().run().resolution()),
      stop_(engine.end()),
      chord_share_(std::clamp(engine.circuit().run().reltol / 2, finest_chord_share, chord_share)),
      round_times_(settings_.start_time - settings_.lead, stop_ - settings_.lead,
                   settings_.longest_step),
      waves_(settings_.channels.size()),
      gauges_(waves_.size()),
      has_point_(!first.empty()),
      last_(first.begin(), first.end()) {
    last_.resize(waves_.size());
    shown_ = middle_ = trial_ = last_;
}

void Recorder::resume(Settings settings) {
    settings_ = std::move(settings);
    in_step_ = false;
    waves_.resize(settings_.channels.size());
    gauges_.resize(waves_.size());
    for (std::vector<double>* values : {&last_, &shown_, &middle_, &trial_}) {
        values->resize(waves_.size());
    }
}

double Recorder::share_at(double time) const {
    const Engine::Step& step = engine_.step();
    return std::clamp(Time(time).since(step.start), 0.0, step.end.since(step.start)) / step.scale;
}

void Recorder::evaluate(double time, double share, std::vector<double>& values) {
    for (std::size_t channel = 0; channel < waves_.size(); ++channel) {
        const std::optional<double> before = gauges_[channel].before_leakage;
        values[channel] =
            before ? without_spike(waves_[channel], share, *before) : waves_[channel].value(share);
    }
    if (settings_.observe) {
        settings_.observe(time, values);
    }
}

double Recorder::value_of(std::size_t output) const {
    engine_.build_output(output, spare_wave_);
    return spare_wave_.value(share_at(time_));
}

bool Recorder::next() {
    for (int steps = 0; steps < steps_in_a_turn; ++steps) {
        const double first = std::max(settings_.start_time, resolution_);
        // An edge on the start time is drawn, whichever way the two were rounded.
        const double edge = std::max(first - resolution_, resolution_);
        if (!has_point_ && step_end() < edge && step_end() < stop_) {
            time_ = step_end();
            engine_.advance(std::max(first - time_, settings_.longest_step));
            continue;
        }
        if (!std::exchange(in_step_, true)) {
            enter_step();
        }
        if (!has_point_) {
            has_point_ = true;
            time_ = std::min(first, stop_);
            evaluate(time_, share_at(time_), last_);
            shown_ = last_;
            return true;
        }
        const double earliest = next_close_time();
        if (step_end() >= earliest) {
            const double time = close_points_ > 0 ? earliest : choose_time();
            if (time <= earliest) {
                write_close(earliest);
            } else {
                write(time);
            }
            return true;
        }
        leave_step();
    }
    return false;
}

void Recorder::leave_step() {
    const Engine::Step& step = engine_.step();
    if (step_end() > time_ || points_in_step_ == 0) {
        note_area(never);
    }
    const double length = step.end.since(step.start);
    const double longest = std::min(longest_engine_step * settings_.longest_step,
                                    longest_share * (stop_ - settings_.start_time));
    const double memory = length + std::min(4 * span_, longest);
    for (Gauge& gauge : gauges_) {
        const double kept = memory > 0 ? 1 - length / memory : 1;
        gauge.mean_size = kept * gauge.mean_size + (memory > 0 ? gauge.size_sum / memory : 0);
        gauge.mean_square = kept * gauge.mean_square + (memory > 0 ? gauge.square_sum / memory : 0);
        gauge.peak_size = std::max(gauge.peak_size, gauge.mean_size);
        const double shrink = (1 - kept) * (gauge.high - gauge.low) / 2;
        gauge.high -= shrink;
        gauge.low += shrink;
        gauge.size_sum = gauge.square_sum = 0;
    }
    in_step_ = false;
    engine_.advance(longest);
}

void Recorder::enter_step() {
    const Engine::Step& step = engine_.step();
    for (std::size_t channel = 0; channel < waves_.size(); ++channel) {
        engine_.build_output(settings_.channels[channel].output, waves_[channel]);
        if (has_point_ && engine_.circuit().has_jumped() &&
            !settings_.channels[channel].is_observed) {
            engine_.add_doubts(settings_.channels[channel].output, waves_[channel]);
            join_within_doubt(waves_[channel], last_[channel]);
        }
        const bool leaks =
            std::ranges::any_of(waves_[channel].exponentials, &Wave::Exponential::is_leakage);
        gauges_[channel].before_leakage =
            leaks && has_point_ ? std::optional(last_[channel]) : std::nullopt;
    }
    span_ = std::max(0.95 * span_, step.end.since(step.start));
    points_in_step_ = 0;
    guess_ = never;
    gauge_step();
    find_transients();
    if (step.follows_event && has_point_ && (note_event() || step.encloses)) {
        close_points_ = std::max(close_points_, 1);
    }
    marks_.assign(step.marks.begin(), step.marks.end());
    is_at_rest_ = engine_.has_no_more_events() && !settings_.observe &&
                  std::ranges::all_of(gauges_, [](const Gauge& gauge) { return gauge.is_flat; });
}

/// Sets the tolerances from the past, and from the middle and the end of the step.
void Recorder::gauge_step() {
    const Engine::Step& step = engine_.step();
    const double end = share_at(step_end());
    evaluate((step.start.high + step_end()) / 2, end / 2, middle_);
    evaluate(step_end(), end, trial_);
    double wiggle = 0;
    for (std::size_t channel = 0; channel < waves_.size(); ++channel) {
        Gauge& gauge = gauges_[channel];
        const Wave& wave = waves_[channel];
        const double middle = middle_[channel];
        const double last = trial_[channel];
        if (!has_point_ || gauge.peak_size == 0) {
            gauge.high = gauge.low = middle;
        }
        gauge.size = std::max(gauge.mean_size, (3 * std::abs(middle) + std::abs(last)) / 4);
        gauge.square = std::max(gauge.mean_square, (3 * squared(middle) + squared(last)) / 4);
        gauge.high = std::max({gauge.high, middle, last});
        gauge.low = std::min({gauge.low, middle, last});
        gauge.swing = gauge.high - gauge.low;
        gauge.floor = 4 * wave.tolerance(0) + faint_share * std::max(gauge.peak_size, gauge.size) +
                      (settings_.channels[channel].is_observed ? observed_floor : 0);

        gauge.is_flat = wave.exponentials.empty() && std::abs(last - middle) <= gauge.floor &&
                        std::abs(last - wave.powers[0]) <= gauge.floor;

        // A cubic leaves its chord by a twentieth of its coefficient, and not in the middle.
        double cubic = 0;
        for (std::size_t k = 3; k < wave.powers.size(); ++k) {
            cubic += std::abs(wave.powers[k]) * static_cast<double>(k * (k - 1) * (k - 2));
        }
        const double allowed = std::min(chord_share_ * gauge.size, shape_share * gauge.swing);
        wiggle = std::max(wiggle, cubic / 120 / (allowed + gauge.floor));
    }
    smooth_length_ = wiggle > 1 ? step.scale / std::cbrt(wiggle) : never;
}

void Recorder::find_transients() {
    transients_.clear();
    const double left = (stop_ - time_) / engine_.step().scale;
    for (std::size_t channel = 0; channel < waves_.size(); ++channel) {
        Gauge& gauge = gauges_[channel];
        const double visible =
            std::min(chord_share_ * gauge.size, peak_share * gauge.swing) + gauge.floor;
        for (const Wave::Exponential& term : waves_[channel].exponentials) {
            const double size = bound(term.amplitude);
            if (size <= visible) {
                continue;
            }
            const double life =
                term.rate.real() < 0 ? std::log(size / visible) / -term.rate.real() : never;
            if (points_in_a_radian * std::min(life, left) * std::abs(term.rate.imag()) >
                most_ringing_points) {
                gauge.floor += 4 * size;
                has_skipped_ringing_ = true;
            } else if (const auto found =
                           std::ranges::find(transients_, term.rate, &Transient::rate);
                       found == transients_.end()) {
                transients_.push_back({term.rate, life});
            } else {
                found->life = std::max(found->life, life);
            }
        }
    }
}

/// No transient may hide between two points.
double Recorder::longest_interval() {
    double longest = std::min(guess_, smooth_length_);
    const double share = share_at(time_);
    for (const Transient& each : transients_) {
        if (share < each.life) {
            longest = std::min(longest, engine_.step().scale * std::max(1 / bound(each.rate),
                                                                        each.rings() ? 0 : share));
        }
    }
    return std::min(longest, settings_.longest_step);
}

Recorder::Verdict Recorder::judge(double length) const {
    const bool is_brief = time_ + length - event_time_ < brief_share * span_;
    const double trifle = length <= engine_.circuit().run().instant() &&
                                  std::ranges::none_of(transients_, &Transient::rings)
                              ? negligible_share * span_ / length
                              : 0;
    Verdict verdict;
    for (std::size_t channel = 0; channel < waves_.size(); ++channel) {
        const Gauge& gauge = gauges_[channel];
        const double first = last_[channel];
        const double rise = trial_[channel] - first;
        const double bulge = middle_[channel] - first - rise / 2;
        const double error = std::abs(bulge);
        const double swing = std::max(gauge.swing, std::abs(rise) + error);
        if (swing <= gauge.floor || (error <= gauge.floor && std::abs(rise) <= gauge.floor)) {
            continue;
        }
        const double size = std::abs(middle_[channel]);
        double allowed = std::min(chord_share_ * std::max(gauge.size, size), shape_share * swing);
        if (is_brief) {
            const double share = area_share * chord_share_ / chord_share;
            const double by_area = std::max(share * gauge.area / length, 7 * share * size);
            allowed = std::max(allowed,
                               std::min(by_area, 3 * chord_share_ * std::max(gauge.height, size)));
        }
        allowed = std::max(allowed, trifle * gauge.size) + gauge.floor;
        const double square = std::max(gauge.square, squared(middle_[channel]));
        const double allowed_rise = std::max(squared(rise_share) * square, trifle * gauge.square);
        verdict.excess = std::max({verdict.excess, error / allowed,
                                   squared(rise) / (allowed_rise + squared(gauge.floor))});
        // That of the parabola through the three values.
        const double beyond = 4 * error - std::abs(rise);
        if (beyond > 0 && squared(beyond) > 16 * error * (peak_share * swing + gauge.floor)) {
            verdict.peak = std::min(verdict.peak, 0.5 + rise / (8 * bulge));
        }
    }
    return verdict;
}

double Recorder::next_required() {
    const double earliest = time_ + 2 * resolution_;
    while (!required_.empty() && *required_.begin() < earliest) {
        required_.erase(required_.begin());
    }
    if (next_round_ < earliest) {
        next_round_ = round_times_.after(earliest + resolution_ * (settings_.lead > 0 ? 1 : 0) -
                                         settings_.lead) +
                      settings_.lead;
    }
    double first = is_at_rest_ ? never : next_round_;
    for (const double mark : marks_) {
        first = mark >= earliest ? std::min(first, mark) : first;
    }
    return required_.empty() ? first : std::min(first, *required_.begin());
}

/// Leaves the values there in `trial_`, unless the time is at the least distance.
double Recorder::choose_time() {
    const double limit = std::min(step_end(), next_required());
    const double room = limit - time_;
    const auto evenly = [&](double length) {
        // No interval may equal that before a corner, or Simpson's rule would span both.
        return length >= room ? limit
                              : time_ + room / std::ceil(room / length) *
                                            (points_in_step_ == 0 ? 1 - 0x1p-30 : 1);
    };
    double time = evenly(longest_interval());
    for (int aims = 0;;) {
        const double length = time - time_;
        if (length < 2 * resolution_) {
            guess_ = 4 * resolution_;
            return time_;
        }
        evaluate(time, share_at(time), trial_);
        evaluate(time_ + length / 2, (share_at(time_) + share_at(time)) / 2, middle_);
        const Verdict verdict = judge(length);
        const double fitting = coarsely(0.99 * length / std::sqrt(verdict.excess));
        if (verdict.excess > 1) {
            time = evenly(std::max(fitting, length / 64));
        } else if (verdict.peak != never && ++aims < 3) {
            guess_ = fitting;
            time = time_ + verdict.peak * length;
        } else {
            // An interval that was cut short says little of a longer one.
            const bool was_cut = aims > 0 || (time == limit && fitting > 8 * length);
            guess_ = was_cut ? guess_ : std::min(fitting, 8 * length);
            return time;
        }
    }
}

void Recorder::write(double time) {
    const double length = time - time_;
    const double per_span = 1 / std::max(span_, length);
    ++points_in_step_;
    close_length_ = 0;
    for (std::size_t channel = 0; channel < waves_.size(); ++channel) {
        Gauge& gauge = gauges_[channel];
        const double value = trial_[channel];
        const double area = (std::abs(value) + std::abs(last_[channel])) / 2 * length;
        gauge.size_sum += area;
        gauge.area += area;
        gauge.height = std::max(gauge.height, std::abs(value));
        gauge.size = std::max(gauge.size, gauge.size_sum * per_span);
        gauge.square_sum += (squared(value) + squared(last_[channel])) / 2 * length;
        shown_[channel] = last_[channel] = value;
        if (points_in_step_ > observed_points && settings_.channels[channel].is_observed) {
            gauge.floor *= 1.01;
        }
    }
    time_ = time;
}

}  // namespace edgewise::exact
