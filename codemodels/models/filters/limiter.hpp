#pragma once

#include <optional>

#include "contract/device.hpp"
#include "numerics/crossing_search.hpp"

namespace edgewise {

/// Clips an output, and locates where it reaches and leaves a limit.
///
/// Between the limits it watches the output. On one it watches the push: any measure that is
/// positive while the output would rise above that limit, and negative while it would fall below.
class Limiter {
public:
    struct State {
        int side = 0;  ///< 1 on the upper limit, -1 on the lower.
        Trace trace;
        /// Under the exact engine: how often it has reached a limit at the time `reached_at`.
        int arrivals = 0;
        double reached_at = -never;
    };

    struct Scratch {
        int side = 0;  ///< What Newton was last given.
        int last_limit = 0;
        int flips = 0;
        CrossingSearch search;
    };

    Limiter(std::optional<double> lowest, std::optional<double> highest);

    void prepare(const Run& run) { tolerance_ = run.usable(run.instant()); }

    [[nodiscard]] bool exists() const { return lowest_ != -never || highest_ != never; }
    [[nodiscard]] double level(int side) const { return side > 0 ? highest_ : lowest_; }
    [[nodiscard]] double clip(double value) const { return std::clamp(value, lowest_, highest_); }

    /// The straight piece of the clipped output on which Newton is to solve.
    [[nodiscard]] Affine linearise(Affine free, double input, Scratch& scratch,
                                   Iteration& iteration) const;

    /// The limit that a free output has passed by more than rounding, or 0.
    [[nodiscard]] int side_of(double output) const;

    /// The limit to go to under the exact engine, where the free output has passed `side`'s.
    [[nodiscard]] int arrive(State& state, int side, double time) const;

    [[nodiscard]] bool ends(const State& state, double watched) const;
    [[nodiscard]] double review(const State& state, Scratch& scratch, const Sample& watched) const;

    /// An accepted point without an event.
    void follow(State& state, Scratch& scratch, const Sample& watched, Wishes& wishes) const;

private:
    [[nodiscard]] Boundary boundary(int side, int towards) const;

    double lowest_;
    double highest_;
    double tolerance_ = 0;
};

}  // namespace edgewise
