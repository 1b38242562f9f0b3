#include "numerics/delay_line.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/sample.hpp"

namespace edgewise {
namespace {

/// One step passes at most this many samples, which bounds the work of planning it.
constexpr std::size_t most_samples_per_step = 64;

}  // namespace

DelayLine::DelayLine(const Settings& settings, double time, double value)
    : settings_(settings), tolerance_(settings.reltol * std::abs(value)) {
    samples_.push({time, value, false});
    samples_.push({time + settings.delay, value, false});
}

Affine DelayLine::at(double time) const {
    const std::span<const Entry> samples = samples_.items();
    const auto after = std::ranges::lower_bound(samples, time - settings_.slack, {}, &Entry::time);
    if (after == samples.end()) {
        const Entry& last = samples.back();
        const double share = (time - last.time) / (time + settings_.delay - last.time);
        return {(1 - share) * last.value, share};
    }
    if (after == samples.begin() || after->time <= time + settings_.slack) {
        return {after->value};
    }
    const Entry& before = *(after - 1);
    return {
        std::lerp(before.value, after->value, (time - before.time) / (after->time - before.time))};
}

/// Another part of the circuit may have had the corner. It is ours if the slope changed by enough
/// to matter, and by much more than the curve so far explains.
bool DelayLine::kinks(double time, double value) const {
    const Entry& last = samples_.items().back();
    const double step = time + settings_.delay - last.time;
    const double turn = std::abs((value - last.value) / step - slope_);
    return turn * settings_.longest_step > tolerance_ &&
           turn > 4 * std::abs(half_curvature_) * (step + span_);
}

void DelayLine::record(double time, double value, bool after_corner) {
    Entry& last = samples_.back();
    const double step = time + settings_.delay - last.time;
    if (step <= 0) {  // Lost in the rounding of a long delay.
        last.value = value;
        return;
    }
    tolerance_ = std::max(tolerance_, settings_.reltol * std::abs(value));
    const double slope = (value - last.value) / step;
    const double half_curvature = (slope - slope_) / (step + span_);
    last.corner = after_corner && kinks(time, value);
    if (last.corner ||
        step > 1e-3 * span_) {  // In a much shorter step the slope is mostly rounding.
        half_curvature_ = last.corner ? 0 : half_curvature;
        slope_ = slope;
        span_ = step;
    }
    samples_.push({time + settings_.delay, value, false});
}

bool DelayLine::advance(double time, double value, bool after_corner) {
    record(time, value, after_corner);
    bool corner = false;
    while (size() > 1 && samples_.items()[1].time <= time + settings_.slack) {
        samples_.pop();
        corner = corner || samples_.front().corner;
    }
    return corner;
}

double DelayLine::longest_step(double time) const {
    const double start = at(time).offset;
    // The slopes of the lines from here that pass all samples so far within the tolerance.
    double lowest = -never;
    double highest = never;
    double reached = never;
    std::size_t count = 0;
    for (const Entry& sample : samples_.items().subspan(1)) {
        const double step = sample.time - time;
        const double slope = (sample.value - start) / step;
        if (slope < lowest || slope > highest || ++count > most_samples_per_step) {
            return reached;
        }
        if (step >= settings_.longest_step + settings_.slack) {
            break;
        }
        if (sample.corner) {
            return step;
        }
        reached = step;
        lowest = std::max(lowest, slope - tolerance_ / step);
        highest = std::min(highest, slope + tolerance_ / step);
    }
    return never;
}

}  // namespace edgewise
