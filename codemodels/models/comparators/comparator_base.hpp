#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "contract/device.hpp"
#include "contract/level.hpp"
#include "contract/relaxation.hpp"
#include "models/common/chatter_guard.hpp"
#include "models/common/edge_driver.hpp"
#include "numerics/crossing_search.hpp"

namespace edgewise {

/// What all devices with discrete output levels share: one crossing search and one edge generator.
/// A device adds its thresholds, its `rule`, and the `boundary` for ngspice's integrator.
///
/// The output is a function of time alone. A decision at an accepted point schedules an edge, so
/// nothing changes inside a Newton loop. The ramped mode and the first step under uic are the
/// exceptions: there the trial input decides.
class ComparatorBase {
public:
    struct Settings {
        double low = 0;  ///< Output levels.
        double high = 0;
        Level start = Level::low;  ///< Where the inputs leave the choice.
        bool hysteresis = false;
        bool ramped = false;
        bool encloses = false;  ///< Each crossing gets a point before it too.
        std::optional<double> history;
        Timing timing;
        double largest_default_tolerance = never;  ///< Seconds, as is the next.
        double longest_step = never;
        double near = 0;  ///< A peak this close to the threshold gets a point.
        /// One to three. Each is a function of the inputs that is positive above it.
        std::vector<Boundary> thresholds;
        bool rounds = false;  ///< Inputs that are within rounding of a threshold are on it.
    };

    /// What is still to be found out in the first step of a transient.
    enum class Opening : std::uint8_t {
        none,
        balance,  ///< The inputs are equal. Is it the output that keeps them so?
        level,    ///< There was no operating point.
    };

    struct State {
        Level level = Level::low;
        Opening opening = Opening::none;
        bool fed_back = false;  ///< The output reaches the inputs, so it shuns the middle level.
        bool has_switched = false;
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

    static constexpr Signals signals{.deciding_input = Signals::all, .timed_outputs = true};

    ComparatorBase(const ComparatorBase&) = delete;
    ComparatorBase& operator=(const ComparatorBase&) = delete;
    virtual ~ComparatorBase() = default;

    void prepare(const Run& run);
    void reset(State& state, Scratch& scratch, const Ports& ports) const;

    [[nodiscard]] double bias_output(const State& remembered, Scratch& scratch, Inputs inputs,
                                     Iteration& iteration) const;
    void bias(const State& remembered, Scratch& scratch, Inputs inputs, Iteration& iteration,
              Outputs& outputs) const {
        outputs.set(0, bias_output(remembered, scratch, inputs, iteration));
    }
    /// Commits to an operating point.
    Finding settle(State& state, const Scratch& scratch, Inputs inputs) const;
    static void gain(const Scratch& /*scratch*/, double /*omega*/, Outputs& /*outputs*/) {}

    Wishes start(State& state, Scratch& scratch, const Start& start) const;
    Wishes restart(State& state, Scratch& scratch, const Start& start) const;

    [[nodiscard]] double output_at(const State& state, double time) const {
        return driver_.value(state.edges, time);
    }

    [[nodiscard]] double step_output(const State& accepted, Scratch& scratch, const Point& now,
                                     Iteration& iteration) const {
        if (accepted.opening != Opening::none || settings_.ramped) {
            return deciding_output(accepted, scratch, now.sample(), iteration);
        }
        if (iteration.index > 0) {
            watch_threshold(accepted, now.sample(), iteration);
        }
        return output_at(accepted, now.time);
    }

    void step(const State& accepted, Scratch& scratch, const Point& now, Iteration& iteration,
              Outputs& outputs) const {
        outputs.set(0, step_output(accepted, scratch, now, iteration));
    }

    /// The step to retry with, or `never` to let the converged trial pass.
    [[nodiscard]] double review(const State& accepted, Scratch& scratch, const Point& point) const;
    Wishes accept(State& state, Scratch& scratch, const Point& point) const;

    // The exact engine. A signal and a watch for each threshold, and one source.
    [[nodiscard]] Traits traits() const;
    [[nodiscard]] Equations equations(const State& state, Form form) const;
    void enter(State& state, const Scratch& scratch, Moment& moment) const;
    void open(State& state, Scratch& scratch, Moment& moment, Iteration& iteration) const;
    void finish_opening(State& state, Scratch& scratch, Moment& moment) const;
    void react(State& state, Moment& moment) const;

protected:
    using Sides = std::span<const Side>;

    explicit ComparatorBase(const Settings& settings)
        : settings_(settings),
          driver_(settings.timing, settings.high - settings.low,
                  settings.largest_default_tolerance) {}

    /// The level that follows `level`, from the side of each threshold on which the inputs lie.
    [[nodiscard]] virtual Level rule(Level level, Sides sides) const = 0;

    /// The thresholds of a band round `middle`, or the one if it has no width.
    [[nodiscard]] static std::vector<Boundary> band(const Pair& weights, double middle,
                                                    double width);

    /// The threshold that ends `level` on the way from the inputs `before` to those `after`.
    [[nodiscard]] virtual Boundary boundary(Level level, const Pair& before,
                                            const Pair& after) const = 0;

    /// Inputs that differ by no more than this are equal.
    [[nodiscard]] static double rounding(const Pair& inputs) {
        return 8 * std::numeric_limits<double>::epsilon() *
               std::max(std::abs(inputs[0]), std::abs(inputs[1]));
    }

private:
    static constexpr std::size_t most_thresholds = 3;

    [[nodiscard]] Level decide(Level level, const Pair& inputs) const;
    [[nodiscard]] Level decide(Level level, const Moment& moment) const;
    void vote(Level remembered, Relaxation::Seat& seat, const auto& inputs, const Pair& digest,
              Iteration& iteration) const;
    static void vote_on_balance(Relaxation::Seat& seat, bool balanced, const Pair& digest,
                                Iteration& iteration);
    [[nodiscard]] double opening_output(const State& state, const Scratch& scratch) const;
    void end_opening(State& state, Scratch& scratch, const Sample& now, Level wanted) const;
    [[nodiscard]] double output(Level level) const;
    [[nodiscard]] bool is_held(const State& state, double time) const;
    [[nodiscard]] std::optional<Level> level_nearest(std::optional<double> value) const;
    [[nodiscard]] Level follow(const State& state, const auto& inputs) const;
    [[nodiscard]] bool delays_history() const { return settings_.history && driver_.has_delay(); }
    void begin(State& state, const Sample& now, double output_before) const;
    void watch_threshold(const State& accepted, const Sample& now, Iteration& iteration) const;
    [[nodiscard]] double deciding_output(const State& accepted, Scratch& scratch, const Sample& now,
                                         Iteration& iteration) const;
    void look_ahead(const State& state, Scratch& scratch, Wishes& wishes) const;
    [[nodiscard]] double crossing_time(const State& state, const Sample& now) const;
    [[nodiscard]] double ramped_output(const State& accepted, Scratch& scratch, const Sample& now,
                                       Iteration& iteration) const;
    [[nodiscard]] EdgeGenerator::Edge ramped_edge(const State& accepted, const Sample& now,
                                                  Level level) const;
    void change_level(State& state, Level level, const Sample& now, bool bounced,
                      Wishes& wishes) const;
    void plan(State& state, double time, double last_step, Wishes& wishes) const;

    Settings settings_;
    EdgeDriver driver_;
    CrossingSearch::Goal goal_ = CrossingSearch::Goal::bracket;
    double instant_ = 0;
    double max_step_ = 0;
    double reltol_ = 0;
};

}  // namespace edgewise
