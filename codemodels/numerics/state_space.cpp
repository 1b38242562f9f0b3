#include "numerics/state_space.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace edgewise {
namespace {

/// The magnitude of a monic section's poles, in rad/s.
Wide magnitude(const Polynomial& section) {
    return section.size() == 2 ? std::abs(section[0]) : std::sqrt(std::abs(section[0]));
}

std::complex<Wide> upper_pole(const Polynomial& section) {
    if (section.size() == 2) {
        return -section[0];
    }
    return -section[1] / 2 +
           std::sqrt(std::complex<Wide>(section[1] * section[1] / 4 - section[0]));
}

/// The denominator's sections from the output backward, in an order in which the numerator's terms
/// do not cancel. The fast ones come first and integrators last, so that the terms are differences
/// between plateaus of |H|. Among poles of like size, each is the farthest from those before it
/// (Leja's order).
std::vector<Polynomial> sections_of(const Product& denominator) {
    std::vector<Polynomial> sections(denominator.power, Polynomial{0, 1});
    for (const Polynomial& factor : denominator.factors) {
        std::ranges::move(real_factors(factor), std::back_inserter(sections));
    }
    for (auto next = sections.begin(); next != sections.end(); ++next) {
        const Wide fastest =
            magnitude(*std::ranges::max_element(next, sections.end(), {}, magnitude));
        const auto merit = [&](const Polynomial& section) -> Wide {
            if (magnitude(section) < fastest / 3) {
                return -1;
            }
            const std::complex<Wide> pole = upper_pole(section);
            Wide distance = 1;
            for (auto before = sections.begin(); before != next; ++before) {
                const Wide scale = magnitude(*before) + magnitude(section);
                distance *= scale > 0 ? std::abs(pole - upper_pole(*before)) / scale + 1e-6L : 1;
            }
            return distance;
        };
        std::iter_swap(next, std::ranges::max_element(next, sections.end(), {}, merit));
    }
    return sections;
}

/// The way in which the input enters: b and d, in wide arithmetic.
struct Drive {
    std::vector<Wide> input;
    std::array<Wide, 3> direct{};
};

/// The drive of s H(s), since s (sI - A)^-1 b = b + (sI - A)^-1 A b.
Drive times_s(const StateSpace& system, const Drive& drive) {
    const std::vector<Wide>& old = drive.input;
    Drive result{old, {old.empty() ? 0 : old[0], drive.direct[0], drive.direct[1]}};
    for (std::size_t i = 0; i < old.size(); ++i) {
        result.input[i] = system.diagonal[i] * old[i] + (i > 0 ? system.below[i] * old[i - 1] : 0) +
                          (i + 1 < old.size() ? system.above[i] * old[i + 1] : 0);
    }
    return result;
}

/// The drive of factor(s) H(s), by Horner's rule.
Drive times(const StateSpace& system, const Drive& drive, const Polynomial& factor) {
    Drive sum{std::vector<Wide>(drive.input.size())};
    for (std::size_t power = factor.size(); power-- > 0;) {
        sum = times_s(system, sum);
        for (std::size_t i = 0; i < sum.input.size(); ++i) {
            sum.input[i] += factor[power] * drive.input[i];
        }
        for (std::size_t i = 0; i < sum.direct.size(); ++i) {
            sum.direct[i] += factor[power] * drive.direct[i];
        }
    }
    return sum;
}

/// The sum of the sizes of what each state's share of the input adds to the output.
Wide term_sizes(const StateSpace& system, std::complex<Wide> s) {
    std::complex<Wide> onward = 1;  // From a section's output to the block's.
    Wide sum = 0;
    for (std::size_t i = 0; i < system.order(); ++i) {
        if (i + 1 < system.order() && system.below[i + 1] != 0) {
            const std::complex<Wide> damped = s - Wide{system.diagonal[i + 1]};
            onward /= s * damped - Wide{system.below[i + 1]} * system.above[i];
            sum += std::abs(onward * damped * Wide{system.input[i]});
            onward *= system.above[i++];
        } else {
            onward /= s - Wide{system.diagonal[i]};
        }
        sum += std::abs(onward * Wide{system.input[i]});
        onward *= system.above[i];
    }
    return sum;
}

/// Looks beside each pole, a little off the imaginary axis, on which the pole may lie.
double cancellation_in(const StateSpace& system, const TransferFunction& function) {
    Wide terms = 0;
    Wide peak = std::abs(system.direct[0]);
    for (const double rate : system.above) {
        for (const Wide factor : {0.5L, 1.0L, 2.0L}) {
            const std::complex<Wide> s(1e-3L * rate, factor * rate);
            terms = std::max(terms, term_sizes(system, s));
            peak =
                std::max(peak, std::abs(function.numerator().at(s) / function.denominator().at(s)));
        }
    }
    return terms > peak && peak > 0 ? static_cast<double>(terms / peak) : 1;
}

double narrow(Wide value) {
    if (!(std::abs(value) < 1e150L)) {
        throw std::domain_error("its poles and gains must stay below 1e150");
    }
    return static_cast<double>(value);
}

}  // namespace

