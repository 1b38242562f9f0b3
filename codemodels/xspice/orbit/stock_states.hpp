#pragma once

#include <span>
#include <vector>

#include "xspice/bank.hpp"

namespace edgewise::xspice {

/// The charges and fluxes of the stock parts, which ngspice keeps in its state vectors. They are
/// functions of some of the unknowns, and are moved by loading the parts at another solution.
///
/// It works between two steps, and leaves rubbish in the matrix.
class StockStates {
public:
    StockStates(CKTcircuit& ckt, const Banks& banks);

    /// The columns of the matrix that have a capacitance or an inductance.
    [[nodiscard]] const std::vector<std::size_t>& unknowns() const { return unknowns_; }

    /// Makes ngspice's present state vector fit its present solution. False if a part cannot be
    /// evaluated there.
    [[nodiscard]] bool reload() const;

private:
    [[nodiscard]] bool load() const;

    CKTcircuit& ckt_;
    std::vector<int> types_;
    std::vector<std::size_t> unknowns_;
};

}  // namespace edgewise::xspice
