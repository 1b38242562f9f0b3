#include "stepping/minimum_step.hpp"

#include "stepping/host_rules.hpp"

namespace edgewise {
namespace {

/// Newton may fail on an edge because it is too high, which ngspice's cuts cure. They get this many
/// turns in a row, and this many in all.
constexpr int cuts_in_a_row = 2;
constexpr int cuts_in_an_edge = 8;

/// After so many steps at the limit it is raised, so that the run ends.
constexpr int enforced_in_a_row = 64;

/// Fine enough to lose little of an edge's sharpness, and coarse enough to span six decades in ten
/// attempts.
constexpr double lengthening = 4;

}  // namespace

/// The first row that applies decides.
Step MinimumStep::recover(Run& run, double step, double room) {
    // 1. The step was not short, or longer ones have failed too.
    if (step > host::failure_cut * std::max(run.instant(), run.shortest_step()) || here_.hopeless) {
        return {};
    }
    // 2. ngspice may still cut it.
    here_.longest = std::max(here_.longest, step);
    if (++here_.count <= cuts_in_a_row && step > host::failure_cut * run.shortest_step() &&
        ++cuts_ <= cuts_in_an_edge) {
        return {};
    }
    // 3. There is no longer step.
    const double longer = lengthening * std::max(here_.longest, run.shortest_step());
    here_.hopeless = longer > run.max_step || here_.longest >= room;
    run.solvable_step = here_.hopeless ? proven_ : longer;
    if (here_.hopeless) {
        return {};
    }
    // 4. A longer one is tried.
    return {longer, Step::Method::unchecked, Reason::minimum};
}

/// Without a limit of the circuit's, ngspice may go down to where it is about to give up. It is
/// then chasing a response a hundred billion times faster than the user's step.
Step MinimumStep::enforce(Run& run, double step) {
    const double least = run.solvable_step > 0 ? host::longest_retry * run.shortest_step()
                                               : run.finest_step() / host::failure_cut;
    if (step >= least) {
        return {};
    }
    if (++enforced_ % enforced_in_a_row == 0) {
        if (run.shortest_step() > Run::coarsest_share * run.max_step) {
            return {};
        }
        run.solvable_step = lengthening * run.shortest_step();
    }
    return {run.shortest_step(), Step::Method::unchecked, Reason::minimum};
}

void MinimumStep::accept(Run& run, double time, bool ordinary) {
    if (here_.count > 0) {
        sinks_at_ = time + run.max_step;
    } else if (time >= sinks_at_ && ordinary) {
        const double half = run.solvable_step > run.finest_step() ? run.solvable_step / 2 : 0;
        run.solvable_step = std::max(half, least_);
        sinks_at_ = time + run.max_step;
    }
    proven_ = run.solvable_step;
    cuts_ = ordinary ? 0 : cuts_;
    enforced_ = ordinary ? 0 : enforced_;
    here_ = {};
}

}  // namespace edgewise
