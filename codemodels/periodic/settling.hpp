#pragma once

#include "periodic/periods.hpp"

namespace edgewise::periodic {

/// Runs plain periods until the circuit repeats by itself.
class Settling {
public:
    /// States that the plant does not list show only in the voltages of the nodes.
    Settling(Periods& periods, bool has_hidden_states)
        : periods_(periods), plant_(periods.plant()), has_hidden_states_(has_hidden_states) {}

    /// False if it has not settled in about so many.
    Task run(int most_cycles);
    /// If it repeats only within the noise of ngspice's steps: that, as a share of the states'
    /// peaks.
    [[nodiscard]] double jitter() const { return jitter_; }

    /// Whether two periods change the states far less than one.
    Task alternates();
    /// Whether one period leaves the states as they are.
    Task repeats();
    /// Whether so many periods bring the circuit back far more closely than one.
    Task repeats_later(int count);

private:
    /// How far each state moves in a stretch of periods, and from one to the next.
    struct Motion {
        Values spreads;
        Values jitters;
        double drift = 0;  ///< Of the node that moves most, as a share of its voltage.
    };

    Task watch(int count, Motion& motion);
    [[nodiscard]] bool only_jitters(const Motion& motion) const;

    Periods& periods_;
    Plant& plant_;
    bool has_hidden_states_;
    double jitter_ = 0;
};

}  // namespace edgewise::periodic
