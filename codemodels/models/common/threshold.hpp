#pragma once

#include "contract/device.hpp"
#include "models/common/chatter_guard.hpp"
#include "numerics/crossing_search.hpp"

namespace edgewise {

/// If little has changed, ngspice stops at the first solution, which extrapolates nonlinear parts
/// and may be off by reltol. That must neither prove a crossing nor hide one. `short_step` says
/// that the step is within the tolerance, and `near` that the input is within reltol of its
/// threshold.
inline void watch_crossing(bool short_step, bool crosses, bool near, Iteration& iteration) {
    iteration.delicate |= short_step ? crosses : near;
    iteration.jumps |= short_step && crosses;  // The search may have homed in on a jump.
}

/// Reads an analog input as true above a level, and locates its crossings.
class Threshold {
public:
    struct State {
        bool connected = true;  ///< Otherwise it is false.
        bool high = false;
        /// Whether the last fall, and the last rise, took a search and changed the output.
        std::array<bool, 2> sought{};
        double changed_at = -never;
        Trace trace;
        ChatterGuard guard;

        [[nodiscard]] double value() const { return trace.inputs()[0]; }
    };

    /// `swing` is the size of the signals, and `undamped` says that the device has no delay.
    Threshold(double level, double swing, bool undamped)
        : level_(level), limits_{.swing = swing, .undamped = undamped} {}

    void prepare(const Run& run, double tolerance);

    /// For the exact engine, which then says on which side the input is.
    [[nodiscard]] Watch watch_of(const State& state, std::size_t signal) const {
        return {signal, state.connected ? level_ : never, state.high ? Side::above : Side::below};
    }

    [[nodiscard]] bool is_above(const State& state, double value) const {
        return state.connected && value > level_;
    }

    /// What the input reads at a new point.
    [[nodiscard]] bool reads(const State& state, const Point& now, double value) const {
        const bool above = is_above(state, value);
        return above == state.high || !is_deaf(state, sample(now, value)) ? above : state.high;
    }

    void start(State& state, double time, double value) const;

    /// In a Newton iteration, for an input that matters.
    void watch(const State& state, const Point& now, double value, Iteration& iteration) const;
    /// Whether `watch` has anything to do.
    [[nodiscard]] bool needs_watching(const State& state, double value) const {
        return is_above(state, value) != state.high || is_near(value);
    }

    /// The step to retry with, for a trial that crosses or may hide two crossings.
    [[nodiscard]] double review(const State& state, CrossingSearch& search, const Point& now,
                                double value) const;

    /// `matters` says that the device's output changes at this point.
    void accept(State& state, CrossingSearch& search, const Point& now, double value, bool matters,
                Wishes& wishes) const;

private:
    [[nodiscard]] Sample sample(const Point& now, double value) const {
        return {now.time, {value, level_}, now.after_corner, now.at_breakpoint};
    }

    [[nodiscard]] bool is_near(double value) const {
        return std::abs(value - level_) < reltol_ * (std::abs(value) + std::abs(level_));
    }

    [[nodiscard]] bool is_held(const State& state, double time) const;
    [[nodiscard]] bool is_deaf(const State& state, const Sample& now) const;

    double level_;
    ChatterGuard::Settings limits_;
    double reltol_ = 0;
};

}  // namespace edgewise
