#include "xspice/host_stepper.hpp"

#include <algorithm>
#include <utility>

#include "stepping/host_rules.hpp"
#include "xspice/survey.hpp"

namespace edgewise::xspice {
namespace {

/// In maximum steps. Every error estimate divides by the distances between the last points. If one
/// of them is so vast, the estimate vanishes, in whichever library it is made.
constexpr double long_ago = 1e6;

/// Pivots serve for steps within this factor: the inverse of ngspice's own threshold for them. KLU
/// chooses only rows, and its choice ages sooner: from 10 on, rounding stalls some flybacks.
constexpr double sparse_pivots_reach = 1e3;
constexpr double klu_pivots_reach = 3;

/// A diode's current is its conductance times a small difference of voltages, and needs all their
/// digits. So beside one, a pivot is at least this share of its column, and not ngspice's 1e-3.
constexpr double strict_pivot_share = 0.1;

/// Solving the equations adds up about 16 roundings of their largest term.
constexpr double solution_rounding = 16 * std::numeric_limits<double>::epsilon();

/// In a short step, C / h of a capacitor that floats leaves no digit for what ties it to ground. So
/// its nodes get this share of it as stray capacitance, which is 10 fF for 1 mF.
constexpr double stray_share = 1e-11;

/// Its entries stay where they are when it is ordered anew.
std::optional<HostMatrix> matrix_of(CKTcircuit& ckt) {
    try {
        return HostMatrix(ckt);
    } catch (const Obstacle&) {
        return std::nullopt;
    }
}

double pivots_reach([[maybe_unused]] const CKTcircuit& ckt) {
    bool klu = false;
#ifdef KLU
    klu = ckt.CKTkluMODE != 0;
#endif
    return klu ? klu_pivots_reach : sparse_pivots_reach;
}

}  // namespace

/// The executable goes back by the step that it finds here, and libngspice by the one it took.
void set_retry(CKTcircuit& ckt, bool shared_host, double time, double step) {
    ckt.CKTdelta = host::failure_cut * step;
    if (!shared_host) {
        ckt.CKTtime = time + ckt.CKTdelta;
    }
}

HostStepper::HostStepper(CKTcircuit& ckt, bool shared_host, bool loads_last)
    : ckt_(ckt),
      shared_host_(shared_host),
      voltages_(voltage_places(ckt)),
      accepted_(ckt.CKTrhsOld, ckt.CKTrhsOld + solution_size(ckt)) {
    matrix_ = matrix_of(ckt);
    if (!matrix_) {
        return;
    }
    const std::vector<double*> diagonal = matrix_->diagonal();
    const std::set<std::size_t> floating = nodes_of_floating_capacitors(ckt);
    for (const std::size_t node : voltages_) {
        if (diagonal[node] != nullptr) {
            diagonal_.push_back({node, diagonal[node]});
            if (floating.contains(node)) {
                floating_.push_back(diagonal_.back());
            }
        }
    }
    if (!loads_last) {
        matrix_.reset();
    }
}

void HostStepper::restore_options() {
    if (const std::optional<Options> user = std::exchange(user_, std::nullopt)) {
        ckt_.CKTabstol = user->abstol;
        ckt_.CKTvoltTol = user->vntol;
        ckt_.CKTpivotRelTol = user->pivrel;
    }
}

void HostStepper::begin_attempt(bool steered, bool extends) {
    restore_options();
    // The right side of a node's equation holds each charge over the step: the largest currents.
    current_noise_ = 0;
    for (const std::size_t place : voltages_) {
        current_noise_ = std::max(current_noise_, solution_rounding * std::abs(ckt_.CKTrhs[place]));
    }
    // ngspice keeps the first step's order of elimination. In a far shorter step that may take a
    // node's voltage from an inductor's equation, as the difference of two vast numbers.
    const double change = extends ? 1 : ckt_.CKTdelta / pivoted_step_;
    if (time_ == 0 || (steered && std::max(change, 1 / change) > pivots_reach(ckt_))) {
        pivoted_step_ = ckt_.CKTdelta;
        ckt_.CKTniState |= time_ == 0 ? 0 : NISHOULDREORDER;
    }
    if (steered) {
        user_ = {ckt_.CKTabstol, ckt_.CKTvoltTol, ckt_.CKTpivotRelTol};
    }
}

void HostStepper::finish_load(bool unsettled, bool rewired,
                              std::optional<NewtonWatch::Noise> noise) {
    solved_order_ = ckt_.CKTorder;
    ckt_.CKTnoncon += unsettled ? 1 : 0;
    ckt_.CKTniState |= rewired ? NISHOULDREORDER : 0;
    has_rewired_ = has_rewired_ || rewired;
    if (ckt_.CKTdelta >= Run::coarsest_share * ckt_.CKTmaxStep) {
        least_noise_ = 0;
        for (const auto& [node, entry] : diagonal_) {
            least_noise_ =
                std::max(least_noise_, solution_rounding * std::abs(*entry * accepted_[node]));
        }
    }
    if (!user_) {
        return;
    }
    ckt_.CKTpivotRelTol = std::max(user_->pivrel, has_rewired_ ? strict_pivot_share : 0);
    if (noise) {
        ckt_.CKTabstol = std::max(user_->abstol, noise->current);
        ckt_.CKTvoltTol = std::max(user_->vntol, noise->voltage);
    }
    if (ckt_.CKTdelta < Run::coarsest_share * ckt_.CKTmaxStep && time_ > 0) {
        for (const auto& [node, entry] : floating_) {
            const double stray = stray_share * std::abs(*entry);
            *entry += stray;
            ckt_.CKTrhs[node] += stray * accepted_[node];
        }
    }
    // Sparse holds a pivot against its column, which in a short step means nothing unless the rows
    // are alike in size. Powers of two change no digit.
    if (matrix_ && (ckt_.CKTniState & NISHOULDREORDER) != 0) {
        matrix_->equilibrate({ckt_.CKTrhs, accepted_.size()});
    }
}

void HostStepper::hide_history() {
    ckt_.CKTdeltaOld[1] = long_ago * ckt_.CKTmaxStep;
}

void HostStepper::retry(const Step& step, bool to_breakpoint) {
    undo_extension();
    set_retry(ckt_, shared_host_, time_, step.length);
    // ngspice does not hold a retry against its breakpoints. Sources need this flag to go on.
    ckt_.CKTbreak = to_breakpoint ? 1 : ckt_.CKTbreak;
    reject(step);
}

void HostStepper::reject(const Step& step) {
    undo_extension();
    if (step.method == Step::Method::unchecked) {
        hide_history();
    } else if (step.method == Step::Method::euler && time_ > 0) {
        ckt_.CKTdeltaOld[1] = last_.step;
    }
    ckt_.CKTorder = step.method == Step::Method::host ? order_ : 1;
    // The retry would start from the rejected solution, which may lie on another branch. In the
    // first step, capacitors and inductors also take their initial values from here.
    std::ranges::copy(accepted_, ckt_.CKTrhsOld);
    // In ngspice 39 the oldest state of a digital part still points to one that has been freed, and
    // reused in the rejected step. A dac_bridge would take that future for its past.
    const Evt_State_Data_t* states = ckt_.evt->data.state;
    for (int part = 0; states != nullptr && part < ckt_.evt->counts.num_insts; ++part) {
        if (states->head[part] != nullptr) {
            states->head[part]->prev = nullptr;
        }
    }
}

/// The states of the last point go to the end of the history, where no formula of order 2 looks
/// but the error estimate, which is hidden. The first load has had the short step's coefficients,
/// so it only gives a guess.
void HostStepper::extend() {
    const std::span steps(ckt_.CKTdeltaOld);
    extension_ = {ckt_.CKTdelta, ckt_.CKTorder, {steps[1], steps[2]}};
    const double step = ckt_.CKTdelta = steps[0] = last_.step + ckt_.CKTdelta;
    const double before = steps[1] = steps[2];
    steps[2] = long_ago * ckt_.CKTmaxStep;
    std::rotate(ckt_.CKTstates + 1, ckt_.CKTstates + 2, ckt_.CKTstates + ckt_.CKTmaxOrder + 2);
    ckt_.CKTorder = last_.order;
    const std::span weights(ckt_.CKTag);
    if (last_.order == 1) {
        weights[0] = 1 / step;
        weights[1] = -weights[0];
    } else if (ckt_.CKTintegrateMethod == GEAR) {
        weights[0] = 1 / step + 1 / (step + before);
        weights[1] = -(1 / step + 1 / before);
        weights[2] = -(weights[0] + weights[1]);
    } else {
        weights[0] = 1 / step / (1 - ckt_.CKTxmu);
        weights[1] = ckt_.CKTxmu / (1 - ckt_.CKTxmu);
    }
}

void HostStepper::undo_extension() {
    if (const std::optional<Extension> own = std::exchange(extension_, std::nullopt)) {
        std::rotate(ckt_.CKTstates + 1, ckt_.CKTstates + ckt_.CKTmaxOrder + 1,
                    ckt_.CKTstates + ckt_.CKTmaxOrder + 2);
        std::ranges::copy(own->earlier_steps, ckt_.CKTdeltaOld + 1);
        ckt_.CKTdelta = own->step;
        ckt_.CKTorder = own->order;
    }
}

void HostStepper::replace_point(std::span<const double> solution, std::span<const double> states) {
    std::ranges::copy(solution, accepted_.begin());
    std::ranges::copy(solution, ckt_.CKTrhsOld);
    std::ranges::copy(solution, ckt_.CKTrhs);
    for (int age = 0; age <= ckt_.CKTmaxOrder + 1; ++age) {
        std::ranges::copy(states, ckt_.CKTstates[age]);
    }
}

void HostStepper::accept() {
    restore_options();
    extension_.reset();
    last_ = {ckt_.CKTdeltaOld[0], solved_order_};
    time_ = ckt_.CKTtime;
    std::ranges::copy(solution(), accepted_.begin());
}

void HostStepper::take(const Step& step, bool at_breakpoint) {
    order_ = at_breakpoint ? 1 : ckt_.CKTorder;
    if (step.reason == Reason::host) {
        return;
    }
    ckt_.CKTdelta = step.length;
    ckt_.CKTorder = step.method == Step::Method::host ? ckt_.CKTorder : 1;
    if (step.method == Step::Method::unchecked) {
        ckt_.CKTdeltaOld[0] = long_ago * ckt_.CKTmaxStep;
    }
    if (at_breakpoint && step.method != Step::Method::host) {
        // The step before may have been one of our short ones, of which ngspice would take a share.
        ckt_.CKTsaveDelta = std::max(ckt_.CKTsaveDelta, step.length / host::share_after_breakpoint);
    }
}

}  // namespace edgewise::xspice
