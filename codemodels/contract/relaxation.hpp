#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "contract/level.hpp"
#include "numerics/sample.hpp"

namespace edgewise {

/// Finds levels for all switching devices at an operating point, where Newton has no slope to go
/// by.
///
/// At first every device follows its input at once. If the set of levels goes round in a circle,
/// devices change one at a time and only on settled inputs, which resolves a latch. One that
/// contradicts itself, such as an oscillator, is held at its remembered level. If the circle goes
/// on, all are held, so the search always ends.
///
/// A comparator on its middle level may be balanced there by its own output, which no real one
/// would be. So once all is quiet, those on that level are raised for a few iterations. One whose
/// inputs stay equal is driven, and goes back. The others are fed back.
class Relaxation {
public:
    enum class Balance : std::uint8_t { untried, raised, driven, fed_back };

    /// One device's part.
    struct Seat {
        Level level = Level::low;
        bool held = false;  ///< It has no consistent level.
        Balance balance = Balance::untried;
        bool leads = false;  ///< The first of those that are fed back.
        Level before_probe = Level::low;
        int waited = 0;
        Pair inputs{};
        std::uint32_t round = 0;
    };

    struct Vote {
        Pair inputs;
        Level remembered;       ///< Before this operating point.
        Level from_memory;      ///< What the inputs make of `remembered`,
        Level from_present;     ///< and of the seat's level.
        bool balanced = false;  ///< The inputs are equal.
    };

    static constexpr const char* inconsistent_note =
        "has no consistent DC state, as in an oscillator; one of its levels was kept.";

    /// Starts anew, for another operating point or another stage of gmin or source stepping.
    void restart();

    /// A device has been held since the last restart.
    [[nodiscard]] bool holds_any() const { return holds_any_; }

    /// Updates the seat's level. True if the device needs another iteration.
    bool consider(Seat& seat, const Vote& vote);

    /// True if the search needs another iteration.
    [[nodiscard]] bool finish_iteration();

    /// Outputs are raised to see which inputs they reach. A block that passes its input on only
    /// later, such as an integrator or a delay, should let a trace of it through now.
    [[nodiscard]] bool is_probing() const { return probe_age_ >= 0; }

private:
    enum class Stage : std::uint8_t { at_once, in_turn, together, all_held };

    bool consider_settled(Seat& seat, const Vote& vote, bool steady);
    void probe(Seat& seat, const Vote& vote);
    void finish_probe_iteration();
    void enter(Stage stage);

    Stage stage_ = Stage::at_once;
    std::uint32_t round_ = 1;
    const Seat* on_trial_ = nullptr;  ///< Changed last, and has not seen the result yet.
    bool changed_ = false;
    bool holds_any_ = false;
    std::uint64_t fingerprint_ = 0;  ///< Of all levels in this iteration.
    std::array<std::uint64_t, 16> seen_{};
    std::size_t changes_ = 0;  ///< Iterations with a change, in this stage.

    bool quiet_ = true;         ///< No seat has changed or waits, in this iteration,
    bool wants_probe_ = false;  ///< and one is balanced and untried.
    int probe_age_ = -1;        ///< Iterations since the outputs were raised.
    int last_release_ = 0;      ///< The age at which a seat last proved to be driven.
    bool any_raised_ = false;
    bool concluding_ = false;
    bool has_leader_ = false;
};

}  // namespace edgewise
