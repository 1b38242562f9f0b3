#pragma once

#include "contract/device.hpp"
#include "contract/relaxation.hpp"

namespace edgewise {

/// For a block that passes its input on only later. While comparators probe for feedback, it lets
/// a trace through at once.
class ProbePath {
public:
    [[nodiscard]] Affine add_to(Affine output, double input, const Iteration& iteration) {
        if (iteration.relaxation != nullptr && iteration.relaxation->is_probing()) {
            return output + Affine{-gain * input_before_, gain};
        }
        input_before_ = input;
        return output;
    }

private:
    /// Too small to close a loop of its own, and above rounding through five blocks in a row.
    static constexpr double gain = 1e-2;

    double input_before_ = 0;
};

}  // namespace edgewise
