#include "contract/errors.hpp"

#include <array>
#include <charconv>

namespace edgewise {
namespace {

std::string quoted(std::string_view text) {
    std::string result(text.size() + 2, '"');
    text.copy(&result[1], text.size());
    return result;
}

}  // namespace

std::string format_number(double value, int digits) {
    // Not printf: a schematic editor may have set a locale with a decimal comma.
    std::array<char, 32> text{};
    const auto result = std::to_chars(text.data(), text.data() + text.size(), value,
                                      std::chars_format::general, digits);
    return {text.data(), result.ptr};
}

void refuse(std::string_view parameter, std::string_view value, std::string_view allowed) {
    throw DeviceError(std::string(parameter)
                          .append(" = ")
                          .append(value)
                          .append(" is not allowed: it must be ")
                          .append(allowed));
}

void require(bool holds, std::string_view parameter, double value, std::string_view allowed) {
    if (!holds) {
        refuse(parameter, format_number(value), allowed);
    }
}

std::size_t choice(std::string_view parameter, std::string_view value,
                   std::initializer_list<std::string_view> words) {
    // A subcircuit's parameter can only be a number.
    double number = -1;
    std::from_chars(value.data(), value.data() + value.size(), number);
    std::string allowed;
    std::size_t index = 0;
    for (const std::string_view word : words) {
        if (value == word || number == static_cast<double>(index)) {
            return index;
        }
        allowed.append(index == 0 ? "" : (index + 1 == words.size() ? " or " : ", "))
            .append(quoted(word));
        ++index;
    }
    refuse(parameter, quoted(value), allowed);
}

bool is_second_choice(std::string_view parameter, std::string_view value, std::string_view first,
                      std::string_view second) {
    return choice(parameter, value, {first, second}) == 1;
}

void require_finite_run(std::string_view parameter, double step, const Run& run) {
    const double shortest = run.stop_time / most_forced_steps;
    if (step < shortest) {
        refuse(parameter, format_number(step),
               "at least " + format_number(shortest) + " in a run of this length");
    }
}

DeviceError no_consistent_state(std::optional<double> time, const std::string& names) {
    return DeviceError{"the circuit has no consistent state " +
                       (time ? "at t = " + format_number(*time) : "at DC") +
                       ": whichever way they are set, these parts call for another: " + names};
}

}  // namespace edgewise
