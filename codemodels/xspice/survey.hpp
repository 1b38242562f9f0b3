#pragma once

// What we need to know of the circuit around our devices.

#include <cstddef>
#include <functional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "stepping/step_control.hpp"
#include "xspice/wiring.hpp"

namespace edgewise::xspice {

[[nodiscard]] Run run_of(const CKTcircuit& ckt);

/// The length of ngspice's solution vectors.
[[nodiscard]] std::size_t solution_size(const CKTcircuit& ckt);

/// The places of the node voltages in them.
[[nodiscard]] std::vector<std::size_t> voltage_places(const CKTcircuit& ckt);

/// .ic counts only for a transient.
[[nodiscard]] Presets presets(const CKTcircuit& ckt, bool transient);

/// Visits every device in the circuit whose type's number is not among `skipped_types`.
void for_each_instance(const CKTcircuit& ckt, std::span<const int> skipped_types,
                       const std::function<void(const IFdevice&, GENinstance&)>& visit);

/// Whether a code model calls cm_analog_integrate(), other than `int`, which hands it the present
/// input. That shows only once a step has been loaded.
[[nodiscard]] bool may_integrate_explicitly(const CKTcircuit& ckt);

/// R, L, C, K, V and I, and E, F, G and H with a plain gain.
[[nodiscard]] bool is_linear_type(const IFdevice& type);

/// `own_states` of the circuit's states belong to our devices, which do not use them.
[[nodiscard]] CircuitTraits traits_of(const CKTcircuit& ckt, std::span<const int> own_types,
                                      int own_states);

/// Whether nothing is stamped after the first of our types, whose load serves them all.
[[nodiscard]] bool loads_last(const CKTcircuit& ckt, std::span<const int> own_types);

/// Those of each capacitor that has no end on ground.
[[nodiscard]] std::set<std::size_t> nodes_of_floating_capacitors(const CKTcircuit& ckt);

/// Such as "v(out)" or "i(l1)". For ground it is "the circuit".
[[nodiscard]] std::string signal_name(const CKTcircuit& ckt, std::size_t equation);

}  // namespace edgewise::xspice
