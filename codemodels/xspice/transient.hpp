#pragma once

#include <optional>
#include <vector>

#include "contract/relaxation.hpp"
#include "stepping/step_control.hpp"
#include "xspice/bank.hpp"
#include "xspice/host_stepper.hpp"
#include "xspice/orbit/stepped_orbit.hpp"
#include "xspice/step_report.hpp"

namespace edgewise::xspice {

/// One transient under ngspice's integrator. It reports ngspice's steps to the devices and to
/// StepControl, and hands the latter's decisions to HostStepper.
class Transient {
public:
    /// To be made in the first load of the first step. Only then is it certain that this is not the
    /// pseudo-transient of an operating point, which has other time scales.
    Transient(CKTcircuit& ckt, const Banks& banks, Relaxation& relaxation, int own_states,
              const std::optional<OrbitOrder>& orbit);

    /// A model has new parameters, in a halted run.
    void note_altered(Bank& bank) { altered_.push_back(&bank); }

    /// False if the attempt must fail. ngspice has then been set to retry with another step.
    [[nodiscard]] bool load(int iteration);
    void truncate(double& step);
    void accept();

    [[nodiscard]] bool is_finished() const;
    [[nodiscard]] std::string counts() const { return report_.counts(); }

private:
    enum class Attempt : std::uint8_t { none, solving, solved };

    [[nodiscard]] bool extends() const;
    [[nodiscard]] Point trial_point() const;
    [[nodiscard]] bool is_trial() const { return orbit_ && orbit_->is_trial(); }
    [[nodiscard]] double lag() const { return orbit_ ? orbit_->lag() : 0; }
    [[nodiscard]] Step attempt(int iteration);
    [[nodiscard]] Wishes accept_devices();
    [[nodiscard]] Step begin_attempt();
    [[nodiscard]] Step start_devices(const std::vector<Bank*>& banks, bool again);
    [[nodiscard]] Step iterate(int index);
    [[nodiscard]] double review(bool tentative);
    [[nodiscard]] Step review_first_step(Iteration& iteration);
    void note_point();
    void gauge_point(std::optional<std::size_t> runaway);
    void follow_shortest_step();

    CKTcircuit& ckt_;
    const Banks& banks_;
    Relaxation& relaxation_;
    std::vector<Bank*> altered_;

    CircuitTraits traits_;
    bool has_ddt_;
    HostStepper host_;
    StepControl control_;
    ResponseGauge gauge_;
    NewtonWatch newton_;
    StepReport report_;
    std::optional<SteppedOrbit> orbit_;
    double prepared_step_ = 0;  ///< The shortest step as the devices know it, or 0 before they do.

    StepControl::Accepted accepted_{.at_breakpoint = true};
    Attempt attempt_ = Attempt::none;
    double step_ = 0;  ///< Of that attempt.
    Step verdict_;     ///< Once it is solved.
};

}  // namespace edgewise::xspice
