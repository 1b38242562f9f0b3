#include "models/common/chatter_guard.hpp"

namespace edgewise {
namespace {

constexpr int suspects_for_chatter = 16;

/// An excursion below this share of the signal's size does not count.
constexpr double faint_share = 1e-3;
/// Of the output's swing: the size of an input that has hardly moved yet.
constexpr double least_scale = 1e-3;

}  // namespace

bool ChatterGuard::switched(const Sample& now, bool bounced, const Settings& settings) {
    const double hold = settings.max_step / 4;
    const double interval = now.time - last_switch_;
    if (suspects_ >= suspects_for_chatter) {
        // It is over when the input has stayed put through a hold at each level.
        clean_holds_ = bounced_ || bounced ? 0 : clean_holds_ + 1;
        suspects_ = clean_holds_ >= 2 ? 0 : suspects_;
    } else {
        // Through one pole the input is back within a few tolerances. Through more it takes longer,
        // but never gets away from the threshold.
        const double scale =
            std::max({std::abs(now.inputs[0]), std::abs(now.inputs[1]), settings.swing});
        // Round a ring without delay, one edge follows another.
        const bool instant = interval < hold && (interval < 16 * settings.tolerance ||
                                                 (!rested_ && !driven_ && settings.undamped));
        const bool faint = settings.undamped && interval < hold && excursion_ < faint_share * scale;
        if (bounced) {
            suspects_ += 6;  // Steps that do have a consistent level lie between such steps.
        } else if (instant || (faint && !driven_)) {
            ++suspects_;
        } else if (interval >= hold || excursion_ >= faint_share * scale) {
            suspects_ = std::max(suspects_ - 2, 0);
        }
        clean_holds_ = 0;
    }
    const bool chatter = suspects_ >= suspects_for_chatter;
    hold_until_ = chatter ? now.time + hold : -never;
    last_switch_ = now.time;
    threshold_ = now.inputs[0] - now.inputs[1];
    trifle_ = faint_share * std::max(excursion_, least_scale * settings.swing);
    fresh_ = true;
    excursion_ = 0;
    rested_ = insists_ = bounced_ = driven_ = false;
    return chatter;
}

}  // namespace edgewise
