#include "models/filters/ringing_control.hpp"

#include <array>
#include <cmath>

namespace edgewise {
namespace {

/// In tolerances. The deviation is sampled, so the true one may be a little larger.
constexpr double most_error = 0.95;
constexpr double aimed_error = 0.8;

/// The control lets go of a run that is past the first count and heads for the second.
constexpr double points_before_doubt = 2e5;
constexpr double most_points = 2e7;

}  // namespace

RingingControl::RingingControl(const Run& run, double floor, double output)
    : run_(run), floor_(floor), peak_(std::abs(output)) {}

double RingingControl::error_ratio(double deviation, double output) const {
    return deviation / (run_.reltol * std::max(peak_, std::abs(output)) + floor_);
}

/// Steps come from a ladder of four rungs an octave, so that their matrices are used again.
double RingingControl::rung_below(double step) const {
    constexpr std::array rungs{0.8408964152537145, 0.7071067811865476, 0.5946035575013605};
    int exponent = 0;
    const double fraction = std::frexp(step / run_.max_step, &exponent);
    const auto* rung = std::ranges::find_if(rungs, [&](double value) { return value <= fraction; });
    return std::max(std::ldexp(run_.max_step * (rung == rungs.end() ? 0.5 : *rung), exponent),
                    shortest_step());
}

double RingingControl::review(double step, double deviation, double output) const {
    const double ratio = error_ratio(deviation, output);
    if (ratio <= most_error || given_up_ || step <= 1.5 * shortest_step()) {
        return never;
    }
    // The error grows as the square of the step. A ratio that is not finite cuts the most.
    return rung_below(step * (ratio < 1e4 ? std::sqrt(aimed_error / ratio) : 1e-2));
}

void RingingControl::accept(double time, double step, double deviation, double output,
                            double growth, Wishes& wishes) {
    peak_ = std::max(peak_, std::abs(output));
    if (given_up_) {
        return;
    }
    forced_points_ += step > 0.9 * limit_ ? 1 : 0;
    if (forced_points_ > points_before_doubt + 100 * run_.stop_time / run_.max_step &&
        forced_points_ * run_.stop_time > most_points * time) {
        given_up_ = true;
        wishes.warning =
            "moves too fast to be drawn in 2e7 points, and no longer shortens the step. Its values "
            "are right at the points, but not between them. Shorten the run or damp the poles.";
        return;
    }

    // Near an inflection the error says little, so a limit is relaxed gradually. A step that
    // something else cut short says nothing against the limit that stood.
    const double ratio = error_ratio(deviation, output);
    const double allowed = step * std::sqrt(aimed_error / std::max(ratio, 1e-30));
    const double relaxed = step < 0.5 * limit_ ? limit_ : step * (ratio < 0.01 ? 8 : 1.42);
    const double limit = std::min({allowed, relaxed, growth > 0 ? 1 / growth : never});
    limit_ = limit < run_.max_step * (1 - 1e-9) ? rung_below(limit) : never;
    wishes.limit(limit_);
}

}  // namespace edgewise
