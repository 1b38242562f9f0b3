#include "xspice/survey.hpp"

#include <malloc.h>

#include <algorithm>
#include <string_view>

namespace edgewise::xspice {
namespace {

/// Only for ngspice's own types: the circuit's list may end before a later library's.
bool holds(const CKTcircuit& ckt, std::string_view type_name) {
    const IFsimulator& simulator = xspice_loader::host_simulator();
    for (int type = 0; type < simulator.numDevices; ++type) {
        if (simulator.devices[type] != nullptr && simulator.devices[type]->name == type_name) {
            return ckt.CKThead[type] != nullptr;
        }
    }
    return false;
}

}  // namespace

std::size_t solution_size(const CKTcircuit& ckt) {
    // The vectors end at the matrix's last row, which is not the last node if nothing loads that.
    return std::min(static_cast<std::size_t>(ckt.CKTlastNode->number) + 1,
                    malloc_usable_size(ckt.CKTrhsOld) / sizeof(double));
}

std::vector<std::size_t> voltage_places(const CKTcircuit& ckt) {
    const std::size_t size = solution_size(ckt);
    std::vector<std::size_t> places;
    for (const CKTnode* node = ckt.CKTnodes->next; node != nullptr; node = node->next) {
        if (node->type == SP_VOLTAGE && static_cast<std::size_t>(node->number) < size) {
            places.push_back(static_cast<std::size_t>(node->number));
        }
    }
    return places;
}

Presets presets(const CKTcircuit& ckt, bool transient) {
    Presets found;
    for (const CKTnode* node = ckt.CKTnodes; node != nullptr; node = node->next) {
        const bool from_ic = transient && node->icGiven != 0;
        if (from_ic || node->nsGiven != 0) {
            found.resize(static_cast<std::size_t>(ckt.CKTlastNode->number) + 1);
            found[static_cast<std::size_t>(node->number)] = from_ic ? node->ic : node->nodeset;
        }
    }
    return found;
}

StepControl::Memory memory_of(const CKTcircuit& ckt, int own_states) {
    if (holds(ckt, "LTRA")) {
        return StepControl::Memory::lossy_lines;
    }
    if (holds(ckt, "Tranline") || holds(ckt, "TransLine") || holds(ckt, "CplLines")) {
        return StepControl::Memory::lines;
    }
    return ckt.CKTnumStates > own_states ? StepControl::Memory::charges : StepControl::Memory::none;
}

}  // namespace edgewise::xspice
