#include "xspice/orbit/stepped_orbit.hpp"

#include <numbers>

#include "xspice/takeover/front_end.hpp"
#include "xspice/takeover/plot.hpp"

namespace edgewise::xspice {

SteppedOrbit::SteppedOrbit(CKTcircuit& ckt, const Banks& banks, OrbitOrder order, HostStepper& host)
    : ckt_(ckt),
      banks_(banks),
      order_(std::move(order)),
      front_end_(front_end::proved()),
      clock_(ckt, order_.setup.run.stop_time),
      plant_(ckt, banks, order_, host, clock_),
      search_(plant_, order_.completed(ckt, banks)),
      end_(ckt.CKTfinalTime) {
    if (front_end_ == nullptr || plot_of(ckt) == nullptr) {
        throw DeviceError(order_.setup.name +
                          " cannot keep its search out of the plot, since the "
                          "output functions of this ngspice were not found");
    }
    move_end(std::numbers::e * end_);
}

/// The stop time is also one of the breakpoints.
void SteppedOrbit::move_end(double time) {
    const std::span breakpoints(ckt_.CKTbreaks, static_cast<std::size_t>(ckt_.CKTbreakSize));
    std::ranges::replace(breakpoints, end_, time);
    std::ranges::sort(breakpoints);
    ckt_.CKTfinalTime = end_ = time;
    ckt_.CKTinitTime = never;
}

Step SteppedOrbit::abandon_trial() {
    plant_.abandon_trial(plant_.now());
    return {plant_.first_step(), Step::Method::unchecked, Reason::restart};
}

void SteppedOrbit::fail_trial() {
    plant_.abandon_trial(ckt_.CKTtime);
}

/// A `resume` has put the card's times back.
void SteppedOrbit::load() {
    ckt_.CKTfinalTime = end_;
    ckt_.CKTinitTime = never;
    plant_.add_injection();
}

double SteppedOrbit::plot_time() const {
    if (!is_over_) {
        return std::min(ckt_.CKTtime, order_.setup.card.at);
    }
    const periodic::Search::Sequel& sequel = search_.sequel();
    return end_ - ckt_.CKTtime < ckt_.CKTminBreak
               ? sequel.stop
               : std::max(ckt_.CKTtime - sequel.lead, sequel.start);
}

/// ngspice sizes the plot, and tests `stop when`, by the circuit's times.
void SteppedOrbit::write_point() {
    IFvalue reference{.rValue = plot_time()};
    if (reference.rValue < order_.start_time) {
        return;
    }
    IFvalue values{.v = {ckt_.CKTmaxEqNum - 1, {.rVec = ckt_.CKTrhsOld + 1}}};
    const double time = std::exchange(ckt_.CKTtime, reference.rValue);
    ckt_.CKTfinalTime = is_over_ ? search_.sequel().stop : order_.setup.run.stop_time;
    front_end_->OUTpData(plot_of(ckt_), &reference, &values);
    ckt_.CKTtime = time;
    ckt_.CKTfinalTime = end_;
}

double SteppedOrbit::next_held_corner() const {
    const periodic::Search::Sequel& sequel = search_.sequel();
    const double time = ckt_.CKTtime - sequel.lead + 4 * order_.setup.run.finest_step();
    double first = never;
    for (std::size_t drive = 0; drive < order_.sources.size() && sequel.releases; ++drive) {
        if (const auto& waveform = order_.sources[drive].waveform;
            waveform && search_.setup().drives[drive].is_held) {
            first = std::min(first, waveform->piece_at(time).end);
        }
    }
    return first + sequel.lead;
}

bool SteppedOrbit::accept(StepControl::Accepted& point, Wishes& wishes) {
    if (is_over_ || (order_.shows_start() &&
                     plant_.now() < order_.setup.card.at - 2 * order_.setup.run.finest_step())) {
        write_point();
    }
    const bool is_moved = plant_.accept(point.step, point.at_breakpoint, wishes);
    if (!is_over_ && search_.is_finished()) {
        is_over_ = true;
        const periodic::Search::Sequel& sequel = search_.sequel();
        if (sequel.releases) {
            clock_.release(sequel.lead);
        }
        move_end(sequel.stop + sequel.lead);
        tell(ckt_, banks_, search_);
        if (!order_.shows_start()) {
            write_point();
        }
        held_corner_ = ckt_.CKTtime;
    } else if (!is_over_) {
        move_end(ckt_.CKTtime + std::numbers::e * order_.setup.run.stop_time);
        search_.show_progress();
    }
    if (ckt_.CKTtime >= held_corner_ - 2 * order_.setup.run.finest_step()) {
        wishes.corner = wishes.corner || ckt_.CKTtime > search_.sequel().start +
                                                            search_.sequel().lead +
                                                            order_.setup.run.instant();
        held_corner_ = next_held_corner();
    }
    point.next_breakpoint =
        point.next_breakpoint == point.stop_time ? end_ : std::min(point.next_breakpoint, end_);
    point.stop_time = end_;
    add_wishes(wishes);
    return is_moved;
}

void SteppedOrbit::add_wishes(Wishes& wishes) {
    plant_.add_wishes(wishes);
    wishes.expect(held_corner_);
}

}  // namespace edgewise::xspice
