#pragma once

#include "contract/run.hpp"
#include "numerics/sample.hpp"

namespace edgewise {

/// Keeps a circuit with macro-models out of the steps just above an instant.
///
/// A controlled source that feeds an inductor differentiates without bound, and many op-amp models
/// shape their common-mode gain so. With their input current, that closes a loop which is unstable
/// within picoseconds. Long steps never show it. But steps that climb from an edge of ours would
/// let it grow, the error control would chase it, and the trapezoidal rule would ring on it for
/// ever. One backward Euler step across the band damps it. That step stands only if it shows that
/// nothing real moves so fast, or once Newton has failed in the band.
class FastBand {
public:
    void avoid() { avoided_ = true; }

    /// A point has been accepted. No step from it is lifted beyond `headroom`.
    void begin(double headroom, bool corner);
    void lower_headroom(double headroom);

    /// Returns the step to try in place of this one, or `never`.
    [[nodiscard]] double lift(const Run& run, double step);
    [[nodiscard]] bool is_lifted() const { return lifted_from_ != never; }
    void forget_lift() { lifted_from_ = never; }

    /// The lifted step has converged, with the gauge's `upheaval`. If it does not stand, returns
    /// the step that it replaced, and lifts none until the next corner.
    [[nodiscard]] double judge(const Run& run, double upheaval);

    /// A voltage rings after this step. Returns whether the next one is to be taken by backward
    /// Euler, which ends what the band may have left behind.
    [[nodiscard]] bool must_calm(const Run& run, double step);

    /// Whether a lifted step has had to stand although a voltage moved in it.
    [[nodiscard]] bool has_damped() const { return has_damped_; }

private:
    bool avoided_ = false;
    bool in_motion_ = false;
    bool unsolvable_ = false;
    bool has_damped_ = false;
    int calmings_ = 0;  ///< That are left until the next corner.
    double headroom_ = 0;
    double lifted_from_ = never;
};

}  // namespace edgewise
