#include "stepping/newton_watch.hpp"

#include <algorithm>
#include <cmath>

namespace edgewise {
namespace {

/// A voltage rests if it moves by less than this share of the largest one. Even at a kilovolt that
/// is well below the 26 mV by which a junction creeps in an iteration.
constexpr double resting_share = 1e-6;

/// Currents follow their voltages one iteration late, so one rest proves nothing. A third rules out
/// a chance halt.
constexpr int rests_for_noise = 3;

/// The next iterate's rounding may be this much larger than any so far.
constexpr double noise_margin = 2;

}  // namespace

NewtonWatch::NewtonWatch(std::span<const std::size_t> voltages, double vntol)
    : voltages_(voltages.begin(), voltages.end()), vntol_(vntol) {}

void NewtonWatch::restart() {
    last_.clear();
    rests_ = 0;
}

void NewtonWatch::observe(std::span<const double> iterate) {
    if (!last_.empty()) {
        double largest = 0;
        Noise moved{};
        for (const std::size_t place : voltages_) {
            const double change = std::abs(iterate[place] - last_[place]);
            largest = std::max(largest, std::abs(iterate[place]));
            moved.voltage = change <= moved.voltage ? moved.voltage : change;
            last_[place] = iterate[place];
        }
        for (std::size_t place = 0; place < iterate.size(); ++place) {
            moved.current = std::max(moved.current, std::abs(iterate[place] - last_[place]));
        }
        const bool rests =
            std::isfinite(largest) && moved.voltage <= resting_share * largest + vntol_;
        rests_ = rests ? rests_ + 1 : 0;
        noise_ = rests_ <= 1 ? Noise{}
                             : Noise{std::max(noise_.voltage, noise_margin * moved.voltage),
                                     std::max(noise_.current, noise_margin * moved.current)};
    }
    last_.assign(iterate.begin(), iterate.end());
}

std::optional<NewtonWatch::Noise> NewtonWatch::noise() const {
    return rests_ >= rests_for_noise ? std::optional(noise_) : std::nullopt;
}

}  // namespace edgewise
