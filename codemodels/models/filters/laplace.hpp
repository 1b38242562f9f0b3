#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "contract/device.hpp"
#include "models/common/probe.hpp"
#include "models/filters/laplace_parameters.hpp"
#include "models/filters/limiter.hpp"
#include "models/filters/ringing_control.hpp"
#include "numerics/backward_difference.hpp"
#include "numerics/delay_line.hpp"
#include "numerics/held_output.hpp"
#include "numerics/stepper.hpp"

namespace edgewise {

/// EMTP's f(s): gain N(s) / D(s) exp(-s delay). The delay comes first, then the state space.
///
/// Over any step the output is an affine function of the input at its end, which Newton gets whole.
class Laplace {
public:
    using Parameters = LaplaceParameters;

    struct State {
        bool drives_current = false;
        /// In the first step under uic. The input at its end counts as that before t = 0 too.
        bool opening = false;
        /// The states count from these. After a steady start they are the operating point, which
        /// therefore holds exactly, even on an unstable pole.
        double base_input = 0;
        double base_output = 0;

        double time = 0;    ///< When the states last advanced,
        double input = 0;   ///< the delayed input then, less its base,
        double output = 0;  ///< and the output before any clipping.
        std::vector<double> states;
        std::int64_t samples = 0;  ///< Taken so far, if stepped.
        int spikes = 0;            ///< Points in a row at which the second derivative has jumped.
        int corners = 0;           ///< Points in a row that lay one edge after a corner.

        DelayLine line;
        BackwardDifference difference;
        RingingControl ringing;
        Limiter::State limit;
    };

    /// The trial step. All but the derivatives is worked out once for all its iterations.
    struct Scratch {
        double time = -1;
        Affine input;   ///< Delayed, less its base.
        Affine smooth;  ///< The output without the terms in the input's derivatives.
        Affine output;
        double deviation = 0;
        ProbePath probe;
        Affine push;  ///< While the states are held.
        Limiter::Scratch limit;
    };

    explicit Laplace(const Parameters& parameters);

    void prepare(const Run& run);
    static void reset(State& state, Scratch& scratch, const Ports& ports);

    void bias(const State& remembered, Scratch& scratch, Inputs inputs, Iteration& iteration,
              Outputs& outputs) const;
    Finding settle(State& state, const Scratch& scratch, Inputs inputs) const;
    void gain(const Scratch& scratch, double omega, Outputs& outputs) const;

    Wishes start(State& state, Scratch& scratch, const Start& start) const;
    Wishes restart(State& state, Scratch& scratch, const Start& start) const;
    void step(const State& accepted, Scratch& scratch, const Point& now, Iteration& iteration,
              Outputs& outputs) const;
    [[nodiscard]] double review(const State& accepted, Scratch& scratch, const Point& now) const;
    Wishes accept(State& state, Scratch& scratch, const Point& point) const;

    // The exact engine, in laplace_equations.cpp.
    [[nodiscard]] Traits traits() const;
    [[nodiscard]] Equations equations(const State& state, Form form) const;
    void enter(State& state, const Scratch& scratch, Moment& moment) const;
    bool seed(State& state, Moment& moment) const;
    void react(State& state, Moment& moment) const;

    // The search for a periodic orbit.
    void exchange(State& state, const Exchange& exchange) const;
    void let_go(State& state, Moment& moment) const;
    [[nodiscard]] const char* immovable() const {
        return delay_ > 0 ? "has a delay" : (stepped_ ? "has interp=\"stepped\"" : nullptr);
    }

private:
    [[nodiscard]] bool is_pinned(int side) const {
        return side != 0 && held_ && held_->pins_output();
    }
    [[nodiscard]] bool needs_seed(const State& state) const;
    [[nodiscard]] Sum input_sum(const State& state, double weight) const;
    [[nodiscard]] Sum held_sum(const State& state, int side, const auto& weight_of) const;
    [[nodiscard]] Sum free_rate(const State& state, std::size_t row) const;
    void add_derivatives(const State& state, Equations& equations, Sum& output) const;
    void show(const State& state, Moment& moment) const;
    void watch_limits(int side, Moment& moment) const;

    [[nodiscard]] double dc_gain(const State& state) const;
    void check_settled(double input) const;
    Wishes begin(State& state, const Sample& now, double output,
                 std::span<const double> derivatives, bool steady) const;
    Wishes begin_from_history(State& state, double input) const;
    [[nodiscard]] Affine trial_output(const State& accepted, Scratch& scratch,
                                      const Sample& now) const;
    [[nodiscard]] Affine opening_output(const State& accepted, const Sample& now) const;
    [[nodiscard]] bool inherits_corner(const State& accepted, const Sample& now) const;
    void prepare_trial(const State& accepted, Scratch& scratch, const Sample& now) const;
    [[nodiscard]] double review_chord(const State& accepted, Scratch& scratch,
                                      const Sample& now) const;
    [[nodiscard]] double step_length(const State& accepted, double time) const;
    [[nodiscard]] double next_sample(const State& state) const;
    void advance(State& state, Scratch& scratch, const Sample& now) const;
    void plan(const State& state, double time, Wishes& wishes) const;

    // In laplace_limits.cpp.
    void set_up_limits(const Parameters& parameters);
    [[nodiscard]] bool is_held(const State& state) const { return held_ && state.limit.side != 0; }
    [[nodiscard]] double held_level(const State& state, int side) const;
    [[nodiscard]] double push(const State& state, int side, double output) const;
    [[nodiscard]] Sample watched(const State& accepted, const Scratch& scratch,
                                 const Sample& now) const;
    void rest_on_limit(State& state, int side, double input) const;
    void choose_side(State& state, double output) const;
    void follow_limits(State& state, Scratch& scratch, const Sample& watched, double output,
                       Wishes& wishes) const;

    TransferFunction function_;
    StateSpace system_;
    /// Mutable because it only caches.
    mutable Stepper stepper_;
    double delay_;
    bool stepped_;
    bool settles_;
    std::optional<double> given_sample_time_;
    /// The output and its derivatives at t = 0; empty if the card gives none.
    std::vector<double> history_;
    Limiter limiter_;
    /// None if the limits only clip. Mutable because it only caches.
    mutable std::optional<HeldOutput> held_;

    Run run_;
    double sample_time_ = 0;
    double edge_length_ = 0;  ///< Of a stepped output's jump, which ends at the sample time.
    double slack_ = 0;
};

}  // namespace edgewise
