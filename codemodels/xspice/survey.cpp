#include "xspice/survey.hpp"

#include <algorithm>
#include <array>
#include <initializer_list>
#include <string_view>
#include <utility>

#include "platform.hpp"

namespace edgewise::xspice {
namespace {

/// Only for ngspice's own types: the circuit's list may end before a later library's.
bool holds_any(const CKTcircuit& ckt, std::initializer_list<std::string_view> type_names) {
    const IFsimulator& simulator = xspice_loader::host_simulator();
    for (int type = 0; type < simulator.numDevices; ++type) {
        const IFdevice* device = simulator.devices[type];
        if (device != nullptr && std::ranges::count(type_names, device->name) > 0 &&
            ckt.CKThead[type] != nullptr) {
            return true;
        }
    }
    return false;
}

}  // namespace

Run run_of(const CKTcircuit& ckt) {
    return {ckt.CKTstep,   ckt.CKTmaxStep, ckt.CKTfinalTime,
            ckt.CKTreltol, ckt.CKTvoltTol, ckt.CKTabstol};
}

std::size_t solution_size(const CKTcircuit& ckt) {
    // The vectors end at the matrix's last row, which is not the last node if nothing loads that.
    return std::min(static_cast<std::size_t>(ckt.CKTlastNode->number) + 1,
                    xspice_loader::platform::allocated_size(ckt.CKTrhsOld) / sizeof(double));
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

void for_each_instance(const CKTcircuit& ckt, std::span<const int> skipped_types,
                       const std::function<void(const IFdevice&, GENinstance&)>& visit) {
    const IFsimulator& simulator = xspice_loader::host_simulator();
    // The circuit's list ends before the types of a library that was loaded after it was read.
    const std::size_t listed =
        xspice_loader::platform::allocated_size(ckt.CKThead) / sizeof(GENmodel*);
    for (int number = 0; number < simulator.numDevices && std::cmp_less(number, listed); ++number) {
        const IFdevice* type = simulator.devices[number];
        if (type == nullptr || std::ranges::count(skipped_types, number) > 0) {
            continue;
        }
        for (GENmodel* model = ckt.CKThead[number]; model != nullptr; model = model->GENnextModel) {
            for (GENinstance* each = model->GENinstances; each != nullptr;
                 each = each->GENnextInstance) {
                visit(*type, *each);
            }
        }
    }
}

bool may_integrate_explicitly(const CKTcircuit& ckt) {
    bool found = false;
    for_each_instance(ckt, {}, [&](const IFdevice& type, const GENinstance& instance) {
        found = found || (type.cm_func != nullptr && std::string_view(type.name) != "int" &&
                          reinterpret_cast<const MIFinstance&>(instance).num_intgr > 0);
    });
    return found;
}

bool may_differentiate(const CKTcircuit& ckt) {
    return holds_any(ckt, {"Inductor"}) && holds_any(ckt, {"VCCS", "CCCS", "VCVS", "CCVS"});
}

bool is_linear_type(const IFdevice& type) {
    static constexpr std::array<std::string_view, 10> linear{
        "Resistor", "Capacitor", "Inductor", "mutual", "Vsource",
        "Isource",  "VCVS",      "VCCS",     "CCVS",   "CCCS"};
    return std::ranges::count(linear, type.name) > 0;
}

bool others_are_linear(const CKTcircuit& ckt, std::span<const int> own_types) {
    bool all = true;
    for_each_instance(ckt, own_types, [&](const IFdevice& type, const GENinstance& /*instance*/) {
        all = all && is_linear_type(type);
    });
    return all;
}

StepControl::Memory memory_of(const CKTcircuit& ckt, int own_states) {
    if (holds_any(ckt, {"LTRA"})) {
        return StepControl::Memory::lossy_lines;
    }
    if (holds_any(ckt, {"Tranline", "TransLine", "CplLines"})) {
        return StepControl::Memory::lines;
    }
    if (holds_any(ckt, {"Mos1", "Mos2", "Mos3", "Mos6", "Mos9", "VDMOS"})) {
        return StepControl::Memory::summed_charges;
    }
    return ckt.CKTnumStates > own_states ? StepControl::Memory::charges : StepControl::Memory::none;
}

}  // namespace edgewise::xspice
