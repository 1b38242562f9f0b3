#pragma once

#include <string_view>

#include "ngspice_api.hpp"

namespace edgewise::xspice {

/// A device type of ours as one circuit uses it.
struct DeviceType {
    SPICEdev* table;
    MIFmodel* first_model;
    bool shared_host;  ///< The host is libngspice, not the executable.
};

/// Shows "<severity>: edgewise: <text>" where the user looks: on stderr, or in the output that
/// libngspice hands to its application.
void report(CKTcircuit& ckt, const DeviceType& type, std::string_view severity,
            std::string_view text) noexcept;

}  // namespace edgewise::xspice
