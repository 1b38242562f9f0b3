#include "xspice/takeover/stock_part.hpp"

#include <algorithm>
#include <span>
#include <utility>

#include "contract/errors.hpp"

// It frees with the C runtime of the host, which on Windows may not be ours.
extern "C" void txfree(const void* block);

namespace edgewise::xspice {

/// The simulator's list points at the first member of each type's table.
StockPart::StockPart(CKTcircuit& ckt, GENinstance& instance)
    : ckt_(&ckt),
      instance_(&instance),
      table_(reinterpret_cast<const SPICEdev*>(
          xspice_loader::host_simulator().devices[instance.GENmodPtr->GENmodType])) {}

int StockPart::call_alone(const std::function<int(GENmodel*)>& call) const {
    GENmodel& model = *instance_->GENmodPtr;
    GENmodel* const next_model = std::exchange(model.GENnextModel, nullptr);
    GENinstance* const first = std::exchange(model.GENinstances, instance_);
    GENinstance* const next = std::exchange(instance_->GENnextInstance, nullptr);
    const int error = call(&model);
    instance_->GENnextInstance = next;
    model.GENinstances = first;
    model.GENnextModel = next_model;
    return error;
}

void StockPart::load() const {
    const auto load = [this](GENmodel* models) { return table_->DEVload(models, ckt_); };
    const int error = type() == "Inductor" ? load(ckt_->CKThead[instance_->GENmodPtr->GENmodType])
                                           : call_alone(load);
    if (error != OK) {
        throw DeviceError("ngspice cannot evaluate " + name() +
                          " at t = " + format_number(ckt_->CKTtime));
    }
}

const IFparm* StockPart::parameter(std::string_view keyword) const {
    const IFdevice& type = table_->DEVpublic;
    const std::span all(type.instanceParms, static_cast<std::size_t>(*type.numInstanceParms));
    const auto found =
        std::ranges::find_if(all, [&](const IFparm& each) { return each.keyword == keyword; });
    return found == all.end() ? nullptr : &*found;
}

std::optional<IFvalue> StockPart::ask(const IFparm* parameter, int kind) const {
    IFvalue value{};
    IFvalue selector{};
    if (parameter == nullptr || (parameter->dataType & IF_VARTYPES) != kind ||
        table_->DEVask(ckt_, instance_, parameter->id, &value, &selector) != OK) {
        return std::nullopt;
    }
    return value;
}

std::optional<double> StockPart::real(const IFparm* parameter) const {
    const std::optional<IFvalue> value = ask(parameter, IF_REAL);
    return value ? std::optional(value->rValue) : std::nullopt;
}

std::optional<int> StockPart::integer(std::string_view keyword) const {
    const std::optional<IFvalue> value = ask(parameter(keyword), IF_INTEGER);
    return value ? std::optional(value->iValue) : std::nullopt;
}

std::vector<double> StockPart::reals(std::string_view keyword) const {
    const std::optional<IFvalue> value = ask(parameter(keyword), IF_REALVEC);
    if (!value) {
        return {};
    }
    std::vector<double> values(value->v.vec.rVec, value->v.vec.rVec + value->v.numValue);
    txfree(value->v.vec.rVec);
    return values;
}

std::size_t branch_of(const CKTcircuit& ckt, std::string_view name) {
    const std::string wanted = std::string(name) + "#branch";
    for (const CKTnode* node = ckt.CKTnodes; node != nullptr; node = node->next) {
        if (node->name != nullptr && node->name == wanted) {
            return static_cast<std::size_t>(node->number);
        }
    }
    return 0;
}

OwnLoads::OwnLoads(CKTcircuit& ckt)
    : ckt_(ckt),
      mode_(ckt.CKTmode),
      order_(std::exchange(ckt.CKTorder, 1)),
      time_(ckt.CKTtime),
      weights_{ckt.CKTag[0], ckt.CKTag[1]} {
    weigh_storage(0);
}

OwnLoads::~OwnLoads() {
    ckt_.CKTmode = mode_;
    ckt_.CKTorder = order_;
    ckt_.CKTtime = time_;
    std::ranges::copy(weights_, ckt_.CKTag);
}

void OwnLoads::weigh_storage(double weight, bool initial) {
    ckt_.CKTmode = MODETRAN | (initial ? MODEINITTRAN | MODEUIC : MODEINITFLOAT);
    ckt_.CKTag[0] = weight;
    ckt_.CKTag[1] = -weight;
}

}  // namespace edgewise::xspice
