#include "numerics/delay_line.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "numerics/sample.hpp"

namespace edgewise {
namespace {

TEST(DelayLine, MemoryIsBoundedByTheDelayAndNotByTheRun) {
    DelayLine line({.delay = 10, .slack = 1e-9, .longest_step = 1, .reltol = 1e-3}, 0, 0);
    for (int time = 1; time < 100000; ++time) {
        ASSERT_NEAR(line.at(time).offset, time > 10 ? std::sin(time - 10) : 0, 1e-12);
        line.advance(time, std::sin(time), false);
        ASSERT_LE(line.size(), 11U);
    }
}

TEST(DelayLine, InAStepLongerThanTheDelayTheTrialInputCounts) {
    const DelayLine line({.delay = 1, .slack = 1e-9, .longest_step = 4, .reltol = 1e-3}, 0, 2);
    EXPECT_DOUBLE_EQ(line.at(4).at(6), 5);
}

TEST(DelayLine, StepsEndOnADelayedCornerButIgnoreACornerElsewhereInTheCircuit) {
    DelayLine line({.delay = 100, .slack = 1e-9, .longest_step = 50, .reltol = 1e-3}, 0, 0);
    line.advance(1, 0, false);
    line.advance(2, 0, true);
    line.advance(3, 1, true);
    line.advance(60, 58, false);
    EXPECT_DOUBLE_EQ(line.longest_step(60), 42);
    EXPECT_TRUE(line.advance(102, 100, false));
    EXPECT_EQ(line.longest_step(102), never);
}

}  // namespace
}  // namespace edgewise
