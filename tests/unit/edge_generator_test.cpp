#include "numerics/edge_generator.hpp"

#include <gtest/gtest.h>

namespace edgewise {
namespace {

constexpr EdgeShape ideal{0, 0, 1e-6};
constexpr EdgeShape slow{2, 1, 1e-6};

TEST(EdgeGenerator, AnIdealEdgeTakesTheShortestTime) {
    EdgeGenerator edges(0);
    edges.schedule({1, 5});
    EXPECT_FALSE(edges.advance(0.5, ideal).ideal);
    EXPECT_EQ(edges.next_corner(), 1);
    EXPECT_TRUE(edges.advance(1, ideal).corner);
    EXPECT_NEAR(edges.value(1 + 0.5e-6, ideal), 2.5, 1e-8);
    EXPECT_TRUE(edges.advance(1 + 0.5e-6, ideal).ideal);
    EXPECT_TRUE(edges.advance(1 + 1e-6, ideal).corner);
    EXPECT_TRUE(edges.at_rest());
    EXPECT_EQ(edges.value(2, ideal), 5);
}

TEST(EdgeGenerator, AnIdealEdgeIsStretchedFromWhereItIsWhenTheShortestGrows) {
    constexpr EdgeShape longer{0, 0, 1};
    EdgeGenerator edges(0);
    edges.schedule({0, 1});
    edges.advance(0.5e-6, ideal);
    EXPECT_NEAR(edges.value(0.6e-6, longer), 0.5, 1e-6);
    EXPECT_NEAR(edges.value(0.25, longer), 0.75, 1e-5);
    EXPECT_EQ(edges.value(0.5, longer), 1);
}

TEST(EdgeGenerator, AnInterruptedEdgeTurnsRoundAtTheOtherSlope) {
    EdgeGenerator edges(0);
    edges.schedule({0, 1});
    edges.schedule({1, 0});
    EXPECT_DOUBLE_EQ(edges.value(1, slow), 0.5);
    EXPECT_DOUBLE_EQ(edges.value(1.25, slow), 0.25);
    EXPECT_EQ(edges.value(1.5, slow), 0);
}

TEST(EdgeGenerator, LookingAheadChangesNothing) {
    EdgeGenerator edges(0);
    edges.schedule({1, 1});
    EXPECT_EQ(edges.value_with({5, -1}, 9, slow), -1);
    EXPECT_EQ(edges.value(9, slow), 1);
    EXPECT_DOUBLE_EQ(edges.value(2, slow), 0.5);
}

TEST(EdgeGenerator, AnEdgeToWhereTheOutputIsBoundAnywayIsDropped) {
    EdgeGenerator edges(3);
    edges.schedule({1, 3});
    EXPECT_TRUE(edges.at_rest());
}

}  // namespace
}  // namespace edgewise
