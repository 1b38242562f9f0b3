// The entries that we replace in each device's function table, and the circuits that they serve.

#include <algorithm>
#include <array>
#include <memory>
#include <new>
#include <span>
#include <utility>
#include <vector>

#include "xspice/circuit.hpp"
#include "xspice/takeover/front_end.hpp"

namespace edgewise::xspice {
namespace {

constexpr std::size_t most_device_types = 64;

struct Registry {
    std::array<SPICEdev*, most_device_types> tables{};
    bool shared_host = false;
    std::vector<std::unique_ptr<Circuit>> circuits;
};

Registry& registry() {
    static Registry instance;
    return instance;
}

Circuit* find(const CKTcircuit* ckt) {
    for (const std::unique_ptr<Circuit>& circuit : registry().circuits) {
        if (circuit->serves(ckt)) {
            return circuit.get();
        }
    }
    return nullptr;
}

template <typename... Arguments>
int forward(GENmodel* models, CKTcircuit* ckt, int (Circuit::*operation)(Arguments&...) noexcept,
            Arguments&... arguments) {
    Circuit* circuit = find(ckt);
    if (circuit == nullptr) {
        return E_PANIC;
    }
    return circuit->is_led_by(models) ? (circuit->*operation)(arguments...) : OK;
}

void forget_circuit_led_by(const GENmodel* model) {
    std::erase_if(registry().circuits,
                  [&](const std::unique_ptr<Circuit>& each) { return each->is_led_by(model); });
}

int setup(SPICEdev* table, SMPmatrix* matrix, GENmodel* models, CKTcircuit* ckt, int* states) {
    if (states != &ckt->CKTnumStates) {
        static_cast<void>(std::fputs(
            "Error: edgewise: this ngspice was patched or configured in a way that edgewise.cm was "
            "not built for. Build it from this ngspice's own source.\n",
            stderr));
        return E_PANIC;
    }
    const int states_before = *states;
    if (const int error = MIFsetup(matrix, models, ckt, states); error != OK) {
        return error;
    }
    try {
        const DeviceType type{table, reinterpret_cast<MIFmodel*>(models), registry().shared_host};
        if (Circuit* circuit = find(ckt)) {
            circuit->add(type, *states - states_before);
        } else {
            auto created = std::make_unique<Circuit>(*ckt);
            created->add(type, *states - states_before);
            registry().circuits.push_back(std::move(created));
        }
    } catch (const std::bad_alloc&) {
        return E_NOMEM;
    }
    return OK;
}

int refuse_setup(SMPmatrix* /*matrix*/, GENmodel* /*models*/, CKTcircuit* /*ckt*/,
                 int* /*states*/) {
    static_cast<void>(std::fputs(
        "Error: edgewise: the pack has more models than most_device_types in hooks.cpp allows.\n",
        stderr));
    return E_PANIC;
}

/// Nothing leads from a model to its type's table, so each type gets a function that knows it.
template <std::size_t... Slots>
auto setup_for_slot(std::size_t slot, std::index_sequence<Slots...> /*all*/) {
    constexpr std::array functions{
        +[](SMPmatrix* matrix, GENmodel* models, CKTcircuit* ckt, int* states) {
            return setup(registry().tables[Slots], matrix, models, ckt, states);
        }...};
    return functions[slot];
}

template <typename Action>
void for_each_port_of(const MIFinstance& instance, Action action) {
    for (Mif_Conn_Data_t* pin :
         std::span(instance.conn, static_cast<std::size_t>(instance.num_conn))) {
        for (int index = 0; pin->is_null == MIF_FALSE && index < pin->size; ++index) {
            action(*pin, *pin->port[index]);
        }
    }
}

/// In place of an equation's number.
constexpr int hidden_port = -1;

/// After a failed set-up, such as with a misspelt %vnam source, MIFunsetup would remove equations
/// that were never made, and ngspice would end the process. Those ports are hidden from it.
int unsetup(GENmodel* models, CKTcircuit* ckt) {
    forget_circuit_led_by(models);
    const auto for_each_port = [models](auto action) {
        for (GENmodel* model = models; model != nullptr; model = model->GENnextModel) {
            for (GENinstance* each = model->GENinstances; each != nullptr;
                 each = each->GENnextInstance) {
                for_each_port_of(*reinterpret_cast<MIFinstance*>(each), action);
            }
        }
    };
    for_each_port([](const Mif_Conn_Data_t& pin, Mif_Port_Data_t& port) {
        if (port.is_null == MIF_FALSE && has_equation(pin, port) && port.smp_data.ibranch == 0) {
            port.is_null = MIF_TRUE;
            port.smp_data.ibranch = hidden_port;
        }
    });
    const int error = MIFunsetup(models, ckt);
    for_each_port([](const Mif_Conn_Data_t& /*pin*/, Mif_Port_Data_t& port) {
        if (port.smp_data.ibranch == hidden_port) {
            port.is_null = MIF_FALSE;
            port.smp_data.ibranch = 0;
        }
    });
    return error;
}

int set_parameter(int index, IFvalue* value, GENmodel* model) {
    try {
        for (const std::unique_ptr<Circuit>& circuit : registry().circuits) {
            if (model->GENinstances != nullptr) {  // Otherwise its card is only being read.
                circuit->mark_altered(model);
            }
        }
    } catch (const std::bad_alloc&) {
        return E_NOMEM;
    }
    return MIFmParam(index, value, model);
}

/// Before the first set-up a defaulted parameter has no value yet, and MIFmAsk would crash on it.
int ask_parameter(CKTcircuit* ckt, GENmodel* model, int index, IFvalue* value) {
    const auto& card = *reinterpret_cast<MIFmodel*>(model);
    if (index < 0 || index >= card.num_param || card.param[index]->element == nullptr) {
        return E_BADPARM;
    }
    return MIFmAsk(ckt, model, index, value);
}

/// The one variable that an instance may have is its current.
int ask_instance(CKTcircuit* ckt, GENinstance* instance, int index, IFvalue* value,
                 IFvalue* select) {
    const StockPart part(*ckt, *instance);
    const IFparm* current = part.parameter("i");
    if (current == nullptr || current->id != index) {
        return MIFask(ckt, instance, index, value, select);
    }
    const Circuit* circuit = find(ckt);
    const std::optional<double> found =
        circuit == nullptr ? 0 : circuit->current(*reinterpret_cast<MIFinstance*>(instance));
    value->rValue = found.value_or(0);
    return OK;
}

int delete_model(GENmodel* model) {
    forget_circuit_led_by(model);
    return MIFmDelete(model);
}

}  // namespace
}  // namespace edgewise::xspice

