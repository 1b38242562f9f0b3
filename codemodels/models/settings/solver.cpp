#include "models/settings/solver.hpp"

#include "contract/errors.hpp"

namespace edgewise {

Solver::Engine Solver::engine_named(std::string_view parameter, std::string_view word) {
    return static_cast<Engine>(choice(parameter, word, {"auto", "exact", "ngspice"}));
}

void Solver::Settings::merge(const Settings& other) {
    if (engine != Engine::automatic && other.engine != Engine::automatic &&
        engine != other.engine) {
        throw DeviceError(R"(one solver has engine="exact" and another engine="ngspice")");
    }
    engine = std::max(engine, other.engine);
    trace = trace || other.trace;
}

}  // namespace edgewise
