#pragma once

#include <algorithm>
#include <vector>

#include "ngspice_api.hpp"
#include "numerics/sample.hpp"

namespace edgewise::xspice {

/// The shortest step that the circuit can be solved in, as far as it has shown.
///
/// In a step h, the rounding of a charge Q is a current of 1e-16 Q / h. Once that exceeds abstol,
/// Newton may never converge, and ngspice's answer, a shorter step, makes it worse. So when a very
/// short step stalls with its voltages at rest, it is tried again longer. The floor then
/// sinks with each usual step, so edges are exact again wherever the circuit allows.
class StepFloor {
public:
    [[nodiscard]] double value() const { return floor_; }

    /// Called in each iteration. True if the attempt must be given up; ngspice
    /// has then been set to retry with the new floor.
    [[nodiscard]] bool lengthen_if_stalled(CKTcircuit& ckt, int iteration, bool shared_host);

    /// A step of ordinary length has been accepted.
    void sink() {
        floor_ /= 2;
        stalls_ = 0;
        finest_ = never;
    }

    /// We have asked for `step`. Only one about as short can be to blame for a stall.
    void note(double step) { finest_ = std::min(finest_, step); }

private:
    bool voltages_rest(const CKTcircuit& ckt, int iteration);

    double floor_ = 0;
    double finest_ = never;         ///< Since the last ordinary step.
    std::vector<double> voltages_;  ///< In the last iteration.
    int stalled_iterations_ = 0;
    int stalls_ = 0;        ///< Attempts that stalled since the last ordinary step.
    bool counted_ = false;  ///< This attempt is among them.
};

}  // namespace edgewise::xspice
