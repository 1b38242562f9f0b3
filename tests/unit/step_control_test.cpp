#include "stepping/step_control.hpp"

#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <vector>

#include "stepping/first_solution.hpp"
#include "stepping/newton_watch.hpp"

namespace edgewise {
namespace {

using Memory = StepControl::Memory;
using Phase = StepControl::Phase;

constexpr Run run{.print_step = 1,
                  .max_step = 1,
                  .stop_time = 100,
                  .reltol = 1e-3,
                  .vntol = 1e-6,
                  .abstol = 1e-12};
constexpr double jump = 0.45e-6;

/// A simulator whose error control lets every step double.
struct Host {
    StepControl control;
    double time = 0;
    double step = 1;
    double breakpoint = 100;
    double strict = 10;  ///< The excess of every step.

    explicit Host(Memory memory = Memory::charges) : control(run, memory, 1e-10) { accept(); }

    StepControl::Plan accept(const Wishes& wishes = {}, double bend = 0) {
        time += step;
        StepControl::Accepted point{time, step, 2 * step, true, false, breakpoint};
        if (control.watches_bends()) {
            point.bend = {bend, 0, strict};
        }
        const StepControl::Plan plan = control.plan(point, wishes);
        step = std::min(plan.step == never ? 2 * step : plan.step, run.max_step);
        return plan;
    }

