#pragma once

#include "contract/run.hpp"
#include "stepping/step.hpp"

namespace edgewise {

/// Finds the shortest step that the circuit bears, and keeps it in Run::solvable_step.
///
/// Where rounding makes a step unsolvable, ngspice's answer, a shorter one, makes it worse. So such
/// a step is tried again longer. The limit then sinks again, so that edges are exact wherever the
/// circuit allows.
class MinimumStep {
public:
    /// The limit never sinks below `least`.
    MinimumStep(Run& run, double least) : least_(least), proven_(least) {
        run.solvable_step = least;
    }

    /// Newton has failed on a step. `room` is the way to the next breakpoint. Returns a longer step
    /// to try, or leaves it to ngspice to cut this one.
    [[nodiscard]] Step recover(Run& run, double step, double room);

    /// The truncation error control asks for this step. Returns the shortest that the circuit
    /// bears, if that is longer.
    [[nodiscard]] Step enforce(Run& run, double step);

    /// A point has been accepted, after a step that was `ordinary` or else one of our short ones.
    void accept(Run& run, double time, bool ordinary);

private:
    /// Since the last accepted point.
    struct Failures {
        int count = 0;
        double longest = 0;
        bool hopeless = false;  ///< No longer step has helped, so rounding is not to blame.
    };

    double least_ = 0;
    double proven_ = 0;    ///< The limit at the last accepted point.
    double sinks_at_ = 0;  ///< The time at which it is next halved.
    // Since the last ordinary step.
    int cuts_ = 0;
    int enforced_ = 0;
    Failures here_;
};

}  // namespace edgewise
