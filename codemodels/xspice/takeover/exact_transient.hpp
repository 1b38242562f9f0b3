#pragma once

#include <optional>
#include <vector>

#include "xspice/orbit/exact_orbit.hpp"
#include "xspice/takeover/probes.hpp"

namespace edgewise::xspice {

/// One transient under the exact engine.
///
/// It runs inside ngspice's call for an accepted point, and writes the points itself. Every few
/// hundred points it returns, and leaves the last one for ngspice to write. So ngspice still
/// reports the progress, halts and ends the run. The step that it then takes is a mock: it is given
/// equations whose solution is that point, and its time is overwritten.
class ExactTransient {
public:
    /// To be made in the first load of the first step. Unless the user `insists`, it is only made
    /// where it is the better engine. Throws Obstacle, and then leaves rubbish in the matrix.
    ExactTransient(CKTcircuit& ckt, const Banks& banks, bool insists,
                   const std::optional<OrbitOrder>& orbit);

    /// Whether the user has halted the run since the last point, and may have altered the circuit.
    [[nodiscard]] bool was_halted() const;
    /// Before models get new parameters.
    void halt();
    /// Goes on with the circuit as it is now.
    void resume(const std::vector<const Bank*>& altered);

    void load();
    /// False if the user has asked for a halt.
    [[nodiscard]] bool accept();

    [[nodiscard]] bool is_finished() const { return !awaits_orbit() && recorder_->is_finished(); }
    [[nodiscard]] double current(const MIFinstance& instance) const {
        return probes_->current(instance);
    }

    /// For the trace: its size, and what it has done.
    [[nodiscard]] std::string size() const;
    [[nodiscard]] std::string counts() const;

private:
    void check_size(const exact::Network& network, const exact::Parts& parts) const;
    void check_worth();
    [[nodiscard]] bool awaits_orbit() const { return orbit_ && !orbit_->is_over(); }
    [[nodiscard]] bool is_searching() const {
        return awaits_orbit() && (!recorder_ || recorder_->is_finished());
    }
    [[nodiscard]] bool search();
    /// Of the last point, in the plot.
    [[nodiscard]] double time() const;
    [[nodiscard]] exact::Recorder::Settings recording();
    void take_breakpoints();
    void hand_back();
    void tell_warnings();

    CKTcircuit& ckt_;
    const Banks& banks_;
    bool insists_;
    const IFfrontEnd* front_end_;
    runDesc* plot_;
    Run run_;
    double start_;     ///< Of the plot,
    double stop_;      ///< its end,
    double lead_ = 0;  ///< and how far the engine's time is ahead of its own.
    // For each part.
    std::vector<const MIFinstance*> instances_;
    std::vector<Bank*> owners_;

    std::optional<exact::Engine> engine_;
    std::optional<ExactOrbit> orbit_;
    std::optional<Probes> probes_;
    std::optional<exact::Recorder> recorder_;
    std::vector<double> solution_;  ///< At the last point.
    bool is_halted_ = false;
    bool has_warned_ = false;
    std::size_t points_ = 0;
};

}  // namespace edgewise::xspice
