#include "xspice/quiet_nets.hpp"

#include <algorithm>
#include <string_view>

#include "xspice/b_sources.hpp"
#include "xspice/survey.hpp"

namespace edgewise::xspice {
namespace {

template <typename Item>
std::span<Item> span_of(Item* items, int count) {
    return {items, static_cast<std::size_t>(std::max(count, 0))};
}

}  // namespace

QuietNets::QuietNets(std::size_t size) : nets_(size) {
    for (std::size_t place = 0; place < size; ++place) {
        nets_[place].parent = place;
    }
}

/// Ground joins nothing.
bool QuietNets::is_node(int place) const {
    return place > 0 && std::cmp_less(place, nets_.size());
}

std::size_t QuietNets::root(std::size_t place) const {
    while (nets_[place].parent != place) {
        place = nets_[place].parent;
    }
    return place;
}

bool QuietNets::is_quiet(std::size_t place) const {
    const Net& net = nets_[root(place)];
    return net.driven && !net.heard && !all_heard_;
}

void QuietNets::join(int first, int second) {
    if (!is_node(first) || !is_node(second)) {
        return;
    }
    Net* large = &nets_[root(static_cast<std::size_t>(first))];
    Net* small = &nets_[root(static_cast<std::size_t>(second))];
    if (large->size < small->size) {
        std::swap(large, small);
    }
    if (large != small) {
        small->parent = large->parent;
        large->size += small->size;
        large->driven = large->driven || small->driven;
        large->heard = large->heard || small->heard;
    }
}

void QuietNets::hear(int node) {
    if (is_node(node)) {
        nets_[root(static_cast<std::size_t>(node))].heard = true;
    }
}

void QuietNets::add_own(const SPICEdev& type, const MIFinstance& instance, const Signals& signals) {
    for (const bool inputs : {true, false}) {
        const std::vector<Terminal> ports = terminals(type, instance, inputs);
        for (std::size_t number = 0; number < ports.size(); ++number) {
            if (ports[number].data == nullptr) {
                continue;
            }
            const Mif_Smp_Ptr_t& at = ports[number].data->smp_data;
            if (!is_plain_voltage(*ports[number].data) ||
                !(inputs ? signals.decides(number) : signals.timed_outputs)) {
                hear(at.pos_node);
                hear(at.neg_node);
            } else if (!inputs && is_node(at.branch)) {
                join(at.branch, at.pos_node);
                join(at.branch, at.neg_node);
                nets_[root(static_cast<std::size_t>(at.branch))].driven = true;
            }
        }
    }
}

void QuietNets::hear_code_model(const MIFinstance& instance) {
    for (const Mif_Conn_Data_t* pin : span_of(instance.conn, instance.num_conn)) {
        for (const Mif_Port_Data_t* port :
             span_of(pin->port, pin->is_null == MIF_TRUE ? 0 : pin->size)) {
            hear(port->smp_data.pos_node);
            hear(port->smp_data.neg_node);
        }
    }
}

/// A B source reads nodes that are not among its terminals.
void QuietNets::hear_expression(CKTcircuit& ckt, const IFdevice& type, GENinstance& instance) {
    const IFparseTree* tree = expression_of(ckt, type, instance);
    all_heard_ = all_heard_ || tree == nullptr;
    for (int variable = 0; tree != nullptr && variable < tree->numVars; ++variable) {
        if (tree->varTypes[variable] == IF_NODE) {
            hear(tree->vars[variable].nValue->number);
        }
    }
}

void QuietNets::add_other(CKTcircuit& ckt, const IFdevice& type, GENinstance& instance) {
    const std::string_view name = type.name;
    if (type.cm_func != nullptr) {
        hear_code_model(reinterpret_cast<const MIFinstance&>(instance));
    } else if (name == "Resistor") {
        join(GENnode(&instance)[0], GENnode(&instance)[1]);
    } else {
        for (const int node :
             span_of(GENnode(&instance), type.terms == nullptr ? 0 : *type.terms)) {
            hear(node);
        }
    }
    if (name == "ASRC") {
        hear_expression(ckt, type, instance);
    }
}

void QuietNets::add_others(CKTcircuit& ckt, std::span<const int> own_types) {
    for_each_instance(ckt, own_types, [&](const IFdevice& type, GENinstance& instance) {
        add_other(ckt, type, instance);
    });
}

bool QuietNets::drives_only_quiet(const SPICEdev& type, const MIFinstance& instance) const {
    return std::ranges::all_of(terminals(type, instance, false), [&](const Terminal& output) {
        const int branch = output.data == nullptr ? 0 : output.data->smp_data.branch;
        return output.data == nullptr ||
               (is_node(branch) && is_quiet(static_cast<std::size_t>(branch)));
    });
}

std::vector<bool> QuietNets::places() const {
    std::vector<bool> quiet(nets_.size());
    for (std::size_t place = 0; place < quiet.size(); ++place) {
        quiet[place] = is_quiet(place);
    }
    return quiet;
}

}  // namespace edgewise::xspice
