#include "numerics/crossing_search.hpp"

#include <algorithm>
#include <cmath>

namespace edgewise {
namespace {

// In tolerances.
constexpr double widest_bracket = 0.55;
constexpr double crossing_step = 0.45;
constexpr double near_enough = 0.4;
constexpr double aim_short_by = 0.2;
constexpr double aim_past_by = 0.25;
constexpr double least_slack = 0.02;

/// An input that only nears its threshold, or rests on it with noise, gets this many points.
constexpr int most_forecasts = 4;

/// A forecast is taken to miss by twice as much as the last one, or half as much as was feared.
constexpr double doubt_margin = 2;
constexpr double most_doubt = 4;

constexpr int landing_attempts = 3;
constexpr int attempts_before_bisecting = 6;
constexpr int misses_before_doubt = 4;
/// Every other step bisects, which reaches the finest tolerance in fewer than this many.
constexpr int crossing_steps_before_widening = 64;

}  // namespace

double CrossingSearch::overshot(const Trace& trace, const Boundary& boundary, const Sample& trial,
                                double tolerance) {
    if (trial.time - trace.time() <= widest_bracket * widened(tolerance)) {
        return never;
    }
    if (forecast_.time != never) {
        learn(trace.crossing(boundary, trial).time, tolerance);
    }
    if (has_landed(trace, boundary, trial, tolerance)) {
        return never;
    }
    beyond_ = trial;
    boundary_ = boundary;
    misses_ = 0;
    return aim(trace, tolerance);
}

bool CrossingSearch::has_landed(const Trace& trace, const Boundary& boundary, const Sample& trial,
                                double tolerance) const {
    if (goal_ != Goal::landing || std::abs(trial.time - aim_) > least_slack * tolerance) {
        return false;
    }
    const Trace::Lateness late = trace.lateness(boundary, trial);
    const double slack = least_slack * tolerance + doubt_margin * margin_;
    if (std::abs(late.likely - aim_past_by * tolerance) > slack ||
        late.most > widest_bracket * tolerance) {
        return false;
    }
    if (!beyond_) {
        return true;
    }
    // An input that has jumped to just past the boundary, and stays, would confirm its own chord.
    const double past = boundary.distance(trial.inputs);
    const double onward =
        (boundary.distance(beyond_->inputs) - past) / (beyond_->time - trial.time);
    return past <= onward * widest_bracket * tolerance && trial.time < beyond_->time;
}

/// The forecast's crossing has turned out to be at this time.
void CrossingSearch::learn(double crossing, double tolerance) {
    if (forecast_.uncertainty > aim_short_by * tolerance) {
        const double miss = std::abs(crossing - forecast_.time) / forecast_.uncertainty;
        doubt_ = std::min(std::max(doubt_margin * miss, doubt_ / doubt_margin), most_doubt);
    }
    forecast_ = {};
}

double CrossingSearch::anticipate(const Trace& trace, const Boundary& boundary, double tolerance,
                                  double horizon) {
    const double step = advance(trace, tolerance);
    if (step != never || forecasts_ > most_forecasts) {
        return step;
    }
    const Trace::Crossing ahead = trace.forecast(boundary, horizon);
    if (trace.time() >= aim_ - least_slack * tolerance) {
        ++forecasts_;
        learn(ahead.time, tolerance);
    }
    forecast_ = ahead;
    aim_ = never;
    return ahead.time == never ? never : approach(ahead, trace.time(), tolerance, doubt_);
}

double CrossingSearch::fell_short(const Trace& trace, const Boundary& boundary, const Sample& trial,
                                  double tolerance, double margin) {
    if (beyond_ || probe_credit_ < probe_cost) {
        return never;
    }
    const double peak = trace.hidden_peak(boundary, trial, margin);
    if (peak == never || peak - trace.time() < tolerance) {
        return never;
    }
    probe_credit_ -= probe_cost;
    return peak - trace.time();
}

double CrossingSearch::advance(const Trace& trace, double tolerance) {
    probe_credit_ = std::min(probe_credit_ + 1, most_credit);
    if (!beyond_) {
        return never;
    }
    const double span = beyond_->time - trace.time();
    if (span < aim_short_by * tolerance) {
        // Shorter steps have led the circuit along a slightly different path. If they keep doing
        // so, it is rounding that crosses, and the count lets the search end.
        const int count = crossing_steps_;
        reset();
        crossing_steps_ = count;
        return span > -tolerance ? crossing_step * tolerance : never;
    }
    beyond_->after_corner = false;
    return ++misses_ >= misses_before_doubt ? span : aim(trace, tolerance);
}

double CrossingSearch::widened(double tolerance) const {
    return std::ldexp(tolerance, std::max(crossing_steps_ - crossing_steps_before_widening, 0));
}

void CrossingSearch::reset() {
    beyond_.reset();
    forecast_ = {};
    aim_ = never;
    forecasts_ = attempts_ = crossing_steps_ = 0;
}

double CrossingSearch::aim(const Trace& trace, double tolerance) {
    ++attempts_;
    if (attempts_ > attempts_before_bisecting && attempts_ % 2 == 1) {
        return std::max((beyond_->time - trace.time()) / 2, crossing_step * tolerance);
    }
    return approach(trace.crossing(boundary_, *beyond_), trace.time(), tolerance, 1);
}

double CrossingSearch::approach(const Trace::Crossing& crossing, double now, double tolerance,
                                double doubt) {
    const double remaining = crossing.time - now;
    margin_ = doubt * crossing.uncertainty;
    double step = 0;
    if (remaining <= near_enough * tolerance) {
        ++crossing_steps_;
        step = crossing_step * widened(tolerance);
    } else if (goal_ == Goal::landing && attempts_ <= landing_attempts &&
               doubt_margin * margin_ <= aim_short_by * tolerance) {
        step = remaining + aim_past_by * tolerance;
    } else {
        step = remaining - std::clamp(margin_, aim_short_by * tolerance, remaining / 2);
    }
    aim_ = now + step;
    return step;
}

}  // namespace edgewise
