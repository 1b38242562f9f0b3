#include "numerics/phase.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace edgewise {
namespace {

TEST(Phase, AConstantFrequencyAddsUpNoError) {
    Phase phase(0, 0, 3);
    for (int cycle = 0; cycle < 1'000'000; ++cycle) {
        phase.advance(phase.next_passage(0, 1, 0).time, 3);
        phase.turn(1);
    }
    EXPECT_DOUBLE_EQ(phase.time(), 1e6 / 3);
}

TEST(Phase, AFallingFrequencyLeavesByTheBoundThatItReaches) {
    const Phase phase(0, 0.5, 1);
    EXPECT_DOUBLE_EQ(phase.next_passage(0, 1, -0.75).time, 2.0 / 3);
    const Phase::Passage back = phase.next_passage(0, 1, -2);
    EXPECT_EQ(back.direction, -1);
    EXPECT_DOUBLE_EQ(back.time, (1 + std::sqrt(3)) / 2);
    EXPECT_EQ(Phase(0, 0.5, 0).next_passage(0, 1, 0).time, never);
}

}  // namespace
}  // namespace edgewise
