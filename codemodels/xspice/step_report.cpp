#include "xspice/step_report.hpp"

#include <numeric>
#include <utility>

#include "contract/errors.hpp"
#include "xspice/survey.hpp"

namespace edgewise::xspice {
namespace {

/// Seconds. Within this, the search and the edge each take about a picosecond.
constexpr double tolerance_worth_a_warning = 2.1e-12;

std::string listed(std::span<const std::size_t> counts, const char* noun) {
    std::string causes;
    for (std::size_t reason = 0; reason < counts.size(); ++reason) {
        if (counts[reason] > 0) {
            causes.append(causes.empty() ? " (" : ", ").append(std::to_string(counts[reason]));
            causes.append(" ").append(reason_names.at(reason));
        }
    }
    const std::size_t sum = std::reduce(counts.begin(), counts.end());
    return std::to_string(sum) + " " + noun + causes + (causes.empty() ? "" : ")");
}

}  // namespace

std::string StepReport::counts() const {
    return listed(steps_, "steps") + "; we had it retry " + listed(retries_, "times");
}

std::string StepReport::place() const {
    return "near t = " + format_number(ckt_.CKTtime) +
           (instance_ == nullptr ? "" : std::string(", at or after an edge of ") + instance_) +
           ", ";
}

void StepReport::tell(bool& told, const std::string& text) {
    if (!is_quiet_ && !std::exchange(told, true)) {
        report(ckt_, type_, "Warning", place() + text);
    }
}

void StepReport::check_edge(const Run& run, const Wishes& wishes) {
    instance_ = wishes.instance == nullptr ? instance_ : wishes.instance;
    least_step_ = std::min(least_step_, run.solvable_step);
    const double asked = wishes.tolerance == never ? run.instant() : wishes.tolerance;
    if (wishes.instance == nullptr || run.solvable_step <= run.finest_step() ||
        run.usable(0) <= std::max(asked, tolerance_worth_a_warning)) {
        return;
    }
    const std::string length = format_number(run.usable(0), 2);
    const std::string outcome = ", so edges take up to " + length + " s. ";
    if (run.solvable_step <= least_step_) {
        tell(told_of_edge_, "a transmission line loses what moves in shorter steps" + outcome +
                                "A ttol of that size accepts this.");
    } else {
        tell(told_of_edge_, "ngspice cannot solve " + signal_name(ckt_, equation_) +
                                " in shorter steps" + outcome +
                                "A ttol of that size accepts this. Some capacitance to ground "
                                "there, or a larger abstol, may avoid it.");
    }
}

void StepReport::warn_of_runaway(double step) {
    tell(told_of_runaway_, signal_name(ckt_, runaway_) +
                               " grew without bound in short steps, as it does in some op-amp "
                               "models. So after each edge, what moves within " +
                               format_number(step, 2) +
                               " s is now damped. If that matters, slow the edge down with t_rise "
                               "and t_fall, or with capacitance at a switch.");
}

void StepReport::warn_of_ddt() {
    tell(told_of_ddt_,
         "a step was rejected, after which ngspice gets ddt() in a B source wrong. Spikes may "
         "follow. A laplace block with num=[0 1] den=[1] has none.");
}

void StepReport::warn_of_rescue(std::size_t equation) {
    tell(told_of_rescue_, "ngspice was about to give up on " + signal_name(ckt_, equation) +
                              ". The run goes on with a longer step, but may be wrong from here. "
                              "If that signal is, try a larger "
                              "step in .tran, or capacitance to ground there.");
}

void StepReport::explain_abort() {
    if (instance_ == nullptr) {
        return;
    }
    tell(told_of_abort_, "ngspice cannot solve " + signal_name(ckt_, equation_) +
                             " in a step of any length. Give the edge a t_rise and t_fall, or that "
                             "node some capacitance or resistance to ground.");
}

}  // namespace edgewise::xspice
