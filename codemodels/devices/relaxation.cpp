#include "devices/relaxation.hpp"

#include <algorithm>
#include <cmath>

namespace edgewise {
namespace {

// Together these stay well inside the 100 iterations that ngspice grants at the least.
constexpr std::size_t most_turns = 8;
constexpr int longest_wait = 6;

bool is_close(double first, double second) {
    return std::abs(first - second) <= 1e-3 * std::abs(first) + 1e-12;
}

}  // namespace

void Relaxation::restart() {
    ++round_;
    enter(Stage::at_once);
}

void Relaxation::enter(Stage stage) {
    stage_ = stage;
    on_trial_ = nullptr;
    changes_ = 0;
    seen_.fill(0);
}

bool Relaxation::consider(Seat& seat, const Vote& vote) {
    if (seat.round != round_) {
        seat = {.level = seat.level, .round = round_};
    }
    const bool steady =
        is_close(vote.inputs[0], seat.inputs[0]) && is_close(vote.inputs[1], seat.inputs[1]);
    seat.inputs = vote.inputs;

    const Level before = seat.level;
    bool waiting = false;
    if (stage_ == Stage::at_once) {
        // An early iterate may be far off, so it must not latch.
        seat.level = vote.from_memory;
    } else if (!seat.held) {
        waiting = consider_settled(seat, vote, steady);
    }
    changed_ = changed_ || seat.level != before;
    fingerprint_ = fingerprint_ * 0x100000001b3 + static_cast<std::uint64_t>(seat.level) + 1;
    return waiting || seat.level != before;
}

bool Relaxation::consider_settled(Seat& seat, const Vote& vote, bool steady) {
    const bool content = vote.from_present == seat.level;
    if (content && on_trial_ != &seat) {
        seat.waited = 0;
        return false;
    }
    // The first iteration after a change shows its effect, and the second that it is steady.
    ++seat.waited;
    if (seat.waited < 2 || (!steady && seat.waited < longest_wait)) {
        return true;
    }
    if (on_trial_ == &seat) {
        on_trial_ = nullptr;
        seat.held = !content;
        seat.level = content ? seat.level : vote.remembered;
    } else if (stage_ == Stage::all_held) {
        seat.held = true;
    } else if (on_trial_ == nullptr) {
        seat.level = vote.from_present;
        on_trial_ = stage_ == Stage::in_turn ? &seat : nullptr;
    }
    seat.waited = 0;
    return true;
}

void Relaxation::finish_iteration() {
    if (changed_) {
        const auto repeats = std::ranges::count(seen_, fingerprint_);
        seen_[changes_++ % seen_.size()] = fingerprint_;
        if (stage_ == Stage::at_once && repeats >= 2) {
            enter(Stage::in_turn);
        } else if (stage_ == Stage::in_turn && changes_ >= most_turns) {
            enter(Stage::together);
        } else if (stage_ == Stage::together && (repeats >= 1 || changes_ >= seen_.size())) {
            enter(Stage::all_held);
        }
    }
    changed_ = false;
    fingerprint_ = 0;
}

}  // namespace edgewise
