#pragma once

#include "contract/run.hpp"

namespace edgewise {

/// Finds the shortest step that the circuit can be solved in, and keeps it in Run::solvable_step.
///
/// Where rounding makes a step unsolvable, ngspice's answer, a shorter one, makes it worse. So such
/// a step is tried again longer. The limit then sinks again, so that edges are exact wherever the
/// circuit allows.
class SolvableStep {
public:
    struct Failure {
        double step;
        bool in_edge;
        double longest_retry;  ///< A step this long cannot be lengthened: it ends on a corner.
    };

    SolvableStep() = default;

    /// The limit never sinks below `least`.
    SolvableStep(Run& run, double least) : least_(least), proven_(least) {
        run.solvable_step = least;
    }

    /// Newton has solved a step, which now goes before the error control.
    void note_solved(double step) { last_solved_ = step; }

    /// Newton has failed. True if the error control had turned the shortest solvable step down for
    /// this one. It was chasing the rounding in the steps before, so that step gets one more turn,
    /// unchecked.
    [[nodiscard]] bool insists(const Run& run, const Failure& failure);

    /// Newton has failed on a step of ours. True if it is to be tried again with the new limit.
    [[nodiscard]] bool lengthen(Run& run, const Failure& failure);

    /// A point has been accepted, after a step that was `ordinary` or one of our short ones.
    void accept(Run& run, double time, bool ordinary);

private:
    double least_ = 0;
    double proven_ = 0;    ///< The limit at the last accepted point.
    double sinks_at_ = 0;  ///< The time at which it is next halved.
    int failures_ = 0;     ///< Since the last ordinary step.

    // Since the last accepted point.
    int failures_here_ = 0;
    double longest_failure_ = 0;
    double last_solved_ = 0;  ///< The attempt before this one, if Newton solved it.
    bool has_insisted_ = false;
    bool hopeless_ = false;  ///< No longer step has helped, so rounding is not to blame.
};

}  // namespace edgewise
