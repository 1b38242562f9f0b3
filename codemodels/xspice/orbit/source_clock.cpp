#include "xspice/orbit/source_clock.hpp"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "xspice/survey.hpp"
#include "xspice/takeover/stock_part.hpp"

namespace edgewise::xspice {
namespace {

constexpr std::array<std::string_view, 3> type_names{"Vsource", "Isource", "ASRC"};

struct Originals {
    int (*load)(GENmodel*, CKTcircuit*) = nullptr;
    int (*accept)(CKTcircuit*, GENmodel*) = nullptr;
    int (*test)(GENmodel*, CKTcircuit*) = nullptr;
};

struct Registry {
    std::array<Originals, type_names.size()> originals;
    std::vector<SourceClock*> clocks;
};

/// It is never destroyed, since the circuits that own the clocks may outlive it at the exit.
Registry& registry() {
    static auto* const instance = new Registry;
    return *instance;
}

SourceClock* clock_of(const CKTcircuit* ckt) {
    const auto found = std::ranges::find_if(
        registry().clocks, [&](const SourceClock* clock) { return clock->serves(ckt); });
    return found == registry().clocks.end() ? nullptr : *found;
}

/// The test for convergence evaluates a B source again, and must see the same time as its load.
template <std::size_t Type, auto Entry>
int evaluate(GENmodel* models, CKTcircuit* ckt) {
    SourceClock* clock = clock_of(ckt);
    const auto original = registry().originals[Type].*Entry;
    return clock == nullptr ? original(models, ckt) : clock->load(models, original);
}

template <std::size_t Type>
int accept(CKTcircuit* ckt, GENmodel* models) {
    SourceClock* clock = clock_of(ckt);
    const auto original = registry().originals[Type].accept;
    return clock == nullptr ? original(ckt, models) : clock->accept(models, original);
}

template <std::size_t Type>
void stand_before(const IFdevice& type) {
    // The simulator's list points at the first member of each type's table.
    auto& table = *reinterpret_cast<SPICEdev*>(const_cast<IFdevice*>(&type));
    constexpr auto load = evaluate<Type, &Originals::load>;
    constexpr auto test = evaluate<Type, &Originals::test>;
    if (type.name == type_names[Type] && table.DEVload != load) {
        registry().originals[Type] = {std::exchange(table.DEVload, load), table.DEVaccept,
                                      table.DEVconvTest};
        table.DEVconvTest = table.DEVconvTest == nullptr ? nullptr : test;
        table.DEVaccept = table.DEVaccept == nullptr ? nullptr : accept<Type>;
    }
}

}  // namespace

SourceClock::SourceClock(CKTcircuit& ckt, double stop_time)
    : ckt_(ckt), job_(ckt.CKTcurJob), stop_time_(stop_time) {
    for_each_instance(ckt, {}, [](const IFdevice& type, GENinstance& /*instance*/) {
        stand_before<0>(type);
        stand_before<1>(type);
        stand_before<2>(type);
    });
    registry().clocks.push_back(this);
}

SourceClock::~SourceClock() {
    std::erase(registry().clocks, this);
}

/// `call` gets a list of models, and whether its one instance is held.
template <typename Call>
int SourceClock::pass_on(GENmodel* models, Call call) noexcept {
    const double time = ckt_.CKTtime;
    if (ckt_.CKTcurJob != job_ || (ckt_.CKTmode & MODETRAN) == 0 || time == 0) {
        return call(models, false);
    }
    const double final_time = std::exchange(ckt_.CKTfinalTime, stop_time_);
    int error = OK;
    for (GENmodel* model = models; model != nullptr; model = model->GENnextModel) {
        for (GENinstance* each = model->GENinstances; each != nullptr && error == OK;
             each = each->GENnextInstance) {
            const auto held = held_.find(each);
            const bool is_held = held != held_.end();
            ckt_.CKTtime = !is_held ? time : (lead_ ? time - *lead_ : held->second);
            error = StockPart(ckt_, *each).call_alone([&](GENmodel* own) {
                return call(own, is_held);
            });
        }
    }
    ckt_.CKTtime = time;
    ckt_.CKTfinalTime = final_time;
    return error;
}

int SourceClock::load(GENmodel* models, int (*original)(GENmodel*, CKTcircuit*)) noexcept {
    return pass_on(models, [&](GENmodel* own, bool /*is_held*/) { return original(own, &ckt_); });
}

int SourceClock::accept(GENmodel* models, int (*original)(CKTcircuit*, GENmodel*)) noexcept {
    return pass_on(
        models, [&](GENmodel* own, bool is_held) { return is_held ? OK : original(&ckt_, own); });
}

}  // namespace edgewise::xspice
