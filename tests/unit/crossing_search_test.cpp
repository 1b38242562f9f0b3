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
Bracket locate(const Signal& signal, double step, double tolerance, double stop,
               CrossingSearch::Goal goal = CrossingSearch::Goal::bracket) {
    const Boundary boundary{{1, 0}};
    Trace trace;
    trace.restart({0, {signal(0), 0}});
    CrossingSearch search(goal);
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
            next = std::min(step, goal == CrossingSearch::Goal::landing
                                      ? search.anticipate(trace, boundary, tolerance, step)
                                      : search.advance(trace, tolerance));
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
    std::mt19937 random(1);  // NOLINT(bugprone-random-generator-seed): tests are seeded.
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

Bracket land(const Signal& signal, double crossing, double step, double tolerance) {
    const Bracket found = locate(signal, step, tolerance, 9, CrossingSearch::Goal::landing);
    EXPECT_GE(found.after, crossing - 1e-15);
    EXPECT_LE(found.after, crossing + 0.55 * tolerance);
    return found;
}

TEST(CrossingSearch, LandsOnAStraightLineWithNoTrialLost) {
    EXPECT_EQ(land([](double time) { return time - 3.3; }, 3.3, 1, 1e-9).trials, 0);
}

TEST(CrossingSearch, LandsOnRandomSinesInFewTrials) {
    std::mt19937 random(2);  // NOLINT(bugprone-random-generator-seed): tests are seeded.
    std::uniform_real_distribution<double> levels(-0.3, 0.99);
    std::uniform_real_distribution<double> steps(0.02, 0.3);
    int trials = 0;
    for (int round = 0; round < 500; ++round) {
        const double level = levels(random);
        trials += land([=](double time) { return -std::cos(time) - level; }, std::acos(-level),
                       steps(random), 1e-8)
                      .trials;
    }
    EXPECT_LE(trials, 2.2 * 500);
}

TEST(CrossingSearch, IsNotFooledIntoLandingByAJumpAPlateauOrAFlatRoot) {
    for (int power = 0; power <= 52; ++power) {
        const double height = 1e-12 * std::pow(1.7, power);
        land([=](double time) { return time > 2.7 ? height : -1; }, 2.7, 1, 1e-6);
        land([=](double time) { return time > 2.7 ? height * (time - 2.7) : -1; }, 2.7, 1, 1e-6);
        land([=](double time) { return std::min(time * time - 7.29, height); }, 2.7, 1, 1e-6);
        land([=](double time) { return std::pow(time - 2.7, 3); }, 2.7, 1 - height / 2, 1e-6);
    }
}

TEST(CrossingSearch, AnInputThatOnlyNearsItsThresholdCostsFewPoints) {
    const auto decay = [](double time) { return -std::exp(-3 * time); };
    EXPECT_LE(locate(decay, 1, 1e-6, 100, CrossingSearch::Goal::landing).trials,
              locate(decay, 1, 1e-6, 100).trials + 5);
}

TEST(Trace, KeepsTheHistoryOfAnInputThatACornerHasSpared) {
    const auto at = [](double time, bool after_corner = false) {
        return Sample{time, {0.1 * time * time, 5 - std::abs(time - 4)}, after_corner};
    };
    Trace trace;
    trace.restart(at(1));
    for (const Sample& sample : {at(2), at(3), at(4), at(4.5, true)}) {
        trace.push(sample, 1e-9);
    }
    EXPECT_NEAR(trace.forecast({{1, -1}}, 2).time, std::sqrt(115.0) - 5, 1e-9);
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
