#pragma once

// What passes between a device and its host. docs/architecture.md lists the calls.

#include <algorithm>
#include <limits>

#include "numerics/affine.hpp"
#include "numerics/sample.hpp"

namespace edgewise {

class Relaxation;

/// The constants of one transient analysis.
struct Run {
    double print_step = 0;
    double max_step = 0;
    double stop_time = 0;
    double reltol = 0;
    double vntol = 0;
    double abstol = 0;

    /// The finest time tolerance that works: ngspice gives up at 1e-11 of the largest step, and the
    /// time is a double.
    [[nodiscard]] double resolution() const {
        return std::max(1e-9 * max_step, 64 * std::numeric_limits<double>::epsilon() * stop_time);
    }

    [[nodiscard]] double default_tolerance() const { return usable(1e-6 * max_step); }

    /// The circuit's error control rests during an edge, so a tolerance stays well below the step.
    [[nodiscard]] double usable(double tolerance) const {
        return std::max(std::min(tolerance, 1e-2 * max_step), resolution());
    }
};

/// One Newton iteration, shared by all devices.
struct Iteration {
    int index = 0;                     ///< Within this attempt at a point.
    Relaxation* relaxation = nullptr;  ///< Arbitrates switching at an operating point.
    bool unsettled = false;            ///< A device sets it to ask for another iteration.
};

/// The circuit at the start of a transient.
struct Start {
    Sample sample;
    double output = 0;      ///< The device's first output, as solved.
    bool from_uic = false;  ///< There was no operating point.
};

/// How an instance is connected, as far as a device needs to know.
struct Ports {
    bool current_output = false;
};

/// What a device asks of the steps after an accepted point.
struct Wishes {
    double longest_step = never;
    /// Finite if the output has a corner here: the length of the step that may follow without error
    /// control, while the circuit's history is of no use.
    double corner_step = never;
    /// Likewise, but it counts only if anything else in the circuit has a corner here.
    double inherited_corner_step = never;
    /// Shown once an analysis for each instance.
    const char* warning = nullptr;

    void limit(double step) { longest_step = std::min(longest_step, step); }

    void merge(const Wishes& other) {
        limit(other.longest_step);
        corner_step = std::min(corner_step, other.corner_step);
        inherited_corner_step = std::min(inherited_corner_step, other.inherited_corner_step);
    }
};

}  // namespace edgewise
