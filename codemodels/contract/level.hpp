#pragma once

#include <cstdint>

namespace edgewise {

/// What a switching device has decided. Only `comparator` knows `equal`.
enum class Level : std::uint8_t { low, equal, high };

}  // namespace edgewise
