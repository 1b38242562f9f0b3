#include "xspice/takeover/plot.hpp"

#include <span>

// The plot's layout is private to the front end, so this comes from the host's own source.
extern "C" {
// clang-format off
#include "ngspice/trandefs.h"
#include "ngspice/dvec.h"
#include "../frontend/outitf.h"
// clang-format on
}

namespace edgewise::xspice {

runDesc* plot_of(const CKTcircuit& ckt) {
    runDesc* plot = reinterpret_cast<const TRANan*>(ckt.CKTcurJob)->TRANplot;
    return plot != nullptr && plot->circuit == &ckt && plot->analysis == ckt.CKTcurJob ? plot
                                                                                       : nullptr;
}

double start_time_of(const CKTcircuit& ckt) {
    return reinterpret_cast<const TRANan*>(ckt.CKTcurJob)->TRANinitTime;
}

std::vector<SavedVector> saved_vectors(const runDesc& plot) {
    std::vector<SavedVector> saved;
    for (const dataDesc& each : std::span(plot.data, static_cast<std::size_t>(plot.numData))) {
        if (!each.regular) {
            saved.push_back({.part = each.specName, .parameter = each.specParamName});
        } else if (each.outIndex >= 0) {
            saved.push_back({.equation = static_cast<std::size_t>(each.outIndex) + 1});
        }
    }
    return saved;
}

}  // namespace edgewise::xspice
