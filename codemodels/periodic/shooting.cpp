#include "periodic/shooting.hpp"

#include <numbers>

namespace edgewise::periodic {
namespace {

/// Periods in a step. Below the least, plain periods do as well. The most keeps a mode that never
/// decays from magnifying rounding.
constexpr double first_leap = 100;
constexpr double least_leap = 2;
constexpr double most_leap = 1e11;
constexpr double longest_retry = 1e5;

/// Of a step: the correction that its trial calls for. Up to the first share the linearisation has
/// held, and beyond the second the step is taken back.
constexpr double good_miss = 0.3;
constexpr double bad_miss = 1;

/// The search is given up after so many linearisations in a row that allow no leap, or so many
/// relapses: residuals of this size, and this many times what the steps had reached.
constexpr int most_crawls = 6;
constexpr int most_relapses = 2;
constexpr double relapse_size = 0.1;
constexpr double relapse_factor = 10;

/// Of a state's size. A longer step is not even tried. Real parts bear less than ideal ones.
constexpr double longest_step = 30;
constexpr double longest_noisy_step = 3;

/// The noise of the states is what three quarters of them stay below. One with this many times as
/// much, such as a ringing that the steps do not follow, is neither moved nor judged.
constexpr double chaotic_factor = 20;

/// Noise matters only once the residual is below this.
constexpr double near_orbit = 0.05;

/// A nudge is cut if a period magnifies it by more than this.
constexpr double most_gain = 10;

/// With more doubt in a multiplier near 1, only plain periods can tell whether the orbit is stable.
constexpr double most_doubt = 0.05;

constexpr std::size_t few_states = 8;

/// In the least noise: what each of so many periods must add to a state that drifts.
constexpr double least_drift = 2;
constexpr int periods_of_a_drift = 5;

/// Of the most that a state has been on the way: its least size. An error signal ends at 0.
constexpr double lasting_share = 0.03;

/// A state runs away if it has come the way of so many periods and has not slowed down.
constexpr double runaway_periods = 1e4;

/// A linearisation serves for the multipliers within so many nudges of where it was measured.
constexpr double reach_in_nudges = 10;
/// It must predict a second period within this share.
constexpr double prediction_miss = 0.3;

/// Where it is noisy and calls the orbit unstable, a change must be seen to grow by this, or by as
/// much as it does in so many periods.
constexpr double telling_growth = 30;
constexpr double most_predicted = 200;

/// It weighs the error from noise against that from curvature.
double nudge_for(double noise) {
    return 0.3 * std::sqrt(noise);
}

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
        change[k] = is_chaotic(k) ? 0 : (change[k] - base_[k]) / sizes_[k];
    }
    return change;
}

bool Shooting::is_chaotic(std::size_t state) const {
    return noise_[state] > chaotic_factor * floor_ * sizes_[state];
}

Task Shooting::attempt(Values change) {
    if (!displace(change)) {
        co_return false;
    }
    co_return co_await periods_.run(true);
}

Task Shooting::rebase(bool may_move_section) {
    for (int tries = 0;; ++tries) {
        base_ = plant_.states();
        plant_.save();
        // Trials begin with a restart, and so must the period that they are held against.
        static_cast<void>(plant_.restore(base_));
        co_await periods_.run(false);
        if (tries > 0 || !may_move_section || !periods_.has_poor_section()) {
            break;
        }
        co_await periods_.move_section();
        noise_.clear();
        origin_.clear();
    }
    sizes_ = plant_.least_sizes();
    Log::note_peaks(plant_.log().peaks, sizes_);
    Log::note_peaks(base_, sizes_);
    Log::note_peaks(times(sizes_, lasting_share), least_sizes_);
    Log::note_peaks(least_sizes_, sizes_);
    noise_.resize(sizes_.size());
    origin_ = origin_.empty() ? base_ : origin_;
    residual_ = distance();
    Log::note_peaks(plus(plant_.states(), -1, base_), fastest_);
    map_ = measured_ = {};
    moved_ = 0;
    co_return true;
}

