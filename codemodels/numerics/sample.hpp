#pragma once

#include <array>
#include <limits>

namespace edgewise {

/// As a time: it does not happen. As a step: no limit.
inline constexpr double never = std::numeric_limits<double>::infinity();

/// A device's inputs in the order of its pins. A missing one reads 0.
using Inputs = std::array<double, 2>;

struct Sample {
    double time = 0;
    Inputs inputs{};
    /// The step that led here began at a corner, so earlier samples say nothing about this stretch.
    bool after_corner = false;
    /// A source has a corner here.
    bool at_breakpoint = false;
};

}  // namespace edgewise
