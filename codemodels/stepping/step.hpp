#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "numerics/sample.hpp"

namespace edgewise {

/// Why a step has its length.
enum class Reason : std::uint8_t { host, event, edge, restart, damping, growth, minimum };

/// For the trace, in the same order.
inline constexpr std::array<std::string_view, 7> reason_names{
    "its own",     "to locate events", "in edges",           "after breakpoints",
    "for damping", "of growth",        "at the minimum step"};

/// A step for the host to take. One with the reason `host` is left to it.
struct Step {
    enum class Method : std::uint8_t {
        host,
        euler,      ///< Backward Euler, which needs no earlier slope.
        extended,   ///< As a longer version of the step before, from the point before.
        unchecked,  ///< The same, and hidden from the truncation error control.
    };

    double length = never;
    Method method = Method::host;
    Reason reason = Reason::host;
};

}  // namespace edgewise
