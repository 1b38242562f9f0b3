#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "ngspice_api.hpp"

namespace edgewise::xspice {

/// Makes every release treat a device's parameters alike: a vector may be omitted, and a value
/// outside the limits of the .ifs file is left as it is, for check_parameters() to refuse.
void relax_parameter_table(SPICEdev& device);

/// Throws DeviceError for a real number that is not finite or lies below its limit in the .ifs
/// file. Any other limit is for the device's constructor to check.
void check_parameters(const SPICEdev& device, const MIFmodel& model);

/// For a parameter whose absence has a meaning. Its default in the .ifs file is only a placeholder.
/// A subcircuit cannot leave a parameter out, so the value 1e38 counts as absent too.
[[nodiscard]] inline std::optional<double> if_given(Mif_Boolean_t is_null, double value) {
    const bool absent = is_null == MIF_TRUE || std::abs(value / 1e38 - 1) < 1e-6;
    return absent ? std::nullopt : std::optional(value);
}

/// A vector parameter from its first element, which leads ngspice's array; empty if it was omitted.
[[nodiscard]] std::vector<double> list(Mif_Boolean_t is_null, int size, const double& first);
[[nodiscard]] std::vector<std::complex<double>> list(Mif_Boolean_t is_null, int size,
                                                     const Mif_Complex_t& first);

}  // namespace edgewise::xspice
