#pragma once

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "contract/device.hpp"
#include "xspice/wiring.hpp"

namespace edgewise::xspice {

/// Finds the nets whose corners reach no integrator, such as a carrier that only comparators read.
///
/// A net is a set of nodes that resistors join. It is quiet if one of our timed outputs drives it,
/// and all its other ports are such outputs too, or inputs that only decide.
class QuietNets {
public:
    /// `size` is that of a solution.
    explicit QuietNets(std::size_t size);

    void add_own(const SPICEdev& type, const MIFinstance& instance, const Signals& signals);
    /// Enters every device whose type is not among `own_types`.
    void add_others(CKTcircuit& ckt, std::span<const int> own_types);

    [[nodiscard]] bool drives_only_quiet(const SPICEdev& type, const MIFinstance& instance) const;

    /// For each place in a solution: whether it is a quiet net's voltage, or a current into one.
    [[nodiscard]] std::vector<bool> places() const;

private:
    struct Net {
        std::size_t parent = 0;
        std::size_t size = 1;
        bool driven = false;
        bool heard = false;  ///< By something that may integrate.
    };

    [[nodiscard]] bool is_node(int place) const;
    [[nodiscard]] std::size_t root(std::size_t place) const;
    [[nodiscard]] bool is_quiet(std::size_t place) const;
    void join(int first, int second);
    void hear(int node);
    void hear_code_model(const MIFinstance& instance);
    void hear_expression(CKTcircuit& ckt, const IFdevice& type, GENinstance& instance);
    void add_other(CKTcircuit& ckt, const IFdevice& type, GENinstance& instance);

    std::vector<Net> nets_;
    bool all_heard_ = false;  ///< A device would not say what it reads.
};

}  // namespace edgewise::xspice
