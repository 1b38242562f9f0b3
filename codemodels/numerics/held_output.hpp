#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "numerics/affine.hpp"
#include "numerics/state_space.hpp"

namespace edgewise {

/// A state space whose output is held at a level, as by a stop that it does not bounce off.
///
/// The states move as they would under the input that just keeps the output there. That motion has
/// the zeros of H for its poles, so it forgets how long it has lasted, whatever the poles of H are.
/// Zeros in the right half-plane, which would make it run away, are mirrored by feeding the push
/// back. An integrator or a lag simply stands still.
class HeldOutput {
public:
    /// The system has a state, and its input reaches the output. Throws std::domain_error if a zero
    /// cannot be mirrored.
    HeldOutput(const StateSpace& system, std::size_t zeros_at_origin);

    /// Whether the output is a state. Otherwise the input feeds through, and `push` is how far the
    /// free output lies above the level.
    [[nodiscard]] bool pins_output() const { return pinned_ > 0; }

    /// Puts the output on the level, at rest.
    void pin(std::span<double> state, double level) const;

    /// Positive if the output would rise above the level, were it let go.
    [[nodiscard]] double push(std::span<const double> state, double input, double level) const;

    /// The push after a step, as a function of the input at its end.
    [[nodiscard]] Affine push_after(double length, std::span<const double> state, double first,
                                    double level);

    void advance(double length, std::span<double> state, double first, double last, double level);

    /// Where the states end up under a constant input, if they do.
    void rest(std::span<double> state, double input, double level) const;

    /// The weights of [state, input, level] in a state's derivative, and in the push.
    [[nodiscard]] double rate(std::size_t state, std::size_t of) const {
        return rates_[of * push_.size() + state];
    }
    [[nodiscard]] double push_weight(std::size_t of) const { return push_[of]; }

private:
    void prepare(double length);

    std::size_t order_;
    std::size_t pinned_ = 0;  ///< The relative degree: so many states follow from the level.
    std::vector<double> unit_state_;
    /// Rows and matrices, the latter by columns, for the vector [state, input, level, input's
    /// rise].
    std::vector<double> push_;
    std::vector<double> rates_;
    std::vector<double> step_;
    double length_ = -1;
};

}  // namespace edgewise
