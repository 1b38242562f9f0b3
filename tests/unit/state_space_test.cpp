#include "numerics/state_space.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>

#include "numerics/backward_difference.hpp"
#include "numerics/stepper.hpp"

namespace edgewise {
namespace {

StateSpace realise(const Polynomial& above, const Polynomial& below) {
    Product numerator;
    Product denominator;
    numerator.multiply(above);
    denominator.multiply(below);
    return StateSpace(TransferFunction(numerator, denominator));
}

/// The output at t = 1, from rest.
double respond(const StateSpace& system, Method method, const std::function<double(double)>& input,
               int steps) {
    Stepper stepper(system, method);
    std::vector<double> state(system.order());
    const double length = 1.0 / steps;
    for (int k = 0; k < steps; ++k) {
        stepper.advance(stepper.step(length), state, input(k * length), input((k + 1) * length));
    }
    return state[0] + system.direct[0] * input(1);
}

TEST(RealFactors, KeepTheDigitsOfRootsThirtyDecadesApart) {
    Polynomial product{1};
    for (int decade = -15; decade <= 15; decade += 3) {
        product.push_back(0);
        for (std::size_t i = product.size() - 1; i > 0; --i) {
            product[i] = product[i] * std::pow(10.0L, decade) + product[i - 1];
        }
        product[0] *= std::pow(10.0L, decade);
    }
    const std::vector<Polynomial> factors = real_factors(product);
    ASSERT_EQ(factors.size(), 11U);
    for (const Polynomial& factor : factors) {
        const auto decades = static_cast<double>(std::log10(factor[0]));
        EXPECT_NEAR(decades, 3 * std::round(decades / 3), 1e-13);
    }
}

TEST(StateSpace, SplitsOffThePolynomialPart) {
    // (s^3 + 2 s^2 + 3 s + 4) / (s + 1) = s^2 + s + 2 + 2 / (s + 1)
    const StateSpace system = realise({4, 3, 2, 1}, {1, 1});
    EXPECT_EQ(system.direct, (std::array<double, 3>{2, 1, 1}));
    EXPECT_EQ(system.input, std::vector<double>{2});
}

TEST(Stepper, IsExactForARampInOneStepOrMany) {
    const StateSpace system = realise({1}, {1, 2, 1});
    for (const int steps : {1, 7, 1000}) {
        EXPECT_NEAR(respond(
                        system, Method::exact, [](double time) { return time; }, steps),
                    3 * std::exp(-1.0) - 1, 1e-14);
    }
}

TEST(Stepper, KeepsASlowPoleExactBesideOneThatIsFarFaster) {
    const StateSpace system = realise({1}, {1, 1 + 1e-15L, 1e-15L});
    EXPECT_NEAR(respond(
                    system, Method::exact, [](double /*time*/) { return 1.0; }, 3),
                1 - std::exp(-1.0), 1e-14);
}

TEST(Stepper, BothMethodsAreOfSecondOrderOnASine) {
    const StateSpace system = realise({1}, {1, 1});
    const double exact = (std::sin(1.0) - std::cos(1.0) + std::exp(-1.0)) / 2;
    const auto sine = [](double time) { return std::sin(time); };
    for (const Method method : {Method::exact, Method::trapezoidal}) {
        EXPECT_NEAR((respond(system, method, sine, 20) - exact) /
                        (respond(system, method, sine, 40) - exact),
                    4, 0.01);
    }
}

TEST(Stepper, SeesRingingInAStepOfAWholeNumberOfPeriods) {
    const StateSpace system = realise({1}, {1, 0, 1});
    Stepper stepper(system, Method::exact);
    for (const int periods : {1, 2, 64, 4096}) {
        const std::vector<double> state{0, 1};
        EXPECT_GT(stepper.step(periods * 2 * M_PI).deviation(state, 0, 0), 0.7);
    }
}

TEST(BackwardDifference, IsOfSecondOrderOnASmoothStretch) {
    const auto error = [](double step) {
        BackwardDifference difference(1 - 3 * step, std::sin(1 - 3 * step));
        difference.push(1 - 2 * step, std::sin(1 - 2 * step), false);
        difference.push(1 - step, std::sin(1 - step), false);
        return difference.at(1, false).first.at(std::sin(1.0)) - std::cos(1.0);
    };
    EXPECT_NEAR(error(0.01) / error(0.005), 4, 0.05);
}

TEST(BackwardDifference, DoesNotOvershootAfterACorner) {
    BackwardDifference difference(0, 0);
    difference.push(1, 1, false);
    EXPECT_EQ(difference.at(2, true).first.at(1), 0);
}

}  // namespace
}  // namespace edgewise
