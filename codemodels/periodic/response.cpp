#include "periodic/response.hpp"

#include <numbers>

namespace edgewise::periodic {
namespace {

/// Polynomials of a higher degree lose their digits as sums of powers.
constexpr std::size_t highest_degree = 12;
/// Of a tone: what its polynomials may leave out.
constexpr double tone_error = 2e-4;

constexpr double second_amplitude = 0.4;

/// In volts or amperes: the first injection is this many nudges, and none is more than the second.
constexpr double first_injection = 0.1;
constexpr double largest_injection = 1e3;

/// The spherical Bessel function of the next degree bounds what is left out.
std::size_t degree_for(double cycles_in_a_period) {
    std::size_t degree = 0;
    for (double rest = 1; degree <= highest_degree; ++degree) {
        rest *= std::numbers::pi * cycles_in_a_period / static_cast<double>(2 * degree + 1);
        if (rest < tone_error) {
            break;
        }
    }
    return degree;
}

}  // namespace

Task Response::run(const Cause& cause, double amplitude, Effect& effect) {
    if (!shooting_.displace(times(cause.change, amplitude))) {
        co_return false;
    }
    Meter meter(watched_, plant_.now(), periods_.length(), degree_, false);
    plant_.inject(cause.injection, times(cause.powers, amplitude), periods_.length());
    plant_.attach(&meter);
    const bool arrived = co_await periods_.run_for_length();
    plant_.attach(nullptr);
    effect = {shooting_.distance(), meter.moments()};
    plant_.inject(0, {}, 0);
    co_return arrived;
}

Task Response::differentiate(const Cause& cause, double share, Effect& effect) {
    const double amplitude = share * cause.amplitude;
    Effect other;
    const bool up = co_await run(cause, amplitude, effect);
    const bool down = co_await run(cause, -amplitude, other);
    if (up && down) {
        effect = {times(plus(effect.change, -1, other.change), 0.5 / amplitude),
                  times(plus(effect.moments, -1, other.moments), 0.5 / amplitude)};
    }
    co_return (up && down);
}

/// So that it moves the states by a nudge.
Task Response::size_injection(Cause& cause) {
    cause.amplitude = first_injection * nudge_;
    for (int tries = 0; tries < 3; ++tries) {
        Effect effect;
        const bool arrived = co_await differentiate(cause, 1, effect);
        const double fitting =
            arrived ? std::min(1 / largest(effect.change), largest_injection) * nudge_ : 0;
        const double factor = std::clamp(fitting / cause.amplitude, 0.01, 100.0);
        cause.amplitude *= factor;
        if (factor > 0.1 && factor < 30) {
            break;
        }
    }
    co_return true;
}

Task Response::add(Cause cause) {
    Effect effect;
    const bool arrived = co_await differentiate(cause, 1, effect);
    causes_.push_back(std::move(cause));
    effects_.push_back(std::move(effect));
    co_return arrived;
}

Task Response::measure(Answer& answer) {
    const Plant::Precision precision = plant_.precision();
    degree_ = degree_for(request_.highest * periods_.length());
    nudge_ = std::max(precision.nudge, std::cbrt(precision.noise) / 5);
    if (degree_ > highest_degree) {
        co_return false;
    }
    co_await shooting_.rebase(false);
    const std::size_t states = shooting_.residual().size();
    bool arrived = true;
    for (std::size_t injection = 0; injection < request_.inject.size(); ++injection) {
        Cause cause{Values(states), injection, legendre_powers(0)};
        co_await size_injection(cause);
        for (std::size_t degree = 0; degree <= degree_ && arrived; ++degree) {
            cause.powers = legendre_powers(degree);
            arrived = co_await add(cause);
        }
    }
    // The directions are those in which any effect so far has moved the states.
    LinearMap basis;
    while (arrived && basis.size() < std::min(states, 2 * precision.most_directions)) {
        Values best(states);
        for (std::size_t k = 0; k < effects_.size(); ++k) {
            const Values unknown =
                basis.unknown_part(times(effects_[k].change, causes_[k].amplitude));
            best = largest(unknown) > largest(best) ? unknown : best;
        }
        if (largest(best) < 3 * precision.noise) {
            break;
        }
        best = times(best, 1 / std::sqrt(dot(best, best)));
        basis.add(best, {});
        Cause cause{.change = best, .amplitude = nudge_};
        arrived = co_await add(std::move(cause));
    }
    for (std::size_t k = 0; k < causes_.size() && arrived; ++k) {
        Effect second;
        arrived = co_await differentiate(causes_[k], second_amplitude, second);
        for (const auto& [key, effect] : {std::pair("first", &effects_[k]), {"second", &second}}) {
            Values column = basis.coordinates(effect->change);
            column.insert(column.end(), effect->moments.begin(), effect->moments.end());
            answer.add(key, column);
        }
    }
    static_cast<void>(shooting_.displace(Values(states)));
    if (arrived) {
        answer.add("degree", static_cast<double>(degree_));
    }
    co_return arrived;
}

}  // namespace edgewise::periodic
