#pragma once

#include <span>
#include <vector>

#include "exact/network.hpp"
#include "numerics/elimination.hpp"

namespace edgewise::exact {

/// The states of a network's capacitors and inductors. They are the same in every topology, and
/// carry it from one to the next.
///
/// They come from the factors L D L' of C, so each has an energy of its own. A state is an unknown
/// plus shares of others: the voltage across a capacitor that floats, or a transformer's
/// magnetising current. A coupling of 1 leaves no state for the leakage.
class Storage {
public:
    explicit Storage(const Network& network);

    [[nodiscard]] std::size_t size() const { return definitions_.size(); }

    /// A state in terms of the unknowns.
    [[nodiscard]] const Row& definition(std::size_t state) const { return definitions_[state]; }

    /// The capacitance or inductance that goes with it.
    [[nodiscard]] double weight(std::size_t state) const { return weights_[state]; }

    /// A row of C, or another sum of capacitors' voltages, in terms of the states.
    [[nodiscard]] Row by_states(Row form) const;

    /// The rows of C.
    [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }

    [[nodiscard]] std::vector<double> states_at(std::span<const double> solution) const;

    /// From C x and back.
    [[nodiscard]] std::vector<double> states_for(std::span<const DoubleDouble> charges) const;
    [[nodiscard]] std::vector<DoubleDouble> charges(std::span<const double> states) const;

private:
    void add_states(const std::vector<Network::Stamp>& stamps, bool are_inductances);

    std::vector<Row> rows_;
    std::vector<Row> definitions_;
    std::vector<double> weights_;
    std::vector<std::size_t> leaders_;  ///< The unknown of each state.
};

}  // namespace edgewise::exact
