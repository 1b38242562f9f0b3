#include "numerics/wave.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace edgewise {
namespace {

constexpr int most_strides = 60;

/// Gives a wave that is zero throughout a tolerance too.
constexpr double least_tolerance = 1e-150;

/// The largest radius for each degree.
const std::array<double, 32> radii = []() noexcept {
    std::array<double, 32> found{};
    double factorial = 1;
    for (std::size_t degree = 0; degree < found.size(); ++degree) {
        factorial *= static_cast<double>(degree + 1);
        found[degree] = std::pow(1e-16 * factorial, 1 / static_cast<double>(degree + 1));
    }
    return found;
}();

/// What is known of a function from one place on.
struct Outlook {
    double value;
    double slope;
    double bend;  ///< Its second derivative stays below this.

    /// How far it is sure to stay negative.
    [[nodiscard]] double safe_stride() const {
        if (value >= 0) {
            return 0;
        }
        const double root = std::sqrt(slope * slope - 2 * bend * value);
        if (slope > 0) {
            return -2 * value / (slope + root);
        }
        return bend > 0 ? (root - slope) / bend : never;
    }

    void add(const Outlook& other) {
        value += other.value;
        slope += other.slope;
        bend += other.bend;
    }
};

struct Term {
    Outlook outlook;
    double ceiling;
};

/// An exponential times `sign`, at its lowest reading: with the doubt taken off.
Term term_at(const Wave::Exponential& term, double sign, double u) {
    const Complex factor = u == 0 ? 1 : decayed(term.rate * u);
    const double growth = term.rate.real() > 0 ? std::exp(term.rate.real() * (1 - u)) : 1;
    if (term.rate.imag() == 0) {
        const double rate = term.rate.real();
        const double value = (sign * term.amplitude.real() - term.doubt) * factor.real();
        const double ceiling = std::max(value, 0.0) * growth;
        return {{value, rate * value, rate * rate * ceiling}, ceiling};
    }
    const Complex value = sign * times(term.amplitude, factor);
    const double ceiling = std::sqrt(std::norm(value)) * growth;
    return {{value.real(), real_product(term.rate, value), std::norm(term.rate) * ceiling},
            ceiling};
}

Outlook polynomial_at(std::span<const double> powers, double u) {
    Outlook at{};
    for (std::size_t k = powers.size(); k-- > 0;) {
        at.slope = at.slope * u + at.value;
        at.value = at.value * u + powers[k];
    }
    return at;
}

/// Adds the exponentials to the outlook. The fastest of them may count by their ceiling alone, and
/// each such choice gives a safe stride.
double longest_stride(Outlook& outlook, std::span<const Wave::Exponential> exponentials,
                      double sign, double u) {
    // Slower ones beyond this many always count in full.
    constexpr std::size_t most_choices = 24;
    std::array<Term, most_choices> terms;
    std::array<double, most_choices + 1> ceilings;
    ceilings[0] = 0;
    for (std::size_t k = 0; k < exponentials.size(); ++k) {
        const Term term = term_at(exponentials[k], sign, u);
        if (k < most_choices) {
            terms[k] = term;
            ceilings[k + 1] = ceilings[k] + term.ceiling;
        } else {
            outlook.add(term.outlook);
        }
    }
    double stride = 0;
    for (std::size_t k = std::min(exponentials.size(), most_choices); k > 0; --k) {
        const Outlook capped{outlook.value + ceilings[k], outlook.slope, outlook.bend};
        stride = std::max(stride, capped.safe_stride());
        outlook.add(terms[k - 1].outlook);
    }
    return std::max(stride, outlook.safe_stride());
}

}  // namespace

std::size_t taylor_degree(double radius) {
    std::size_t degree = 0;
    while (degree + 1 < radii.size() && radius > radii[degree]) {
        ++degree;
    }
    return degree;
}

double Wave::value(double u) const {
    double sum = 0;
    for (std::size_t k = powers.size(); k-- > 0;) {
        sum = sum * u + powers[k];
    }
    for (const Exponential& term : exponentials) {
        sum += real_product(term.amplitude, decayed(term.rate * u));
    }
    return sum;
}

double Wave::integral(double from, double to) const {
    // (to^(k+1) - from^(k+1)) / (to - from) by its recurrence, since the two may be close.
    double sum = 0;
    double quotient = 0;
    double power = 1;
    for (std::size_t k = 0; k < powers.size(); ++k) {
        quotient = quotient * to + power;
        power *= from;
        sum += powers[k] * quotient / static_cast<double>(k + 1);
    }
    for (const Exponential& term : exponentials) {
        const Complex x = term.rate * (to - from);
        const Complex mean = bound(x) < 1e-5 ? 1.0 + x / 2.0 : (decayed(x) - 1.0) / x;
        sum += real_product(times(term.amplitude, decayed(term.rate * from)), mean);
    }
    return sum * (to - from);
}

Wave Wave::derivative() const {
    Wave result{{0}, exponentials};
    result.powers.resize(std::max<std::size_t>(powers.size(), 2) - 1);
    for (std::size_t k = 1; k < powers.size(); ++k) {
        result.powers[k - 1] = static_cast<double>(k) * powers[k];
        result.magnitude += std::abs(result.powers[k - 1]);
    }
    for (Exponential& term : result.exponentials) {
        term.amplitude *= term.rate;
        term.doubt *= bound(term.rate);
    }
    return result;
}

double Wave::ceiling(double sign) const {
    // Horner's rule, with each factor u at whichever of 0 and 1 is worse.
    double sum = 0;
    for (std::size_t k = powers.size(); k-- > 0;) {
        sum = sign * powers[k] + std::max(sum, 0.0);
    }
    for (const Exponential& term : exponentials) {
        sum += term_at(term, sign, 0).ceiling;
    }
    return sum;
}

double Wave::tolerance(double level) const {
    double sum = rounding_share * (magnitude + std::abs(level)) + least_tolerance;
    for (const Exponential& term : exponentials) {
        sum += term.rate.imag() == 0 ? 0 : term.doubt;
    }
    return sum;
}

Wave::Crossing Wave::crossing(double level, double sign, double from, double to) const {
    const double margin = tolerance(level);
    const double mark = sign * level + margin;
    if (ceiling(sign) < mark) {
        return {};
    }
    double bend = 0;
    for (std::size_t k = powers.size(); k-- > 2;) {
        bend = std::max(static_cast<double>(k * (k - 1)) * sign * powers[k] + bend, 0.0);
    }
    double u = from;
    for (int count = 0; count < most_strides; ++count) {
        Outlook outlook = polynomial_at(powers, u);
        outlook = {sign * outlook.value - mark, sign * outlook.slope, bend};

        const double stride = longest_stride(outlook, exponentials, sign, u);
        if (outlook.value > -margin / 4 || u + stride == u) {
            return {u, outlook.slope};
        }
        u += stride;
        if (!(u <= to)) {
            return {};
        }
    }
    return {.at = u, .found = false};
}

}  // namespace edgewise
