#include "exact/delayed_signal.hpp"

#include <algorithm>
#include <numbers>

namespace edgewise::exact {
namespace {

constexpr std::size_t degree = 7;

// Of the signal's peak.
constexpr double fit_tolerance = 1e-9;
/// A jump, or a change of slope over a step. The joints of a fit stay well below it.
constexpr double least_roughness = 1e-6;

/// Chebyshev's, with both ends, so that one fit joins the next. The odd ones check the fit.
const std::array<double, 2 * degree + 1> nodes = []() noexcept {
    std::array<double, 2 * degree + 1> found{};
    for (std::size_t k = 0; k < found.size(); ++k) {
        found[k] = (1 - std::cos(std::numbers::pi * static_cast<double>(k) / (2 * degree))) / 2;
    }
    return found;
}();

}  // namespace

DelayedSignal::DelayedSignal(double delay, double history, Time now, double resolution)
    : delay_(delay),
      resolution_(resolution),
      segments_{{now - delay, now, delay, {{history}}, true}},
      handed_(now - delay),
      length_(delay),
      peak_(std::abs(history)),
      last_value_(history) {}

void DelayedSignal::record(const Wave& wave, double step, double length) {
    const Wave slope = wave.derivative();
    const double first = wave.value(0);
    const double last = wave.value(length / step);
    peak_ =
        std::max({peak_, std::abs(first), std::abs(last), std::abs(wave.value(length / step / 2))});
    const double kink = std::abs(slope.value(0) / step - last_slope_) * step;
    const bool is_rough =
        std::abs(first - last_value_) > fit_tolerance * peak_ || kink > least_roughness * peak_;
    const Time start = segments_.back().end;
    segments_.push_back({start, start + length, step, wave, is_rough});
    last_value_ = last;
    last_slope_ = slope.value(length / step) / step;
}

/// At `offset` seconds past what has been handed back, from the first so many segments.
double DelayedSignal::value(double offset, std::size_t segments) const {
    const Segment& segment = *std::partition_point(
        segments_.begin(), segments_.begin() + static_cast<std::ptrdiff_t>(segments - 1),
        [&](const Segment& each) { return each.end.since(handed_) < offset; });
    return segment.wave.value(std::max(handed_.since(segment.start) + offset, 0.0) / segment.step);
}

/// Interpolates by divided differences, and returns the error.
double DelayedSignal::fit(double length, std::size_t segments, std::vector<double>& powers) const {
    std::array<double, degree + 1> terms{};
    for (std::size_t k = 0; k <= degree; ++k) {
        terms[k] = value(nodes[2 * k] * length, segments);
    }
    for (std::size_t order = 1; order <= degree; ++order) {
        for (std::size_t k = degree; k >= order; --k) {
            terms[k] = (terms[k] - terms[k - 1]) / (nodes[2 * k] - nodes[2 * (k - order)]);
        }
    }
    for (std::size_t k = degree; k-- > 0;) {
        for (std::size_t power = k; power < degree; ++power) {
            terms[power] -= nodes[2 * k] * terms[power + 1];
        }
    }
    powers.assign(terms.begin(), terms.end());
    while (powers.size() > 1 && powers.back() == 0) {
        powers.pop_back();
    }
    const Wave fitted{powers};
    double error = 0;
    for (std::size_t k = 1; k < nodes.size(); k += 2) {
        error =
            std::max(error, std::abs(fitted.value(nodes[k]) - value(nodes[k] * length, segments)));
    }
    return error;
}

DelayedSignal::Stretch DelayedSignal::next() {
    while (segments_.size() > 1 && segments_.front().end.since(handed_) <= resolution_) {
        handed_ = std::max(handed_, segments_.front().end);
        segments_.pop_front();
    }
    std::size_t count = 1;
    while (count < segments_.size() && !segments_[count].is_rough &&
           segments_[count].start.since(handed_) < 2 * length_) {
        ++count;
    }
    const Time smooth_until = segments_[count - 1].end;
    const double room = smooth_until.since(handed_);
    double length = room < 2 * length_ ? room : length_;
    Stretch stretch;
    while (fit(length, count, stretch.powers) > fit_tolerance * peak_ && length > 8 * resolution_) {
        length_ = length /= 2;
    }
    length_ = std::min(1.3 * length_, delay_);
    handed_ = length == room ? smooth_until : handed_ + length;
    stretch.end = handed_ + delay_;
    return stretch;
}

}  // namespace edgewise::exact
