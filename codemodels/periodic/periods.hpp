#pragma once

#include <stdexcept>

#include "periodic/plant.hpp"
#include "periodic/task.hpp"

namespace edgewise::periodic {

/// Ends the search. Its text completes "found no periodic orbit, since".
class GiveUp : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// Runs the circuit from one section to the next, which is a period later.
///
/// In a circuit with a clock the sections are times. In one that runs free they follow the
/// trigger's rises by a fixed delay. Either way they are put where nothing happens, so that a small
/// change of the states changes no logic and finds no edge under way.
class Periods {
public:
    struct Limits {
        int edges = 1;
        int most_cycles = 0;
        double patience = 0;  ///< Seconds to wait for a rise, where nothing sets the pace.
        double last_time = 0;
    };

    Periods(Plant& plant, const Limits& limits) : plant_(plant), limits_(limits) {}

    [[nodiscard]] Plant& plant() const { return plant_; }
    [[nodiscard]] bool is_clocked() const { return is_clocked_; }
    [[nodiscard]] double length() const { return length_; }
    [[nodiscard]] int count() const { return count_; }
    [[nodiscard]] int left() const { return limits_.most_cycles - count_; }

    /// Lifts the limit, for work that follows the search.
    void allow_more() { limits_.most_cycles = std::numeric_limits<int>::max(); }

    /// For a circuit that runs free.
    void set_edges(int edges) {
        length_ *= is_clocked_ ? 1 : static_cast<double>(edges) / limits_.edges;
        limits_.edges = edges;
    }

    /// The present time becomes a section.
    void set_clock(double period);

    /// Runs until the trigger has risen for two periods, and takes the shorter for the length.
    /// False if one rise takes longer than `wait`.
    Task time_trigger(double wait);

    /// One period. A trial that fails or loses the trigger gives false.
    Task run(bool is_trial);
    /// The same for exactly the present length, whatever the trigger does.
    Task run_for_length();

    /// Whether the last period has ended near an event, though it had a lull.
    [[nodiscard]] bool has_poor_section() const;
    /// Runs on to that lull in the next period, which is the section from then on.
    Task move_section();

    /// Puts the section elsewhere, whatever happens there, and leaves it there.
    Task shift_section();

    /// Runs on to a whole number of periods after `origin`, or else to a rise of the trigger.
    Task align(double origin);

private:
    void count_one();
    [[nodiscard]] double next_section(double least_share) const;
    Task follow_trigger(int rises, bool is_trial);

    Plant& plant_;
    Limits limits_;
    bool is_clocked_ = false;
    double length_ = 0;
    double section_ = 0;  ///< The time of one, or else its delay after a rise.
    bool is_shifted_ = false;
    double began_ = 0;
    int count_ = 0;
};

}  // namespace edgewise::periodic
