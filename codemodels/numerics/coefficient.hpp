#pragma once

#include <cstdint>

#include "numerics/long_float.hpp"

namespace edgewise {

/// A coefficient that knows for certain whether it is zero.
///
/// Whether a capacitor's voltage is a state, or a section floats, hangs on a sum that cancels. No
/// threshold tells such a sum from 1 pS beside 1 MS. But every double is a fraction, so the same
/// sums are also carried out modulo a prime, without rounding. A residue of zero means zero, but
/// for a chance of 1 in 2e18.
class Coefficient {
public:
    Coefficient() = default;

    Coefficient(double value) : value_(value) {  // Implicit, as between built-in numbers.
        int exponent = 0;
        const auto digits =
            static_cast<std::uint64_t>(std::frexp(std::abs(value), &exponent) * 0x1p53);
        const int shift = ((exponent - 53) % prime_bits + prime_bits) % prime_bits;
        residue_ = times(digits, std::uint64_t{1} << shift);
        residue_ = value < 0 ? prime - residue_ : residue_;
    }

    [[nodiscard]] bool is_zero() const { return residue_ == 0; }
    [[nodiscard]] DoubleDouble value() const { return value_.rounded(); }
    [[nodiscard]] double size() const { return value_.size(); }

    friend Coefficient operator-(const Coefficient& a) {
        return {-a.value_, a.residue_ == 0 ? 0 : prime - a.residue_};
    }
    friend Coefficient operator+(const Coefficient& a, const Coefficient& b) {
        return {a.value_ + b.value_, reduced(a.residue_ + b.residue_)};
    }
    friend Coefficient operator*(const Coefficient& a, const Coefficient& b) {
        return {a.value_ * b.value_, times(a.residue_, b.residue_)};
    }

    /// The residue's follows from Fermat's little theorem.
    [[nodiscard]] Coefficient inverse() const {
        if (residue_ == 1 || residue_ == prime - 1) {
            return {value_.inverse(), residue_};
        }
        std::uint64_t power = 1;
        std::uint64_t square = residue_;
        for (std::uint64_t left = prime - 2; left > 0; left /= 2) {
            power = left % 2 == 1 ? times(power, square) : power;
            square = times(square, square);
        }
        return {value_.inverse(), power};
    }

private:
    static constexpr int prime_bits = 61;
    static constexpr std::uint64_t prime = (std::uint64_t{1} << prime_bits) - 1;

    Coefficient(LongFloat value, std::uint64_t residue) : value_(value), residue_(residue) {}

    [[nodiscard]] static std::uint64_t reduced(std::uint64_t sum) {
        return sum >= prime ? sum - prime : sum;
    }

    [[nodiscard]] static std::uint64_t times(std::uint64_t a, std::uint64_t b) {
        const __uint128_t product = static_cast<__uint128_t>(a) * b;
        return reduced(static_cast<std::uint64_t>(product & prime) +
                       static_cast<std::uint64_t>(product >> prime_bits));
    }

    LongFloat value_;
    std::uint64_t residue_ = 0;
};

}  // namespace edgewise
