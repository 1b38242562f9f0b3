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
    beyond_ = trial;
    boundary_ = boundary;
    misses_ = 0;
    return aim(trace, tolerance);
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
        // Shorter steps have led the circuit along a slightly different path.
        reset();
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
    attempts_ = crossing_steps_ = 0;
}

double CrossingSearch::aim(const Trace& trace, double tolerance) {
    ++attempts_;
    if (attempts_ > attempts_before_bisecting && attempts_ % 2 == 1) {
        return std::max((beyond_->time - trace.time()) / 2, crossing_step * tolerance);
    }
    const Trace::Crossing crossing = trace.crossing(boundary_, *beyond_);
    const double remaining = crossing.time - trace.time();
    if (remaining <= near_enough * tolerance) {
        ++crossing_steps_;
        return crossing_step * widened(tolerance);
    }
    return remaining - std::clamp(crossing.uncertainty, aim_short_by * tolerance, remaining / 2);
}

}  // namespace edgewise
