#include "periodic/periods.hpp"

#include <numbers>

namespace edgewise::periodic {
namespace {

/// In periods: a trial in which the trigger rests for so long has gone astray.
constexpr double longest_trial = 8;

/// Of the longest lull: the least distance of a section from an event.
constexpr double least_clearance = 0.1;

/// Of a period: times that are the same but for rounding.
constexpr double same_time = 1e-7;

}  // namespace

void Periods::set_clock(double period) {
    is_clocked_ = true;
    length_ = period;
    section_ = plant_.now();
}

void Periods::count_one() {
    if (left() <= 0 || plant_.now() > limits_.last_time) {
        throw GiveUp("the circuit has not settled in " + std::to_string(count_) +
                     " periods. It may be unstable or chaotic, or need a larger max_cycles");
    }
    ++count_;
    began_ = plant_.now();
    plant_.clear_log();
}

double Periods::next_section(double least_share) const {
    return section_ + length_ * std::ceil((plant_.now() - section_) / length_ + least_share);
}

Task Periods::time_trigger(double wait) {
    double shortest = never;
    double first = 0;
    for (int rise = 0; rise <= 2 * limits_.edges; ++rise) {
        plant_.clear_log();
        co_await plant_.run(plant_.now() + wait, true);
        if (plant_.log().rises == 0) {
            co_return false;
        }
        if (rise % limits_.edges == 0) {
            const double before = std::exchange(first, plant_.log().last_rise);
            shortest = rise == 0 ? never : std::min(shortest, first - before);
        }
    }
    count_ += 2;
    is_clocked_ = false;
    length_ = shortest;
    section_ = 0;
    co_return true;
}

Task Periods::follow_trigger(int rises, bool is_trial) {
    const double wait = is_trial ? longest_trial * length_ : limits_.patience;
    for (int rise = 1; rise <= rises; ++rise) {
        const bool arrived = co_await plant_.run(plant_.now() + wait, true, is_trial);
        if (!arrived || plant_.log().rises < rise) {
            if (is_trial) {
                co_return false;
            }
            throw GiveUp("its trigger has stopped rising");
        }
    }
    const double section = plant_.log().last_rise + section_;
    if (section <= plant_.now()) {
        co_return true;
    }
    co_return co_await plant_.run(section, false, is_trial);
}

Task Periods::run(bool is_trial) {
    if (is_clocked_) {
        count_one();
        const double end = next_section(0.5);
        bool arrived = co_await plant_.run(end, false, is_trial);
        const bool succeeded = arrived;
        // Where time cannot go back, the next trial must begin in step with the sources.
        for (int tries = 0;
             !arrived && next_section(-same_time) > plant_.now() + same_time * length_; ++tries) {
            arrived = co_await plant_.run(next_section(0), false, tries < 2);
        }
        co_return succeeded;
    }
    count_one();
    const bool arrived = co_await follow_trigger(limits_.edges, is_trial);
    length_ = arrived && !is_trial ? plant_.now() - began_ : length_;
    co_return (arrived && plant_.log().rises == limits_.edges);
}

Task Periods::run_for_length() {
    if (is_clocked_) {
        co_return co_await run(true);
    }
    count_one();
    co_return co_await plant_.run(plant_.now() + length_, false, true);
}

bool Periods::has_poor_section() const {
    const Log& log = plant_.log();
    const double clearance = std::min(log.first_event - began_, plant_.now() - log.last_event);
    const double longest = std::max(log.lull.length, plant_.now() - log.last_event);
    return log.first_event != never && ((clearance < least_clearance * longest && !is_shifted_) ||
                                        (!is_clocked_ && log.rises != limits_.edges));
}

Task Periods::move_section() {
    Log log = plant_.log();
    log.note_event(plant_.now());
    count_one();
    if (is_clocked_) {
        section_ = log.lull.middle;
        co_return co_await plant_.run(next_section(same_time));
    }
    section_ = log.lull.rise == -never ? 0 : log.lull.middle - log.lull.rise;
    co_return co_await follow_trigger(1, false);
}

/// By the golden section, which never comes back to a place.
Task Periods::shift_section() {
    const double length = is_clocked_ ? length_ : length_ / limits_.edges;
    is_shifted_ = true;
    section_ += (2 - std::numbers::phi) * length;
    count_one();
    if (is_clocked_) {
        co_return co_await plant_.run(next_section(same_time));
    }
    section_ = std::fmod(section_, length);
    co_return co_await follow_trigger(1, false);
}

Task Periods::align(double origin) {
    plant_.clear_log();
    if (length_ == 0) {
        co_return true;
    }
    if (!is_clocked_) {
        co_return co_await plant_.run(plant_.now() + longest_trial * length_, true);
    }
    section_ = origin;
    co_return co_await plant_.run(next_section(same_time));
}

}  // namespace edgewise::periodic
