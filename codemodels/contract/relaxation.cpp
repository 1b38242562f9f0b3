#include "contract/relaxation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace edgewise {
namespace {

// Together these stay well inside the 100 iterations that ngspice grants at the least.
constexpr std::size_t most_turns = 8;
constexpr int longest_wait = 6;

/// Iterations for a raised output to come round a loop, through a few other switching devices.
constexpr int loop_depth = 3;
/// A chain of balanced comparators goes back one an iteration. A longer one counts as driven.
constexpr int longest_probe = 24;

bool is_close(double first, double second) {
    return std::abs(first - second) <= 1e-3 * std::abs(first) + 1e-12;
}

}  // namespace

void Relaxation::restart() {
    ++round_;
    probe_age_ = -1;
    holds_any_ = false;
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
    if (is_probing()) {
        probe(seat, vote);
        return true;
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
    if (seat.level == Level::equal && vote.balanced && seat.balance == Balance::untried) {
        wants_probe_ = true;
        quiet_ = quiet_ && steady;
    }
    quiet_ = quiet_ && !waiting;
    holds_any_ = holds_any_ || seat.held;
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

void Relaxation::probe(Seat& seat, const Vote& vote) {
    if (probe_age_ == 0) {
        seat.before_probe = seat.level;
        if (seat.level == Level::equal && vote.balanced && seat.balance == Balance::untried) {
            seat.balance = Balance::raised;
            seat.level = Level::high;
        }
    } else if (seat.balance != Balance::raised) {
        seat.level = concluding_ || seat.held ? seat.before_probe : vote.from_memory;
    } else if ((probe_age_ >= loop_depth && vote.balanced) || probe_age_ >= longest_probe) {
        seat.balance = Balance::driven;
        seat.level = Level::equal;
        last_release_ = probe_age_;
    } else if (concluding_) {
        // Where the feedback holds the output high, that is the better operating point.
        seat.balance = Balance::fed_back;
        seat.level = vote.from_present == Level::high ? Level::high : Level::equal;
        seat.leads = seat.level == Level::equal && !std::exchange(has_leader_, true);
    }
    any_raised_ = any_raised_ || seat.balance == Balance::raised;
}

void Relaxation::finish_probe_iteration() {
    const bool over = concluding_;
    concluding_ = !any_raised_ || probe_age_ >= std::max(last_release_, loop_depth) + loop_depth;
    any_raised_ = false;
    probe_age_ = over ? -1 : probe_age_ + 1;
}

bool Relaxation::finish_iteration() {
    if (is_probing()) {
        finish_probe_iteration();
        return true;
    }
    const bool pending = wants_probe_;
    if (wants_probe_ && quiet_ && !changed_) {
        probe_age_ = last_release_ = 0;
        concluding_ = any_raised_ = has_leader_ = false;
    }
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
    changed_ = wants_probe_ = false;
    quiet_ = true;
    fingerprint_ = 0;
    return pending;
}

}  // namespace edgewise
