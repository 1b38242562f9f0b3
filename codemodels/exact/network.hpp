#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "exact/waveform.hpp"

namespace edgewise::exact {

/// The linear stock parts of a circuit, in modified nodal analysis: C x' + G x = b(t). Rows and
/// columns have the host's numbers, of which 0 is ground.
///
/// Each part's entries stand by themselves. Summed in doubles, 1 mΩ would swamp the 1 GΩ on which a
/// section hangs, and a floating capacitor would gain a trace of capacitance to ground.
struct Network {
    struct Stamp {
        std::size_t row;
        std::size_t column;
        double value;

        bool operator==(const Stamp&) const = default;
    };

    struct Injection {
        std::size_t row;
        double value;

        bool operator==(const Injection&) const = default;
    };

    /// It adds its value times each injection to b.
    struct Source {
        Waveform waveform;
        std::vector<Injection> injections;
        std::string name;
        bool repeats = false;  ///< Otherwise any period is only ngspice's default, the stop time.

        bool operator==(const Source&) const = default;
    };

    /// One whose current is wanted.
    struct Capacitor {
        std::size_t plus;
        std::size_t minus;
        double capacitance;

        bool operator==(const Capacitor&) const = default;
    };

    bool operator==(const Network&) const = default;

    std::vector<std::string> names;  ///< Of each row, for messages.
    std::vector<Stamp> conductances;
    std::vector<Stamp> capacitances;
    std::vector<Stamp> inductances;  ///< The rest of C.
    std::vector<Injection> constants;
    std::vector<Source> sources;
    std::vector<Capacitor> capacitors;
};

}  // namespace edgewise::exact
