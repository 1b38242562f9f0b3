#include "periodic/shooting.hpp"

#include <cstdio>
#include <cstdlib>

namespace edgewise::periodic {
namespace {

#define DBG(...)                          \
    do {                                  \
        if (getenv("DBG"))                \
            fprintf(stderr, __VA_ARGS__); \
    } while (0)

/// Periods in a step. Below the least, plain periods do as well. The most keeps a mode that never
/// decays from magnifying rounding.
constexpr double first_leap = 100;
constexpr double least_leap = 2;
constexpr double most_leap = 1e11;

/// Of a step: the correction that its trial calls for. Up to the first share the linearisation has
/// held, and beyond the second the step is taken back.
constexpr double good_miss = 0.3;
constexpr double bad_miss = 1;

/// Of a state's size. A longer step is not even tried.
constexpr double longest_step = 30;

/// A linearisation serves for the multipliers within so many nudges of where it was measured.
constexpr double reach_in_nudges = 10;
/// It must predict a second period within this share.
constexpr double second_period_miss = 0.2;

Values unit(Values direction) {
    const double length = std::sqrt(dot(direction, direction));
    return times(std::move(direction), 1 / length);
}

}  // namespace

bool Shooting::displace(std::span<const double> change) {
    Values states = base_;
    for (std::size_t k = 0; k < states.size(); ++k) {
        states[k] += change[k] * sizes_[k];
    }
    return plant_.restore(states);
}

Values Shooting::distance() {
    Values change = plant_.states();
    for (std::size_t k = 0; k < change.size(); ++k) {
        change[k] = (change[k] - base_[k]) / sizes_[k];
    }
    return change;
}

Task Shooting::attempt(Values change) {
    if (!displace(change)) {
        co_return false;
    }
    co_return co_await periods_.run(true);
}

Task Shooting::rebase() {
    for (int tries = 0;; ++tries) {
        base_ = plant_.states();
        plant_.save();
        // Trials begin with a restart, and so must the period that they are held against.
        static_cast<void>(plant_.restore(base_));
        co_await periods_.run(false);
        if (tries > 0 || !periods_.has_poor_section()) {
            break;
        }
        co_await periods_.move_section();
        noise_.clear();
    }
    sizes_ = plant_.least_sizes();
    Log::note_peaks(plant_.log().peaks, sizes_);
    Log::note_peaks(base_, sizes_);
    noise_.resize(sizes_.size());
    Log::note_peaks(times(noise_, 1 / precision_.noise), sizes_);
    residual_ = distance();
    map_ = measured_ = {};
    moved_ = 0;
    co_return true;
}

/// A state that rings or follows an edge comes out differently whenever ngspice's steps fall
/// differently. It counts as so large that this noise is no more than that of the others.
Task Shooting::measure_noise() {
    const bool arrived =
        co_await attempt(times(residual_, precision_.noise / 10 / largest(residual_)));
    if (!arrived) {
        co_return false;
    }
    const Values again = distance();
    for (std::size_t k = 0; k < sizes_.size(); ++k) {
        noise_[k] = std::max(noise_[k] / 2, std::abs(again[k] - residual_[k]) * sizes_[k]);
        const double size = std::max(sizes_[k], noise_[k] / precision_.noise);
        DBG("   state %zu base %.6g size %.3g noise %.2g r %.2g\n", k, base_[k], sizes_[k],
            noise_[k] / sizes_[k], residual_[k]);
        residual_[k] *= std::exchange(sizes_[k], size) / size;
    }
    co_return true;
}

Task Shooting::probe(Values direction) {
    direction = unit(std::move(direction));
    double nudge = precision_.nudge;
    bool arrived = co_await attempt(times(direction, nudge));
    if (!arrived) {
        nudge = -nudge;
        arrived = co_await attempt(times(direction, nudge));
    }
    if (arrived) {
        const Values image = times(plus(distance(), -1, residual_), 1 / nudge);
        DBG("  probe %zu image %.4g along %.6g\n", map_.size(), largest(image),
            dot(image, direction));
        map_.add(direction, image);
        measured_.add(direction, image);
    }
    co_return arrived;
}

/// Measures further directions until they explain the step.
Task Shooting::plan() {
    for (;;) {
        step_ = map_.step(residual_, leap_);
        Values unknown = map_.unknown_part(step_);
        const double allowed =
            std::max(precision_.linear_error * largest(residual_), precision_.noise);
        if (largest(unknown) <= allowed || largest(step_) == never ||
            map_.size() >= std::min(base_.size(), precision_.most_directions)) {
            co_return true;
        }
        const bool arrived = co_await probe(std::move(unknown));
        if (!arrived) {
            co_return false;
        }
    }
}

Task Shooting::advance(Outcome& outcome) {
    outcome = Outcome::bad;
    const double length = largest(step_);
    if (length > longest_step) {
        co_return false;
    }
    const bool arrived = co_await attempt(step_);
    if (!arrived) {
        DBG("  trial failed\n");
        co_return false;
    }
    const Values reached = distance();
    const Values residual = plus(reached, -1, step_);
    const double miss = largest(map_.step(plus(residual, -1 / leap_, step_), leap_)) / length;
    DBG("cycle %d leap %.3g step %.3g r %.3g -> %.3g miss %.3g\n", periods_.count(), leap_, length,
        largest(residual_), largest(residual), miss);
    if (!(miss < bad_miss)) {
        co_return false;
    }
    outcome = miss < good_miss ? Outcome::good : Outcome::rough;
    if (length > precision_.nudge) {
        map_.fit(step_, plus(reached, -1, residual_));
    }
    for (std::size_t k = 0; k < base_.size(); ++k) {
        base_[k] += step_[k] * sizes_[k];
    }
    residual_ = residual;
    moved_ += length;
    leap_ = std::min(
        leap_ * std::clamp(good_miss / miss, 1.0, 100.0) * (outcome == Outcome::good ? 2 : 1),
        most_leap);
    co_return true;
}

bool Shooting::has_converged(double tolerance) {
    const Values newton = map_.step(residual_, most_leap);
    const bool is_explained =
        largest(map_.unknown_part(newton)) <=
            std::max(3 * precision_.linear_error * largest(residual_), 3 * precision_.noise) ||
        map_.size() >= precision_.most_directions;
    error_ = largest(newton);
    // A mode that never decays leaves Newton's step to rounding.
    return (is_explained && error_ <= tolerance) || largest(residual_) <= tolerance * 1e-4;
}

Task Shooting::return_to_base() {
    co_return co_await attempt(Values(base_.size()));
}

/// With a period that nothing has touched.
Task Shooting::confirm() {
    const Values start = distance();
    co_await periods_.run(false);
    const Values residual = plus(distance(), -1, start);
    const double error = largest(map_.step(residual, most_leap));
    DBG("confirm r %.3g error %.3g (was %.3g)\n", largest(residual), error, error_);
    const double growth =
        map_.size() == 0 ? 1 : std::max(std::abs(map_.multipliers().front()), 1.0);
    error_ = largest(residual) <= 3 * precision_.noise * growth
                 ? std::min(error_, precision_.promised)
                 : std::max(error_, error / growth);
    co_return error_ <= precision_.promised;
}

Task Shooting::run(int most_cycles) {
    const int last = periods_.count() + std::min(most_cycles, periods_.left() / 2);
    leap_ = first_leap;
    for (bool is_stale = true; periods_.count() < last;) {
        if (std::exchange(is_stale, false)) {
            co_await rebase();
            DBG("rebase at cycle %d t=%.9g r %.3g\n", periods_.count(), plant_.now(),
                largest(residual_));
            if (precision_.noise > 1e-10 && largest(residual_) > 0) {
                co_await measure_noise();
            }
        }
        const bool is_planned = co_await plan();
        const bool is_close = has_converged(precision_.promised / 2);
        Outcome outcome = Outcome::bad;
        if (is_planned && !has_converged(precision_.tolerance)) {
            co_await advance(outcome);
        }
        if (outcome == Outcome::good) {
            continue;
        }
        is_stale = outcome == Outcome::rough || moved_ > 0 || is_close || leap_ < 4 * least_leap ||
                   !is_planned;
        if (outcome == Outcome::bad && !is_close) {
            leap_ =
                std::max(std::min(leap_, 4 * largest(step_) / largest(residual_)) / 4, least_leap);
        }
        if (outcome == Outcome::bad && is_stale) {
            co_await return_to_base();
        }
        if (is_close) {
            static_cast<void>(has_converged(0));
            const bool holds = co_await confirm();
            if (holds) {
                co_return true;
            }
        }
    }
    co_await return_to_base();
    co_return false;
}

/// Where directions are cheap it takes all. Otherwise it follows the images of those that it has.
Task Shooting::complete_map() {
    const bool takes_all = base_.size() <= precision_.most_directions && precision_.noise < 1e-10;
    while (measured_.size() < std::min(base_.size(), precision_.most_directions)) {
        Values best(base_.size());
        for (std::size_t k = 0; k < (takes_all ? base_.size() : measured_.size()); ++k) {
            Values candidate(base_.size());
            candidate[k] = 1;
            candidate = measured_.unknown_part(takes_all ? candidate : measured_.image(k));
            best = largest(candidate) > largest(best) ? candidate : best;
        }
        if (measured_.size() == 0 && !takes_all) {
            best = times(base_, 1);
            for (std::size_t k = 0; k < best.size(); ++k) {
                best[k] = base_[k] / sizes_[k];
            }
        }
        if (largest(best) < precision_.linear_error) {
            break;
        }
        const bool arrived = co_await probe(std::move(best));
        if (!arrived) {
            co_return false;
        }
    }
    co_return true;
}

Task Shooting::find_multipliers() {
    if (moved_ > reach_in_nudges * precision_.nudge) {
        co_await rebase();
    }
    bool holds = co_await complete_map();
    multipliers_ = measured_.multipliers();
    if (holds && measured_.size() > 0) {
        Values change(base_.size());
        for (std::size_t k = 0; k < measured_.size(); ++k) {
            change = plus(std::move(change), 1, measured_.image(k));
        }
        change = times(change, 3 * precision_.nudge / std::max(largest(change), 1.0));
        holds = co_await attempt(change);
        const Values first = distance();
        holds = holds && co_await periods_.run(true);
        const Values miss = plus(plus(distance(), -1, residual_), -1, measured_.apply(first));
        DBG("second period: miss %.3g of %.3g\n", largest(miss), largest(first));
        holds = holds && largest(miss) <=
                             second_period_miss * std::max(largest(first), 3 * precision_.nudge);
    }
    co_await return_to_base();
    co_return holds;
}

}  // namespace edgewise::periodic
