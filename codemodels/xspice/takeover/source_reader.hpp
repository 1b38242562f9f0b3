#pragma once

#include "xspice/takeover/host_matrix.hpp"
#include "xspice/takeover/stock_part.hpp"

namespace edgewise::xspice {

/// Whether a V or I source has a waveform, and not just a DC value.
[[nodiscard]] bool has_waveform(const StockPart& source);

/// Such a source's waveform. Releases and compatibility modes differ in the defaults of a PULSE, so
/// each known reading is held against what the host stamps, and the one that agrees is taken. Needs
/// OwnLoads. Throws Obstacle if none agrees.
[[nodiscard]] exact::Network::Source read_source(CKTcircuit& ckt, const StockPart& source);

}  // namespace edgewise::xspice