    /// Up to the end of an ideal edge.
    StepControl::Plan switch_over() {
        accept({.due = time + step + jump, .corner = true, .edge = jump});
        return accept({.corner = true, .edge = jump});
    }
};

TEST(StepControl, SaysNothingWhileNoDeviceHasAWish) {
    Host host;
    for (const bool at_breakpoint : {false, true}) {
        for (const double step : {1e-9, 1e-3, 1.0}) {
            const StepControl::Plan plan =
                host.control.plan({5, step, 2 * step, true, at_breakpoint, 100}, {.due = 50});
            EXPECT_EQ(plan.step, never);
            EXPECT_FALSE(plan.euler || plan.unchecked);
        }
    }
    EXPECT_EQ(host.control.judge(1, never, {}).step, never);
    EXPECT_EQ(host.control.recover(1e-9).step, never);
    EXPECT_FALSE(host.control.has_steered());
}

TEST(StepControl, LandsOnAnEventAndThenResumesTheUsualStep) {
    Host host;
    EXPECT_DOUBLE_EQ(host.accept({.due = 2.25}).step, 0.25);
    EXPECT_EQ(host.accept().step, 1);
    EXPECT_EQ(host.accept().step, never);
    EXPECT_EQ(host.control.phase(), Phase::free);
}

TEST(StepControl, AfterAJumpSettlesLeapsClimbsAndLetsGo) {
    Host host;
    const StepControl::Plan settling = host.switch_over();
    EXPECT_TRUE(settling.euler && settling.unchecked && settling.step <= run.instant());
    const StepControl::Plan leap = host.accept();
    EXPECT_FALSE(leap.euler || leap.unchecked);
    EXPECT_TRUE(leap.step > 0.05 && leap.step <= 0.125 && host.control.leaps(leap.step));
    for (int rung = 0; rung < 3; ++rung) {
        const double before = host.step;
        host.accept();
        EXPECT_TRUE(host.step > before && host.step <= 2 * before);
        EXPECT_EQ(host.control.phase(), Phase::climbing);
    }
    host.accept();
    host.accept();
    EXPECT_EQ(host.control.phase(), Phase::free);
}

TEST(StepControl, SkipsTheRungsWhereAllIsStraightAndFallsBackIfItIsNot) {
    Host host;
    host.strict = 1e-6;
    host.switch_over();
    const double rung = host.accept().step;
    EXPECT_EQ(host.accept().step, run.max_step);
    EXPECT_TRUE(host.control.leaps(run.max_step));
    EXPECT_EQ(host.control.judge(run.max_step, never, {.strict = 0.9}).step, never);
    EXPECT_DOUBLE_EQ(host.control.judge(run.max_step, never, {.strict = 1.1}).step, 2 * rung);
}

TEST(StepControl, KeepsTheRungsBesideANonlinearPart) {
    Host host;
    host.control.keep_rungs();
    host.strict = 1e-6;
    host.switch_over();
    const double rung = host.accept().step;
    host.accept();
    EXPECT_DOUBLE_EQ(host.step, 2 * rung);
}

TEST(StepControl, LiftsAStepOutOfTheFastBandUntilAVoltageMovesInIt) {
    Host host;
    host.switch_over();
    host.accept();
    EXPECT_EQ(host.control.lift(1e-12).step, never);
    host.control.avoid_fast_band();
    const StepControl::Plan lifted = host.control.lift(1e-12);
    EXPECT_TRUE(lifted.step == 100e-12 && lifted.unchecked && host.control.fast_band().is_lifted());
    EXPECT_EQ(host.control.judge_lift(run.reltol / 2), never);
    host.accept();
    EXPECT_EQ(host.control.lift(2e-12).step, 100e-12);
    EXPECT_EQ(host.control.judge_lift(2 * run.reltol), 2e-12);
    host.accept();
    EXPECT_EQ(host.control.lift(2e-12).step, never);
}

TEST(StepControl, AQuietCornerCostsNoRestart) {
    Host host;
    const StepControl::Plan plan = host.accept({.quiet_corner = true});
    EXPECT_TRUE(!plan.euler && !plan.unchecked && plan.step == run.max_step / 4);
    EXPECT_TRUE(host.control.after_corner() && !host.control.after_break());
}

TEST(StepControl, DoesNotRepeatALeapThatNewtonFailedOn) {
    Host host;
    host.switch_over();
    const Wishes crossing_ahead{.foreseen = host.time + 0.9};
    const double leap = host.accept(crossing_ahead).step;
    EXPECT_EQ(host.control.recover(leap).step, never);
    host.step = leap / 1000;
    EXPECT_LE(host.accept(crossing_ahead).step, leap / 8);
}

TEST(StepControl, GivesUpOnlyLeapsIfNewtonIsSlow) {
    Host host;
    EXPECT_EQ(host.control.give_up_leap(host.step), never);
    host.switch_over();
    const double leap = host.accept().step;
    EXPECT_EQ(host.control.give_up_leap(leap), leap / 8);
    EXPECT_EQ(host.control.give_up_leap(jump), never);
}

TEST(StepControl, ABentLeapIsCleansedAndThenShortened) {
    Host host;
    host.switch_over();
    const double leap = host.accept().step;
    const StepControl::Plan cleansing = host.control.judge(leap, never, {.current = 2});
    EXPECT_TRUE(cleansing.euler && cleansing.step <= 1e-3);
    host.step = cleansing.step;
    EXPECT_EQ(host.accept().step, leap);
    EXPECT_EQ(host.control.judge(leap, never, {.current = 2}).step, never);
    host.step = host.control.judge(leap, never, {.voltage = 10}).step;
    EXPECT_LT(host.step, leap / 10);
    const double taken = host.step;
    EXPECT_DOUBLE_EQ(host.accept({}, 2).step, 1.4 * taken);
}

TEST(StepControl, BesideALineStepsOnlyDoubleAndAllAreChecked) {
    Host host(Memory::lines);
    const StepControl::Plan first = host.switch_over();
    EXPECT_TRUE(first.euler && !first.unchecked && first.step <= jump);
    while (host.step < 1) {
        const double before = host.step;
        host.accept();
        EXPECT_LE(host.step, 2 * before);
    }
}

TEST(StepControl, WithoutMemoryAnEdgeCostsOnlyItsOwnStep) {
    Host host(Memory::none);
    EXPECT_EQ(host.switch_over().step, 1);
}

TEST(StepControl, NeverEndsAStepJustShortOfASourcesCorner) {
    Host host;
    host.breakpoint = 2.5;
    EXPECT_GT(host.accept({.due = 2.5 - 1e-11}).step, 0.5);
}

TEST(StepControl, LengthensAStepThatIsTooShortToSolveAndKeepsTheErrorControlOn) {
    Host host;
    host.accept({.longest_step = jump});
    while (host.step < 1e-4) {
        host.step = host.control.recover(host.step).step;
    }
    EXPECT_EQ(host.control.run().shortest_step(), host.step);
    const double edge = host.step;
    const StepControl::Plan plan =
        host.accept({.due = host.time + 2 * edge, .corner = true, .edge = edge});
    EXPECT_TRUE(plan.step >= edge && !plan.unchecked);
    while (host.time < 40) {
        host.accept();
    }
    EXPECT_EQ(host.control.run().shortest_step(), run.finest_step());
}

TEST(StepControl, LeavesAFailureToNgspiceIfNoLongerStepHelps) {
    Host host;
    host.accept({.longest_step = jump});
    int attempts = 0;
    for (double step = jump; step != never; ++attempts) {
        step = host.control.recover(step).step;
    }
    EXPECT_LT(attempts, 15);
    EXPECT_EQ(host.control.recover(1e-9).step, never);
    EXPECT_EQ(host.control.run().solvable_step, 0);
}

TEST(StepControl, InsistsOnceOnTheShortestSolvableStepIfTheErrorControlUndercutsIt) {
    Host host;
    host.accept({.longest_step = jump});
    const double limit = host.control.recover(jump).step;
    ASSERT_GT(limit, jump);
    EXPECT_EQ(host.control.judge(limit, never, {}).step, never);
    const StepControl::Plan first = host.control.recover(limit / 3);
    EXPECT_TRUE(first.step == limit && first.unchecked);
    EXPECT_EQ(host.control.judge(limit, never, {}).step, never);
    const StepControl::Plan second = host.control.recover(limit / 3);
    EXPECT_TRUE(second.step > limit && !second.unchecked);
}

TEST(StepControl, OutrunsTheErrorControlOnlySoonAfterACornerAndNotForEver) {
    Host host;
    EXPECT_EQ(host.control.outrun().step, never);
    host.switch_over();
    int count = 0;
    for (StepControl::Plan plan; (plan = host.control.outrun()).step != never; ++count) {
        ASSERT_TRUE(plan.unchecked && plan.step == run.finest_step() && count < 10000);
    }
    EXPECT_GT(count, 0);
}

TEST(StepControl, TakesOverOnceWhenNgspiceIsAboutToGiveUp) {
    Host host;
    const StepControl::Plan plan = host.control.rescue();
    EXPECT_TRUE(plan.step == run.instant() && plan.unchecked && host.control.has_steered());
    EXPECT_EQ(host.control.rescue().step, never);
}

constexpr std::array<std::size_t, 1> first_is_a_voltage{0};

TEST(BendGauge, SeesAMillivoltDecayOnAnyBias) {
    for (const double bias : {0.0, 400.0}) {
        const auto at = [&](double time) {
            return std::array{0.0, bias - 1e-3 * std::expm1(-time)};
        };
        BendGauge gauge(run, std::array<std::size_t, 1>{1}, {false, false}, at(0));
        gauge.accept(at(1e-5), 1e-5, 0, false);
        EXPECT_LT(gauge.excess(at(0.05), 0.05, 0).voltage, 1);
        EXPECT_GT(gauge.excess(at(0.3), 0.3, 0).voltage, 1);
    }
}

TEST(BendGauge, TakesOnlyTheBendsOfUsualStepsForAnExcuse) {
    const auto excess_after = [](double share) {
        BendGauge gauge(run, std::array<std::size_t, 1>{1}, {false, false}, std::array{0.0, 0.0});
        for (const double volts : {0.0, 1.0, 1.0}) {
            gauge.accept(std::array{0.0, volts}, share, share, true);
        }
        return gauge.excess(std::array{0.0, 1.1}, share, 0).voltage;
    };
    EXPECT_LT(excess_after(0.5), 1);
    EXPECT_GT(excess_after(1e-3), 1);
}

TEST(BendGauge, ForgetsABendThatLongerStepsDoNotShow) {
    const auto excess_after_steps_of = [](double step) {
        BendGauge gauge(run, std::array<std::size_t, 1>{1}, {false, false}, std::array{0.0, 0.0});
        for (const double volts : {0.0, 1.0, 1.0}) {
            gauge.accept(std::array{0.0, volts}, 0.02, 0.02, true);
        }
        gauge.accept(std::array{0.0, 1.0}, step, step, true);
        gauge.accept(std::array{0.0, 1.0}, step, step, true);
        return gauge.excess(std::array{0.0, 1.1}, step, 0).voltage;
    };
    EXPECT_LT(excess_after_steps_of(0.04), 1);
    EXPECT_GT(excess_after_steps_of(0.08), 1);
}

TEST(FirstSolution, IsTrustedUntilItHasOnceBeenWrong) {
    FirstSolution first(std::array<std::size_t, 1>{1}, 2);
    const auto iterates_again = [&] {
        Iteration iteration{.index = 1, .delicate = true};
        first.consider(iteration, true);
        return iteration.unsettled;
    };
    const std::array solution{0.0, 1.0};
    EXPECT_FALSE(iterates_again());
    EXPECT_TRUE(first.holds(solution, solution, 0));
    EXPECT_FALSE(iterates_again());
    EXPECT_FALSE(first.holds(solution, std::array{0.0, 1 + 1e-9}, 0));
    EXPECT_TRUE(iterates_again());
}

TEST(NewtonWatch, ExcusesCurrentsOnlyWhileTheVoltagesRest) {
    NewtonWatch watch(first_is_a_voltage, 1e-6);
    for (int iteration = 0; iteration < 10; ++iteration) {
        watch.observe(std::array{400 - 0.026 * iteration, 1e-6 * (iteration % 2)});
        EXPECT_FALSE(watch.noise());
    }
    for (int iteration = 0; iteration < 4; ++iteration) {
        watch.observe(std::array{399.0, 1e-6 * (iteration % 2)});
    }
    EXPECT_DOUBLE_EQ(watch.noise().value_or(NewtonWatch::Noise{}).current, 2e-6);
}

}  // namespace
}  // namespace edgewise
