#pragma once

#include <optional>
#include <string_view>

#include "models/comparators/comparator_base.hpp"

namespace edgewise {

/// EMTP's comparator: low, midway or high as the first input is below, at or above the second.
class Comparator final : public ComparatorBase {
public:
    struct Parameters {
        double out_low;
        double out_high;
        std::optional<double> history;
        std::string_view interp;
        std::optional<double> ttol;
        double delay;
        double t_rise;
        double t_fall;
        std::optional<double> delay_rise;
        std::optional<double> delay_fall;
    };

    explicit Comparator(const Parameters& parameters);

private:
    [[nodiscard]] Level rule(Level level, Sides sides) const override;
    [[nodiscard]] Boundary boundary(Level level, const Pair& before,
                                    const Pair& after) const override;
};

}  // namespace edgewise
