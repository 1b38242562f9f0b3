#include "xspice/orbit/stock_states.hpp"

#include <set>

#include "xspice/survey.hpp"
#include "xspice/takeover/host_matrix.hpp"
#include "xspice/takeover/stock_part.hpp"

namespace edgewise::xspice {
namespace {

/// With this weight on the capacitances, the least of them stands out above any conductance.
constexpr double vast_weight = 1e80;
constexpr double above_conductances = 1e30;

/// A junction moves by a few thermal voltages in each load, and not every part says that it has.
constexpr int fewest_loads = 3;
constexpr int most_loads = 200;

}  // namespace

StockStates::StockStates(CKTcircuit& ckt, const Banks& banks) : ckt_(ckt) {
    std::set<int> types;
    for_each_instance(ckt, types_of(banks), [&](const IFdevice& type, GENinstance& instance) {
        if (type.cm_func == nullptr) {
            types.insert(instance.GENmodPtr->GENmodType);
        }
    });
    types_.assign(types.begin(), types.end());

    const std::vector states(ckt.CKTstate0, ckt.CKTstate0 + ckt.CKTnumStates);
    const HostMatrix matrix(ckt);
    OwnLoads loads(ckt);
    loads.weigh_storage(vast_weight);
    matrix.clear();
    static_cast<void>(load());
    std::set<std::size_t> columns;
    for (const auto& [row, column, value] : matrix.stamps()) {
        if (std::abs(value) > above_conductances && row != 0 && column != 0) {
            columns.insert(column);
        }
    }
    unknowns_.assign(columns.begin(), columns.end());
    std::ranges::copy(states, ckt.CKTstate0);
}

bool StockStates::load() const {
    const int bypass = std::exchange(ckt_.CKTbypass, 0);
    ckt_.CKTnoncon = 0;
    const bool succeeded = std::ranges::all_of(types_, [this](int type) {
        const auto* table =
            reinterpret_cast<const SPICEdev*>(xspice_loader::host_simulator().devices[type]);
        return table->DEVload == nullptr || table->DEVload(ckt_.CKThead[type], &ckt_) == OK;
    });
    ckt_.CKTbypass = bypass;
    return succeeded;
}

bool StockStates::reload() const {
    const OwnLoads loads(ckt_);
    for (int count = 1; count <= most_loads && load(); ++count) {
        if (count >= fewest_loads && ckt_.CKTnoncon == 0) {
            return true;
        }
    }
    return false;
}

}  // namespace edgewise::xspice
