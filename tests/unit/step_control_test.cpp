#include "stepping/step_control.hpp"

#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <vector>

#include "stepping/newton_watch.hpp"

namespace edgewise {
namespace {

using Method = Step::Method;
using State = StepControl::State;

constexpr Run run{.print_step = 1e-6,
                  .max_step = 1e-6,
                  .stop_time = 100e-6,
                  .reltol = 1e-3,
                  .vntol = 1e-6,
                  .abstol = 1e-12};
constexpr double usual = run.max_step;
constexpr double jump = 0.45e-12;

/// A simulator whose error control lets every step double.
struct Host {
    StepControl control;
    double time = 10 * usual;
    double step = usual;
    double breakpoint = run.stop_time;

    explicit Host(const CircuitTraits& traits = {}) : control(run, traits, 1e-16) { accept(); }

    Step accept(const Wishes& wishes = {}, const ResponseGauge::Reading& seen = {}) {
        time += step;
        const Step next = control.plan({time, step, 2 * step, false, breakpoint, seen}, wishes);
        step = next.reason == Reason::host ? std::min(2 * step, usual) : next.length;
        return next;
    }

    /// Up to the end of an ideal edge.
    Step switch_over() {
        accept({.due = time + step + jump, .corner = true, .edge = jump});
        return accept({.corner = true, .edge = jump});
    }

