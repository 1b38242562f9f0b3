#include "contract/relaxation.hpp"

#include <gtest/gtest.h>

#include <vector>

namespace edgewise {
namespace {

/// Inverters, each fed by the one that `source` names. Returns the iterations that they needed.
int relax(std::vector<Relaxation::Seat>& seats, const std::vector<std::size_t>& source) {
    Relaxation relaxation;
    int iterations = 0;
    for (bool unsettled = true; unsettled && iterations < 1000; ++iterations) {
        unsettled = false;
        const std::vector<Relaxation::Seat> solved = seats;
        for (std::size_t i = 0; i < seats.size(); ++i) {
            const bool high = solved[source[i]].level == Level::high;
            const Level wanted = high ? Level::low : Level::high;
            unsettled |=
                relaxation.consider(seats[i], {{high ? 1.0 : -1.0, 0}, Level::low, wanted, wanted});
        }
        unsettled |= relaxation.finish_iteration();
    }
    return iterations;
}

TEST(Relaxation, ResolvesALatch) {
    std::vector<Relaxation::Seat> seats(2);
    EXPECT_LT(relax(seats, {1, 0}), 20);
    EXPECT_NE(seats[0].level, seats[1].level);
}

TEST(Relaxation, EndsOnARingWithoutASolutionWithinNgspicesIterations) {
    for (const std::size_t size : {1U, 3U, 5U, 31U}) {
        std::vector<Relaxation::Seat> seats(size);
        std::vector<std::size_t> source(size);
        for (std::size_t i = 0; i < size; ++i) {
            source[i] = (i + 1) % size;
        }
        EXPECT_LT(relax(seats, source), 90);
    }
}

/// Comparators on their middle level, whose inputs are `gain` times the output of `source`.
std::vector<Relaxation::Seat> balance(const std::vector<std::size_t>& source,
                                      const std::vector<double>& gain) {
    std::vector<Relaxation::Seat> seats(source.size(), {.level = Level::equal});
    Relaxation relaxation;
    for (bool unsettled = true; unsettled;) {
        unsettled = false;
        const std::vector<Relaxation::Seat> solved = seats;
        for (std::size_t i = 0; i < seats.size(); ++i) {
            const double input = gain[i] * (static_cast<int>(solved[source[i]].level) - 1);
            const auto wanted = static_cast<Level>(1 + (input > 0 ? 1 : 0) - (input < 0 ? 1 : 0));
            unsettled |= relaxation.consider(
                seats[i], {{input, 0}, Level::equal, wanted, wanted, input == 0});
        }
        unsettled |= relaxation.finish_iteration();
    }
    return seats;
}

TEST(Relaxation, TellsDrivenEqualInputsFromThoseThatTheOutputBalances) {
    // A driven one and two that follow it; one with positive feedback; one with negative.
    const std::vector<Relaxation::Seat> seats = balance({0, 0, 1, 3, 4}, {0, 1, -1, 1, -1});
    for (const std::size_t driven : {0U, 1U, 2U}) {
        EXPECT_EQ(seats[driven].balance, Relaxation::Balance::driven);
        EXPECT_EQ(seats[driven].level, Level::equal);
    }
    EXPECT_EQ(seats[3].level, Level::high);
    EXPECT_EQ(seats[4].level, Level::equal);
    EXPECT_EQ(seats[4].balance, Relaxation::Balance::fed_back);
}

}  // namespace
}  // namespace edgewise
