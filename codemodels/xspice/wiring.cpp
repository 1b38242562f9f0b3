#include "xspice/wiring.hpp"

#include <span>

namespace edgewise::xspice {
namespace {

std::span<Mif_Conn_Data_t* const> connections(const MIFinstance& instance) {
    return {instance.conn, static_cast<std::size_t>(instance.num_conn)};
}

bool is_voltage(const Mif_Port_Data_t& port) {
    return port.type == MIF_VOLTAGE || port.type == MIF_DIFF_VOLTAGE;
}

const Mif_Port_Data_t* port_of(const Mif_Conn_Data_t& connection) {
    return connection.is_null == MIF_TRUE ? nullptr : connection.port[0];
}

const Mif_Port_Data_t* ammeter_of(const Mif_Conn_Data_t& connection) {
    const Mif_Port_Data_t* port = port_of(connection);
    const bool measures = port != nullptr && connection.is_input == MIF_TRUE &&
                          (port->type == MIF_CURRENT || port->type == MIF_DIFF_CURRENT);
    return measures ? port : nullptr;
}

}  // namespace

InputWiring::InputWiring(const MIFinstance& instance) : instance_(&instance) {
    // The inputs lead each model's list of pins.
    for (std::size_t i = 0; i < plus_.size() && instance.conn[i]->is_input == MIF_TRUE; ++i) {
        if (const Mif_Port_Data_t* port = port_of(*instance.conn[i])) {
            plus_[i] = is_voltage(*port) ? port->smp_data.pos_node : port->smp_data.ibranch;
            minus_[i] = is_voltage(*port) ? port->smp_data.neg_node : 0;
            has_ammeter_ = has_ammeter_ || ammeter_of(*instance.conn[i]) != nullptr;
        }
    }
}

void InputWiring::stamp_ammeters() const {
    for (const Mif_Conn_Data_t* connection : connections(*instance_)) {
        if (const Mif_Port_Data_t* port = ammeter_of(*connection)) {
            *port->smp_data.pos_ibranch += 1;
            *port->smp_data.neg_ibranch -= 1;
            *port->smp_data.ibranch_pos += 1;
            *port->smp_data.ibranch_neg -= 1;
        }
    }
}

OutputWiring::OutputWiring(const MIFinstance& instance, int index) {
    const int first_output = instance.conn[1]->is_input == MIF_TRUE ? 2 : 1;
    const Mif_Port_Data_t* port = port_of(*instance.conn[first_output + index]);
    if (port == nullptr) {
        return;
    }
    const Mif_Smp_Ptr_t& places = port->smp_data;
    kind_ = is_voltage(*port) ? Kind::voltage : Kind::current;
    plus_ = places.pos_node;
    minus_ = places.neg_node;
    branch_ = places.branch;
    source_ = {places.pos_branch, places.neg_branch, places.branch_pos, places.branch_neg};

    const Mif_Port_Data_t* input = port_of(*instance.conn[0]);
    if (input == nullptr) {
        return;
    }
    const Mif_Port_Ptr_t& gain = places.input[0].port[0];
    if (kind_ == Kind::voltage) {
        gain_ = is_voltage(*input)
                    ? std::array<double*, 4>{gain.e.branch_negcntl, gain.e.branch_poscntl}
                    : std::array<double*, 4>{nullptr, gain.h.branch_ibranchcntl};
    } else if (is_voltage(*input)) {
        gain_ = {gain.g.pos_poscntl, gain.g.pos_negcntl, gain.g.neg_negcntl, gain.g.neg_poscntl};
    } else {
        gain_ = {gain.f.pos_ibranchcntl, gain.f.neg_ibranchcntl};
    }
}

void OutputWiring::stamp(std::complex<double> gain) const {
    if (kind_ == Kind::voltage) {
        stamp_source();
    }
    stamp_gain(gain.real(), 0);
    stamp_gain(gain.imag(), 1);
}

}  // namespace edgewise::xspice
