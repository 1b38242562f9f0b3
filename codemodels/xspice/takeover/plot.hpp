#pragma once

// The plot that ngspice has opened for a transient.

#include <vector>

#include "ngspice_api.hpp"

namespace edgewise::xspice {

/// An unknown, or else @part[parameter].
struct SavedVector {
    std::size_t equation = 0;
    char* part = nullptr;
    const char* parameter = nullptr;
};

/// Null unless it names this circuit and its present analysis, which proves its layout.
[[nodiscard]] runDesc* plot_of(const CKTcircuit& ckt);

/// The start time of its card.
[[nodiscard]] double start_time_of(const CKTcircuit& ckt);

[[nodiscard]] std::vector<SavedVector> saved_vectors(const runDesc& plot);

}  // namespace edgewise::xspice
