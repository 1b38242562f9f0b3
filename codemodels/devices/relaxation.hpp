#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "devices/level.hpp"
#include "numerics/sample.hpp"

namespace edgewise {

/// Finds levels for all switching devices at an operating point, where Newton has no slope to go
/// by.
///
/// At first every device follows its input at once. If the set of levels goes round in a circle,
/// devices change one at a time and only on settled inputs, which resolves a latch. One that
/// contradicts itself, such as an oscillator, is held at its remembered level. If the circle goes
/// on, all are held, so the search always ends.
class Relaxation {
public:
    /// One device's part.
    struct Seat {
        Level level = Level::low;
        bool held = false;  ///< It has no consistent level.
        int waited = 0;
        Inputs inputs{};
        std::uint32_t round = 0;
    };

    struct Vote {
        Inputs inputs;
        Level remembered;    ///< Before this operating point.
        Level from_memory;   ///< What the inputs make of `remembered`,
        Level from_present;  ///< and of the seat's level.
    };

    /// Starts anew, for another operating point or another stage of gmin or source stepping.
    void restart();

    /// Updates the seat's level. True if the device needs another iteration.
    bool consider(Seat& seat, const Vote& vote);

    void finish_iteration();

private:
    enum class Stage : std::uint8_t { at_once, in_turn, together, all_held };

    bool consider_settled(Seat& seat, const Vote& vote, bool steady);
    void enter(Stage stage);

    Stage stage_ = Stage::at_once;
    std::uint32_t round_ = 1;
    const Seat* on_trial_ = nullptr;  ///< Changed last, and has not seen the result yet.
    bool changed_ = false;
    std::uint64_t fingerprint_ = 0;  ///< Of all levels in this iteration.
    std::array<std::uint64_t, 16> seen_{};
    std::size_t changes_ = 0;  ///< Iterations with a change, in this stage.
};

}  // namespace edgewise
