#include "xspice/survey.hpp"

#include <algorithm>
#include <array>
#include <initializer_list>
#include <string_view>
#include <utility>

#include "platform.hpp"
#include "stepping/host_rules.hpp"

extern "C" {
#include "ngspice/enh.h"
}

namespace edgewise::xspice {
namespace {

/// An LTRA line weighs each past point by a second difference over its step, and drops all earlier
/// ones if that rounds to zero. It does for steps near the square root of the rounding, 1.5e-8 of
/// the time since. This share of the run leaves the difference one digit.
constexpr double lossy_line_share = 5e-8;

/// Seconds. CPL and TXL lines count time in whole picoseconds, and lose what moves within one.
constexpr double coupled_line_unit = 1e-12;
constexpr double least_coupled_line_step = 10 * coupled_line_unit;

/// Seconds, and at most this share of the largest step. A T line sets a breakpoint wherever a slope
/// turns by 1 V/s. In shorter steps rounding does that, and each such breakpoint breeds more.
constexpr double least_lossless_line_step = 1e-13;
constexpr double lossless_line_share = 1e-4;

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
        if (node->type == SP_VOLTAGE && std::cmp_less(node->number, size)) {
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
        xspice_loader::platform::allocated_size(static_cast<void*>(ckt.CKThead)) /
        sizeof(GENmodel*);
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

bool is_linear_type(const IFdevice& type) {
    static constexpr std::array<std::string_view, 10> linear{
        "Resistor", "Capacitor", "Inductor", "mutual", "Vsource",
        "Isource",  "VCVS",      "VCCS",     "CCVS",   "CCCS"};
    return std::ranges::count(linear, type.name) > 0;
}

CircuitTraits traits_of(const CKTcircuit& ckt, std::span<const int> own_types, int own_states) {
    bool is_linear = true;
    for_each_instance(ckt, own_types, [&](const IFdevice& type, const GENinstance& /*instance*/) {
        is_linear = is_linear && is_linear_type(type);
    });
    const bool has_lines = holds_any(ckt, {"Tranline", "LTRA", "TransLine", "CplLines"});
    double least_step = holds_any(ckt, {"TransLine", "CplLines"}) ? least_coupled_line_step : 0;
    if (holds_any(ckt, {"Tranline"})) {
        least_step = std::max(
            least_step, std::min(least_lossless_line_step, lossless_line_share * ckt.CKTmaxStep));
    }
    if (holds_any(ckt, {"LTRA"})) {
        const double most = Run::coarsest_share * host::share_after_breakpoint * ckt.CKTmaxStep;
        least_step = std::max(least_step, std::min(lossy_line_share * ckt.CKTfinalTime, most));
    }
    // A nonlinear part needs points along a ramp as much as a charge does.
    return {.integrates = !is_linear || ckt.CKTnumStates > own_states,
            .is_nonlinear = !is_linear,
            .has_lines = has_lines,
            .needs_doubling = has_lines || ckt.CKTmaxOrder > 2,
            .time_unit = holds_any(ckt, {"TransLine", "CplLines"}) ? coupled_line_unit : 0,
            .least_step = least_step};
}

bool loads_last(const CKTcircuit& ckt, std::span<const int> own_types) {
    const int first = std::ranges::min(own_types);
    bool last = ckt.enh->rshunt_data.enabled == MIF_FALSE && ckt.CKTdiagGmin == 0;
    for_each_instance(ckt, own_types, [&](const IFdevice& /*type*/, const GENinstance& instance) {
        last = last && instance.GENmodPtr->GENmodType < first;
    });
    return last;
}

std::set<std::size_t> nodes_of_floating_capacitors(const CKTcircuit& ckt) {
    std::set<std::size_t> nodes;
    for_each_instance(ckt, {}, [&](const IFdevice& type, GENinstance& instance) {
        const int* ends = GENnode(&instance);
        if (std::string_view(type.name) == "Capacitor" && ends[0] > 0 && ends[1] > 0) {
            nodes.insert({static_cast<std::size_t>(ends[0]), static_cast<std::size_t>(ends[1])});
        }
    });
    return nodes;
}

std::string signal_name(const CKTcircuit& ckt, std::size_t equation) {
    for (const CKTnode* node = ckt.CKTnodes->next; node != nullptr; node = node->next) {
        if (std::cmp_equal(node->number, equation)) {
            const std::string name = node->name;
            return node->type == SP_VOLTAGE ? "v(" + name + ")"
                                            : "i(" + name.substr(0, name.find("#branch")) + ")";
        }
    }
    return "the circuit";
}

}  // namespace edgewise::xspice
