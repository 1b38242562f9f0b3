#include "numerics/phase.hpp"

#include <algorithm>
#include <cmath>

namespace edgewise {
namespace {

/// How long a motion takes to pass a mark that lies `gap` ahead, going forward.
double time_to_pass(double gap, double speed, double acceleration) {
    const double square = speed * speed + 2 * acceleration * gap;
    if (speed > 0) {
        return gap <= 0 ? 0 : (square < 0 ? never : 2 * gap / (speed + std::sqrt(square)));
    }
    return acceleration > 0 ? (std::sqrt(std::max(square, 0.0)) - speed) / acceleration : never;
}

}  // namespace

double Phase::at(double time, double frequency) const {
    return std::fma(frequency_, time - origin_, -static_cast<double>(turns_)) + at_origin_ +
           (time - time_) * (frequency - frequency_) / 2;
}

void Phase::advance(double time, double frequency) {
    if (frequency != frequency_) {
        *this = {time, at(time, frequency), frequency};
    }
    time_ = time;
}

Phase::Passage Phase::next_passage(double lower, double upper, double rate) const {
    const double now = value();
    const double forward = time_to_pass(upper - now, frequency_, rate);
    const double backward = time_to_pass(now - lower, -frequency_, -rate);
    return {time_ + std::min(forward, backward), forward <= backward ? 1 : -1};
}

}  // namespace edgewise