extern "C" void xspice_customise_device(SPICEdev* device, bool shared_host) {
    using namespace edgewise::xspice;
    // The same table comes again when an application has reloaded libngspice.
    auto& tables = registry().tables;
    const auto slot = std::ranges::find_if(
        tables, [&](const SPICEdev* table) { return table == nullptr || table == device; });
    if (slot == tables.end()) {
        device->DEVsetup = refuse_setup;
        return;
    }
    *slot = device;
    registry().shared_host = shared_host;
    front_end::forget();
    relax_parameter_table(*device);

    device->DEVsetup = setup_for_slot(static_cast<std::size_t>(slot - tables.begin()),
                                      std::make_index_sequence<most_device_types>());
    device->DEVunsetup = unsetup;
    device->DEVmodParam = set_parameter;
    device->DEVmodAsk = ask_parameter;
    device->DEVask = ask_instance;
    device->DEVmodDelete = delete_model;
    device->DEVconvTest = nullptr;
    device->DEVnoise = nullptr;  // Since 47 it may call the model's function, which only binds.
    // Parameters are checked here and not in the set-up, which ngspice cannot abandon halfway.
    device->DEVtemperature = [](GENmodel* models, CKTcircuit* ckt) {
        return find(ckt) == nullptr ? OK : forward(models, ckt, &Circuit::bind);
    };
    device->DEVload = [](GENmodel* models, CKTcircuit* ckt) {
        return forward(models, ckt, &Circuit::load);
    };
    device->DEVacLoad = [](GENmodel* models, CKTcircuit* ckt) {
        return forward(models, ckt, &Circuit::load_small_signal);
    };
    device->DEVtrunc = [](GENmodel* models, CKTcircuit* ckt, double* step) {
        return forward(models, ckt, &Circuit::truncate, *step);
    };
    device->DEVsoaCheck = [](CKTcircuit* ckt, GENmodel* models) {
        return ckt == nullptr ? OK : forward(models, ckt, &Circuit::check_areas);
    };
    device->DEVaccept = [](CKTcircuit* ckt, GENmodel* models) {
        return forward(models, ckt, &Circuit::accept);
    };
}
