#pragma once

#include <array>
#include <complex>
#include <optional>

#include "devices/chatter_guard.hpp"
#include "devices/device.hpp"
#include "devices/level.hpp"
#include "devices/relaxation.hpp"
#include "numerics/crossing_search.hpp"
#include "numerics/edge_generator.hpp"

namespace edgewise {

/// What all devices with discrete output levels share: one crossing search and one edge generator.
/// A device adds its rule, `decide` and `boundary`.
///
/// The output is a function of time alone. A decision at an accepted point schedules an edge, so
/// nothing changes inside a Newton loop. The ramped mode is the exception: there the trial input
/// decides.
class Switch {
public:
    struct Settings {
        double low = 0;  ///< Output levels.
        double high = 0;
        Level start = Level::low;  ///< Where the inputs leave the choice.
        bool hysteresis = false;
        bool ramped = false;
        std::optional<double> history;
        std::optional<double> tolerance;  ///< Seconds, as are the next five.
        double largest_default_tolerance = never;
        double longest_step = never;
        double delay = 0;
        double rise_time = 0;
        double fall_time = 0;
        double near = 0;  ///< A peak this close to the threshold gets a point.
    };

    struct State {
        Level level = Level::low;
        double equal_at = never;  ///< When inputs that have met count as staying equal.
        Trace trace;
        EdgeGenerator edges;
        ChatterGuard guard;
    };

    /// What trials have taught. It steers the solver and never shows in an accepted output.
    struct Scratch {
        Relaxation::Seat seat;
        int changes = 0;  ///< Of the ramped decision, in this attempt.
        CrossingSearch search;
    };

    using Outputs = std::array<Affine, 1>;

    Switch(const Switch&) = delete;
    Switch& operator=(const Switch&) = delete;
    virtual ~Switch() = default;

    void prepare(const Run& run);
    [[nodiscard]] State initial_state(Ports ports) const;

    [[nodiscard]] Outputs bias(const State& remembered, Scratch& scratch, const Inputs& inputs,
                               bool starts_transient, bool from_uic, Iteration& iteration) const;
    /// Commits to an operating point. Returns a note for the user, or null.
    const char* settle(State& state, const Scratch& scratch, const Inputs& inputs) const;
    [[nodiscard]] static std::complex<double> gain(const Scratch& /*scratch*/, double /*omega*/) {
        return 0;
    }

    /// What the device asks of the first step.
    [[nodiscard]] Wishes before_start() const;
    Wishes start(State& state, Scratch& scratch, const Start& start) const;
    Wishes restart(State& state, Scratch& scratch, const Start& start) const;

    [[nodiscard]] Outputs step(const State& accepted, Scratch& scratch, const Sample& now,
                               Iteration& iteration) const {
        if (settings_.ramped) {
            return {{{ramped_output(accepted, scratch, now, iteration)}}};
        }
        if (iteration.index == 1 && needs_second_solution(accepted, now)) {
            iteration.unsettled = true;
        }
        return {{{accepted.edges.value(now.time, shape_)}}};
    }

    /// The step to retry with, or `never` to let the converged trial pass.
    [[nodiscard]] double review(const State& accepted, Scratch& scratch, const Sample& now) const;
    Wishes accept(State& state, Scratch& scratch, const Sample& now) const;

protected:
    explicit Switch(const Settings& settings) : settings_(settings) {}

    /// The level that follows `level` under these inputs.
    [[nodiscard]] virtual Level decide(Level level, const Inputs& inputs) const = 0;

    /// The threshold that ends `level` on the way from the inputs `before` to those `after`.
    [[nodiscard]] virtual Boundary boundary(Level level, const Inputs& before,
                                            const Inputs& after) const = 0;

    /// Inputs that differ by no more than this are equal.
    [[nodiscard]] static double rounding(const Inputs& inputs) {
        return 8 * std::numeric_limits<double>::epsilon() *
               std::max(std::abs(inputs[0]), std::abs(inputs[1]));
    }

private:
    [[nodiscard]] double output(Level level) const;
    [[nodiscard]] bool is_held(const State& state, double time) const;
    [[nodiscard]] bool needs_second_solution(const State& accepted, const Sample& now) const;
    [[nodiscard]] double crossing_time(const State& state, const Sample& now) const;
    [[nodiscard]] double ramped_output(const State& accepted, Scratch& scratch, const Sample& now,
                                       Iteration& iteration) const;
    [[nodiscard]] double ramped_start(const State& accepted, const Sample& now) const;
    void change_level(State& state, Level level, const Sample& now, bool bounced,
                      Wishes& wishes) const;
    void plan(State& state, double time, double last_step, Wishes& wishes) const;

    Settings settings_;
    double tolerance_ = 0;
    double max_step_ = 0;
    double reltol_ = 0;
    EdgeShape shape_;
};

}  // namespace edgewise
