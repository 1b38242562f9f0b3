#pragma once

#include <initializer_list>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "contract/device.hpp"

namespace edgewise {

/// Stops the analysis. The host adds the name of the model or the instance.
class DeviceError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

[[nodiscard]] std::string format_number(double value, int digits = 10);

/// Throws "<parameter> = <value> is not allowed: it must be <allowed>".
[[noreturn]] void refuse(std::string_view parameter, std::string_view value,
                         std::string_view allowed);

void require(bool holds, std::string_view parameter, double value, std::string_view allowed);

/// Which of its allowed values a text parameter has. Their numbers, from 0, stand for them too.
[[nodiscard]] std::size_t choice(std::string_view parameter, std::string_view value,
                                 std::initializer_list<std::string_view> words);

/// Whether a text parameter has the second of its two allowed values.
[[nodiscard]] bool is_second_choice(std::string_view parameter, std::string_view value,
                                    std::string_view first, std::string_view second);

/// `time` is none at an operating point.
[[nodiscard]] DeviceError no_consistent_state(std::optional<double> time, const std::string& names);

/// A run that needs more would not end.
inline constexpr double most_forced_steps = 1e8;

/// Refuses a forced step that would keep the run from ever ending.
void require_finite_run(std::string_view parameter, double step, const Run& run);

}  // namespace edgewise
