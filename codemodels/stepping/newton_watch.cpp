#include "stepping/newton_watch.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace edgewise {
namespace {

/// A voltage rests if it moves by less than this share of the largest one. Even at a kilovolt that
/// is below the 26 mV by which a junction creeps in an iteration.
constexpr double resting_share = 1e-5;

/// Currents follow their voltages one iteration late, so one rest proves nothing. A third rules out
/// a chance halt.
constexpr int rests_for_noise = 3;

/// Of ngspice's tolerance: the error that is left to an iterate, judged by how fast they converge.
/// Where each keeps more than the second share of it, rounding has been reached.
constexpr double polished_share = 1e-8;
constexpr double least_rate = 0.7;

/// Volts: half the thermal voltage.
constexpr double least_creep = 0.013;

}  // namespace

NewtonWatch::NewtonWatch(std::span<const std::size_t> voltages) {
    is_voltage_.resize(voltages.empty() ? 0 : voltages.back() + 1);
    for (const std::size_t place : voltages) {
        is_voltage_[place] = 1;
    }
}

void NewtonWatch::observe(const Run& run, std::span<const double> iterate, int index) {
    is_voltage_.resize(iterate.size());
    last_.resize(iterate.size());
    double largest = 0;
    double change = 0;
    Noise moved;
    for (std::size_t place = 1; place < iterate.size(); ++place) {
        const double size = std::abs(iterate[place]);
        const double own = std::abs(iterate[place] - std::exchange(last_[place], iterate[place]));
        const bool voltage = is_voltage_[place] != 0;
        double& most = voltage ? moved.voltage : moved.current;
        most = own <= most ? most : own;
        largest = voltage ? std::max(largest, size) : largest;
        const double excess = own / (run.reltol * size + (voltage ? run.vntol : run.abstol));
        worst_ = excess > change ? place : worst_;
        change = std::max(change, excess);
    }
    const double rate = index <= 1 ? 1 : change / change_;
    improves_ = change * rate > polished_share && (index <= 2 || rate < least_rate);
    change_ = change;
    creeps_ = moved.voltage > least_creep;
    const bool rests =
        std::isfinite(largest) && moved.voltage <= resting_share * largest + run.vntol;
    rests_ = rests && index > 0 ? rests_ + 1 : 0;
    // The next iterate's rounding may be twice as large as any so far.
    noise_ = rests_ <= 1 ? Noise{}
                         : Noise{std::max(noise_.voltage, 2 * moved.voltage),
                                 std::max(noise_.current, 2 * moved.current)};
}

std::optional<NewtonWatch::Noise> NewtonWatch::noise() const {
    return rests_ >= rests_for_noise ? std::optional(noise_) : std::nullopt;
}

}  // namespace edgewise
