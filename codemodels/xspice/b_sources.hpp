#pragma once

// The expressions of B sources.

#include "xspice/wiring.hpp"

namespace edgewise::xspice {

/// That of an instance, or null if ngspice will not say.
[[nodiscard]] const IFparseTree* expression_of(CKTcircuit& ckt, const IFdevice& type,
                                               GENinstance& instance);

/// Whether it is a constant plus constant multiples of voltages and currents.
[[nodiscard]] bool is_linear(const IFparseTree& expression);

[[nodiscard]] bool calls_ddt(const IFparseTree& expression);

/// Whether any calls ddt(). That takes its samples at trials as well as at accepted points, and so
/// errs after a rejected step by the ratio of that to the steps which replace it.
[[nodiscard]] bool has_ddt(CKTcircuit& ckt);

}  // namespace edgewise::xspice
