#pragma once

#include "models/common/edge_driver.hpp"
#include "models/common/threshold.hpp"

namespace edgewise {

/// The card that asks for a search for the periodic orbit. In the circuit it only locates the rises
/// of its trigger.
class SteadyState {
public:
    struct Parameters {
        double at;
        double threshold;
        int edges;
        int max_cycles;
    };

    using State = Threshold::State;
    using Scratch = CrossingSearch;

    static constexpr Signals signals{.deciding_input = Signals::all};

    explicit SteadyState(const Parameters& parameters);

    [[nodiscard]] const Parameters& parameters() const { return parameters_; }

    void prepare(const Run& run);
    static void reset(State& state, Scratch& scratch, const Ports& ports);
    static void bias(const State& /*state*/, Scratch& /*scratch*/, Inputs /*inputs*/,
                     Iteration& /*iteration*/, Outputs& /*outputs*/) {}
    static Finding settle(State& /*state*/, const Scratch& /*scratch*/, Inputs /*inputs*/) {
        return {};
    }
    static void gain(const Scratch& /*scratch*/, double /*omega*/, Outputs& /*outputs*/) {}

    Wishes start(State& state, Scratch& scratch, const Start& start) const;
    Wishes restart(State& state, Scratch& scratch, const Start& again) const {
        return start(state, scratch, again);
    }
    void step(const State& accepted, Scratch& scratch, const Point& now, Iteration& iteration,
              Outputs& outputs) const;
    [[nodiscard]] double review(const State& accepted, Scratch& scratch, const Point& now) const;
    Wishes accept(State& state, Scratch& scratch, const Point& now) const;

    static Traits traits() { return {}; }
    static Equations equations(const State& /*state*/, Form /*form*/) {
        return {.signals = {{{Term::input}}}};
    }
    void enter(State& state, const Scratch& /*scratch*/, Moment& moment) const {
        moment.watches = {threshold_.watch_of(state, 0)};
    }
    static void react(State& /*state*/, Moment& /*moment*/) {}

private:
    Parameters parameters_;
    EdgeDriver driver_;
    Threshold threshold_;
};

}  // namespace edgewise
