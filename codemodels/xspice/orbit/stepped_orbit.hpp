#pragma once

#include "stepping/step_control.hpp"
#include "xspice/orbit/stepped_plant.hpp"

namespace edgewise::xspice {

/// The search for a periodic orbit in a transient of ngspice's integrator.
///
/// ngspice's time runs on through the search. So its stop time is kept out of reach until the
/// search is over, and it writes no points: they are written here, with the plot's own time.
class SteppedOrbit {
public:
    SteppedOrbit(CKTcircuit& ckt, const Banks& banks, OrbitOrder order, HostStepper& host);

    /// Of our parts' time behind ngspice's.
    [[nodiscard]] double lag() const { return plant_.lag(); }
    [[nodiscard]] bool is_trial() const { return plant_.is_trial(); }
    [[nodiscard]] bool has_gone_astray() const { return plant_.has_gone_astray(); }

    /// In a load, which must then fail. Returns the step to try instead.
    [[nodiscard]] Step abandon_trial();
    /// At an accepted point that a part has refused.
    void fail_trial();

    void load();
    /// Adds to the devices' wishes. True if the circuit has been moved.
    bool accept(StepControl::Accepted& point, Wishes& wishes);
    void add_wishes(Wishes& wishes);

private:
    [[nodiscard]] double plot_time() const;
    void move_end(double time);
    void write_point();
    [[nodiscard]] double next_held_corner() const;

    CKTcircuit& ckt_;
    const Banks& banks_;
    OrbitOrder order_;
    const IFfrontEnd* front_end_;
    SourceClock clock_;
    SteppedPlant plant_;
    periodic::Search search_;
    bool is_over_ = false;
    double end_;                  ///< ngspice's stop time.
    double held_corner_ = never;  ///< The next of a source that was held.
};

}  // namespace edgewise::xspice
