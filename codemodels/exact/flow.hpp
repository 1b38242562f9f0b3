#pragma once

#include <span>
#include <vector>

#include "exact/sources.hpp"

namespace edgewise::exact {

[[nodiscard]] inline Reading read(const InstantRow& row, std::span<const Reading> states,
                                  const Sources& sources) {
    Reading sum;
    for (const auto& [state, weight] : row.states) {
        sum.add(weight, states[state]);
    }
    for (const auto& [feed, weight] : row.feeds) {
        sum.add(weight, sources.feed(feed));
    }
    return sum;
}

/// The exact solution over one step, within one topology.
///
/// A block of modes that is slow against the step is a Taylor series. A fast one is the polynomial
/// that the sources force, plus a transient, which for a single mode is one exponential. So a decay
/// of femtoseconds costs no step.
///
/// On 1 GΩ, the last digit of a current would show as a spike. But unless something jumps, the
/// states' rates go on from the last step as the states do, and they give a fast transient many
/// more digits. A transient that is within rounding either way is dropped.
class Flow {
public:
    /// Starts from these states. All three must outlive the step. `smooth` says that nothing has
    /// jumped since the last step, or since an operating point, at which the rates are zero.
    void begin(const Motion& motion, std::span<const Reading> states, const Sources& sources,
               bool smooth);

    /// Solves a step, over which the sources have been expanded. Returns `length`, or else a
    /// shorter one that must be tried instead.
    [[nodiscard]] double expand(double length);

    void build(const ModalRow& row, Wave& wave) const;

    /// Adds what the transients that were dropped might have done.
    void add_doubts(const ModalRow& row, Wave& wave) const;

    /// The states at a share of the step. The sources must have moved there.
    void states_at(double share, std::span<Reading> states);

private:
    struct Mode {
        Complex start;
        double start_magnitude = 0;
        std::size_t terms = 0;  ///< Of its polynomial.
        Complex transient;
        double doubt = 0;
        double size = 0;       ///< Of the polynomial's terms,
        double magnitude = 0;  ///< and with all that it was computed from.
    };

    /// A mode at the end of the step.
    struct End {
        Complex value;
        Complex rate;
        double rate_magnitude = 0;
    };

    [[nodiscard]] Complex* series(std::size_t mode) { return &series_[mode * stride_]; }
    [[nodiscard]] const Complex* series(std::size_t mode) const { return &series_[mode * stride_]; }
    [[nodiscard]] bool is_leakage(std::size_t mode) const {
        return bound(modes_[mode].transient) <= motion_->modes[mode].negligible;
    }
    std::size_t gather_forcing(std::size_t mode, std::size_t spare);
    void expand_slow(const Motion::Block& block);
    void refine_transient(std::size_t mode);
    [[nodiscard]] bool expand_fast(const Motion::Block& block);
    void add_feed(std::size_t feed, double weight, Wave& wave) const;

    const Motion* motion_ = nullptr;
    const Sources* sources_ = nullptr;
    double length_ = 0;
    std::vector<Mode> modes_;
    std::size_t stride_ = 0;
    std::vector<Complex> series_;
    std::vector<Complex> forcing_;
    double forcing_magnitude_ = 0;
    bool smooth_ = false;
    std::vector<End> ends_;
    std::vector<Reading> rates_;  ///< Of the states, at the end of the last step.
};

}  // namespace edgewise::exact
