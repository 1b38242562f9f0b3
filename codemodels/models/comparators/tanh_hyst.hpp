#pragma once

#include "contract/device.hpp"
#include "numerics/crossing_search.hpp"

namespace edgewise {

/// The continuous module of Dolphin Integration's SMASH note: two tanh curves, and a choice between
/// them that changes only where both lie on a rail. The second output is the state, 1 to 4.
class TanhHyst {
public:
    struct Parameters {
        double vdown;
        double vup;
        double voutmin;
        double voutmax;
        double gain;
        bool as_published;
    };

    struct State {
        bool descending = false;  ///< On the curve through vdown: state 3 was seen last, not 1.
        bool opening = false;     ///< In the first step under uic, with no input to start from.
        Trace trace;
    };

    struct Scratch {
        double input = 0;   ///< Where the curve was last linearised,
        double slope = 0;   ///< its slope there,
        Affine tangent;     ///< and what Newton was given.
        double stride = 0;  ///< How far `input` last moved.
        bool limited = false;
        bool cautious = false;  ///< A step was rejected, and the steps since have been short.
        CrossingSearch search;
    };

    explicit TanhHyst(const Parameters& parameters);

    void prepare(const Run& run);
    void reset(State& state, Scratch& scratch, const Ports& ports) const;

    void bias(const State& remembered, Scratch& scratch, Inputs inputs, Iteration& iteration,
              Outputs& outputs) const;
    Finding settle(State& state, const Scratch& scratch, Inputs inputs) const;
    static void gain(const Scratch& scratch, double /*omega*/, Outputs& outputs) {
        outputs.add_slope(0, 0, scratch.slope);
    }

    Wishes start(State& state, Scratch& scratch, const Start& start) const;
    Wishes restart(State& state, Scratch& scratch, const Start& start) const;
    void step(const State& accepted, Scratch& scratch, const Point& now, Iteration& iteration,
              Outputs& outputs) const;
    [[nodiscard]] double review(const State& accepted, Scratch& scratch, const Point& now) const;
    Wishes accept(State& state, Scratch& scratch, const Point& now) const;

private:
    /// The output from -1 to 1 between the rails, and its slope.
    struct Tangent {
        double value;
        double slope;
    };

    [[nodiscard]] double centre(bool descending) const { return descending ? down_ : up_; }
    [[nodiscard]] Tangent curve(bool descending, double input) const;
    [[nodiscard]] int state_number(bool descending, double input) const;
    void linearise(bool descending, Scratch& scratch, double input, Iteration& iteration,
                   Outputs& outputs) const;
    [[nodiscard]] double progress(bool descending, double input) const;
    [[nodiscard]] double share_within(bool descending, double from, double to, double limit) const;

    double middle_;
    double half_swing_;
    double width_;
    bool as_published_;
    double down_;  ///< The inputs at which the two curves pass mid-level.
    double up_;
    double lower_limit_;  ///< State 1 ends here, and state 3 begins at the next.
    double upper_limit_;
    double max_step_ = 0;
    double shortest_step_ = 0;
    double most_progress_ = 0;
};

}  // namespace edgewise
