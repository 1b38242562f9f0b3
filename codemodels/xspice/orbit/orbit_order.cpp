#include "xspice/orbit/orbit_order.hpp"

#include <algorithm>

#include "periodic/clocks.hpp"
#include "xspice/b_sources.hpp"
#include "xspice/survey.hpp"
#include "xspice/takeover/plot.hpp"
#include "xspice/takeover/source_reader.hpp"

namespace edgewise::xspice {
namespace {

/// The resolution of time has digits to spare for a search that is this much longer than its
/// horizon.
constexpr double horizons = 16;

OrbitParts parts_of(const Banks& banks) {
    OrbitParts parts;
    for_each_bank(banks, [&](const Bank& bank) { bank.describe(parts); });
    return parts;
}

/// Why a stock part's memory is no function of the solution, or nothing.
std::string hidden_memory(CKTcircuit& ckt, const StockPart& part) {
    const std::string_view type = part.type();
    if (type == "Tranline" || type == "LTRA" || type == "TransLine" || type == "CplLines") {
        return "is a transmission line";
    }
    if (type == "ASRC") {
        const IFparseTree* expression = expression_of(ckt, part.description(), part.instance());
        return expression == nullptr || calls_ddt(*expression) ? "has ddt()" : "";
    }
    if (part.description().cm_func != nullptr) {
        const auto& own = reinterpret_cast<const MIFinstance&>(part.instance());
        if (own.event_driven == MIF_TRUE || own.num_state > 0 || own.num_intgr > 0) {
            return "(" + std::string(type) + ") has states of its own";
        }
    }
    return "";
}

void add_drives(CKTcircuit& ckt, const StockPart& part, OrbitOrder& order) {
    const double stop = ckt.CKTfinalTime;
    const auto add = [&](periodic::Drive drive, std::optional<exact::Waveform> waveform) {
        order.setup.drives.push_back(std::move(drive));
        order.sources.push_back({&part.instance(), std::move(waveform)});
    };
    if (part.type() == "ASRC") {
        const IFparseTree* expression = expression_of(ckt, part.description(), part.instance());
        const auto periods = expression == nullptr ? std::nullopt : periods_of(*expression);
        if (periods && periods->empty()) {
            add({.name = part.name(), .last_change = stop, .is_known = false}, {});
        }
        for (const double period : periods.value_or(std::vector<double>{})) {
            add({.name = part.name(), .period = period, .can_hold = periods->size() == 1}, {});
        }
    } else if ((part.type() == "Vsource" || part.type() == "Isource") && has_waveform(part)) {
        const OwnLoads loads(ckt);
        const double time = ckt.CKTtime;
        try {
            const exact::Network::Source source = read_source(ckt, part);
            add(periodic::drive_of(source, stop), source.waveform);
        } catch (const Obstacle&) {
            add({.name = part.name(), .last_change = stop, .is_known = false}, {});
        }
        ckt.CKTtime = time;
        part.load();
    }
}

std::vector<std::size_t> unknowns_named(const CKTcircuit& ckt,
                                        const std::vector<std::string>& names) {
    std::vector<std::size_t> numbers;
    for (const std::string& name : names) {
        const CKTnode* node = ckt.CKTnodes;
        while (node != nullptr && (node->name == nullptr || node->name != name)) {
            node = node->next;
        }
        if (node == nullptr || std::cmp_greater_equal(node->number, solution_size(ckt))) {
            throw DeviceError("the circuit has no node or branch " + name);
        }
        numbers.push_back(static_cast<std::size_t>(node->number));
    }
    return numbers;
}

}  // namespace

bool asks_for_orbit(const Banks& banks) {
    return !parts_of(banks).cards.empty();
}

std::optional<OrbitOrder> OrbitOrder::read(CKTcircuit& ckt, const Banks& banks) {
    const OrbitParts parts = parts_of(banks);
    if (parts.cards.empty()) {
        return std::nullopt;
    }
    const OrbitParts::Card& card = parts.cards.front();
    const std::string name = card.instance->gen.GENname;
    if (parts.cards.size() > 1) {
        throw DeviceError("a circuit may have one steady_state part, and this has " + name +
                          " and " + parts.cards[1].instance->gen.GENname);
    }
    OrbitOrder order{{card.parameters, name, card.trigger->connected,
                      periodic::Request::from_environment(), run_of(ckt)},
                     card.instance,
                     start_time_of(ckt)};
    periodic::Search::Setup& setup = order.setup;
    if (!setup.request && card.parameters.at >= ckt.CKTfinalTime) {
        report(ckt, banks.front()->type(), "Warning",
               name + " looks for no periodic orbit, since at = " +
                   format_number(card.parameters.at) + " is not before the stop time.");
        return std::nullopt;
    }
    for_each_instance(ckt, types_of(banks), [&](const IFdevice& /*type*/, GENinstance& instance) {
        add_drives(ckt, {ckt, instance}, order);
    });
    for (const auto& [clock, period] : parts.clocks) {
        if (period > 0) {
            setup.drives.push_back({.name = clock, .period = period, .can_hold = false});
        }
    }
    if (setup.request) {
        setup.injected = unknowns_named(ckt, setup.request->inject);
        setup.watched = unknowns_named(ckt, setup.request->watch);
    }
    setup.run.horizon = setup.last_time() / horizons;
    ckt.CKTinitTime = order.shows_start() ? order.start_time : never;
    return order;
}

periodic::Search::Setup OrbitOrder::completed(CKTcircuit& ckt, const Banks& banks) const {
    periodic::Search::Setup whole = setup;
    whole.immovable = parts_of(banks).immovable;
    for_each_instance(ckt, types_of(banks), [&](const IFdevice& /*type*/, GENinstance& each) {
        const std::string reason = hidden_memory(ckt, {ckt, each});
        whole.immovable = reason.empty() ? whole.immovable : each.GENname + (" " + reason);
    });
    return whole;
}

void tell(CKTcircuit& ckt, const Banks& banks, const periodic::Search& search) {
    for (const auto& [is_warning, text] : search.messages()) {
        report(ckt, banks.front()->type(), is_warning ? "Warning" : "Note", text);
    }
}

}  // namespace edgewise::xspice
