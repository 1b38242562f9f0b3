#pragma once

#include "models/comparators/comparator_base.hpp"

namespace edgewise {

/// The four-state module of Dolphin Integration's SMASH note. Outside the band the first input
/// decides, and inside it the sign of the second.
class LoopHyst final : public ComparatorBase {
public:
    struct Parameters {
        double vmin;
        double vmax;
        double voutmin;
        double voutmax;
        std::optional<double> ttol;
    };

    explicit LoopHyst(const Parameters& parameters);

private:
    [[nodiscard]] Level rule(Level level, Sides sides) const override;
    [[nodiscard]] Boundary boundary(Level level, const Pair& before,
                                    const Pair& after) const override;

    double lower_;
    double upper_;
};

}  // namespace edgewise
