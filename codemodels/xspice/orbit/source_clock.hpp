#pragma once

#include <map>
#include <optional>

#include "ngspice_api.hpp"

namespace edgewise::xspice {

/// Shows the V, I and B sources of a circuit another time than ngspice's, which runs on through a
/// search for the periodic orbit. For that it stands before their calls in ngspice's tables. Those
/// entries stay, and pass on the calls of all other circuits.
class SourceClock {
public:
    /// The sources keep taking their defaults from this stop time.
    SourceClock(CKTcircuit& ckt, double stop_time);
    SourceClock(const SourceClock&) = delete;
    SourceClock& operator=(const SourceClock&) = delete;
    ~SourceClock();

    /// The source stays at this time, and sets no more breakpoints.
    void hold(const GENinstance* source, double time) { held_[source] = time; }
    /// All that are held go on, this far behind ngspice.
    void release(double lead) { lead_ = lead; }

    [[nodiscard]] bool serves(const CKTcircuit* ckt) const { return &ckt_ == ckt; }
    int load(GENmodel* models, int (*original)(GENmodel*, CKTcircuit*)) noexcept;
    int accept(GENmodel* models, int (*original)(CKTcircuit*, GENmodel*)) noexcept;

private:
    template <typename Call>
    int pass_on(GENmodel* models, Call call) noexcept;

    CKTcircuit& ckt_;
    const JOB* job_;
    double stop_time_;
    std::map<const GENinstance*, double> held_;
    std::optional<double> lead_;
};

}  // namespace edgewise::xspice
