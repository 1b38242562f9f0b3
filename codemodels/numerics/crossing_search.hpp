#pragma once

#include <optional>

#include "numerics/trace.hpp"

namespace edgewise {

/// Chooses steps so that a crossing ends up between two accepted points at most half a tolerance
/// apart. Only that bracket counts as proof; estimates merely choose the steps.
///
/// A trial step that ends past the boundary is rejected and remembered. Inverse interpolation
/// through it and the trace then aims just short of the crossing, and one short step crosses it.
/// If that stalls, as on an input that jumps, every other step bisects. An input that rounding
/// pins to the threshold in such short steps gets longer ones in the end.
///
/// A pulse inside one step is found if the trace shows its peak. One that leaves no mark on the
/// samples around it, such as a spike from a B source, is not.
class CrossingSearch {
public:
    /// For a trial that ended past the boundary: the step to retry with, or `never` to accept it.
    [[nodiscard]] double overshot(const Trace& trace, const Boundary& boundary, const Sample& trial,
                                  double tolerance);

    /// The same for a trial that did not, but may hide a peak within `margin` of the boundary.
    [[nodiscard]] double fell_short(const Trace& trace, const Boundary& boundary,
                                    const Sample& trial, double tolerance, double margin);

    /// The longest next step, once a point short of the boundary has joined the trace.
    [[nodiscard]] double advance(const Trace& trace, double tolerance);

    /// Ends the search.
    void reset();

private:
    [[nodiscard]] double aim(const Trace& trace, double tolerance);

    [[nodiscard]] double widened(double tolerance) const;

    /// Points that earn one probe of a peak, so that noise on a resting input cannot stall the run.
    static constexpr int probe_cost = 4;
    static constexpr int most_credit = 4 * probe_cost;

    std::optional<Sample> beyond_;
    Boundary boundary_;
    int attempts_ = 0;
    int crossing_steps_ = 0;  ///< That were meant to cross.
    int misses_ = 0;          ///< Accepted points since `beyond_` was seen.
    int probe_credit_ = most_credit;
};

}  // namespace edgewise
