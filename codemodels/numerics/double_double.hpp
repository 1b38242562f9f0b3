#pragma once

#include <cmath>
#include <compare>

namespace edgewise {

/// A number of about 32 digits, as the unevaluated sum of two doubles (Dekker, "A floating-point
/// technique for extending the available precision", 1971). It holds 1 mΩ and 1 TΩ in one sum.
///
/// The compiler's quadruple precision is software and several times slower, and the libraries for
/// this arithmetic have no package for the Windows cross compiler.
struct DoubleDouble {
    double high = 0;
    double low = 0;

    constexpr DoubleDouble() = default;
    constexpr DoubleDouble(double value) : high(value) {}  // Implicit, as between built-in numbers.
    constexpr DoubleDouble(double leading, double rest) : high(leading), low(rest) {}

    explicit constexpr operator double() const { return high; }

    [[nodiscard]] static DoubleDouble sum(double a, double b) {
        const double total = a + b;
        const double from_b = total - a;
        return {total, (a - (total - from_b)) + (b - from_b)};
    }

    [[nodiscard]] static DoubleDouble product(double a, double b) {
        const double total = a * b;
#ifdef FP_FAST_FMA
        return {total, std::fma(a, b, -total)};
#else
        const DoubleDouble x = halves(a);
        const DoubleDouble y = halves(b);
        return {total, x.high * y.high - total + x.high * y.low + x.low * y.high + x.low * y.low};
#endif
    }

    friend DoubleDouble operator-(DoubleDouble a) { return {-a.high, -a.low}; }

    friend DoubleDouble operator+(DoubleDouble a, DoubleDouble b) {
        const DoubleDouble highs = sum(a.high, b.high);
        const DoubleDouble lows = sum(a.low, b.low);
        const DoubleDouble most = ordered_sum(highs.high, highs.low + lows.high);
        return ordered_sum(most.high, most.low + lows.low);
    }

    friend DoubleDouble operator-(DoubleDouble a, DoubleDouble b) { return a + -b; }

    friend DoubleDouble operator*(DoubleDouble a, DoubleDouble b) {
        const DoubleDouble most = product(a.high, b.high);
        return ordered_sum(most.high, most.low + (a.high * b.low + a.low * b.high));
    }

    friend DoubleDouble operator/(DoubleDouble a, DoubleDouble b) {
        const double first = a.high / b.high;
        const DoubleDouble rest = a - b * first;
        const double second = rest.high / b.high;
        return ordered_sum(first, second) + (rest - b * second).high / b.high;
    }

    DoubleDouble& operator+=(DoubleDouble other) { return *this = *this + other; }
    DoubleDouble& operator-=(DoubleDouble other) { return *this = *this - other; }
    DoubleDouble& operator*=(DoubleDouble other) { return *this = *this * other; }
    DoubleDouble& operator/=(DoubleDouble other) { return *this = *this / other; }

    friend std::partial_ordering operator<=>(const DoubleDouble&, const DoubleDouble&) = default;

    friend DoubleDouble abs(DoubleDouble a) { return a.high < 0 ? -a : a; }

    friend DoubleDouble sqrt(DoubleDouble a) {
        const double root = std::sqrt(a.high);
        return root == 0 ? 0 : ordered_sum(root, (a - product(root, root)).high / (2 * root));
    }

    /// The difference as a double, for two that may be close.
    [[nodiscard]] double since(DoubleDouble earlier) const {
        return (high - earlier.high) + (low - earlier.low);
    }

private:
    /// For |a| >= |b|.
    [[nodiscard]] static DoubleDouble ordered_sum(double a, double b) {
        const double total = a + b;
        return {total, b - (total - a)};
    }

    [[nodiscard]] static DoubleDouble halves(double a) {
        const double spread = (0x1p27 + 1) * a;
        const double upper = spread - (spread - a);
        return {upper, a - upper};
    }
};

/// std::complex is specified for the built-in types only.
struct WideComplex {
    DoubleDouble real;
    DoubleDouble imag;

    [[nodiscard]] bool is_zero() const { return real.high == 0 && imag.high == 0; }
    [[nodiscard]] double size() const { return std::hypot(real.high, imag.high); }
    [[nodiscard]] WideComplex conjugate() const { return {real, -imag}; }

    friend WideComplex operator+(const WideComplex& a, const WideComplex& b) {
        return {a.real + b.real, a.imag + b.imag};
    }
    friend WideComplex operator-(const WideComplex& a, const WideComplex& b) {
        return {a.real - b.real, a.imag - b.imag};
    }
    friend WideComplex operator*(const WideComplex& a, DoubleDouble b) {
        return {a.real * b, a.imag.high == 0 ? 0 : a.imag * b};
    }
    friend WideComplex operator*(const WideComplex& a, const WideComplex& b) {
        if (b.imag.high == 0) {
            return a * b.real;
        }
        return {a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real};
    }
    friend WideComplex operator/(const WideComplex& a, const WideComplex& b) {
        return a * b.conjugate() * (1 / (b.real * b.real + b.imag * b.imag));
    }

    /// Adds a times b. Most factors are zero, and cost next to nothing.
    void add_product(const WideComplex& a, const WideComplex& b) {
        if (!a.is_zero() && !b.is_zero()) {
            *this = *this + a * b;
        }
    }
};

}  // namespace edgewise
