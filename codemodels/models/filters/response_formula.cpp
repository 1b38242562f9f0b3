#include "models/filters/response_formula.hpp"

#include <algorithm>
#include <array>
#include <numbers>

#include "contract/errors.hpp"

namespace edgewise {
namespace {

using Value = std::complex<Wide>;

enum Operation : std::size_t { nothing, constant, variable, add, multiply, power, first_function };

/// In the order of docs/freq_table.md.
constexpr std::array<Value (*)(Value), 14> functions{
    [](Value x) { return Wide{1} / x; },     [](Value x) { return std::sqrt(x); },
    [](Value x) { return std::exp(x); },     [](Value x) { return std::log(x); },
    [](Value x) { return std::sin(x); },     [](Value x) { return std::cos(x); },
    [](Value x) { return std::tan(x); },     [](Value x) { return std::sinh(x); },
    [](Value x) { return std::cosh(x); },    [](Value x) { return std::tanh(x); },
    [](Value x) { return std::atan(x); },    [](Value x) { return Value(std::abs(x)); },
    [](Value x) { return Value(x.real()); }, [](Value x) { return Value(x.imag()); }};

constexpr std::size_t deepest_stack = 256;

/// Rad/s. Where a formula has no value at 0, DC is this far along the real axis.
constexpr Wide nearly_dc = 1e-9L;

/// The band reaches from a tenth of a period in the run, and up to one of these in a largest step.
constexpr double fewest_periods = 0.1;
constexpr std::array periods_a_step{100.0, 5.0, 0.5};

/// A sample is added between two whose values differ by this share, up to so many in all.
constexpr double samples_a_decade = 16;
constexpr double widest_gap = 0.15;
constexpr std::size_t most_samples = 3000;
/// Radians in the band: of a delay that is worth taking out, and that poles alone cannot follow.
constexpr double least_delay_turn = 0.5;
constexpr double longest_plain_turn = 30;

bool is_finite(Value value) {
    return std::abs(value) < 1e150L;
}

Value combined(std::size_t code, Value left, Value right) {
    if (code != power) {
        return code == add ? left + right : left * right;
    }
    if (left == Wide{0} && right.real() >= 0) {
        return right == Wide{0} ? 1 : 0;
    }
    return std::pow(left, right);
}

}  // namespace

ResponseFormula::ResponseFormula(std::span<const double> program) {
    std::size_t depth = 0;
    bool sound = program.size() % 2 == 0;
    for (std::size_t at = 0; sound && at < program.size(); at += 2) {
        // ngspice may read the last digit of a parameter's value wrongly.
        const double code = std::round(program[at]);
        if (code == double{nothing}) {
            continue;
        }
        program_.push_back({code, program[at + 1]});
        const std::size_t needs = code <= double{variable} ? 0 : (code <= double{power} ? 2 : 1);
        sound = code >= 0 && std::abs(code - program[at]) < 1e-9 &&
                code < first_function + functions.size() && depth >= needs && depth < deepest_stack;
        depth = depth + 1 - needs;
    }
    if (!sound || depth != 1) {
        throw DeviceError(
            "formula must be pairs of an operation from 0 to 19 and a number, "
            "which leave one value on the stack");
    }
    const Value zero = evaluate(0);
    const Value dc = is_finite(zero) ? zero : evaluate(nearly_dc);
    dc_gain_ = is_finite(dc) ? static_cast<double>(dc.real()) : 0;
    is_infinite_at_dc_ =
        !is_finite(zero) && std::abs(dc) > Wide{1.5} * std::abs(evaluate(1e3L * nearly_dc));
}

Value ResponseFormula::evaluate(Value s) const {
    std::vector<Value> stack;
    for (const auto& [operation, number] : program_) {
        const auto code = static_cast<std::size_t>(operation);
        if (code <= variable) {
            stack.push_back(code == variable ? s : Value(number));
        } else if (code >= first_function) {
            stack.back() = functions[code - first_function](stack.back());
        } else {
            const Value right = stack.back();
            stack.pop_back();
            stack.back() = combined(code, stack.back(), right);
        }
    }
    return stack.back();
}

Complex ResponseFormula::at(double omega) const {
    const Value value = evaluate({0, omega});
    if (!is_finite(value)) {
        throw DeviceError("formula has no finite value at " +
                          format_number(omega / (2 * std::numbers::pi)) + " Hz");
    }
    return static_cast<Complex>(value);
}

std::vector<Pair> ResponseFormula::bands(const Run& run) const {
    std::vector<Pair> found;
    found.reserve(periods_a_step.size());
    for (const double periods : periods_a_step) {
        found.push_back({2 * std::numbers::pi * fewest_periods / run.stop_time,
                         2 * std::numbers::pi * periods / run.max_step});
    }
    return found;
}

double ResponseFormula::group_delay(double omega) const {
    constexpr Wide nudge = 1e-12L;
    const Value ratio = evaluate({0, omega}) / evaluate({0, omega * (1 + nudge)});
    return is_finite(ratio) ? static_cast<double>(std::arg(ratio) / (omega * nudge)) : never;
}

/// A pure delay is what is left of the group delay at the highest frequencies.
FitGoal ResponseFormula::goal(const Pair& band, double tolerance, bool passive) const {
    FitGoal goal{.band = band, .tolerance = tolerance};
    const auto count = static_cast<int>(samples_a_decade * (1 + std::log10(band[1] / band[0])));
    double peak = 0;
    double top = band[0];
    double delay = never;
    for (int k = 0; k <= count; ++k) {
        const double omega = band[0] * std::pow(band[1] / band[0], k / static_cast<double>(count));
        goal.points.push_back({omega, at(omega), 1});
        const double size = std::abs(goal.points.back().value);
        peak = std::max(peak, size);
        top = size >= floor_share * peak ? omega : top;
        delay = size >= floor_share * peak && k < count - samples_a_decade / 2
                    ? group_delay(omega)
                    : std::min(delay, group_delay(omega));
    }
    goal.delay = delay * top > least_delay_turn && delay != never ? delay : 0;
    goal.needs_delay = goal.delay * top > longest_plain_turn;

    std::vector<FitGoal::Point>& points = goal.points;
    for (std::size_t before = 0; points.size() > before && 2 * points.size() < most_samples;) {
        before = points.size();
        for (std::size_t k = 1; k < before; ++k) {
            const auto [low, high] = std::pair{points[k - 1], points[k]};
            const Complex turned =
                high.value * std::polar(1.0, (high.omega - low.omega) * goal.delay);
            if (std::abs(turned - low.value) >
                    widest_gap * std::max(std::abs(low.value), floor_share * peak) &&
                high.omega > low.omega * (1 + 1e-6)) {
                const double middle = std::sqrt(low.omega * high.omega);
                points.push_back({middle, at(middle), 1});
            }
        }
        std::ranges::sort(points, {}, &FitGoal::Point::omega);
    }
    const bool dies = std::ranges::any_of(points, [&](const FitGoal::Point& point) {
        return std::abs(point.value) < widest_range * peak;
    });
    complete(goal, dies ? floor_for(tolerance) : widest_range, passive);
    return goal;
}

}  // namespace edgewise
