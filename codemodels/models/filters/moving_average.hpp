#pragma once

#include "models/common/probe.hpp"
#include "models/filters/ringing_control.hpp"
#include "numerics/window.hpp"

namespace edgewise {

/// The mean of the input over a time that has just passed.
class MovingAverage {
public:
    struct Parameters {
        double length;
        int order;
        double gain;
    };

    struct State {
        bool drives_current = false;
        bool opening = false;  ///< In the first step under uic, whose last input holds throughout.
        /// The window counts from the operating point, which therefore holds exactly.
        double base_input = 0;
        double time = 0;
        double input = 0;
        Window window;
        RingingControl ringing;
    };

    struct Scratch {
        double deviation = 0;
        ProbePath probe;
    };

    explicit MovingAverage(const Parameters& parameters);

    void prepare(const Run& run) { run_ = run; }
    static void reset(State& state, Scratch& scratch, const Ports& ports);

    void bias(const State& remembered, Scratch& scratch, Inputs inputs, Iteration& iteration,
              Outputs& outputs) const;
    static Finding settle(State& /*state*/, const Scratch& /*scratch*/, Inputs /*inputs*/) {
        return {};
    }
    void gain(const Scratch& scratch, double omega, Outputs& outputs) const;

    Wishes start(State& state, Scratch& scratch, const Start& start) const;
    Wishes restart(State& state, Scratch& scratch, const Start& start) const;
    void step(const State& accepted, Scratch& scratch, const Point& now, Iteration& iteration,
              Outputs& outputs) const;
    [[nodiscard]] double review(const State& accepted, Scratch& scratch, const Point& now) const;
    Wishes accept(State& state, Scratch& scratch, const Point& now) const;

    static const char* immovable() { return "keeps its input's past"; }

private:
    [[nodiscard]] Affine output(const State& state, double time) const;

    Parameters parameters_;
    Run run_;
};

}  // namespace edgewise
