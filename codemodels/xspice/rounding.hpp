#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "contract/device.hpp"
#include "ngspice_api.hpp"
#include "stepping/newton_watch.hpp"

namespace edgewise::xspice {

/// Helps ngspice's solver through steps that are far shorter than the circuit would take by itself.
/// Rounding in currents is excused, and rounding in voltages is made to fail the step.
class Rounding {
public:
    /// `voltages` are their places in a solution.
    Rounding(CKTcircuit& ckt, std::vector<std::size_t> voltages);

    /// In the first load of an attempt. `steered` says that the steps are no longer ngspice's own.
    void begin_attempt(double step, bool first_step, bool steered, bool stores_charge);

    /// Amperes: how far rounding may throw a current in this attempt.
    [[nodiscard]] double of_currents() const { return of_currents_; }

    /// An iterate. Once only rounding moves, ngspice's tolerances are widened to it, if `steered`.
    void observe(std::span<const double> iterate, bool steered);
    [[nodiscard]] bool voltages_rest() const { return watch_.at_rest(); }

    /// For each load of a short step of ours, after all stamps.
    void provoke(std::span<const double> accepted, Iteration& iteration);

    /// For each load. `rewired` says that a conductance has changed by orders of magnitude.
    void choose_pivots(bool rewired);

    /// Gives ngspice the user's tolerances back.
    void end_attempt();

private:
    CKTcircuit& ckt_;
    std::vector<std::size_t> voltages_;
    double abstol_;
    double vntol_;
    double pivrel_;
    NewtonWatch watch_;
    double of_currents_ = 0;
    double pivoted_step_ = 0;  ///< For which the matrix was last ordered.
    bool has_rewired_ = false;
};

}  // namespace edgewise::xspice
