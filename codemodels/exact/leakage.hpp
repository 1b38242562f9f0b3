#pragma once

#include "exact/topology.hpp"

namespace edgewise::exact {

/// Finds the modes in which an inductor's current settles on the gigaohms of open switches and
/// diodes, and sets their `negligible` amplitude.
///
/// Whenever the leakage paths change, the nanoamperes in such an inductor cannot follow at once,
/// and make a spike of the supply's size for a picosecond. It stems from a resistance that only
/// stands for an open circuit, so neither the plot nor a comparator sees the spike. Diodes do,
/// since they need the true motion to agree. A real current that is cut off gives megavolts, which
/// stay.
void mark_leakage(Motion& motion, const Assembly& assembly, double run_length);

/// Takes leakage out of a wave whose step ends at this share. False if the step ends before that
/// leakage does, so that the signal never gets where it is bound: it then counts as unchanged.
[[nodiscard]] bool remove_leakage(Wave& wave, double share);

/// A wave's value at this share. Leakage may take it from `before` to where it settles, but not
/// beyond either.
[[nodiscard]] double without_spike(const Wave& wave, double share, double before);

}  // namespace edgewise::exact
