#pragma once

#include <cstdint>
#include <string_view>

#include "contract/device.hpp"

namespace edgewise {

/// The choice of the engine. It is a part, since ngspice 39 lets a code model read no variable. In
/// the circuit it does nothing.
class Solver {
public:
    enum class Engine : std::uint8_t { automatic, exact, ngspice };

    struct Parameters {
        std::string_view engine;
        bool trace;
    };

    struct Settings {
        Engine engine = Engine::automatic;
        bool trace = false;

        /// Throws DeviceError if each insists on another engine.
        void merge(const Settings& other);
    };

    struct State {};
    struct Scratch {};

    static constexpr Signals signals{.deciding_input = Signals::all};

    explicit Solver(const Parameters& parameters)
        : settings_{engine_named("engine", parameters.engine), parameters.trace} {}

    [[nodiscard]] static Engine engine_named(std::string_view parameter, std::string_view word);
    [[nodiscard]] const Settings& settings() const { return settings_; }

    static void prepare(const Run& /*run*/) {}
    static void reset(State& /*state*/, Scratch& /*scratch*/, const Ports& /*ports*/) {}
    static void bias(const State& /*state*/, Scratch& /*scratch*/, Inputs /*inputs*/,
                     Iteration& /*iteration*/, Outputs& /*outputs*/) {}
    static Finding settle(State& /*state*/, const Scratch& /*scratch*/, Inputs /*inputs*/) {
        return {};
    }
    static void gain(const Scratch& /*scratch*/, double /*omega*/, Outputs& /*outputs*/) {}
    static Wishes start(State& /*state*/, Scratch& /*scratch*/, const Start& /*start*/) {
        return {};
    }
    static Wishes restart(State& /*state*/, Scratch& /*scratch*/, const Start& /*start*/) {
        return {};
    }
    static void step(const State& /*state*/, Scratch& /*scratch*/, const Point& /*now*/,
                     Iteration& /*iteration*/, Outputs& /*outputs*/) {}
    static double review(const State& /*state*/, Scratch& /*scratch*/, const Point& /*now*/) {
        return never;
    }
    static Wishes accept(State& /*state*/, Scratch& /*scratch*/, const Point& /*now*/) {
        return {};
    }

    static Traits traits() { return {}; }
    static Equations equations(const State& /*state*/, Form /*form*/) { return {}; }
    static void enter(State& /*state*/, const Scratch& /*scratch*/, Moment& /*moment*/) {}
    static void react(State& /*state*/, Moment& /*moment*/) {}

private:
    Settings settings_;
};

}  // namespace edgewise
