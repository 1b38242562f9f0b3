#pragma once

#include "periodic/linear_map.hpp"
#include "periodic/periods.hpp"

namespace edgewise::periodic {

/// Finds the states that a period leaves as they are, by Newton's method on trial periods.
///
/// Far from the orbit it follows the start-up in backward Euler steps of many periods, and so
/// passes limits and changes of mode as the circuit would (pseudo-transient continuation: Kelley
/// and Keyes, 1998). The steps lengthen while the linearisation predicts them. That is measured
/// only along the directions that a step needs (Arnoldi's method), and then kept up by Broyden's
/// update.
class Shooting {
public:
    explicit Shooting(Periods& periods)
        : periods_(periods),
          plant_(periods.plant()),
          precision_(plant_.precision()),
          floor_(precision_.noise),
          nudge_(precision_.nudge) {}

    /// On success the circuit stands at a section of the orbit. Otherwise it stands where the last
    /// good step has led.
    Task run(int most_cycles);

    /// The last search has failed as if the logic took several periods to repeat.
    [[nodiscard]] bool suspects_divider() const { return relapses_ > 1; }

    /// Or a state has risen without end. Then the circuit stands where that search began.
    [[nodiscard]] bool runs_away() const { return runs_away_; }

    /// Of the orbit. False if the linearisation does not predict two periods in a row, as when a
    /// part remembers something that is not among the states.
    Task find_multipliers();
    [[nodiscard]] const std::vector<std::complex<double>>& multipliers() const {
        return multipliers_;
    }
    /// How far the largest may be off.
    [[nodiscard]] double doubt() const { return 3 * floor_ / nudge_ + nudge_; }

    /// A plain period, from whose start the trials then begin.
    Task rebase(bool may_move_section);
    /// Sets the circuit to that start plus a change. All changes are in shares of the states'
    /// sizes.
    [[nodiscard]] bool displace(std::span<const double> change);
    /// How far the circuit now is from that start.
    [[nodiscard]] Values distance();
    [[nodiscard]] const Values& residual() const { return residual_; }

private:
    enum class Outcome : std::uint8_t { good, rough, bad };

    Task attempt(Values change);
    Task probe(Values direction);
    Task measure_noise();
    Task linearise();
    Task shift_section();
    Task plan();
    Task follow();
    Task advance(Outcome& outcome);
    Task confirm();
    Task drifts(Values last);
    Task complete_map();
    Task test_prediction(double size);
    Task test_growth();
    Task return_to_base();
    void shorten_leap();
    [[nodiscard]] bool has_relapsed(double gained) const;
    [[nodiscard]] bool has_run_away(std::span<const double> start) const;
    [[nodiscard]] bool is_chaotic(std::size_t state) const;
    [[nodiscard]] bool has_converged(double tolerance);

    Periods& periods_;
    Plant& plant_;
    Plant::Precision precision_;

    Values base_;
    Values origin_;  ///< The first base.
    Values sizes_;
    Values least_sizes_;
    Values fastest_;  ///< The most that a plain period has added to each state.
    Values noise_;
    double floor_;  ///< The noise of the states, as a share of their sizes.
    double nudge_;
    int relapses_ = 0;
    bool runs_away_ = false;
    Values residual_;  ///< What a period adds to the base.
    Values step_;
    LinearMap map_;
    LinearMap measured_;  ///< The same without Broyden's updates.
    double moved_ = 0;    ///< The base, since that was begun.
    double leap_ = 0;     ///< Periods in a step.
    double error_ = never;
    std::vector<std::complex<double>> multipliers_;
};

}  // namespace edgewise::periodic