StateSpace::StateSpace(const TransferFunction& function) {
    const auto append_row = [this](double left, double middle, double right) {
        below.push_back(left);
        diagonal.push_back(middle);
        above.push_back(right);
    };
    double rate = 1;  // An integrator takes the scale of the slowest pole before it.
    for (const Polynomial& section : sections_of(function.denominator())) {
        rate = magnitude(section) > 1e-150L ? narrow(magnitude(section)) : rate;
        if (section.size() == 2) {
            append_row(0, narrow(-section[0]), rate);
        } else {
            append_row(0, 0, rate);
            append_row(narrow(-section[0] / rate), narrow(-section[1]), rate);
        }
        fastest_ringing = std::max(fastest_ringing, narrow(upper_pole(section).imag()));
        fastest_growth = std::max(fastest_growth, narrow(upper_pole(section).real()));
    }

    // The drive of 1 / D(s), and then the numerator one factor at a time.
    Wide gain = function.numerator().scale / function.denominator().scale;
    for (const Polynomial& factor : function.denominator().factors) {
        gain /= factor.back();
    }
    for (std::size_t i = 0; i + 1 < above.size(); ++i) {
        gain /= above[i];
    }
    Drive drive{std::vector<Wide>(above.size())};
    (above.empty() ? drive.direct[0] : drive.input.back()) = gain;
    for (const Polynomial& factor : function.numerator().factors) {
        drive = times(*this, drive, factor);
    }
    for (std::size_t i = 0; i < function.numerator().power; ++i) {
        drive = times_s(*this, drive);
    }
    std::ranges::transform(drive.input, std::back_inserter(input), narrow);
    std::ranges::transform(drive.direct, direct.begin(), narrow);
    cancellation = cancellation_in(*this, function);
}

std::vector<double> StateSpace::state_for(std::span<const double> output_derivatives,
                                          double constant_input) const {
    // Row i of the state equation gives the derivatives of x[i + 1] from those of x[i] and x[i -
    // 1].
    std::vector<double> state(order());
    std::vector<Wide> previous(order() + 1);
    std::vector<Wide> current(order() + 1);
    std::copy_n(output_derivatives.begin(), std::min(output_derivatives.size(), order()),
                current.begin());
    current[0] -= Wide{direct[0]} * constant_input;
    for (std::size_t i = 0; i < order(); ++i) {
        state[i] = static_cast<double>(current[0]);
        for (std::size_t k = 0; k < order(); ++k) {
            const Wide driven = k == 0 ? Wide{input[i]} * constant_input : 0;
            previous[k] =
                (current[k + 1] - diagonal[i] * current[k] - below[i] * previous[k] - driven) /
                above[i];
        }
        previous.swap(current);
    }
    return state;
}

}  // namespace edgewise
