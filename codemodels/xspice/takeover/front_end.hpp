#pragma once

// ngspice's table of output functions, SPfrontEnd. No symbol and no other table leads to it, so it
// is sought in the host's memory. Nothing in it is called until the host has proved it by a call of
// its own.

#include "ngspice_api.hpp"

namespace edgewise::xspice::front_end {

/// For a load. ngspice reads its clock through the table right after the loads, so each table that
/// might be the one gets a clock that notes the call, and then puts all of them back as they were.
void challenge();

/// Null unless that call has come.
[[nodiscard]] const IFfrontEnd* proved();

/// For a host that has been loaded anew.
void forget();

}  // namespace edgewise::xspice::front_end
