#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <cstdlib>
#include <new>

#include "contract/errors.hpp"
#include "models/comparators/comparator.hpp"
#include "models/comparators/hyst_comparator.hpp"
#include "models/comparators/tanh_hyst.hpp"
#include "models/filters/laplace.hpp"
#include "models/logic/flip_flop.hpp"
#include "models/logic/oscillator.hpp"
#include "models/logic/sample_hold.hpp"
#include "models/power/ideal_diode.hpp"
#include "models/power/ideal_switch.hpp"

namespace {
int allocations = 0;
}  // namespace

// Counts C++ allocations. The pair is kept out of line, so that the compiler sees them match.
[[gnu::noinline]] void* operator new(std::size_t size) {
    ++allocations;
    if (void* memory = std::malloc(size)) {
        return memory;
    }
    throw std::bad_alloc();
}

[[gnu::noinline]] void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
    ++allocations;
    return std::malloc(size);
}

[[gnu::noinline]] void operator delete(void* memory) noexcept {
    std::free(memory);
}

[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size*/) noexcept {
    std::free(memory);
}

namespace edgewise {
namespace {

constexpr Run run{.print_step = 1,
                  .max_step = 1,
                  .stop_time = 100,
                  .reltol = 1e-3,
                  .vntol = 1e-6,
                  .abstol = 1e-12};

/// One instance, driven by hand.
template <typename Device>
struct Bench {
    Device device;
    Device::State state;
    Device::Scratch scratch;
    Outputs outputs{2};
    std::array<double, 2> inputs{};

    Bench(const Device::Parameters& parameters, double input) : device(parameters) {
        device.reset(state, scratch, {{{}, {}}, {{}, {}}});
        Relaxation relaxation;
        for (Iteration iteration{0, &relaxation, true}; iteration.index < 3; ++iteration.index) {
            outputs.clear_slopes();
            device.bias(state, scratch, point(0, input).inputs, iteration, outputs);
        }
        const double solved = output().at(input);
        device.prepare(run);
        device.start(state, scratch, {point(0, input), {&solved, 1}});
    }

    Point point(double time, double input) {
        inputs[0] = input;
        return {time, inputs};
    }

    [[nodiscard]] Affine output() const {
        return {outputs.offset(0), outputs.slopes().empty() ? 0 : outputs.slopes()[0].value.real()};
    }

    Affine attempt(double time, double input) {
        for (Iteration iteration; iteration.index < 2; ++iteration.index) {
            outputs.clear_slopes();
            device.step(state, scratch, point(time, input), iteration, outputs);
        }
        return output();
    }

    double review(double time, double input) {
        attempt(time, input);
        return device.review(state, scratch, point(time, input));
    }

    Wishes accept(double time, double input) {
        attempt(time, input);
        return device.accept(state, scratch, point(time, input));
    }
};

const HystComparator::Parameters band{.g_high = 1, .g_low = 0, .h = 1, .delta_tmin = 1e-3};

Laplace::Parameters filter(std::vector<double> denominator) {
    return {.den = std::move(denominator),
            .order = "ascending",
            .gain = 1,
            .method = "exact",
            .interp = "ramped"};
}

TEST(HystComparator, ATrialPastTheThresholdIsRetriedJustShortOfItAndLeavesNoTrace) {
    Bench<HystComparator> bench(band, 0);
    EXPECT_NEAR(bench.review(1, 1), 0.5 - 0.2e-3, 1e-12);
    EXPECT_EQ(bench.attempt(1, 1).offset, 0);
    EXPECT_EQ(bench.state.level, Level::low);
}

TEST(HystComparator, AnAcceptedCrossingStartsAnEdgeWithinTheTolerance) {
    Bench<HystComparator> bench(band, 0);
    bench.accept(0.4998, 0.4998);
    EXPECT_EQ(bench.review(0.5002, 0.5002), never);
    const Wishes wishes = bench.accept(0.5002, 0.5002);
    EXPECT_LE(wishes.due, 0.5002 + 0.5e-3);
    EXPECT_TRUE(wishes.corner);
    EXPECT_EQ(bench.attempt(wishes.due, 0).offset, 1);
}

TEST(HystComparator, AnInstanceTakesWellUnderTwoKilobytes) {
    EXPECT_LT(sizeof(HystComparator::State) + sizeof(HystComparator::Scratch), 512U);
}

template <typename Device, typename State = Device::State, typename Scratch = Device::Scratch>
constexpr std::size_t instance_size = sizeof(State) + sizeof(Scratch);

TEST(Devices, AnInstanceOfAnyTakesUnderTwoKilobytesWithItsWiring) {
    constexpr std::size_t wiring = 512;
    constexpr std::size_t logic_input = sizeof(Threshold::State) + sizeof(CrossingSearch);
    for (const std::size_t size :
         {instance_size<FlipFlop> + 4 * logic_input, instance_size<SampleHold>,
          instance_size<Oscillator>, instance_size<IdealSwitch>, instance_size<IdealDiode>,
          instance_size<Laplace>}) {
        EXPECT_LT(size + wiring, 2048U);
    }
}

TEST(Comparator, RefusesAnUnknownInterpolation) {
    EXPECT_THROW(Comparator({.interp = "smooth"}), DeviceError);
}

TEST(TanhHyst, OnlyAnAcceptedPointChangesTheCurve) {
    Bench<TanhHyst> bench({.vdown = -1, .vup = 1, .voutmin = -1, .voutmax = 1, .gain = 0.1}, 0);
    EXPECT_LT(bench.review(1, 9), 1);
    EXPECT_NEAR(bench.attempt(0.5, 0).at(0), -1, 1e-8);
    bench.accept(1, 9);
    bench.accept(2, 0.5);
    EXPECT_NEAR(bench.attempt(3, 0).at(0), 1, 1e-8);
}

TEST(TanhHyst, GivesNewtonTheTrueDerivative) {
    for (const bool as_published : {false, true}) {
        Bench<TanhHyst> bench({-1, 1, -2, 3, 1.5, as_published}, 1.4);
        const double rise =
            bench.attempt(1, 1.5 + 1e-6).at(1.5 + 1e-6) - bench.attempt(1, 1.5).at(1.5);
        EXPECT_NEAR(bench.attempt(1, 1.5).slope, rise / 1e-6, 1e-5);
    }
}

TEST(Laplace, GivesNewtonTheTrueDerivativeOfTheStep) {
    Bench<Laplace> bench(filter({1, 1}), 0);
    // The response of 1 / (1 + s) to a ramp that reaches 1 at t = 0.5.
    EXPECT_NEAR(bench.attempt(0.5, 0).slope, (0.5 - 1 + std::exp(-0.5)) / 0.5, 1e-15);
}

TEST(Laplace, AllocatesNothingWhileStepping) {
    Bench<Laplace> bench(filter({1, 5, 13, 22, 26, 22, 13, 5, 1}), 0);
    const int before = allocations;
    for (int k = 1; k < 100; ++k) {
        const double time = 0.01 * k * k;  // Every step has a new length.
        static_cast<void>(bench.review(time, std::sin(time)));
        bench.accept(time, std::sin(time));
    }
    EXPECT_EQ(allocations, before);
}

}  // namespace
}  // namespace edgewise
