#pragma once

#include <complex>
#include <optional>
#include <string_view>
#include <vector>

#include "numerics/transfer_function.hpp"

namespace edgewise {

/// The card of a `laplace` model. An empty vector was not given.
struct LaplaceParameters {
    std::vector<double> num;
    std::vector<double> den;
    std::string_view order;
    std::vector<std::complex<double>> zeros;
    std::vector<std::complex<double>> poles;
    double gain;
    double delay;
    std::string_view method;
    std::string_view interp;
    std::optional<double> dt;
    std::optional<double> history;
    std::vector<double> history_derivs;
    bool settle;
    std::optional<double> out_min;
    std::optional<double> out_max;
    bool windup;

    /// gain N(s) / D(s). Throws DeviceError if the card does not describe one that can be run.
    [[nodiscard]] TransferFunction transfer_function() const;
};

}  // namespace edgewise
