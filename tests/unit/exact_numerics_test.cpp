#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "numerics/elimination.hpp"
#include "numerics/modal_form.hpp"
#include "numerics/wave.hpp"

namespace edgewise {
namespace {

TEST(Coefficient, TellsATinyRemainderFromNone) {
    const Coefficient sum = Coefficient(1e6) + 1e-12;
    EXPECT_FALSE((sum + -1e6).is_zero());
    EXPECT_NEAR((sum + -1e6).value().high, 1e-12, 1e-24);
    const Coefficient third = Coefficient(3).inverse();
    EXPECT_TRUE((third * sum * 3 + -sum).is_zero());
}

TEST(LongFloat, KeepsSeventyDigits) {
    for (const double value : {1.0, -3.0, 0.1, 7e-200, -1.9999999999999998e150}) {
        const LongFloat large(value);
        const LongFloat small(value * 0x1p-190);
        EXPECT_EQ((large + small + -large).rounded().high, value * 0x1p-190);
        EXPECT_LT((large * large.inverse() + LongFloat(-1)).size(), 1e-74);
        EXPECT_EQ((large * LongFloat(0.3)).rounded(), DoubleDouble::product(value, 0.3));
        EXPECT_EQ((large + -large).size(), 0);
    }
}

TEST(Elimination, SolvesANodePairThatHangsOnATeraohm) {
    // 1 A into node 0, 1 MS to node 1, and 1 pS from there to ground. Column 2 is the constant.
    std::vector<Row> rows(2);
    rows[0].add(0, 1e6);
    rows[0].add(1, -1e6);
    rows[0].add(2, -1);
    rows[1].add(0, -1e6);
    rows[1].add(1, 1e6);
    rows[1].add(1, 1e-12);
    Elimination elimination(2);
    EXPECT_TRUE(elimination.solve(rows).empty());
    EXPECT_NEAR(elimination.solution(1).at(2).value().high, 1e12, 1);
}

SquareMatrix<DoubleDouble> matrix_of(const std::vector<std::vector<double>>& rows) {
    SquareMatrix<DoubleDouble> matrix(rows.size());
    for (std::size_t k = 0; k < rows.size() * rows.size(); ++k) {
        matrix(k / rows.size(), k % rows.size()) = rows[k / rows.size()][k % rows.size()];
    }
    return matrix;
}

TEST(ModalForm, FindsASecondBesideAnAttosecond) {
    // The determinant is 1e18 and the trace -1e18 - 2.
    const ModalForm form(matrix_of({{-1e18, 1e9}, {1e9, -2}}), std::vector{1.0, 1.0}, 0);
    ASSERT_EQ(form.blocks.size(), 2U);
    const std::size_t slow = form.blocks[1][0];
    EXPECT_NEAR(form.rates(slow, slow).real.high, -1, 1e-12);
}

TEST(ModalForm, KeepsADoublePoleTogetherAndDropsAConjugate) {
    const ModalForm form(matrix_of({{-1, 1, 0, 0}, {0, -1, 1, 0}, {0, 0, 0, 9}, {0, 0, -9, 0}}),
                         std::vector<double>(4), 0);
    ASSERT_EQ(form.blocks.size(), 2U);
    EXPECT_EQ(form.blocks[0].size(), 1U);
    EXPECT_EQ(form.blocks[1].size(), 2U);
    for (std::size_t state = 0; state < 4; ++state) {
        WideComplex sum;
        for (const std::size_t place : {form.blocks[0][0], form.blocks[1][0], form.blocks[1][1]}) {
            sum.add_product(form.right(0, place), form.left(place, state));
        }
        EXPECT_NEAR(sum.real.high, state == 0 ? 1 : 0, 1e-28);
    }
}

TEST(Wave, FindsTheFirstOfAThousandBriefPeaks) {
    const double turn = 2e3 * std::numbers::pi;
    const Wave wave{{0}, {{{0, -1}, {0, turn}}}, 1};
    const double level = 1 - 1e-9;
    EXPECT_NEAR(wave.crossing(level, 1, 0, 1).at, std::asin(level) / turn, 1e-13);
    EXPECT_EQ(wave.crossing(1 + 1e-9, 1, 0, 1).at, never);
}

TEST(Wave, FindsASpikeBetweenTwoFastDecaysAndThenTheSlowCrossing) {
    const Wave wave{{0, 1}, {{-1, -2e12}, {1, -1e12}}, 1};
    // The spike is x - x^2 for x = exp(-1e12 u).
    EXPECT_NEAR(wave.crossing(0.24, 1, 0, 1).at, -std::log(0.6) / 1e12, 1e-20);
    EXPECT_NEAR(wave.crossing(0.26, 1, 0, 1).at, 0.26, 1e-13);
}

TEST(Wave, IntegratesAndDifferentiates) {
    const Wave wave{{1, 2, 3}, {{2, -5}}};
    EXPECT_NEAR(wave.integral(0, 1), 3 + 0.4 * (1 - std::exp(-5.0)), 1e-14);
    EXPECT_NEAR(wave.derivative().value(0.5), 5 - 10 * std::exp(-2.5), 1e-14);
}

}  // namespace
}  // namespace edgewise
