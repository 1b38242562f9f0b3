#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace edgewise {

/// The time scales and tolerances of one transient analysis.
struct Run {
    double print_step = 0;
    double max_step = 0;
    double stop_time = 0;
    double reltol = 0;
    double vntol = 0;
    double abstol = 0;
    /// The circuit has shown that it cannot be solved in shorter steps. This alone changes in a
    /// run.
    double solvable_step = 0;
    /// An edge is at least this many shortest steps long.
    double steps_in_an_edge = 1;
    /// In a search for the periodic orbit, time runs on past the stop time, to some times this.
    double horizon = 0;
    /// The exact engine solves it, so an ideal edge takes no time.
    bool exact = false;

    // Shares of the largest step.
    /// ngspice gives up at 1e-11, and merges corners that are 1e-10 apart.
    static constexpr double finest_share = 5e-10;
    /// A picosecond at a step of a microsecond.
    static constexpr double instant_share = 1e-6;
    /// A longer edge would show in a plot.
    static constexpr double coarsest_share = 1e-2;

    /// Of its tolerance: an ideal edge. The rest is for the search.
    static constexpr double edge_share = 0.45;
    /// Seconds. A longer one might swallow a resonance, however slow the rest of the circuit is.
    static constexpr double longest_edge = 10e-12;

    /// A step must be this many roundings of the time long for its length to be known within 3 %.
    static constexpr double fewest_roundings = 32;

    /// No device gets a shorter step than this.
    [[nodiscard]] double shortest_step() const { return std::max(finest_step(), solvable_step); }

    /// The default time tolerance. A step no longer than this may hold a jump, and is the only kind
    /// that the circuit's error control does not judge.
    [[nodiscard]] double instant() const {
        return std::max(instant_share * max_step, 2 * finest_step());
    }

    /// The nearest time tolerance that works. Half is for the search, and half for the edge.
    [[nodiscard]] double usable(double tolerance) const {
        return std::max(std::min(tolerance, coarsest_share * max_step),
                        2 * steps_in_an_edge * shortest_step());
    }

    /// The length of an ideal edge with this tolerance.
    [[nodiscard]] double edge(double tolerance = std::numeric_limits<double>::max()) const {
        return edge_share * usable(std::min({tolerance, instant(), longest_edge / edge_share}));
    }

    /// Under the exact engine: events this close are one, and a jump's two points are this far
    /// apart. It is a power of two, so that adding it to a time does not round.
    [[nodiscard]] double resolution() const {
        constexpr double share = 2 * fewest_roundings * std::numeric_limits<double>::epsilon();
        return std::ldexp(share, std::ilogb(std::max(stop_time, horizon)));
    }

    /// The shortest step where the circuit sets no limit.
    [[nodiscard]] double finest_step() const {
        return std::max(finest_share * max_step, fewest_roundings *
                                                     std::numeric_limits<double>::epsilon() *
                                                     std::max(stop_time, horizon));
    }
};

}  // namespace edgewise