/// The states come out differently whenever ngspice's steps fall differently. A second difference
/// shows that, and the curvature with it.
Task Shooting::measure_noise() {
    const Values nudge = times(residual_, nudge_for(precision_.noise) / largest(residual_));
    Values bend = times(plant_.states(), -2);
    for (const double sign : {1.0, -1.0}) {
        const bool arrived = co_await attempt(times(nudge, sign));
        if (!arrived) {
            co_return false;
        }
        bend = plus(std::move(bend), 1, plant_.states());
    }
    Values shares(sizes_.size());
    for (std::size_t k = 0; k < sizes_.size(); ++k) {
        noise_[k] = std::max(noise_[k] / 2, std::abs(bend[k]) / 2);
        shares[k] = noise_[k] / sizes_[k];
    }
    std::ranges::sort(shares);
    floor_ = std::max(precision_.noise, shares[3 * shares.size() / 4]);
    nudge_ = nudge_for(floor_);
    for (std::size_t k = 0; k < sizes_.size(); ++k) {
        residual_[k] = is_chaotic(k) ? 0 : residual_[k];
    }
    co_return true;
}

Task Shooting::probe(Values direction) {
    direction = unit(std::move(direction));
    double nudge = nudge_;
    Values other = residual_;
    bool arrived = co_await attempt(times(direction, nudge));
    if (!arrived) {
        nudge = -nudge;
        arrived = co_await attempt(times(direction, nudge));
    }
    if (const double gain = largest(plus(distance(), -1, residual_)) / nudge_;
        arrived && gain > most_gain) {
        nudge *= std::max(most_gain / 3 / gain, 30 * floor_ / nudge_);
        // What is so sensitive is curved too, so this takes the difference across the base.
        arrived = co_await attempt(times(direction, -nudge));
        other = distance();
        arrived = arrived && co_await attempt(times(direction, nudge));
        nudge *= 2;
    }
    if (arrived) {
        const Values image = times(plus(distance(), -1, other), 1 / nudge);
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
        const double allowed = std::max(precision_.linear_error * largest(residual_), floor_);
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
    if (!(length <= (precision_.is_noisy ? longest_noisy_step : longest_step))) {
        co_return false;
    }
    const bool arrived = co_await attempt(step_);
    if (!arrived) {
        co_return false;
    }
    const Values reached = distance();
    const Values residual = plus(reached, -1, step_);
    const double miss = largest(map_.step(plus(residual, -1 / leap_, step_), leap_)) / length;
    if (!(miss < bad_miss)) {
        co_return false;
    }
    outcome = miss < good_miss ? Outcome::good : Outcome::rough;
    if (length > nudge_) {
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
    const double allowed = 3 * std::max(precision_.linear_error * largest(residual_), floor_);
    const bool is_explained =
        largest(map_.unknown_part(newton)) <= allowed || map_.size() >= precision_.most_directions;
    error_ = largest(newton);
    // A mode that never decays leaves Newton's step to rounding.
    return (is_explained && error_ <= std::max(tolerance, 2 * floor_)) ||
           largest(residual_) <= tolerance * 1e-4;
}

Task Shooting::return_to_base() {
    co_return co_await attempt(Values(base_.size()));
}

/// The trials take a kink for noise, as where a diode is about to conduct. But noise does not move
/// a state the same way in one plain period after another.
Task Shooting::drifts(Values last) {
    Values least(last.size(), never);
    const Values first = plus(plant_.states(), -1, last);
    for (int period = 0;; ++period) {
        const Values change = plus(plant_.states(), -1, last);
        for (std::size_t k = 0; k < least.size(); ++k) {
            least[k] =
                change[k] * first[k] > 0 ? std::min(least[k], std::abs(change[k]) / sizes_[k]) : 0;
        }
        const bool moves = largest(least) > least_drift * precision_.noise;
        if (!moves || period == periods_of_a_drift) {
            co_return moves;
        }
        last = plant_.states();
        co_await periods_.run(false);
    }
}

/// With a period that nothing has touched. If it fails, the search goes on from its start. If it
/// fails by far, the logic was in another state at the base, and the section lies badly.
Task Shooting::confirm() {
    const Values start = distance();
    const Values states = plant_.states();
    plant_.save();
    co_await periods_.run(false);
    const Values residual = plus(distance(), -1, start);
    const double growth =
        map_.size() == 0 ? 1 : std::max(std::abs(map_.multipliers().front()), 1.0);
    const double error = largest(map_.step(residual, most_leap)) / growth;
    const bool holds = error <= precision_.promised || largest(residual) <= 3 * floor_ * growth;
    if (holds && growth == 1 && precision_.is_noisy && co_await drifts(states)) {
        noise_.assign(noise_.size(), 0);
        co_return false;
    }
    if (!holds) {
        static_cast<void>(plant_.restore(states));
    }
    if (!holds && largest(residual) > 10 * std::max(nudge_, precision_.promised)) {
        ++relapses_;
        moved_ = 0;
        co_await shift_section();
    }
    co_return holds;
}

/// Whether the logic has ended a period in another state than it began with. Then a plain period
/// undoes what the steps have gained. That comes of a section that lies badly, or of a divider.
bool Shooting::has_relapsed(double gained) const {
    return largest(residual_) > relapse_size && largest(residual_) > relapse_factor * gained;
}

Task Shooting::linearise() {
    const double gained = moved_ > 0 ? largest(residual_) : never;
    co_await rebase(true);
    if (has_relapsed(gained)) {
        if (++relapses_ > most_relapses) {
            co_return false;
        }
        co_await shift_section();
        co_await rebase(true);
    }
    if (precision_.is_noisy && largest(residual_) > 0 && largest(residual_) < near_orbit) {
        co_await measure_noise();
    }
    co_return true;
}

Task Shooting::shift_section() {
    noise_.clear();
    origin_.clear();
    co_return co_await periods_.shift_section();
}

void Shooting::shorten_leap() {
    const double taken = moved_ > 0 ? leap_ : 4 * largest(step_) / largest(residual_);
    leap_ = std::max(std::min({leap_, taken, longest_retry}) / 4, least_leap);
}

/// Takes steps for as long as the linearisation holds. True at the orbit.
Task Shooting::follow() {
    for (int rough = 0; rough < 2;) {
        bool is_planned = co_await plan();
        if (is_planned && has_converged(precision_.promised)) {
            is_planned = co_await complete_map();
            step_ = map_.step(residual_, leap_);
        }
        const bool is_close = is_planned && has_converged(precision_.promised);
        Outcome outcome = Outcome::bad;
        if (is_planned && !has_converged(precision_.tolerance)) {
            co_await advance(outcome);
        }
        if (outcome != Outcome::bad && (outcome == Outcome::good || !is_close)) {
            rough = outcome == Outcome::rough ? rough + 1 : 0;
            continue;
        }
        if (!is_close) {
            shorten_leap();
            if (is_planned && moved_ == 0 && leap_ > least_leap) {
                continue;
            }
        }
        if (outcome == Outcome::bad) {
            co_await return_to_base();
        }
        co_return is_close;
    }
    co_return false;
}

/// The steps take an open integrator so far that its ramp is lost beside its value.
bool Shooting::has_run_away(std::span<const double> start) const {
    for (std::size_t k = 0; k < start.size(); ++k) {
        if (std::abs(residual_[k]) * sizes_[k] > fastest_[k] / 2 &&
            std::abs(base_[k] - start[k]) > runaway_periods * fastest_[k] &&
            std::abs(base_[k] - start[k]) > sizes_[k] / 2) {
            return true;
        }
    }
    return false;
}

Task Shooting::run(int most_cycles) {
    const Values start = plant_.states();
    const int last = periods_.count() + std::min(most_cycles, periods_.left() / 2);
    leap_ = first_leap;
    moved_ = 0;
    relapses_ = 0;
    bool found = false;
    for (int crawls = 0;
         !found && periods_.count() < last && crawls < most_crawls && relapses_ <= most_relapses;) {
        found = co_await linearise();
        found = found && co_await follow();
        found = found && co_await confirm();
        crawls = leap_ < 4 * least_leap ? crawls + 1 : 0;
    }
    runs_away_ = !base_.empty() && has_run_away(start);
    if (runs_away_) {
        static_cast<void>(plant_.restore(start));
        least_sizes_.clear();
    }
    co_return (found && !runs_away_);
}

/// Newton's method sees a slow mode only if the residual stands out of the noise in it. The way
/// that the states have come holds all such modes, and their images lead to the others. Where
/// directions are cheap it takes all.
Task Shooting::complete_map() {
    const bool takes_all = !precision_.is_noisy || base_.size() <= few_states;
    std::vector<Values> seeds(!takes_all ? 1 : base_.size(), Values(base_.size()));
    for (std::size_t k = 0; k < base_.size(); ++k) {
        const double way = (base_[k] - origin_[k] + base_[k] / 100) / sizes_[k];
        seeds[takes_all ? k : 0][k] = is_chaotic(k) ? 0 : (takes_all ? 1 : way);
    }
    if (base_.empty()) {
        co_return true;
    }
    seeds.front() = times(seeds.front(), 1 / std::max(largest(seeds.front()), floor_));
    while (measured_.size() < std::min(base_.size(), precision_.most_directions)) {
        Values best(base_.size());
        for (std::size_t k = 0; k < seeds.size() + measured_.size(); ++k) {
            const Values candidate = measured_.unknown_part(
                k < seeds.size() ? seeds[k] : measured_.image(k - seeds.size()));
            best = largest(candidate) > largest(best) ? candidate : best;
        }
        if (largest(best) < doubt()) {
            break;
        }
        const bool arrived = co_await probe(std::move(best));
        if (!arrived) {
            co_return false;
        }
    }
    co_return true;
}

/// Of a change of this size along all directions.
Task Shooting::test_prediction(double size) {
    Values change(base_.size());
    for (std::size_t k = 0; k < measured_.size(); ++k) {
        change = plus(std::move(change), 1, measured_.image(k));
    }
    bool arrived = co_await attempt(times(change, size / std::max(largest(change), 1.0)));
    Values predicted = distance();
    size = std::max(size, largest(predicted));
    arrived = arrived && co_await periods_.run(true);
    predicted = plus(measured_.apply(predicted), 1, residual_);
    const double miss = largest(plus(distance(), -1, predicted)) / size;
    co_return (arrived && miss <= prediction_miss);
}

/// Plain periods must magnify a change along the mode that is said to grow, and keep it so.
Task Shooting::test_growth() {
    const double rate = std::log(std::abs(multipliers_.front()));
    const int count =
        static_cast<int>(std::min(std::log(telling_growth) / rate, most_predicted)) + 4;
    Values change = measured_.direction(0);
    for (int period = 0; period < most_predicted; ++period) {
        change = unit(measured_.apply(change));
    }
    bool arrived = co_await attempt(times(change, nudge_));
    double most = 0;
    for (int period = 0; period < count && arrived; ++period) {
        arrived = co_await periods_.run(true);
        most = 2 * period >= count ? std::max(most, largest(distance())) : 0;
    }
    co_return !arrived || most > nudge_ * std::min(std::exp(rate * count), telling_growth) / 2;
}

Task Shooting::find_multipliers() {
    const LinearMap near = moved_ <= reach_in_nudges * nudge_ ? measured_ : LinearMap{};
    const Values sizes = sizes_;
    co_await rebase(false);
    if (near.size() > 0) {
        sizes_ = sizes;
        residual_ = distance();
        map_ = measured_ = near;
    }
    bool holds = co_await complete_map();
    multipliers_ = measured_.multipliers();
    holds = holds && multipliers_.empty() == base_.empty();
    if (holds && !multipliers_.empty()) {
        // Noise may spoil a small change, and curvature a large one. A hidden state spoils both.
        holds = co_await test_prediction(nudge_);
        if (!holds) {
            holds = co_await test_prediction(reach_in_nudges / 2 * nudge_);
        }
        if (holds && precision_.is_noisy && std::abs(multipliers_.front()) > 1 + doubt()) {
            holds = co_await test_growth();
        }
        holds = holds &&
                (doubt() <= most_doubt || std::abs(std::abs(multipliers_.front()) - 1) > doubt());
    }
    co_await return_to_base();
    co_return holds;
}

}  // namespace edgewise::periodic
