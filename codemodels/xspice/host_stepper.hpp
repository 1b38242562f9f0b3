#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "ngspice_api.hpp"
#include "stepping/newton_watch.hpp"
#include "stepping/step.hpp"
#include "xspice/takeover/host_matrix.hpp"

namespace edgewise::xspice {

/// For a load that is about to fail on purpose: the next attempt is to go this step from `time`.
void set_retry(CKTcircuit& ckt, bool shared_host, double time, double step);

/// The only code that writes to ngspice's steps, history and tolerances under its integrator.
///
/// It sets no breakpoints: landing on one costs a long backward Euler step, and a temporary one
/// corrupts the time in libngspice 39.
class HostStepper {
public:
    /// `loads_last` says that nothing is stamped after our devices.
    HostStepper(CKTcircuit& ckt, bool shared_host, bool loads_last);

    [[nodiscard]] std::span<double> solution() const { return {ckt_.CKTrhsOld, accepted_.size()}; }
    [[nodiscard]] std::span<const double> accepted() const { return accepted_; }
    /// Amperes: how far rounding may throw a current, in a step of this share of the present one.
    [[nodiscard]] double current_noise(double share = 1) const {
        return least_noise_ + current_noise_ / share;
    }

    /// In the first load of an attempt. Until we have `steered`, the solver is left as it is.
    void begin_attempt(bool steered, bool extends);
    /// At the end of each load. `rewired` says that a conductance has changed vastly.
    void finish_load(bool unsettled, bool rewired, std::optional<NewtonWatch::Noise> noise);
    /// Hides the points before this attempt from the truncation error control.
    void hide_history();

    /// In a load, which must then fail. That is the only way to lengthen a step, or to reject the
    /// first.
    void retry(const Step& step, bool to_breakpoint);
    /// When asked for the truncation error.
    void reject(const Step& step);

    /// After the first load of a short step: solves it instead as the step before, made that much
    /// longer. So the integrator never meets the short one.
    void extend();
    [[nodiscard]] bool is_extended() const { return extension_.has_value(); }

    /// The last accepted point is to have had this solution, and these states at all ages.
    void replace_point(std::span<const double> solution, std::span<const double> states);

    void accept();
    void take(const Step& step, bool at_breakpoint);

private:
    struct Options {
        double abstol;
        double vntol;
        double pivrel;
    };

    struct Diagonal {
        std::size_t node;
        double* entry;
    };

    struct Taken {
        double step = 0;
        int order = 1;
    };

    /// What an extension has replaced.
    struct Extension {
        double step;
        int order;
        std::array<double, 2> earlier_steps;
    };

    void restore_options();
    void undo_extension();

    CKTcircuit& ckt_;
    bool shared_host_;
    std::vector<std::size_t> voltages_;
    std::optional<HostMatrix> matrix_;  ///< If its rows may be scaled.
    std::vector<Diagonal> diagonal_;    ///< Of the node voltages,
    std::vector<Diagonal> floating_;    ///< and of those at floating capacitors.
    std::vector<double> accepted_;
    double time_ = 0;
    Taken last_;  ///< That led there, as the integrator knows it.
    std::optional<Extension> extension_;
    int solved_order_ = 1;
    int order_ = 1;                ///< That ngspice has chosen for the step from there.
    std::optional<Options> user_;  ///< While ngspice has ours instead.
    double current_noise_ = 0;
    double least_noise_ = 0;
    double pivoted_step_ = 0;  ///< For which the matrix was last ordered.
    bool has_rewired_ = false;
};

}  // namespace edgewise::xspice
