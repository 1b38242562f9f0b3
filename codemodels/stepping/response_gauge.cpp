#include "stepping/response_gauge.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace edgewise {
namespace {

/// Of a signal's usual bend: what adds nothing to its error, in a step of any length.
constexpr double harmless_share = 0.35;

/// A response is not worth a step below these shares of the highest voltage or of its own jump, and
/// of the largest current. No voltage counts for more than a kilovolt, since a model's inner nodes
/// may reach megavolts. The last share of it is a short step's rounding.
constexpr double faint_share = 1e-6;
constexpr double faint_current = 1e-4;
constexpr double highest_that_counts = 1e3;
constexpr double voltage_rounding = 1e-8;

/// A decay that is left at this share of its steepest slope loses 0.5 % of its area. One that keeps
/// less than the second share in a step is seen to its end.
constexpr double settled_share = 0.01;
constexpr double quick_decay = 0.75;

/// Of a large current's peak, which fades by the second share in a step. `.meas rms` takes the
/// trapezoid of the squares, and reads 1 % high on a triangle that is drawn in such steps.
constexpr double rise_share = 0.18;
constexpr double peak_fading = 0.99;

/// A voltage runs away once its slope has grown by exp(5) at a rate that does not fall, as that of
/// a power of time does, and it has moved by so many times vntol.
constexpr double runaway_exponent = 5;
constexpr double least_runaway = 1e3;

/// A long step turns it round by more than this share. A real pulse only returns to where it began.
constexpr double least_turn = 0.02;

/// Volts. Inner nodes of makers' models stay below it.
constexpr double wild_voltage = 1e9;

constexpr int turns_of_ringing = 3;

}  // namespace

ResponseGauge::ResponseGauge(const Run& run, std::span<const std::size_t> voltages,
                             const std::vector<bool>& quiet, std::span<const double> solution)
    : run_(run),
      // In a step h, a decay of time constant T bends by h / 2T of its motion, and the trapezoidal
      // rule errs by (h / T)^3 / 12 of its size. This holds that error to a twelfth of reltol.
      relative_(std::cbrt(run.reltol) / 2),
      last_step_(run.max_step) {
    for (std::size_t place = 1; place < solution.size(); ++place) {
        if (!quiet[place]) {
            signals_.push_back(
                {place, std::ranges::binary_search(voltages, place), solution[place]});
        }
    }
}

void ResponseGauge::restart() {
    first_step_ = 0;
    for (Signal& signal : signals_) {
        signal.usual_bend = signal.recent_bend;
        signal.steepest = 0;
        signal.rise = {};
    }
}

/// How far the last point may be off its waveform, by rounding or by the trapezoidal rule's
/// ringing.
double ResponseGauge::noise(const Signal& signal) const {
    return (signal.is_voltage ? voltage_rounding * highest_ : noise_) +
           (signal.zigzag.count >= turns_of_ringing ? std::abs(signal.zigzag.turn) : 0);
}

double ResponseGauge::floor(const Signal& signal) const {
    return harmless_share * signal.usual_bend + noise(signal) +
           faint_share * signal.steepest * first_step_ +
           (signal.is_voltage ? run_.vntol + faint_share * highest_
                              : run_.abstol + faint_current * largest_);
}

double ResponseGauge::bend(std::span<const double> trial, double step) const {
    double worst = 0;
    for (const Signal& signal : signals_) {
        const double motion = trial[signal.place] - signal.value;
        // A signal that keeps its old course hides no transient, whatever a short step has shown.
        if (const double least = floor(signal);
            std::abs(motion - signal.usual_slope * step) > least) {
            const double allowed =
                relative_ * std::abs(motion) + least + noise(signal) * step / last_step_;
            worst = std::max(worst, std::abs(motion - signal.slope * step) / allowed);
        }
    }
    return worst;
}

