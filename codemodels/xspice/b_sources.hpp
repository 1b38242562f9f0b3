#pragma once

// The expressions of B sources.

#include <optional>
#include <vector>

#include "xspice/wiring.hpp"

namespace edgewise::xspice {

/// That of an instance, or null if ngspice will not say.
[[nodiscard]] const IFparseTree* expression_of(CKTcircuit& ckt, const IFdevice& type,
                                               GENinstance& instance);

/// Whether it is a constant plus constant multiples of voltages and currents.
[[nodiscard]] bool is_linear(const IFparseTree& expression);

/// None if it does not read `time`. Otherwise the periods of its sines, cosines and sawtooths of
/// the time, which are none at all if it reads the time in any other way too.
[[nodiscard]] std::optional<std::vector<double>> periods_of(const IFparseTree& expression);

[[nodiscard]] bool calls_ddt(const IFparseTree& expression);

/// Whether any calls ddt(). That takes its samples at trials as well as at accepted points, and so
/// errs after a rejected step by the ratio of that to the steps which replace it.
[[nodiscard]] bool has_ddt(CKTcircuit& ckt);

}  // namespace edgewise::xspice
