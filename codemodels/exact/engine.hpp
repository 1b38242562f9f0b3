#pragma once

#include <vector>

#include "exact/circuit.hpp"

namespace edgewise::exact {

/// Takes a circuit from event to event. It always stands in a step that it has solved, and whose
/// end it knows. So any quantity can be had at any time in that step.
///
/// Its steps have nothing to do with the time points that are written, or with the maximum step.
class Engine {
public:
    struct Step {
        Time start;
        Time end;
        double scale = 0;  ///< The seconds of which its waves take shares. It may end earlier.
        bool follows_event = true;
        bool encloses = false;      ///< A part wants a point just after its start.
        std::vector<double> marks;  ///< Times in it at which parts want points.
    };

    /// The arguments are Circuit's. It finds the levels at t = 0, and solves the first step.
    Engine(Network network, Parts parts, const Run& run, std::span<const double> solution,
           std::span<const DoubleDouble> charges);

    [[nodiscard]] const Circuit& circuit() const { return circuit_; }
    [[nodiscard]] Circuit& circuit() { return circuit_; }
    [[nodiscard]] const Step& step() const { return step_; }
    [[nodiscard]] const Motion& motion() const { return *motion_; }
    /// No timer is set, and this step ends in no crossing.
    [[nodiscard]] bool has_no_more_events() const;
    /// A part that watches the rate of one of our outputs, where a jump makes an impulse. No guard
    /// sees those.
    [[nodiscard]] std::optional<std::size_t> part_near_impulses();
    [[nodiscard]] std::size_t steps_taken() const { return steps_; }
    [[nodiscard]] std::vector<Circuit::Warning> take_warnings() { return circuit_.take_warnings(); }

    /// The outputs are numbered as in Assembly.
    void build_output(std::size_t output, Wave& wave) const {
        flow_.build(motion_->outputs[output], wave);
    }
    void add_doubts(std::size_t output, Wave& wave) const {
        flow_.add_doubts(motion_->outputs[output], wave);
    }
    /// At the start of the step: the area of an impulse, and the height of a pulse of no length.
    [[nodiscard]] double impulse(std::size_t output) const;
    [[nodiscard]] double pulse(std::size_t output) const;

    /// Ends the step, and solves the next, which is no longer than `longest`.
    void advance(double longest) {
        end_step();
        begin_step(longest);
    }

    /// The same in two calls, between which the circuit may be changed. A step that has been begun
    /// may be begun anew.
    void end_step();
    void begin_step(double longest);

    /// No step goes beyond it. At first it is the stop time.
    [[nodiscard]] double end() const { return end_; }
    void set_end(double time) { end_ = time; }

    /// Ends the step early. The parts may then get new parameters, and `resume` must follow.
    void halt(double time);
    void resume(Network network, const std::vector<bool>& altered,
                std::span<const double> solution);

private:
    /// A guard that passes its level in the step.
    struct Turn {
        Circuit::Guard* guard;
        Side side;
        double at;
        double slope;
        /// Nothing in its signal is so fast that a shift by the resolution would show.
        bool may_shift;
        bool is_faint =
            false;  ///< It has not left its level by more than rounding since the start.
    };

    void open();
    void look_ahead(bool probing);
    void finish_step();
    void plan(double longest);
    [[nodiscard]] bool try_step(double longest);
    [[nodiscard]] double solve(double length);
    [[nodiscard]] double follow_sine(const Follower& follower, double length, bool& changed);
    const Wave& signal(std::size_t number);
    [[nodiscard]] double search();
    [[nodiscard]] double search(Circuit::Guard& guard, double to);
    [[nodiscard]] bool arrives(Circuit::Guard& guard, const Wave& wave);
    void mark_peak(const Circuit::Guard& guard, const Wave& wave);
    void keep_turns(double first, bool shifted);
    void turn_guards();

    Circuit circuit_;
    double resolution_;
    double end_;
    bool from_bias_;
    const Motion* motion_ = nullptr;
    Flow flow_;
    Step step_;
    double end_share_ = 0;
    std::vector<Turn> turns_;  ///< At the end of the step.
    double doubted_ = never;   ///< A shorter step, in which a search would not give up.
    Wave wave_;
    std::size_t wave_signal_ = 0;
    std::size_t steps_ = 0;
};

}  // namespace edgewise::exact
