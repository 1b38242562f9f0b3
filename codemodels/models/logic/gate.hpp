#pragma once

#include <cstdint>
#include <string_view>

#include "models/logic/logic.hpp"

namespace edgewise {

/// And, or or xor of any number of inputs, and their inverses.
class Gate final : public Logic {
public:
    struct Parameters {
        std::string_view function;
        bool invert;
        Logic::Parameters logic;
    };

    explicit Gate(const Parameters& parameters);

private:
    enum class Function : std::uint8_t { all, any, odd };

    [[nodiscard]] bool decide(bool bit, const Readings& readings) const override;
    [[nodiscard]] bool matters(std::size_t input, bool bit,
                               const Readings& readings) const override;

    Function function_;
    bool invert_;
};

}  // namespace edgewise
