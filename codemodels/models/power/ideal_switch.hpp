#pragma once

#include <optional>

#include "models/comparators/comparator_base.hpp"
#include "models/power/conductances.hpp"

namespace edgewise {

/// A comparator with hysteresis whose output, from 0 to 1, closes a path. The path changes its
/// conductance at once as an edge begins, so there is no state in between.
class IdealSwitch {
public:
    struct Parameters {
        double threshold;
        double h;
        bool invert;
        double r_on;
        double r_off;
        std::optional<double> ttol;
        double delay;
        std::optional<double> delay_rise;
        std::optional<double> delay_fall;
    };

    struct State {
        ComparatorBase::State control;
        double drive = 0;    ///< The comparator's output at the last accepted point.
        bool fresh = false;  ///< It has moved, and no ordinary step has passed since.
        int rebounds = 0;    ///< Transitions in a row that threw the control straight back.
        double leakage = 0;  ///< Amperes that go on flowing in the short steps after it opens.
    };

    struct Scratch {
        ComparatorBase::Scratch control;
        double conductance = 0;
        double offset = 0;
    };

    static constexpr Signals signals{.deciding_input = 0};

    explicit IdealSwitch(const Parameters& parameters);

    void prepare(const Run& run);
    void reset(State& state, Scratch& scratch, const Ports& ports) const;

    void bias(const State& remembered, Scratch& scratch, Inputs inputs, Iteration& iteration,
              Outputs& outputs) const;
    Finding settle(State& state, const Scratch& scratch, Inputs inputs) const {
        return control_.settle(state.control, scratch.control, inputs.first(1));
    }
    static void gain(const Scratch& scratch, double /*omega*/, Outputs& outputs) {
        outputs.add_slope(0, 1, scratch.conductance);
    }

    Wishes start(State& state, Scratch& scratch, const Start& start) const;
    Wishes restart(State& state, Scratch& scratch, const Start& start) const;
    void step(const State& accepted, Scratch& scratch, const Point& now, Iteration& iteration,
              Outputs& outputs) const;
    [[nodiscard]] double review(const State& accepted, Scratch& scratch, const Point& now) const;
    Wishes accept(State& state, Scratch& scratch, const Point& now) const;

    [[nodiscard]] static double current(const Scratch& scratch, Inputs inputs) {
        return scratch.offset + scratch.conductance * inputs[1];
    }

    // The exact engine. The form is 1 while it is closed.
    [[nodiscard]] Traits traits() const;
    [[nodiscard]] Equations equations(const State& state, Form form) const;
    void enter(State& state, const Scratch& scratch, Moment& moment) const;
    void open(State& state, Scratch& scratch, Moment& moment, Iteration& iteration) const;
    void finish_opening(State& state, Scratch& scratch, Moment& moment) const;
    void react(State& state, Moment& moment) const;

private:
    class Control final : public ComparatorBase {
    public:
        explicit Control(const Parameters& parameters);

        [[nodiscard]] Level rule(Level level, Sides sides) const override;

        /// Whether the control calls for the other level by more than a trifle.
        [[nodiscard]] bool is_far_across(Level level, double control) const;

    private:
        [[nodiscard]] Boundary boundary(Level level, const Pair& before,
                                        const Pair& after) const override;

        double threshold_;
        double half_band_;
    };

    void conduct(bool closed, double leakage, Scratch& scratch, Iteration& iteration,
                 Outputs& outputs) const;

    Control control_;
    Conductances conductances_;
    double instant_ = 0;
};

}  // namespace edgewise