bool ResponseGauge::runs_away(const Signal& signal) const {
    return signal.rise.exponent > runaway_exponent &&
           std::abs(signal.value - signal.rise.start) > least_runaway * run_.vntol;
}

bool ResponseGauge::returns(std::span<const double> trial) const {
    double least = 0;
    double most = 0;
    for (const Signal& signal : signals_) {
        if (runs_away(signal)) {
            const double left =
                (trial[signal.place] - signal.rise.start) / (signal.value - signal.rise.start);
            least = std::min(least, left);
            most = std::max(most, std::abs(left));
        }
    }
    return most < 0.5 && least < -least_turn;
}

void ResponseGauge::read_decay(Signal& signal, double motion, double step, Reading& reading) const {
    const double slope = std::abs(motion) / step;
    signal.steepest = std::max(signal.steepest, slope);
    const bool has_fallen = slope < signal.steepest / 2 || motion * signal.slope < 0;
    reading.decays |=
        has_fallen && std::abs(motion) > floor(signal) &&
        (slope > settled_share * signal.steepest || slope < quick_decay * std::abs(signal.slope));
}

void ResponseGauge::read_zigzag(Signal& signal, double turn, Reading& reading) const {
    Zigzag& zigzag = signal.zigzag;
    const double before = std::exchange(zigzag.turn, turn);
    zigzag.count =
        turn * before < 0 && std::abs(turn) < 4 * std::abs(before) ? zigzag.count + 1 : 0;
    reading.rings |= signal.is_voltage && zigzag.count >= turns_of_ringing &&
                     std::abs(turn) > run_.vntol + faint_share * highest_;
}

void ResponseGauge::read_rise(Signal& signal, double slope, double step) const {
    const double ratio = std::abs(slope / signal.slope);
    const double exponent = ratio > 1 && signal.slope != 0 ? std::log(ratio) : 0;
    const double rate = 2 * exponent / (step + last_step_);
    if (rate > signal.rise.rate / 2 && signal.rise.rate > 0) {
        signal.rise.rate = std::max(signal.rise.rate, rate);
        signal.rise.exponent += std::min(exponent, runaway_exponent / 2);
    } else {
        signal.rise = {rate, 0, signal.value};
    }
}

ResponseGauge::Reading ResponseGauge::accept(std::span<const double> solution, double step,
                                             double noise, bool ordinary) {
    Reading reading{.bend = bend(solution, step)};
    first_step_ = first_step_ == 0 ? step : first_step_;
    double highest = 0;
    double largest = 0;
    for (Signal& signal : signals_) {
        const double value = solution[signal.place];
        const double motion = value - signal.value;
        read_decay(signal, motion, step, reading);
        read_zigzag(signal, motion - signal.slope * step, reading);
        if (ordinary) {
            signal.recent_bend = std::abs(motion - signal.usual_slope * step);
            signal.usual_slope = motion / step;
            signal.peak = std::max(peak_fading * signal.peak, std::abs(value));
        } else if (signal.is_voltage) {
            read_rise(signal, motion / step, step);
        }
        signal.value = value;
        signal.slope = motion / step;
        if (!ordinary && runs_away(signal)) {
            reading.runaway = signal.place;
            reading.time_constant = std::max(reading.time_constant, 1 / signal.rise.rate);
        }
        if (signal.is_voltage) {
            highest = std::max(highest, std::abs(value));
            reading.wild = std::abs(value) > wild_voltage ? signal.place : reading.wild;
        } else if (signal.peak > largest_ / 8) {
            largest = std::max(largest, signal.peak);
            reading.rise = std::max(reading.rise, std::abs(motion) / (rise_share * signal.peak));
        }
    }
    last_step_ = step;
    noise_ = noise;
    highest_ = std::min(highest, highest_that_counts);
    largest_ = largest;
    return reading;
}

void ResponseGauge::extend(std::span<const double> solution) {
    for (Signal& signal : signals_) {
        signal.value = solution[signal.place];
    }
}

}  // namespace edgewise
