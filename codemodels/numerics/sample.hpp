#pragma once

#include <array>
#include <limits>

namespace edgewise {

/// As a time: it does not happen. As a step: no limit.
inline constexpr double never = std::numeric_limits<double>::infinity();

/// The two values that a threshold weighs against each other.
using Pair = std::array<double, 2>;

struct Sample {
    double time = 0;
    Pair inputs{};
    /// The step that led here began at a corner, so earlier samples say nothing about this stretch.
    bool after_corner = false;
    /// A source has a corner here.
    bool at_breakpoint = false;
};

}  // namespace edgewise
