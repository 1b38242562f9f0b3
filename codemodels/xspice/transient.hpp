#pragma once

#include <optional>
#include <span>
#include <vector>

#include "contract/relaxation.hpp"
#include "stepping/bend_gauge.hpp"
#include "stepping/first_solution.hpp"
#include "stepping/step_control.hpp"
#include "xspice/bank.hpp"
#include "xspice/rounding.hpp"

namespace edgewise::xspice {

/// For a load that is about to fail on purpose: the next attempt is to go this step from `time`.
void set_retry(CKTcircuit& ckt, bool shared_host, double time, double step);

/// One transient under ngspice's integrator. It reports ngspice's steps to the devices and to
/// StepControl, and carries the latter's decisions out. This is the only code that writes to
/// ngspice's time stepping.
///
/// It sets no breakpoints: landing on one costs a long backward Euler step, and a temporary one
/// corrupts the time in libngspice 39.
class Transient {
public:
    /// To be made in the first load of the first step. Only then is it certain that this is not the
    /// pseudo-transient of an operating point, which has other time scales.
    Transient(CKTcircuit& ckt, const Banks& banks, Relaxation& relaxation, int own_states);

    /// A model has new parameters, in a halted run.
    void note_altered(Bank& bank) { altered_.push_back(&bank); }

    /// False if the attempt must fail. ngspice has then been set to retry with another step.
    [[nodiscard]] bool load(int iteration);
    void truncate(double& step);
    void accept();

private:
    [[nodiscard]] std::span<const double> solution() const;
    [[nodiscard]] double breakpoint_margin() const;
    [[nodiscard]] StepControl::Accepted accepted_point(double step) const;
    [[nodiscard]] BendGauge::Excess bends() const;
    [[nodiscard]] Point trial_point() const;

    [[nodiscard]] double begin_attempt();
    [[nodiscard]] double start_devices(const std::vector<Bank*>& banks, bool again);
    [[nodiscard]] double retry_after_failure(const StepControl::Plan& plan);
    [[nodiscard]] double review(bool tentative);
    [[nodiscard]] double review_first_step(Iteration& iteration);
    [[nodiscard]] double review_lift();
    void follow_shortest_step();
    void warn_of_longer_edge(const Wishes& wishes);
    void warn_of_ddt();
    void hide_history(std::size_t slot);
    void retry_with(double step);

    CKTcircuit& ckt_;
    const Banks& banks_;
    Relaxation& relaxation_;
    std::vector<Bank*> altered_;

    StepControl control_;
    BendGauge gauge_;
    Rounding rounding_;
    FirstSolution first_solution_;
    bool remembers_ = false;  ///< The rest of the circuit does.
    bool started_ = false;
    double prepared_step_ = 0;  ///< The shortest step, as the devices know it.
    bool warned_ = false;
    bool has_ddt_ = false;
    bool warned_of_ddt_ = false;

    // The last accepted point.
    StepControl::Accepted accepted_;
    std::vector<double> accepted_solution_;

    // The attempt at the next.
    double step_ = 0;
    bool open_ = false;  ///< Newton has not converged.
    std::optional<double> verdict_;
};

}  // namespace edgewise::xspice
