#pragma once

#include "contract/device.hpp"

namespace edgewise {

/// Tap k is the sum of (k + 1) (j + 1) times input j. The last pin is a conductance of 1 mS, which
/// doubles at the time `at`.
class Mixer {
public:
    struct Parameters {
        double at;
    };

    struct State {};

    struct Scratch {
        std::size_t taps = 0;
        std::size_t inputs = 0;
    };

    explicit Mixer(const Parameters& parameters) : at_(parameters.at) {}

    void prepare(const Run& run) { edge_ = run.usable(run.instant()) / 2; }

    static void reset(State& /*state*/, Scratch& scratch, const Ports& ports) {
        scratch = {ports.outputs.size() - 1, ports.inputs.size() - 1};
    }

    static void bias(const State& /*state*/, Scratch& scratch, Inputs /*inputs*/,
                     Iteration& /*iteration*/, Outputs& outputs) {
        mix(scratch, 1e-3, outputs);
    }

    static Finding settle(State& /*state*/, const Scratch& /*scratch*/, Inputs /*inputs*/) {
        return {};
    }

    static void gain(const Scratch& scratch, double /*omega*/, Outputs& outputs) {
        mix(scratch, 1e-3, outputs);
    }

    Wishes start(State& state, Scratch& scratch, const Start& start) const {
        return accept(state, scratch, start.point);
    }

    Wishes restart(State& state, Scratch& scratch, const Start& start) const {
        return accept(state, scratch, start.point);
    }

    void step(const State& /*state*/, Scratch& scratch, const Point& now, Iteration& /*iteration*/,
              Outputs& outputs) const {
        mix(scratch, now.time > at_ + edge_ / 2 ? 2e-3 : 1e-3, outputs);
    }

    static double review(const State& /*state*/, Scratch& /*scratch*/, const Point& /*now*/) {
        return never;
    }

    Wishes accept(State& /*state*/, Scratch& /*scratch*/, const Point& now) const {
        Wishes wishes;
        if (now.time < at_ - edge_ / 2) {
            wishes.expect(at_);
        } else if (now.time < at_ + 1.5 * edge_) {
            wishes.turn_corner(edge_);
        }
        return wishes;
    }

private:
    static void mix(const Scratch& size, double conductance, Outputs& outputs) {
        for (std::size_t tap = 0; tap < size.taps; ++tap) {
            outputs.set(tap, 0.0);
            for (std::size_t input = 0; input < size.inputs; ++input) {
                outputs.add_slope(tap, input, static_cast<double>((tap + 1) * (input + 1)));
            }
        }
        outputs.set(size.taps, Affine{0, conductance}, size.inputs);
    }

    double at_;
    double edge_ = 0;
};

}  // namespace edgewise