    /// Newton has failed on the present step.
    Step fail() { return control.begin(step / 8, step); }
};

TEST(StepControl, SaysNothingWhileNoDeviceHasAWish) {
    Host host;
    for (const bool at_breakpoint : {false, true}) {
        for (const double step : {1e-15, 1e-9, usual}) {
            EXPECT_EQ(host.control
                          .plan({20 * usual, step, 2 * step, at_breakpoint, run.stop_time, {}},
                                {.due = 50 * usual})
                          .reason,
                      Reason::host);
        }
    }
    EXPECT_EQ(host.control.judge(usual, never, 0, true).reason, Reason::host);
    EXPECT_EQ(host.control.begin(1e-16, 8e-16).reason, Reason::host);
    EXPECT_FALSE(host.control.has_steered());
}

TEST(StepControl, LandsOnAnEventAndThenResumesTheUsualStep) {
    Host host;
    const Step landing = host.accept({.due = host.time + 1.25 * usual});
    EXPECT_NEAR(landing.length, usual / 4, 1e-18);
    EXPECT_TRUE(landing.reason == Reason::event && landing.method == Method::host);
    EXPECT_EQ(host.accept().length, usual);
    EXPECT_EQ(host.accept().reason, Reason::host);
}

TEST(StepControl, AShortStepToAnEventExtendsTheOneBefore) {
    Host host;
    EXPECT_EQ(host.accept({.longest_step = jump}).method, Method::extended);
    EXPECT_EQ(host.control.give_up(jump).method, Method::euler);
}

TEST(StepControl, AfterAJumpDampsLeapsAndLetsGo) {
    Host host;
    const Step settling = host.switch_over();
    EXPECT_TRUE(settling.method == Method::unchecked && settling.length == jump);
    const Step damping = host.accept();
    EXPECT_TRUE(damping.reason == Reason::damping && damping.length <= 1e-3 * usual);
    const Step leap = host.accept();
    EXPECT_TRUE(leap.method == Method::host && host.control.is_leap(leap.length));
    EXPECT_TRUE(leap.length > usual / 20 && leap.length <= usual / 8);
    for (int count = 0; count < 5; ++count) {
        host.accept();
    }
    EXPECT_EQ(host.control.state(), State::free);
}

TEST(StepControl, SeesADecayOutInEqualSteps) {
    Host host;
    host.switch_over();
    for (int count = 0; count < 10; ++count) {
        EXPECT_EQ(host.accept({}, {.decays = true}).length, jump);
    }
    EXPECT_EQ(host.control.state(), State::edge);
    EXPECT_LE(host.accept({}, {.bend = 0.4}).length, 2 * jump);
}

TEST(StepControl, ShortensALeapThatIsBentOrSlowToSolve) {
    Host host;
    EXPECT_EQ(host.control.give_up(usual).reason, Reason::host);
    host.switch_over();
    host.accept();
    const double leap = host.accept().length;
    EXPECT_EQ(host.control.judge(leap, never, 0.9, true).reason, Reason::host);
    EXPECT_EQ(StepControl(host.control).give_up(leap).length, leap / 8);
    EXPECT_LT(host.control.judge(leap, never, 10, true).length, leap / 10);
}

TEST(StepControl, KeepsALongStepOnlyIfItTurnsARunawayRound) {
    for (const bool returns : {false, true}) {
        Host host;
        host.switch_over();
        host.step = host.accept({}, {.runaway = 1, .time_constant = jump}).length;
        ASSERT_TRUE(host.control.is_probe());
        const Step retry = host.control.judge(host.step, never, 0, returns);
        EXPECT_EQ(retry.length, returns ? never : jump);
    }
}

TEST(StepControl, BesideALineStepsOnlyDoubleAndAllAreChecked) {
    Host host({.has_lines = true, .needs_doubling = true});
    const Step first = host.switch_over();
    EXPECT_TRUE(first.method == Method::euler && first.length <= jump);
    while (host.step < usual) {
        const double before = host.step;
        EXPECT_NE(host.accept().method, Method::unchecked);
        EXPECT_LE(host.step, 2 * before);
    }
}

TEST(StepControl, WhereNothingIsStoredAnEdgeCostsOnlyItsOwnStep) {
    Host host({.integrates = false});
    EXPECT_EQ(host.switch_over().length, usual);
}

TEST(StepControl, NeverEndsAStepJustShortOfASourcesCorner) {
    Host host;
    host.breakpoint = host.time + 1.5 * usual;
    EXPECT_GT(host.accept({.due = host.breakpoint - 1e-17}).length, usual / 2);
}

TEST(StepControl, LengthensAStepThatIsTooShortToSolveAndLetsTheLimitSinkAgain) {
    Host host;
    host.switch_over();
    Step longer;
    for (int failures = 0; failures < 3; ++failures) {
        longer = host.fail();
    }
    ASSERT_EQ(longer.reason, Reason::minimum);
    EXPECT_TRUE(longer.length > jump && host.control.run().shortest_step() == longer.length);
    host.step = longer.length;
    while (host.time < 60 * usual) {
        host.accept();
    }
    EXPECT_EQ(host.control.run().shortest_step(), run.finest_step());
}

TEST(StepControl, TakesOverOnceWhenNgspiceIsAboutToGiveUp) {
    Host host;
    const Step step = host.control.rescue();
    EXPECT_TRUE(step.length == run.instant() && step.method == Method::unchecked);
    EXPECT_EQ(host.control.rescue().reason, Reason::host);
}

constexpr std::array<std::size_t, 1> one_voltage{1};

TEST(ResponseGauge, SeesAMillivoltDecayOnAnyBias) {
    for (const double bias : {0.0, 12.0}) {
        const auto at = [&](double time) {
            return std::array{0.0, bias - 1e-3 * std::expm1(-time / usual)};
        };
        ResponseGauge gauge(run, one_voltage, {false, false}, at(0));
        gauge.accept(at(1e-3 * usual), 1e-3 * usual, 0, false);
        EXPECT_LT(gauge.bend(at(0.05 * usual), 0.05 * usual), 1);
        EXPECT_GT(gauge.bend(at(usual), usual), 1);
    }
}

TEST(ResponseGauge, TellsAnUnstablePoleFromAPowerOfTimeAndFromAPulse) {
    const auto gauged = [](auto volts) {
        ResponseGauge gauge(run, one_voltage, {false, false}, std::array{0.0, volts(0)});
        ResponseGauge::Reading reading;
        for (int count = 1; count <= 20; ++count) {
            reading = gauge.accept(std::array{0.0, volts(count)}, jump, 0, false);
        }
        return std::pair(gauge, reading);
    };
    EXPECT_FALSE(gauged([](int count) { return 1e-3 * count * count; }).second.runaway);
    const auto [gauge, reading] = gauged([](int count) { return std::exp(count / 2.0 - 10); });
    EXPECT_EQ(reading.runaway, 1);
    EXPECT_NEAR(reading.time_constant, 2 * jump, 1e-3 * jump);
    EXPECT_TRUE(gauge.returns(std::array{0.0, -1.0 / 7}));
    EXPECT_FALSE(gauge.returns(std::array{0.0, 0.0}));
}

TEST(NewtonWatch, ExcusesCurrentsOnlyWhileTheVoltagesRest) {
    NewtonWatch watch(one_voltage);
    int index = 0;
    for (; index < 10; ++index) {
        watch.observe(run, std::array{0.0, 400 - 0.026 * index, 1e-6 * (index % 2)}, index);
        EXPECT_TRUE(watch.creeps() && !watch.noise());
    }
    for (; index < 14; ++index) {
        watch.observe(run, std::array{0.0, 399.0, 1e-6 * (index % 2)}, index);
    }
    EXPECT_DOUBLE_EQ(watch.noise().value_or(NewtonWatch::Noise{}).current, 2e-6);
}

}  // namespace
}  // namespace edgewise
