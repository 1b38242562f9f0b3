#pragma once

// How ngspice steps, from its dctran.c.

namespace edgewise::host {

/// It lets a step be this much longer than the one before.
inline constexpr double doubling = 2;

/// After a breakpoint it takes this share of the last step, or of the way to the next one.
inline constexpr double share_after_breakpoint = 0.1;

/// It rejects a trial only if told a step of at most 0.9 times the length.
inline constexpr double longest_retry = 0.89;

/// It divides a step by this when Newton has failed.
inline constexpr double failure_cut = 8;

/// It counts Newton as failed in the iteration of this index, or later if itl4 says so.
inline constexpr int least_iteration_limit = 100;

}  // namespace edgewise::host
