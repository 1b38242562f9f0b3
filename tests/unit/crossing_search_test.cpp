#include "numerics/crossing_search.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <random>

namespace edgewise {
namespace {

using Signal = std::function<double(double)>;

struct Bracket {
    double before = never;
    double after = never;
    int trials = 0;  ///< Beyond those of the plain grid.
};

/// Steps along a signal as a simulator would, up to its first crossing of zero.
Bracket locate(const Signal& signal, double step, double tolerance, double stop) {
    const Boundary boundary{{1, 0}};
    Trace trace;
    trace.restart({0, {signal(0), 0}});
    CrossingSearch search;
    int trials = 0;
    for (double next = step; trace.time() < stop && trials < 10000; ++trials) {
        const Sample trial{trace.time() + next, {signal(trace.time() + next), 0}};
        const bool past = trial.inputs[0] > 0;
        const double retry = past ? search.overshot(trace, boundary, trial, tolerance)
                                  : search.fell_short(trace, boundary, trial, tolerance, 0);
        if (retry != never) {
            next = std::min(retry, 0.89 * next);
        } else if (past) {
            return {trace.time(), trial.time, trials - static_cast<int>(trial.time / step)};
        } else {
            trace.push(trial, tolerance);
            next = std::min(step, search.advance(trace, tolerance));
        }
    }
    return {.trials = trials - static_cast<int>(stop / step)};
}

void expect_bracket(const Bracket& bracket, double crossing, double tolerance) {
    EXPECT_LE(bracket.before, crossing + 1e-15);
    EXPECT_GE(bracket.after, crossing - 1e-15);
    EXPECT_LE(bracket.after - bracket.before, 0.55 * tolerance);
}

TEST(CrossingSearch, BracketsAStraightLineInThreeTrials) {
    const Bracket bracket = locate([](double time) { return time - 3.3; }, 1, 1e-9, 10);
    expect_bracket(bracket, 3.3, 1e-9);
    EXPECT_LE(bracket.trials, 3);
}

TEST(CrossingSearch, BracketsRandomSinesInFewTrials) {
    std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): tests are seeded.
    std::uniform_real_distribution<double> levels(-0.3, 0.99);
    std::uniform_real_distribution<double> steps(0.02, 0.3);
    for (int round = 0; round < 500; ++round) {
        const double level = levels(random);
        const Bracket bracket =
            locate([=](double time) { return -std::cos(time) - level; }, steps(random), 1e-8, 4);
        expect_bracket(bracket, std::acos(-level), 1e-8);
        EXPECT_LE(bracket.trials, 8);
    }
}

TEST(CrossingSearch, BisectsAJump) {
    const Bracket bracket = locate([](double time) { return time > 2.7 ? 1e-12 : -1; }, 1, 1e-6, 9);
    expect_bracket(bracket, 2.7, 1e-6);
    EXPECT_LE(bracket.trials, 60);
}

TEST(CrossingSearch, BracketsATripleRoot) {
    const Bracket bracket = locate([](double time) { return std::pow(time - 4.4, 3); }, 1, 1e-6, 9);
    expect_bracket(bracket, 4.4, 1e-6);
}

TEST(CrossingSearch, FindsAPulseBetweenTwoPoints) {
    for (int shift = 0; shift < 30; ++shift) {
        const double peak = 3 + 0.01 * shift;
        const Bracket bracket =
            locate([=](double time) { return std::cos(time - peak) - 0.99999; }, 0.3, 1e-8, 5);
        EXPECT_NEAR(bracket.after, peak - std::acos(0.99999), 1e-8);
    }
}

TEST(CrossingSearch, NoiseJustBelowTheThresholdCostsABoundedShareOfTrials) {
    const auto noise = [](double time) { return -1e-6 * (1.01 + std::sin(1e7 * time * time)); };
    const Bracket bracket = locate(noise, 1, 1e-6, 1000);
    EXPECT_EQ(bracket.after, never);
    EXPECT_LT(bracket.trials, 700);
}

}  // namespace
}  // namespace edgewise
