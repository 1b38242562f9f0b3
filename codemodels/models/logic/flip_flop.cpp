#include "models/logic/flip_flop.hpp"

namespace edgewise {
namespace {

enum Pin : std::size_t { data, clock, set, clear };

}  // namespace

bool FlipFlop::decide(bool bit, const Readings& readings) const {
    const bool sets = readings.is_high(set);
    if (sets || readings.is_high(clear)) {
        return sets && (set_wins_ || !readings.is_high(clear));
    }
    return readings.changes(clock) && readings.is_high(clock) ? readings.was_high(data) : bit;
}

bool FlipFlop::matters(std::size_t input, bool bit, const Readings& readings) const {
    if (input == data) {
        return false;  // It is read at the clock's edge.
    }
    const bool rises = readings.changes(clock) && readings.is_high(clock);
    const int changes =
        (rises ? 1 : 0) + (readings.changes(set) ? 1 : 0) + (readings.changes(clear) ? 1 : 0);
    if (readings.changes(input) && (input != clock || rises) && changes > 1) {
        return true;  // Their order counts.
    }
    if (input != clock) {
        const std::size_t other = input == set ? clear : set;
        const bool wins = set_wins_ == (input == set);
        const bool could_flip = readings.is_high(other) ? wins : bit != (input == set);
        return readings.changes(input) ? decide(bit, readings) != bit : could_flip;
    }
    const bool falls = readings.changes(clock) && !rises;
    return !falls && !readings.is_high(set) && !readings.is_high(clear) &&
           (readings.changes(data) || readings.is_high(data) != bit);
}

}  // namespace edgewise
