#pragma once

#include <cstdint>
#include <optional>

#include "numerics/trace.hpp"

namespace edgewise {

/// Chooses steps so that an accepted point lies at most half a tolerance past a crossing. There are
/// two proofs of that: the point before is that close and short of the boundary, or the step was
/// aimed just past the crossing and the input has turned out to be just that far past it.
///
/// The aim comes from the trace's forecast. Without one, a trial step that ends past the boundary
/// is rejected and remembered, and inverse interpolation through it gives the aim. An uncertain aim
/// is taken short. If that stalls, as on an input that jumps, every other step bisects. An input
/// that rounding pins to the threshold in such short steps gets longer ones in the end.
///
/// A pulse inside one step is found if the trace shows its peak. One that leaves no mark on the
/// samples around it, such as a spike from a B source, is not.
class CrossingSearch {
public:
    /// A device that reads other inputs at the crossing needs the point before it too.
    enum class Goal : std::uint8_t { bracket, landing };

    CrossingSearch() = default;
    explicit CrossingSearch(Goal goal) : goal_(goal) {}

    /// For a trial that ended past the boundary: the step to retry with, or `never` to accept it.
    [[nodiscard]] double overshot(const Trace& trace, const Boundary& boundary, const Sample& trial,
                                  double tolerance);

    /// The same for a trial that did not, but may hide a peak within `margin` of the boundary.
    [[nodiscard]] double fell_short(const Trace& trace, const Boundary& boundary,
                                    const Sample& trial, double tolerance, double margin);

    /// The longest next step, once a point short of the boundary has joined the trace.
    [[nodiscard]] double advance(const Trace& trace, double tolerance);

    /// The same for a device that is at work, and so may ask for a point before any trial has
    /// crossed. `horizon` is the longest step that there may be.
    [[nodiscard]] double anticipate(const Trace& trace, const Boundary& boundary, double tolerance,
                                    double horizon);

    /// Whether a step has been chosen for the crossing that is ahead, or has just been passed.
    [[nodiscard]] bool is_under_way() const { return beyond_ || aim_ != never; }

    /// Ends the search.
    void reset();

private:
    [[nodiscard]] double aim(const Trace& trace, double tolerance);
    [[nodiscard]] double approach(const Trace::Crossing& crossing, double now, double tolerance,
                                  double doubt);
    [[nodiscard]] bool has_landed(const Trace& trace, const Boundary& boundary, const Sample& trial,
                                  double tolerance) const;
    void learn(double crossing, double tolerance);
    [[nodiscard]] double widened(double tolerance) const;

    /// Points that earn one probe of a peak, so that noise on a resting input cannot stall the run.
    static constexpr int probe_cost = 4;
    static constexpr int most_credit = 4 * probe_cost;

    std::optional<Sample> beyond_;
    Boundary boundary_;
    Trace::Crossing forecast_;
    double aim_ = never;  ///< The time at which the last step that was chosen ends.
    double margin_ = 0;   ///< Seconds by which that aim may be off.
    double doubt_ = 1;    ///< How far forecasts have lately missed, in their uncertainties.
    Goal goal_ = Goal::bracket;
    int forecasts_ = 0;  ///< That were followed to their aim, and found no crossing.
    int attempts_ = 0;
    int crossing_steps_ = 0;  ///< That were meant to cross.
    int misses_ = 0;          ///< Accepted points since `beyond_` was seen.
    int probe_credit_ = most_credit;
};

}  // namespace edgewise
