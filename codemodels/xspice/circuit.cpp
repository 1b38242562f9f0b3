#include "xspice/circuit.hpp"

#include <algorithm>
#include <string_view>

namespace edgewise::xspice {
namespace {

// Places in ngspice's table of analyses.
constexpr int transient_job = 4;
constexpr int pole_zero_job = 5;
constexpr int sensitivity_job = 9;

/// Seconds. Nobody misses an edge's femtoseconds.
constexpr double floor_worth_a_warning = 1e-12;

/// Periodic steady state has no fixed place in the table. It steps through time by rules of its
/// own, under which the devices would show their DC behaviour.
bool is_supported(const JOB* job) {
    return job != nullptr && job->JOBtype != pole_zero_job && job->JOBtype != sensitivity_job &&
           !(job->JOBname != nullptr && std::string_view(job->JOBname).starts_with("Periodic"));
}

/// The error with the names that the user knows.
DeviceError in_model(const DeviceType& type, const MIFmodel& model, const std::exception& error) {
    return DeviceError{std::string("model ") + model.gen.GENmodName + " (" +
                       type.table->DEVpublic.name + "): " + error.what()};
}

}  // namespace

template <typename Action>
int Circuit::guarded(Action action) noexcept {
    try {
        if (!failed_) {
            action();
        }
    } catch (const std::exception& error) {
        failed_ = true;
        report(ckt_, types_.front(), "Error", error.what());
    }
    return failed_ ? E_PARMVAL : OK;
}

template <typename Action>
void Circuit::for_each_bank(Action action) {
    for (const std::unique_ptr<Bank>& bank : banks_) {
        try {
            action(*bank);
        } catch (const DeviceError& error) {
            throw in_model(bank->type(), bank->model(), error);
        }
    }
}

void Circuit::mark_altered(const GENmodel* model) {
    const bool ours = std::ranges::any_of(
        banks_, [&](const std::unique_ptr<Bank>& bank) { return &bank->model().gen == model; });
    if (ours) {
        // A failure may be mended by this change, unless there was no run to resume.
        failed_ = failed_ && job_ == nullptr;
        altered_.insert(model);
    }
}

void Circuit::bind_model(const DeviceType& type, const MIFmodel& model,
                         std::unique_ptr<Bank>& bank) {
    try {
        check_parameters(*type.table, model);
        Binding binding{{}, &type, &model, &bank};
        binding.num_param = model.num_param;
        binding.param = model.param;
        type.table->DEVpublic.cm_func(&binding);
    } catch (const std::exception& error) {
        throw in_model(type, model, error);
    }
}

int Circuit::bind() noexcept {
    // After altermod, ngspice ends the process if this call fails. So new parameters wait for the
    // next load, or for the set-up of the next analysis.
    if (std::exchange(bound_, true)) {
        return OK;
    }
    return guarded([this] {
        for (const DeviceType& type : types_) {
            for (const GENmodel* model = &type.first_model->gen; model != nullptr;
                 model = model->GENnextModel) {
                std::unique_ptr<Bank> bank;
                bind_model(type, *reinterpret_cast<const MIFmodel*>(model), bank);
                banks_.push_back(std::move(bank));
            }
        }
    });
}

/// New parameters in a halted analysis.
void Circuit::resume_altered() {
    for (std::unique_ptr<Bank>& bank : banks_) {
        if (altered_.contains(&bank->model().gen)) {
            bind_model(bank->type(), bank->model(), bank);
            if (started_) {
                Wishes wishes;
                bank->prepare(run());
                bank->start(ckt_, accepted_time_, true, wishes);
            }
        }
    }
    altered_.clear();
}

bool Circuit::in_transient() const {
    // The pseudo-transient that ngspice tries for a hard operating point leaves the time alone.
    return job_->JOBtype == transient_job && (ckt_.CKTmode & MODETRAN) != 0 && ckt_.CKTtime > 0;
}

Run Circuit::run() const {
    return {ckt_.CKTstep,   ckt_.CKTmaxStep, ckt_.CKTfinalTime,
            ckt_.CKTreltol, ckt_.CKTvoltTol, ckt_.CKTabstol};
}

void Circuit::wire(bool complex) {
    if (wired_complex_ != complex) {
        wired_complex_ = complex;
        for_each_bank([](Bank& bank) { bank.wire(); });
    }
}

/// The analyses of one deck share a set-up, but each starts afresh.
void Circuit::enter_job() {
    job_ = ckt_.CKTcurJob;
    if (!is_supported(job_)) {
        throw DeviceError("the models do not support the pz, sens and pss analyses");
    }
    started_ = false;
    sweep_point_ = nullptr;
    wired_complex_.reset();
    wire(false);
    for_each_bank([this](Bank& bank) {
        bank.reset();
        if (job_->JOBtype == transient_job) {
            bank.prepare(run());
        }
    });
}

int Circuit::load() noexcept {
    bool abandoned = false;
    const int error = guarded([&] {
        if (job_ != ckt_.CKTcurJob || job_ == nullptr) {
            enter_job();
        }
        if (!altered_.empty()) {
            resume_altered();
        }
        wire(false);
        const bool first = (ckt_.CKTmode & (MODEINITJCT | MODEINITTRAN | MODEINITPRED)) != 0;
        iteration_ = first ? 0 : iteration_ + 1;
        reviewed_ = false;
        if (started_ && in_transient()) {
            load_step();
        } else {
            load_bias();
        }
        abandoned = in_transient() && abandons_step();
    });
    return abandoned ? E_ITERLIM : error;
}

void Circuit::load_step() {
    Iteration iteration{iteration_};
    const Sample now{ckt_.CKTtime, {}, control_.after_corner()};
    for_each_bank([&](Bank& bank) { bank.load_step(ckt_, now, iteration); });
    ckt_.CKTnoncon += iteration.unsettled ? 1 : 0;
}

bool Circuit::abandons_step() {
    if (!control_.abandons(ckt_, iteration_, types_.front().shared_host)) {
        return false;
    }
    if (control_.floor() > floor_worth_a_warning && !std::exchange(warned_of_floor_, true)) {
        report(
            ckt_, types_.front(), "Warning",
            "near t = " + format_number(accepted_time_) +
                " rounding keeps ngspice from solving steps as short as the edges' tolerance, so "
                "such edges take longer. A larger ttol or abstol avoids it.");
    }
    return true;
}

/// ngspice has no hook for an accepted point of a dc sweep. The first load of the next one sees it.
void Circuit::follow_sweep() {
    if ((ckt_.CKTmode & MODEDCTRANCURVE) == 0) {
        return;
    }
    if ((ckt_.CKTmode & MODEINITPRED) != 0) {
        for_each_bank([this](Bank& bank) { bank.settle(ckt_); });
    } else if ((ckt_.CKTmode & MODEINITJCT) != 0 && sweep_point_ != ckt_.CKTstate0) {
        for_each_bank([](Bank& bank) { bank.reset(); });  // The inner sweep starts again.
    }
    sweep_point_ = ckt_.CKTstate0;
}

void Circuit::load_bias() {
    follow_sweep();
    const bool pseudo_transient = (ckt_.CKTmode & MODETRAN) != 0 && !in_transient();
    const std::array continuation{ckt_.CKTsrcFact, ckt_.CKTdiagGmin, ckt_.CKTgmin};
    if (pseudo_transient) {
        iteration_ = std::max(iteration_, 1);  // Its steps are all one search.
    } else if (iteration_ == 0 || continuation != continuation_) {
        relaxation_.restart();
        iteration_ = std::min(iteration_, 1);
    }
    continuation_ = continuation;

    Iteration iteration{iteration_, &relaxation_};
    const bool guess = (ckt_.CKTmode & MODEINITJCT) != 0;
    for (const std::unique_ptr<Bank>& bank : banks_) {
        bank->load_bias(ckt_, guess, job_->JOBtype == transient_job, iteration);
    }
    relaxation_.finish_iteration();
    ckt_.CKTnoncon += iteration.unsettled ? 1 : 0;

    if ((ckt_.CKTmode & MODEINITSMSIG) != 0) {  // The operating point is final.
        for_each_bank([this](Bank& bank) { bank.settle(ckt_); });
    }
}

int Circuit::load_small_signal() noexcept {
    return guarded([this] {
        if (job_ != ckt_.CKTcurJob) {
            enter_job();
        }
        wire(true);
        for_each_bank([this](Bank& bank) { bank.load_small_signal(ckt_.CKTomega); });
    });
}

int Circuit::truncate(double& step) noexcept {
    return guarded([&] {
        if (!started_ || !in_transient()) {
            return;
        }
        // ngspice asks twice when it weighs a higher order.
        if (!std::exchange(reviewed_, true)) {
            const Sample now{ckt_.CKTtime, {}, control_.after_corner()};
            retry_ = never;
            for (const std::unique_ptr<Bank>& bank : banks_) {
                retry_ = std::min(retry_, bank->review(ckt_, now));
            }
        }
        step = control_.judge(ckt_, step, retry_);
        if (retry_ != never && step <= 0.9 * ckt_.CKTdelta) {
            // The retry would start from the rejected solution, which may lie on another branch.
            std::ranges::copy(accepted_solution_, ckt_.CKTrhsOld);
        }
    });
}

int Circuit::accept() noexcept {
    return guarded([this] {
        if (job_ == nullptr || job_->JOBtype != transient_job) {
            return;
        }
        Wishes wishes;
        if (ckt_.CKTtime == 0) {
            // The pseudo-transient's points come here too; it has a stop time of its own.
            if ((ckt_.CKTmode & MODEINITTRAN) == 0 || ckt_.CKTsaveDelta != ckt_.CKTfinalTime / 50) {
                return;
            }
            control_.reset(ckt_);
            started_ = false;
            for_each_bank([&](Bank& bank) { bank.before_start(wishes); });
        }
        if (started_) {
            const Sample now{
                ckt_.CKTtime, {}, control_.after_corner(), StepControl::at_breakpoint(ckt_)};
            for_each_bank([&](Bank& bank) { bank.accept(ckt_, now, wishes); });
        } else if (ckt_.CKTtime > 0 || (ckt_.CKTmode & MODEUIC) == 0) {
            // Under uic the first solution comes one very short step after t = 0.
            for_each_bank([&](Bank& bank) { bank.start(ckt_, ckt_.CKTtime, false, wishes); });
            started_ = true;
        }
        accepted_time_ = ckt_.CKTtime;
        if (ckt_.CKTlastNode != ckt_.prev_CKTlastNode) {
            // The last unknown is one that a device added, so the solution surely reaches that far.
            accepted_solution_.assign(ckt_.CKTrhsOld,
                                      ckt_.CKTrhsOld + ckt_.CKTlastNode->number + 1);
        }
        control_.plan(ckt_, wishes);
    });
}

}  // namespace edgewise::xspice
