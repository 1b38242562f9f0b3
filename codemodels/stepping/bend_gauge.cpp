#include "stepping/bend_gauge.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace edgewise {
namespace {

/// A signal's usual bend fades by this with each step, so that a start-up soon excuses nothing.
constexpr double fading = 0.5;
/// It does not fade in steps below this share of the largest, as on the way up from a source's
/// corner. The ten doublings from there take off a thousandth.
constexpr double shortest_fading_share = 1e-3;

/// A smooth signal's bend goes with the square of the step. It may be this much larger than that
/// predicts, as its curvature varies.
constexpr double curvature_margin = 4;

/// So small a part of the usual bend is allowed in any step: a quarter of the distance between the
/// usual step's chord and the curve.
constexpr double negligible_share = 1.0 / 32;

}  // namespace

BendGauge::BendGauge(const Run& run, std::span<const std::size_t> voltages,
                     std::span<const double> solution)
    : signals_(solution.size()),
      is_voltage_(solution.size()),
      // In a step h, a decay of time constant T bends by h / 2T of its motion, and the trapezoidal
      // rule errs by (h / T)^3 / 12 of its size. This holds that error to a twelfth of reltol.
      relative_(std::cbrt(run.reltol) / 2),
      shortest_fading_step_(shortest_fading_share * run.max_step),
      vntol_(run.vntol),
      abstol_(run.abstol) {
    for (std::size_t place = 0; place < solution.size(); ++place) {
        signals_[place].value = solution[place];
    }
    for (const std::size_t place : voltages) {
        is_voltage_[place] = true;
    }
}

BendGauge::Excess BendGauge::excess(std::span<const double> solution, double step,
                                    double share) const {
    const double usual = std::max(curvature_margin * share * share, negligible_share);
    Excess found;
    for (std::size_t place = 0; place < signals_.size(); ++place) {
        const Signal& signal = signals_[place];
        const double motion = solution[place] - signal.value;
        const double bend = std::abs(motion - signal.slope * step);
        const double allowed = relative_ * std::abs(motion) + usual * signal.usual_bend +
                               (is_voltage_[place] ? vntol_ : abstol_);
        double& worst = is_voltage_[place] ? found.voltage : found.current;
        worst = bend > worst * allowed ? bend / allowed : worst;
    }
    return found;
}

void BendGauge::smooth_currents(std::span<double> solution, double step, double rounding) const {
    for (std::size_t place = 0; place < signals_.size(); ++place) {
        const double straight = signals_[place].value + signals_[place].slope * step;
        if (!is_voltage_[place] && std::abs(solution[place] - straight) <= rounding) {
            solution[place] = straight;
        }
    }
}

void BendGauge::accept(std::span<const double> solution, double step, bool ordinary) {
    const double per_second = 1 / step;
    const double kept = step < shortest_fading_step_ ? 1 : fading;
    // The step after an odd one is measured against an odd slope.
    const bool counts = std::exchange(ordinary_, ordinary) && ordinary;
    for (std::size_t place = 0; place < signals_.size(); ++place) {
        Signal& signal = signals_[place];
        const double motion = solution[place] - signal.value;
        if (counts) {
            signal.usual_bend =
                std::max(std::abs(motion - signal.slope * step), kept * signal.usual_bend);
        }
        signal.value = solution[place];
        signal.slope = motion * per_second;
    }
}

}  // namespace edgewise
