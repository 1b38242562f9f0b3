#include "models/common/chatter_guard.hpp"

namespace edgewise {
namespace {

/// Of the output's swing: the size of an input that has hardly moved yet.
constexpr double least_scale = 1e-3;

}  // namespace

bool ChatterGuard::switched(const Sample& now, bool bounced, const Settings& settings) {
    const double hold = Chatter::hold(settings.max_step);
    const double interval = now.time - last_switch_;
    const double scale =
        std::max({std::abs(now.inputs[0]), std::abs(now.inputs[1]), settings.swing});
    // Round a ring without delay, one edge follows another.
    const bool instant = interval < Chatter::brief_interval * settings.tolerance ||
                         (!rested_ && !driven_ && settings.undamped);
    // Through several poles the input takes longer, but never gets away from the threshold.
    const bool faint = excursion_ < Chatter::faint_share * scale;
    Chatter::Edge edge = interval < hold && faint ? Chatter::Edge::neutral : Chatter::Edge::sound;
    if (bounced) {
        edge = Chatter::Edge::bounce;
    } else if (interval < hold && (instant || (faint && settings.undamped && !driven_))) {
        edge = Chatter::Edge::suspect;
    }
    const bool chatter = chatter_.count(edge, bounced_);
    hold_until_ = chatter ? now.time + hold : -never;
    last_switch_ = now.time;
    threshold_ = now.inputs[0] - now.inputs[1];
    trifle_ = Chatter::faint_share * std::max(excursion_, least_scale * settings.swing);
    fresh_ = true;
    excursion_ = 0;
    rested_ = insists_ = bounced_ = driven_ = false;
    return chatter;
}

}  // namespace edgewise
