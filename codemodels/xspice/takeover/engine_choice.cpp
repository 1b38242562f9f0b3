#include "xspice/takeover/engine_choice.hpp"

#include <cstdlib>

#include "xspice/takeover/front_end.hpp"

namespace edgewise::xspice {
namespace {

using Engine = Solver::Engine;

Solver::Settings settings_of(const Banks& banks) {
    Solver::Settings all;
    for (const std::unique_ptr<Bank>& bank : banks) {
        all.merge(bank->solver_settings());
    }
    // NOLINTNEXTLINE(concurrency-mt-unsafe): ngspice reads its own variables in the same way.
    const char* wanted = std::getenv("EDGEWISE_ENGINE");
    if (all.engine == Engine::automatic && wanted != nullptr && *wanted != 0) {
        all.engine = Solver::engine_named("EDGEWISE_ENGINE", wanted);
    }
    return all;
}

/// Just long enough not to be taken for the time 0.
double decoy_stop_time(const CKTcircuit& ckt) {
    return 3 * ckt.CKTminBreak;
}

}  // namespace

EngineChoice::EngineChoice(CKTcircuit& ckt, const Banks& banks)
    : ckt_(ckt), banks_(banks), settings_(settings_of(banks)) {
    try {
        if (settings_.engine == Engine::ngspice) {
            refuse("it is asked for");
        } else {
            check_kinds(ckt, banks);
        }
    } catch (const Obstacle& obstacle) {
        refuse(obstacle.what());
    }
    if (!obstacle_ || asks_for_orbit(banks)) {
        front_end::challenge();
    }
}

/// An application that has called ngSpice_Init_Sync wants a say in every step, and nothing tells us
/// so. But only then does libngspice cut a step that passes the stop time, without a breakpoint.
void EngineChoice::accept_start() {
    if (!is_made_ && (ckt_.CKTmode & MODEINITTRAN) != 0) {
        orbit_ = OrbitOrder::read(ckt_, banks_);
    }
    if (!obstacle_ && !is_made_ && banks_.front()->type().shared_host &&
        (ckt_.CKTmode & MODEINITTRAN) != 0) {
        stop_time_ = std::exchange(ckt_.CKTfinalTime, decoy_stop_time(ckt_));
        first_step_ = std::min(ckt_.CKTdelta, 0.1 * ckt_.CKTbreaks[1]) / 10;
    }
}

void EngineChoice::begin_load() {
    const std::optional<double> stop_time = std::exchange(stop_time_, std::nullopt);
    if (!stop_time || ckt_.CKTfinalTime != decoy_stop_time(ckt_)) {
        return;
    }
    const bool was_cut = ckt_.CKTtime > 0 && ckt_.CKTtime < ckt_.CKTfinalTime;
    ckt_.CKTfinalTime = *stop_time;
    if (ckt_.CKTtime > 0) {
        retry_ = was_cut ? first_step_ : ckt_.CKTdelta;
    }
    if (was_cut) {
        refuse("the application synchronises the steps");
    }
}

std::unique_ptr<ExactTransient> EngineChoice::make() {
    is_made_ = true;
    const bool insists = settings_.engine == Engine::exact;
    try {
        if (!obstacle_) {
            retry_ = ckt_.CKTdelta;
            auto transient = std::make_unique<ExactTransient>(ckt_, banks_, insists, orbit_);
            trace("the exact engine solves this transient, since every part is piecewise linear (" +
                  transient->size() + ").");
            retry_.reset();
            return transient;
        }
    } catch (const Obstacle& obstacle) {
        refuse(obstacle.what());
    }
    if (insists) {
        throw DeviceError("the exact engine cannot solve this transient, since " + *obstacle_ +
                          ". With solver(engine=\"auto\"), ngspice's integrator would.");
    }
    trace("ngspice's integrator solves this transient, since " + *obstacle_ + ".");
    return nullptr;
}

void EngineChoice::trace(const std::string& text) const {
    if (settings_.trace) {
        report(ckt_, banks_.front()->type(), "Note", text);
    }
}

}  // namespace edgewise::xspice
