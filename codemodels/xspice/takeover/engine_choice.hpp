#pragma once

#include <memory>
#include <optional>
#include <string>

#include "models/settings/solver.hpp"
#include "xspice/takeover/exact_transient.hpp"

namespace edgewise::xspice {

/// Decides which engine solves one transient, in the calls that lead up to its first step.
class EngineChoice {
public:
    /// To be made in the first load of the operating point.
    EngineChoice(CKTcircuit& ckt, const Banks& banks);

    /// At the point t = 0.
    void accept_start();
    /// ngspice checks safe operating areas, which it does only at points that it writes itself.
    void note_area_checks() { refuse("safe operating areas are checked"); }
    /// At the start of each load, up to the decision.
    void begin_load();

    [[nodiscard]] bool is_made() const { return is_made_; }

    /// In the first load of the first step. Null leaves the run to ngspice's integrator.
    [[nodiscard]] std::unique_ptr<ExactTransient> make();

    /// If the search has spoilt that load: the step with which the attempt must be made again.
    [[nodiscard]] std::optional<double> retry() const { return retry_; }

    /// What a steady_state part asks for, once the point t = 0 has been accepted.
    [[nodiscard]] const std::optional<OrbitOrder>& orbit() const { return orbit_; }

    /// Shows a line of the trace, if the user has asked for one.
    void trace(const std::string& text) const;

private:
    void refuse(const std::string& obstacle) { obstacle_ = obstacle_.value_or(obstacle); }

    CKTcircuit& ckt_;
    const Banks& banks_;
    Solver::Settings settings_;
    std::optional<std::string> obstacle_;
    std::optional<OrbitOrder> orbit_;
    bool is_made_ = false;
    std::optional<double> retry_;

    // While the stop time is a decoy.
    std::optional<double> stop_time_;
    double first_step_ = 0;
};

}  // namespace edgewise::xspice
