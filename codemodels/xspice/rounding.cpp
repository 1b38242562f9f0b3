#include "xspice/rounding.hpp"

#include <algorithm>
#include <utility>

namespace edgewise::xspice {
namespace {

/// Pivots serve for steps within this factor: the inverse of ngspice's own threshold for them.
constexpr double sparse_pivots_reach = 1e3;
/// KLU chooses only rows, and its choice ages sooner: from 10 on, rounding stalls some flybacks.
constexpr double klu_pivots_reach = 3;

/// A diode's current is its conductance times a small difference of voltages, and needs all their
/// digits. So beside one, a pivot is at least this share of its column, and not ngspice's 1e-3.
constexpr double strict_pivot_share = 0.1;

/// Solving the equations adds up about this many roundings of their largest term.
constexpr double roundings_in_a_solution = 16;

/// The rounding of a voltage that does not lengthen an edge: a tenth of the default reltol of the
/// highest one, and in volts well below what a junction creeps in an iteration.
constexpr double tolerable_share = 1e-4;
constexpr double tolerable_noise = 5e-3;

double largest_of(const double* values, std::span<const std::size_t> places) {
    double largest = 0;
    for (const std::size_t place : places) {
        largest = std::max(largest, std::abs(values[place]));
    }
    return largest;
}

double pivots_reach([[maybe_unused]] const CKTcircuit& ckt) {
    bool klu = false;
#ifdef KLU
    klu = ckt.CKTkluMODE != 0;
#endif
    return klu ? klu_pivots_reach : sparse_pivots_reach;
}

}  // namespace

Rounding::Rounding(CKTcircuit& ckt, std::vector<std::size_t> voltages)
    : ckt_(ckt),
      voltages_(std::move(voltages)),
      abstol_(ckt.CKTabstol),
      vntol_(ckt.CKTvoltTol),
      pivrel_(ckt.CKTpivotRelTol),
      watch_(voltages_, vntol_) {}

void Rounding::begin_attempt(double step, bool first_step, bool steered, bool stores_charge) {
    end_attempt();
    watch_.restart();
    // The right side of a node's equation holds each charge over the step: the largest currents.
    of_currents_ = stores_charge
                       ? roundings_in_a_solution * std::numeric_limits<double>::epsilon() *
                             largest_of(ckt_.CKTrhs, voltages_)
                       : 0;

    // ngspice keeps the first step's order of elimination. In a far shorter step that may take a
    // node's voltage from an inductor's equation, as the difference of two vast numbers.
    const double change = step / pivoted_step_;
    if (first_step) {
        pivoted_step_ = step;
    } else if (steered && std::max(change, 1 / change) > pivots_reach(ckt_)) {
        pivoted_step_ = step;
        ckt_.CKTniState |= NISHOULDREORDER;
    }
}

void Rounding::observe(std::span<const double> iterate, bool steered) {
    watch_.observe(iterate);
    if (const std::optional<NewtonWatch::Noise> noise = watch_.noise(); noise && steered) {
        ckt_.CKTabstol = std::max(abstol_, noise->current);
        ckt_.CKTvoltTol = std::max(vntol_, noise->voltage);
    }
}

/// Where rounding moves voltages, as on the floating side of a large capacitor, a linear circuit
/// rounds alike in each iteration, and ngspice takes the result for converged. So every other
/// iteration has its last digits shaken, and Newton may only end on such a one. ngspice then
/// records the iterate before it, and fails a step in which the two differ.
void Rounding::provoke(std::span<const double> accepted, Iteration& iteration) {
    if (of_currents_ <= abstol_) {
        return;
    }
    if (iteration.index % 2 == 0) {
        iteration.unsettled = true;
        return;
    }
    for (const std::size_t place : voltages_) {
        // All upward, since a capacitor's two rows have opposite signs.
        ckt_.CKTrhs[place] = std::nextafter(ckt_.CKTrhs[place], never);
    }
    const double tolerable =
        std::min(tolerable_share * largest_of(accepted.data(), voltages_), tolerable_noise);
    ckt_.CKTabstol = std::max(ckt_.CKTabstol, of_currents_);
    ckt_.CKTvoltTol = std::max(ckt_.CKTvoltTol, tolerable);
}

void Rounding::choose_pivots(bool rewired) {
    has_rewired_ = has_rewired_ || rewired;
    ckt_.CKTpivotRelTol = has_rewired_ ? std::max(pivrel_, strict_pivot_share) : pivrel_;
    ckt_.CKTniState |= rewired ? NISHOULDREORDER : 0;
}

void Rounding::end_attempt() {
    ckt_.CKTpivotRelTol = pivrel_;
    ckt_.CKTabstol = abstol_;
    ckt_.CKTvoltTol = vntol_;
}

}  // namespace edgewise::xspice
