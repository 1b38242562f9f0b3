#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <tuple>

#include "numerics/double_double.hpp"

namespace edgewise {

/// A binary floating-point number of 76 digits. Every operation truncates.
///
/// Elimination may lose the square of the ratio between a circuit's conductances. The voltage on a
/// diode of 0.1 mΩ, in a section that hangs on 1 GΩ, would keep 6 of DoubleDouble's 32 digits.
class LongFloat {
public:
    LongFloat() = default;

    explicit LongFloat(double value) : negative_(value < 0) {
        const double fraction = std::frexp(std::abs(value), &exponent_);
        high_ = Half{static_cast<std::uint64_t>(fraction * 0x1p63)} << 64;
    }

    /// Of the absolute value, to a double's precision.
    [[nodiscard]] double size() const { return scaled(high_ >> 64, -63); }

    [[nodiscard]] DoubleDouble rounded() const {
        constexpr Half word = (Half{1} << 52) - 1;
        const DoubleDouble sum =
            DoubleDouble::sum(scaled(high_ >> 75, -52), scaled((high_ >> 23) & word, -104)) +
            scaled(high_ & (word >> 29), -127);
        return negative_ ? -sum : sum;
    }

    friend LongFloat operator-(LongFloat a) {
        a.negative_ = !a.negative_;
        return a;
    }

    friend LongFloat operator+(LongFloat a, LongFloat b) {
        if (a.high_ == 0 || b.high_ == 0) {
            return a.high_ == 0 ? b : a;
        }
        if (std::tie(a.exponent_, a.high_, a.low_) < std::tie(b.exponent_, b.high_, b.low_)) {
            std::swap(a, b);
        }
        b.shift_right(a.exponent_ - b.exponent_);
        if (a.negative_ == b.negative_) {
            a.add_low(b.low_);
            a.high_ += b.high_;
        } else {
            a.high_ -= b.high_ + (a.low_ < b.low_ ? 1 : 0);
            a.low_ -= b.low_;
        }
        return a.normalized();
    }

    friend LongFloat operator*(const LongFloat& a, const LongFloat& b) {
        LongFloat result = product(a.high_, b.high_);
        result.add_low(product(a.high_, b.low_).high_);
        result.add_low(product(a.low_, b.high_).high_);
        result.exponent_ = a.exponent_ + b.exponent_ + 1;
        result.negative_ = a.negative_ != b.negative_;
        return result.normalized();
    }

    /// By Newton's iteration, which doubles the digits each time. It must not be zero.
    [[nodiscard]] LongFloat inverse() const {
        LongFloat result(0x1p63 / static_cast<double>(static_cast<std::uint64_t>(high_ >> 64)));
        result.exponent_ -= exponent_;
        result.negative_ = negative_;
        for (int round = 0; round < 3; ++round) {
            result = result + result * (LongFloat(1) + -(*this * result));
        }
        return result;
    }

private:
    using Half = __uint128_t;

    [[nodiscard]] double scaled(Half bits, int shift) const {
        return std::ldexp(static_cast<double>(static_cast<std::int64_t>(bits)), exponent_ + shift);
    }

    /// Only the digits are set.
    [[nodiscard]] static LongFloat product(Half a, Half b) {
        const auto lower = [](Half value) { return Half{static_cast<std::uint64_t>(value)}; };
        LongFloat result;
        result.high_ = (a >> 64) * (b >> 64);
        result.low_ = lower(a) * lower(b);
        for (const Half cross : {(a >> 64) * lower(b), lower(a) * (b >> 64)}) {
            result.add_low(cross << 64);
            result.high_ += cross >> 64;
        }
        return result;
    }

    void add_low(Half value) {
        low_ += value;
        high_ += low_ < value ? 1 : 0;
    }

    void shift_right(int count) {
        if (count >= 128) {
            low_ = count < 256 ? high_ >> (count - 128) : 0;
            high_ = 0;
        } else if (count > 0) {
            low_ = low_ >> count | high_ << (128 - count);
            high_ >>= count;
        }
        exponent_ += count;
    }

    [[nodiscard]] LongFloat normalized() {
        if (high_ == 0 && low_ == 0) {
            return {};
        }
        while (high_ >> 127 == 0 && high_ >> 126 == 0) {
            const auto top = static_cast<std::uint64_t>(high_ >> 64);
            const int count = std::countl_zero(top) - 1;
            high_ = high_ << count | low_ >> (128 - count);
            low_ <<= count;
            exponent_ -= count;
        }
        shift_right(static_cast<int>(high_ >> 127));
        return *this;
    }

    // The fraction, from 1/2 up to 1, times 2^255. The top bit is left for a carry.
    Half high_ = 0;
    Half low_ = 0;
    int exponent_ = 0;
    bool negative_ = false;
};

}  // namespace edgewise
