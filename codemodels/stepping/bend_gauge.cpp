#include "stepping/bend_gauge.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace edgewise {
namespace {

/// A signal's usual bend loses this share with each usual step, so that it lasts through a
/// switching cycle.
constexpr double fading = 0.3;
/// It does not fade in steps below this share of the largest, as on the way up from a source's
/// corner.
constexpr double shortest_fading_share = 1e-3;

/// A smooth signal bends more in a longer step. If a step of this many times the length bends it
/// less, the usual bend was that of a transient which is dying away.
constexpr double outliving_ratio = 3;
/// Each such step keeps this share of it, so that volts do not excuse the millivolts that follow.
constexpr double kept_of_a_dying_bend = 0.1;

/// A smooth signal's bend goes with the square of the step. It may be this much larger than that
/// predicts, as its curvature varies.
constexpr double curvature_margin = 4;

/// The bends of steps below this share of the usual one belong to a fast transient, and must not
/// excuse those of the next one.
constexpr double least_usual_share = 1.0 / 64;

/// A step of any length adds nothing to a signal's error if it has this share of the usual bend.
/// From a tangent it would have half, were it as long as the usual step and the curve a parabola.
constexpr double harmless_share = 0.35;

/// Volts. A higher one must not excuse more motion: a model's inner nodes may reach megavolts.
constexpr double highest_that_counts = 12;

/// A voltage rings if it has turned round in this many steps in a row, by this many times vntol.
constexpr std::uint8_t turns_of_ringing = 3;
constexpr double least_turn = 1e3;

}  // namespace

BendGauge::BendGauge(const Run& run, std::span<const std::size_t> voltages,
                     const std::vector<bool>& quiet, std::span<const double> solution)
    // In a step h, a decay of time constant T bends by h / 2T of its motion, and the trapezoidal
    // rule errs by (h / T)^3 / 12 of its size. This holds that error to a twelfth of reltol.
    : relative_(std::cbrt(run.reltol) / 2),
      // A chord leaves its curve by at most a quarter of the bend.
      strict_relative_(std::min(4 * run.reltol, relative_)),
      shortest_fading_step_(shortest_fading_share * run.max_step),
      instant_(run.instant()),
      vntol_(run.vntol),
      abstol_(run.abstol) {
    std::vector<bool> is_voltage(solution.size());
    for (const std::size_t place : voltages) {
        is_voltage[place] = true;
    }
    for (std::uint32_t place = 1; place < solution.size(); ++place) {
        if (!quiet[place]) {
            signals_.push_back({.value = solution[place],
                                .calm_value = solution[place],
                                .place = place,
                                .is_voltage = is_voltage[place]});
        }
    }
}

BendGauge::Excess BendGauge::excess(std::span<const double> solution, double step,
                                    double share) const {
    const double usual = std::max(curvature_margin * share * share, harmless_share);
    const auto raise = [](double& worst, double bend, double allowed) {
        worst = bend > worst * allowed ? bend / allowed : worst;
    };
    Excess found;
    for (const Signal& signal : signals_) {
        const double motion = solution[signal.place] - signal.value;
        const double bend = std::abs(motion - signal.slope * step);
        const double floor = signal.is_voltage ? vntol_ : abstol_;
        raise(signal.is_voltage ? found.voltage : found.current, bend,
              relative_ * std::abs(motion) + usual * signal.usual_bend + floor);
        raise(found.strict, bend,
              strict_relative_ * std::abs(motion) + harmless_share * signal.usual_bend + floor);
    }
    return found;
}

double BendGauge::upheaval(std::span<const double> solution, double step) const {
    double worst = 0;
    double highest = vntol_;
    for (const Signal& signal : signals_) {
        if (signal.is_voltage) {
            const double motion = solution[signal.place] - signal.value;
            worst =
                std::max(worst, std::min({std::abs(motion), std::abs(motion - signal.slope * step),
                                          std::abs(solution[signal.place] - signal.calm_value)}));
            highest = std::max(highest, std::abs(signal.value));
        }
    }
    return worst / std::min(highest, highest_that_counts);
}

void BendGauge::smooth_currents(std::span<double> solution, double step, double rounding) const {
    for (const Signal& signal : signals_) {
        const double straight = signal.value + signal.slope * step;
        if (!signal.is_voltage && std::abs(solution[signal.place] - straight) <= rounding) {
            solution[signal.place] = straight;
        }
    }
}

void BendGauge::accept(std::span<const double> solution, double step, double share, bool ordinary) {
    const double per_second = 1 / step;
    const double kept = step < shortest_fading_step_ ? 1 : 1 - fading * std::min(share, 1.0);
    // The step after an odd one is measured against an odd slope.
    const bool counts =
        std::exchange(ordinary_, ordinary) && ordinary && share >= least_usual_share;
    rings_ = false;
    for (Signal& signal : signals_) {
        const double motion = solution[signal.place] - signal.value;
        const double bend = std::abs(motion - signal.slope * step);
        const bool dying = step > outliving_ratio * signal.bent_step && bend < signal.usual_bend;
        signal.usual_bend *= dying ? kept_of_a_dying_bend : kept;
        if (counts && bend > signal.usual_bend) {
            signal.usual_bend = bend;
            signal.bent_step = dying ? signal.bent_step : step;
        }
        signal.value = solution[signal.place];
        const bool turns = signal.is_voltage && motion * signal.slope < 0 &&
                           std::abs(motion) > least_turn * vntol_;
        signal.turns = turns ? std::min<std::uint8_t>(signal.turns + 1, turns_of_ringing) : 0;
        rings_ = rings_ || signal.turns == turns_of_ringing;
        signal.calm_value = step > instant_ ? signal.value : signal.calm_value;
        signal.slope = motion * per_second;
    }
}

}  // namespace edgewise
