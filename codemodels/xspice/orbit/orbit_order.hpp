#pragma once

#include <optional>
#include <vector>

#include "exact/network.hpp"
#include "periodic/search.hpp"
#include "xspice/bank.hpp"

namespace edgewise::xspice {

[[nodiscard]] bool asks_for_orbit(const Banks& banks);

/// What a steady_state part asks for, and what both engines need to know of the circuit for that.
struct OrbitOrder {
    /// A stock part behind one of the drives.
    struct Source {
        GENinstance* instance;
        std::optional<exact::Waveform> waveform;
    };

    /// At the point t = 0, which it keeps out of the plot if the search comes first. None if there
    /// is nothing to do. Leaves rubbish in the matrix.
    [[nodiscard]] static std::optional<OrbitOrder> read(CKTcircuit& ckt, const Banks& banks);

    /// Whether the plot has points from before the search.
    [[nodiscard]] bool shows_start() const { return !setup.request && setup.card.at > start_time; }

    /// The setup with what the parts show only once the transient is under way.
    [[nodiscard]] periodic::Search::Setup completed(CKTcircuit& ckt, const Banks& banks) const;

    periodic::Search::Setup setup;
    const MIFinstance* instance = nullptr;
    double start_time = 0;
    std::vector<Source> sources;  ///< One for each of the first drives.
};

void tell(CKTcircuit& ckt, const Banks& banks, const periodic::Search& search);

}  // namespace edgewise::xspice
