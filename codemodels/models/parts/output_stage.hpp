#pragma once

#include "models/parts/stage.hpp"

namespace edgewise {

/// A `Stage` whose level is an input. It has no events: the block that drives it has the edges.
class OutputStage {
public:
    using Parameters = Stage::Parameters;
    using State = Stage::State;
    using Scratch = Stage::Tangent;

    explicit OutputStage(const Parameters& parameters) : stage_(parameters) {}

    static void prepare(const Run& /*run*/) {}
    void reset(State& state, Scratch& scratch, const Ports& ports) const;

    void bias(const State& remembered, Scratch& scratch, Inputs inputs, Iteration& iteration,
              Outputs& outputs) const;
    static Finding settle(State& /*state*/, const Scratch& /*scratch*/, Inputs /*inputs*/) {
        return {};
    }
    void gain(const Scratch& scratch, double omega, Outputs& outputs) const;

    static Wishes start(State& state, Scratch& scratch, const Start& start) {
        return start.from_uic ? Wishes{} : accept(state, scratch, start.point);
    }
    static Wishes restart(State& state, Scratch& scratch, const Start& start);
    void step(const State& accepted, Scratch& scratch, const Point& now, Iteration& iteration,
              Outputs& outputs) const {
        bias(accepted, scratch, now.inputs, iteration, outputs);
    }
    [[nodiscard]] static double review(const State& /*accepted*/, Scratch& /*scratch*/,
                                       const Point& /*now*/) {
        return never;
    }
    static Wishes accept(State& state, Scratch& scratch, const Point& now);

private:
    Stage stage_;
};

}  // namespace edgewise
