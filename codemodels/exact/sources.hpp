#pragma once

#include <numbers>
#include <span>
#include <vector>

#include "exact/topology.hpp"

namespace edgewise::exact {

/// The time of the exact engine has 32 digits, since a decay on 1 GΩ is over within the last digit
/// of a double.
using Time = DoubleDouble;

inline constexpr double full_turn = 2 * std::numbers::pi;

/// A sum, with the sum of its terms' sizes, which sets its rounding.
struct Reading {
    double value = 0;
    double magnitude = 0;

    void add(double weight, const Reading& term) {
        value += weight * term.value;
        magnitude += std::abs(weight) * term.magnitude;
    }
};

/// All sources of a circuit: their values now, and their Taylor series over the next step.
class Sources {
public:
    /// Source 0 is the constant 1. A piece that starts within `resolution` of now starts now.
    Sources(std::size_t count, double resolution);

    [[nodiscard]] const Piece& piece(std::size_t source) const { return sources_[source].piece; }
    [[nodiscard]] bool moves(std::size_t source) const { return sources_[source].moves; }

    void set(std::size_t source, const Piece& piece, Time now);
    /// Powers of the share of `length` that has passed since `origin`.
    void set(std::size_t source, std::span<const double> polynomial, Time origin, double length,
             Time now);

    void move_to(Time now);

    [[nodiscard]] const Reading& feed(std::size_t number) const { return feeds_[number]; }
    [[nodiscard]] const Reading& reading(std::size_t source) const {
        return feeds_[source * Columns::orders];
    }

    /// The earliest end of a piece.
    [[nodiscard]] double next_breakpoint() const;

    /// Sines and exponentials turn by at most one radian in a step.
    [[nodiscard]] double longest_step() const;

    void expand(double length);
    /// In the share of the step.
    [[nodiscard]] const std::vector<double>& series(std::size_t source) const {
        return sources_[source].series;
    }

private:
    struct Source {
        Piece piece;
        bool moves = false;
        Time origin;
        double length = never;
        /// In powers of the share of `length`: from the origin on, and from now on.
        std::vector<double> polynomial;
        std::vector<double> shifted;
        double magnitude = 0;
        /// The exponentials that have not died, as they are now.
        std::size_t living = 0;
        std::array<Wave::Exponential, 2> exponentials;
        std::vector<double> series;
    };

    void begin(std::size_t number, bool moves, Time now);
    void evaluate(std::size_t number, Time now);

    std::vector<Source> sources_;
    std::vector<std::size_t> moving_;
    std::vector<Reading> feeds_;
    double resolution_;
};

}  // namespace edgewise::exact
