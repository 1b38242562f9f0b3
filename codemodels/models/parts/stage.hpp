#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "contract/device.hpp"
#include "numerics/dual.hpp"

namespace edgewise {

/// A data sheet's figures at one supply, and perhaps at a second. Between the two they are
/// interpolated, and beyond them held.
struct Columns {
    double v_test = 0;
    std::optional<double> v_alt;

    /// How far a supply is on the way to the second column, and the slope of that.
    [[nodiscard]] Affine share(double supply) const;
};

/// The output of a real part: a level between the supplies, behind a resistance whose current
/// levels off. It makes no energy: what it sources comes out of the upper supply, and what it sinks
/// goes into the lower one. As an open drain that is always low, it is a two-terminal current
/// limiter.
class Stage {
public:
    struct Parameters {
        double r_high = 0;
        double r_low = 0;
        double i_source = never;
        double i_sink = never;
        double drop_high = 0;
        double drop_low = 0;
        double v_max = never;
        bool open_drain = false;
        double r_off = 0;
        Columns columns;
        std::optional<double> r_high_alt;
        std::optional<double> r_low_alt;
        double copies = 1;
    };

    /// The level, from 0 to 1, and the voltages across the upper and the lower path.
    enum Variable : std::size_t { level, upper, lower };
    using Variables = std::array<double, 3>;

    /// Where the variables are among a device's inputs, and the paths among its outputs.
    struct Pins {
        std::optional<std::size_t> level_input;
        std::optional<std::size_t> upper_input;
        std::size_t lower_input;
        std::optional<std::size_t> upper_output;
        std::size_t lower_output;
    };

    struct State {
        /// An open drain's edges are scaled to the voltage that it had when it was last off.
        std::optional<double> released_at;
    };

    /// The currents in the two paths, as linear functions round a point.
    struct Tangent {
        Variables point{};
        Dual<3> from_upper;
        Dual<3> into_lower;
        double pull = 0;    ///< Volts from the output to its target, on the curve where it touches.
        bool flat = false;  ///< The current is limited or blocked there.
    };

    explicit Stage(const Parameters& parameters);

    [[nodiscard]] bool is_open_drain() const { return parameters_.open_drain; }

    /// For one stage, whatever `copies` says.
    [[nodiscard]] double current(const State& state, const Variables& variables) const;

    /// Replaces the last iteration's tangent, and asks for another iteration if that was off.
    void load(const State& state, Tangent& tangent, const Variables& variables,
              Iteration& iteration, const Pins& pins, Outputs& outputs) const;
    void add_slopes(const Tangent& tangent, const Pins& pins, Outputs& outputs) const;
    static void accept(State& state, const Variables& variables);

private:
    /// The line that stands for the curve of the current over the pull.
    enum class Line : std::uint8_t {
        tangent,
        centred,  ///< The tangent where the output is on its target, wherever it is now.
        chord,    ///< From there to the present point.
    };

    [[nodiscard]] Tangent linearise(const State& state, const Variables& variables,
                                    Line line) const;

    Parameters parameters_;
    Pair high_conductances_;  ///< In the two columns.
    Pair low_conductances_;
};

}  // namespace edgewise
