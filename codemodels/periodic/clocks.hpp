#pragma once

#include <span>

#include "exact/network.hpp"
#include "periodic/plant.hpp"

namespace edgewise::periodic {

/// `stop` is the end of the run.
[[nodiscard]] Drive drive_of(const exact::Network::Source& source, double stop);

/// Which drives to hold in a search that begins at `at`: those that do not repeat, and those that
/// are steps in the guise of a PULSE.
[[nodiscard]] std::vector<std::size_t> drives_to_hold(std::span<const Drive> drives, double at,
                                                      double stop);

/// The drives that run on.
struct Clocks {
    explicit Clocks(std::span<const Drive> drives);

    double fastest = never;
    double slowest = 0;
    double common = 0;  ///< The period of all of them, or 0 if there is none.
    std::string names;
};

}  // namespace edgewise::periodic
