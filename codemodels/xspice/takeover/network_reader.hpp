#pragma once

#include <span>
#include <vector>

#include "numerics/double_double.hpp"
#include "xspice/bank.hpp"
#include "xspice/takeover/host_matrix.hpp"
#include "xspice/takeover/stock_part.hpp"

namespace edgewise::xspice {

/// A B source that is not linear. It stands in the network as a source of zero.
struct Observer {
    StockPart part;
    std::size_t source;  ///< Among the network's.
    IFparseTree* expression;
    std::vector<std::size_t> arguments;  ///< Their equations.
};

/// The stock parts of a circuit, as the host's own loads stamp them one at a time. So temperature,
/// multipliers and models mean just what they do to that release.
struct StockCircuit {
    exact::Network network;
    std::vector<DoubleDouble> charges;  ///< At the start under uic. Otherwise empty.
    std::vector<Observer> observers;
    std::vector<StockPart> capacitors;  ///< As the network lists them.
    std::vector<StockPart> inductors;
    std::vector<StockPart> remembering;  ///< Others that report what their last load has left.
};

/// Throws Obstacle if there is a part of a kind that is not linear, or an option that adds to the
/// equations. It changes nothing, and takes next to no time.
void check_kinds(CKTcircuit& ckt, const Banks& banks);

/// Leaves rubbish in the matrix. Throws Obstacle.
[[nodiscard]] StockCircuit read_stock_circuit(CKTcircuit& ckt, const Banks& banks, bool from_uic);

}  // namespace edgewise::xspice
