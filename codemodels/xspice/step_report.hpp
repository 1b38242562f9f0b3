#pragma once

#include <array>
#include <string>

#include "contract/device.hpp"
#include "stepping/step.hpp"
#include "xspice/messages.hpp"

namespace edgewise::xspice {

/// What the user is told of the steps under ngspice's integrator. Each warning comes once.
class StepReport {
public:
    StepReport(CKTcircuit& ckt, const DeviceType& type) : ckt_(ckt), type_(type) {}

    void count(const Step& step) { ++steps_.at(static_cast<std::size_t>(step.reason)); }
    void count_retry(const Step& step) { ++retries_.at(static_cast<std::size_t>(step.reason)); }
    /// For the trace.
    [[nodiscard]] std::string counts() const;

    /// While the points are to be taken back.
    void keep_quiet(bool is_quiet) { is_quiet_ = is_quiet; }

    /// Newton has failed on this equation, or its voltage has run away.
    void blame_failure(std::size_t equation) { equation_ = equation; }
    void blame_runaway(std::size_t equation) { runaway_ = equation; }

    /// At an accepted point: warns if an edge there is longer than asked for.
    void check_edge(const Run& run, const Wishes& wishes);
    /// A step that keeps the runaway down has also damped a real response.
    void warn_of_runaway(double step);
    void warn_of_ddt();
    /// ngspice may have given up, and is to go on with a longer step.
    void warn_of_rescue(std::size_t equation);
    /// ngspice is on its last attempt.
    void explain_abort();

private:
    [[nodiscard]] std::string place() const;
    void tell(bool& told, const std::string& text);

    CKTcircuit& ckt_;
    const DeviceType& type_;
    std::array<std::size_t, reason_names.size()> steps_{};
    std::array<std::size_t, reason_names.size()> retries_{};
    const char* instance_ = nullptr;  ///< That had the last edge.
    std::size_t equation_ = 0;
    std::size_t runaway_ = 0;
    double least_step_ = never;  ///< That the circuit has needed from the start.
    bool is_quiet_ = false;
    bool told_of_edge_ = false;
    bool told_of_runaway_ = false;
    bool told_of_ddt_ = false;
    bool told_of_rescue_ = false;
    bool told_of_abort_ = false;
};

}  // namespace edgewise::xspice
