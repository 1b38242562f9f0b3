#pragma once

#include <array>
#include <string>
#include <vector>

namespace edgewise::exact {

/// Where an instance's ports lie in the network.
struct Connections {
    /// An input is the first unknown less the second. An output is added to the right side of the
    /// first row, and taken from that of the second.
    using Ends = std::array<std::size_t, 2>;

    std::string name;
    std::string model;  ///< As an error names it.
    std::vector<Ends> inputs;
    std::vector<Ends> outputs;
    std::vector<Ends> output_nodes;
};

}  // namespace edgewise::exact
