#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "numerics/affine.hpp"
#include "numerics/state_space.hpp"

namespace edgewise {

enum class Method {
    exact,        ///< The exact response to an input that is linear within the step.
    trapezoidal,  ///< The trapezoidal rule.
};

/// The state equation solved over one step, for an input that runs from `first` to `last`.
class Step {
public:
    /// x[0] at the end of the step, as a function of the input there.
    [[nodiscard]] Affine output(std::span<const double> state, double first) const;

    /// How far the true x[0] strays from the straight line between the ends of the step. It looks
    /// at 3/4, 1/2, 1/4, 1/8, ... of the step, down to a fraction of the fastest ringing's period,
    /// so no ringing can hide between the places.
    [[nodiscard]] double deviation(std::span<const double> state, double first, double last) const;

private:
    friend class Stepper;

    double length_ = -1;
    /// Column-major, n x (n + 2): the state's change is this times [state, first, last - first].
    std::vector<double> change_;
    /// Rows of n + 2 for the same vector: the change of x[0], then its deviation at 1/2, 1/4, ...
    std::vector<double> rows_;
    std::size_t probes_ = 0;
};

/// Makes the steps of one system and keeps the last few, so that all instances of a model share the
/// work, and a step length that recurs costs nothing. Allocates only when it is constructed.
///
/// The exponential is a Taylor series with scaling and squaring. It squares exp(A h) - I, which
/// keeps a slow pole's digits beside a pole that is 1e10 times faster.
class Stepper {
public:
    Stepper(const StateSpace& system, Method method);

    [[nodiscard]] Method method() const { return method_; }

    /// Valid until the next call.
    [[nodiscard]] const Step& step(double length);

    void advance(const Step& step, std::span<double> state, double first, double last);

private:
    void compute(Step& step, double length);
    void solve_trapezoidal(Step& step, double length);

    std::size_t order_;
    Method method_;
    double fastest_ringing_;
    double norm_ = 0;
    /// Term k of the series for Step::change_, for a step of 1 / norm_.
    std::vector<std::vector<double>> terms_;
    std::vector<double> work_;
    std::vector<Step> cache_;
    std::size_t newest_ = 0;
    std::size_t found_ = 0;
};

}  // namespace edgewise
