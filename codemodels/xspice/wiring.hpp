#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "contract/ports.hpp"
#include "exact/connections.hpp"
#include "ngspice_api.hpp"

namespace edgewise::xspice {

/// What .ic or .nodeset give for each node, by its number. Empty if they name none.
using Presets = std::vector<std::optional<double>>;

/// A port by its place on the instance. `data` is null for a `null` one.
struct Terminal {
    std::size_t pin;
    std::size_t index;
    const Mif_Port_Data_t* data;
};

/// An instance's inputs, or else its outputs, in the order in which its device numbers them.
[[nodiscard]] std::vector<Terminal> terminals(const SPICEdev& type, const MIFinstance& instance,
                                              bool inputs);

[[nodiscard]] bool is_plain_voltage(const Mif_Port_Data_t& port);

/// Whether MIFsetup gives the port an equation of its own, or looks one up for it.
[[nodiscard]] bool has_equation(const Mif_Conn_Data_t& pin, const Mif_Port_Data_t& port);

[[nodiscard]] Ports describe_ports(const SPICEdev& type, const MIFinstance& instance,
                                   const Presets& presets);

/// Where the ports of a model's instances lie in the circuit's equations. MIFsetup made the places;
/// this fills them without MIFload, which is slow and limits each input's change from one iteration
/// to the next. Ground's row and column lead to a spare place, so no stamp needs a test.
class Wiring {
public:
    /// One instance's share of the tables.
    struct Place {
        std::uint32_t first_input = 0;
        std::uint32_t inputs = 0;
        std::uint32_t first_output = 0;
        std::uint32_t outputs = 0;
        std::uint32_t first_slope = 0;
    };

    Place add(const SPICEdev& type, const MIFinstance& instance);

    /// Valid until the next call.
    [[nodiscard]] Inputs read_inputs(const Place& place, const double* solution) {
        for (std::uint32_t i = 0; i < place.inputs; ++i) {
            const Tap& tap = taps_[place.first_input + i];
            values_[i] = solution[tap.plus] - solution[tap.minus];
        }
        return {values_.data(), place.inputs};
    }

    [[nodiscard]] std::vector<double> output_voltages(const Place& place,
                                                      const double* solution) const;

    /// The same places, for the exact engine.
    [[nodiscard]] exact::Connections connections(const Place& place) const;

    /// Where a device writes, for `stamp` to read.
    [[nodiscard]] Outputs& outputs() { return outputs_; }

    /// The constant part of all instances: voltage outputs and current inputs are branches.
    void stamp_branches() const {
        for (const Entries& branch : branches_) {
            *branch[0] += 1;
            *branch[1] -= 1;
            *branch[2] += 1;
            *branch[3] -= 1;
        }
    }

    void stamp_offsets(const Place& place, double* right_side) const {
        for (std::uint32_t i = 0; i < place.outputs; ++i) {
            const Drive& drive = drives_[place.first_output + i];
            right_side[drive.gains] += outputs_.offset(i);
            right_side[drive.loses] -= outputs_.offset(i);
        }
    }

    void stamp_slopes(const Place& place) {
        if (!outputs_.slopes().empty()) {
            take_slopes(place);
        }
    }

private:
    /// They take a value with alternating signs, or are null.
    using Entries = std::array<double*, 4>;

    struct Tap {
        int plus = 0;
        int minus = 0;
    };

    struct Drive {
        int gains = 0;  ///< The rows whose right sides take the output.
        int loses = 0;
        Tap nodes;
    };

    void take_slopes(const Place& place);

    std::vector<Tap> taps_;
    std::vector<Drive> drives_;
    std::vector<Entries> branches_;
    std::vector<Entries> slopes_;  ///< For each output, one for each input.

    std::vector<double> values_;
    Outputs outputs_;
    std::size_t most_outputs_ = 0;
};

}  // namespace edgewise::xspice
