#include "exact/flow.hpp"

#include <algorithm>

namespace edgewise::exact {
namespace {

/// Of a source's series, or a single mode's. Each further mode of a block may add one.
constexpr std::size_t most_terms = 40;

/// In a step, a mode that grows does so by at most exp(2).
constexpr double most_growth = 2;

/// In time constants of a mode: from this length of a step on, the rates know it better.
constexpr double stiff_step = 100;

/// In the states' own rounding: how far the rates may move a transient. A diode passes its knee by
/// the last digits of the voltage on r_on, and an operating point has those too. A greater change
/// is a real one, as when a clamp in positive feedback lets go.
constexpr double most_correction = 1e6;

}  // namespace

void Flow::begin(const Motion& motion, std::span<const Reading> states, const Sources& sources,
                 bool smooth) {
    smooth_ = smooth;
    rates_.resize(states.size());
    motion_ = &motion;
    sources_ = &sources;
    stride_ = most_terms + motion.largest_block;
    const std::size_t count = motion.modes.size();
    if (modes_.size() < count || forcing_.size() < stride_) {
        modes_.resize(std::max(modes_.size(), count));
        ends_.resize(modes_.size());
        forcing_.resize(std::max(forcing_.size(), stride_));
        series_.resize(modes_.size() * forcing_.size());
    }
    for (std::size_t mode = 0; mode < count; ++mode) {
        Complex sum;
        double magnitude = 0;
        for (const auto& [state, weight] : motion.modes[mode].start) {
            sum += weight * states[state].value;
            magnitude += bound(weight) * states[state].magnitude;
        }
        modes_[mode].start = sum;
        modes_[mode].start_magnitude = magnitude;
    }
}

/// All that drives a mode, from outside and from the later modes of its block. Returns the count of
/// terms. If `spare` is more, `forcing_` is zero up to there.
std::size_t Flow::gather_forcing(std::size_t mode, std::size_t spare) {
    const Motion::Mode& own = motion_->modes[mode];
    std::size_t terms = 1;
    for (const auto& drive : own.drives) {
        terms = std::max(terms, sources_->series(drive.index).size());
    }
    for (const auto& coupling : own.couplings) {
        terms = std::max(terms, modes_[coupling.index].terms);
    }
    std::fill_n(forcing_.begin(), std::min(std::max(terms, spare), stride_), 0);
    forcing_magnitude_ = 0;
    for (const auto& [source, weight] : own.drives) {
        const std::vector<double>& powers = sources_->series(source);
        for (std::size_t k = 0; k < powers.size(); ++k) {
            forcing_[k] += weight * powers[k];
        }
        forcing_magnitude_ += bound(weight) * sources_->reading(source).magnitude;
    }
    for (const auto& [other, weight] : own.couplings) {
        const Complex* powers = series(other);
        for (std::size_t k = 0; k < modes_[other].terms; ++k) {
            forcing_[k] += times(weight, powers[k]);
        }
        forcing_magnitude_ += bound(weight) * modes_[other].magnitude;
    }
    return terms;
}

void Flow::expand_slow(const Motion::Block& block) {
    // A ramp's response has the mode's series two powers up.
    const std::size_t natural = taylor_degree(block.largest * length_) + 2;
    for (std::size_t mode = block.first + block.count; mode-- > block.first;) {
        Mode& own = modes_[mode];
        own.terms = std::min(std::max(gather_forcing(mode, natural) + 1, natural), stride_);
        const Complex rate = motion_->modes[mode].rate * length_;
        Complex* powers = series(mode);
        Complex term = powers[0] = own.start;
        double size = bound(term);
        for (std::size_t k = 1; k < own.terms; ++k) {
            const double factor = reciprocal(k);
            powers[k] = term = times(rate * factor, term) + forcing_[k - 1] * (length_ * factor);
            size += bound(term);
        }
        own.transient = own.doubt = 0;
        own.size = size;
        own.magnitude = size + own.start_magnitude + forcing_magnitude_ * length_;
    }
}

/// The rate of a single mode is that of its polynomial plus its transient's.
void Flow::refine_transient(std::size_t mode) {
    Mode& own = modes_[mode];
    const Complex* powers = series(mode);
    Complex rate = own.terms > 1 ? -powers[1] / length_ : 0;
    double magnitude = bound(rate);
    for (const auto& [state, weight] : motion_->modes[mode].start) {
        rate += weight * rates_[state].value;
        magnitude += bound(weight) * rates_[state].magnitude;
    }
    const Complex time =
        std::conj(motion_->modes[mode].rate) / std::norm(motion_->modes[mode].rate);
    const Complex transient = times(rate, time);
    const double doubt = rounding_share * magnitude * bound(time);
    if (doubt < own.doubt &&
        bound(own.start - powers[0] - transient) <= most_correction * own.doubt) {
        own.transient = bound(transient) > 2 * doubt ? transient : 0;
    }
}

/// True if it has a transient.
bool Flow::expand_fast(const Motion::Block& block) {
    bool lives = false;
    for (std::size_t mode = block.first + block.count; mode-- > block.first;) {
        Mode& own = modes_[mode];
        own.terms = gather_forcing(mode, 0);
        const Complex rate = motion_->modes[mode].rate;
        const Complex time = std::conj(rate) / std::norm(rate);
        Complex* powers = series(mode);
        Complex term;
        double size = 0;
        for (std::size_t k = own.terms; k-- > 0;) {
            powers[k] = term =
                times(term * (static_cast<double>(k + 1) / length_) - forcing_[k], time);
            size += bound(term);
        }
        own.size = size;
        own.magnitude = size + forcing_magnitude_ * bound(time);
        own.doubt = rounding_share * (own.magnitude + own.start_magnitude);
        own.transient = bound(own.start - term) > 2 * own.doubt ? own.start - term : 0;
        if (smooth_ && block.count == 1 && block.largest * length_ > stiff_step &&
            block.growth == 0) {
            refine_transient(mode);
        }
        lives = lives || own.transient != 0.0;
    }
    return lives;
}

double Flow::expand(double length) {
    length_ = length;
    for (const Motion::Block& block : motion_->blocks) {
        const double series_reach = 1 / block.largest;
        if (length <= series_reach) {
            // Leakage must stay an exponential, to be told from the rest.
            if (motion_->modes[block.first].negligible == 0 ||
                (expand_fast(block) && !is_leakage(block.first))) {
                expand_slow(block);
            }
        } else if (block.count > 1) {
            if (block.smallest * length < 0.5 || expand_fast(block)) {
                return series_reach;
            }
        } else if (expand_fast(block) && block.growth > 0 && length > most_growth / block.growth) {
            return most_growth / block.growth;
        }
    }
    return length;
}

void Flow::add_feed(std::size_t feed, double weight, Wave& wave) const {
    const std::vector<double>& powers = sources_->series(feed / Columns::orders);
    const std::size_t order = feed % Columns::orders;
    wave.magnitude += std::abs(weight) * sources_->feed(feed).magnitude;
    if (powers.size() > wave.powers.size()) {
        wave.powers.resize(powers.size());
    }
    if (order == 0) {
        for (std::size_t k = 0; k < powers.size(); ++k) {
            wave.powers[k] += weight * powers[k];
        }
        return;
    }
    for (std::size_t k = order; k < powers.size(); ++k) {
        double term = weight * powers[k];
        for (std::size_t done = 0; done < order; ++done) {
            term *= static_cast<double>(k - done) / length_;
        }
        wave.powers[k - order] += term;
    }
}

void Flow::build(const ModalRow& row, Wave& wave) const {
    std::size_t terms = 1;
    for (const auto& entry : row.modes) {
        terms = std::max(terms, modes_[entry.index].terms);
    }
    wave.powers.assign(terms, 0);
    wave.exponentials.clear();
    wave.magnitude = 0;
    for (const auto& [mode, weight] : row.modes) {
        const Mode& own = modes_[mode];
        const Complex* powers = series(mode);
        for (std::size_t k = 0; k < own.terms; ++k) {
            wave.powers[k] += real_product(weight, powers[k]);
        }
        wave.magnitude += bound(weight) * own.magnitude;
        if (own.transient != 0.0) {
            wave.exponentials.push_back({times(weight, own.transient),
                                         motion_->modes[mode].rate * length_,
                                         bound(weight) * own.doubt,
                                         is_leakage(mode) && motion_->modes[mode].spikes(weight)});
        }
    }
    for (const auto& [feed, weight] : row.feeds) {
        add_feed(feed, weight, wave);
    }
}

void Flow::add_doubts(const ModalRow& row, Wave& wave) const {
    for (const auto& [mode, weight] : row.modes) {
        const double decay = motion_->modes[mode].rate.real() * length_;
        if (modes_[mode].transient == 0.0 && modes_[mode].doubt > 0 && decay < 0) {
            const auto slower = std::ranges::find_if(
                wave.exponentials, [&](const auto& term) { return bound(term.rate) < -decay; });
            wave.exponentials.insert(slower, {0, decay, 2 * bound(weight) * modes_[mode].doubt});
        }
    }
}

void Flow::states_at(double share, std::span<Reading> states) {
    const double per_second = 1 / length_;
    for (std::size_t mode = 0; mode < motion_->modes.size(); ++mode) {
        Mode& own = modes_[mode];
        const Complex* powers = series(mode);
        End end{.rate_magnitude = own.size * per_second};
        for (std::size_t k = own.terms; k-- > 0;) {
            end.rate = end.rate * share + end.value;
            end.value = end.value * share + powers[k];
        }
        end.rate *= per_second;
        if (own.transient != 0.0) {
            const Complex rate = motion_->modes[mode].rate;
            const Complex left = times(own.transient, decayed(rate * (length_ * share)));
            end.value += left;
            end.rate += times(rate, left);
            end.rate_magnitude += bound(rate) * bound(left);
            own.size += bound(left);
        }
        ends_[mode] = end;
    }
    for (std::size_t state = 0; state < states.size(); ++state) {
        Reading sum;
        Reading rate;
        for (const auto& [mode, weight] : motion_->states[state].modes) {
            sum.value += real_product(weight, ends_[mode].value);
            sum.magnitude += bound(weight) * modes_[mode].size;
            rate.value += real_product(weight, ends_[mode].rate);
            rate.magnitude += bound(weight) * ends_[mode].rate_magnitude;
        }
        for (const auto& [feed, weight] : motion_->states[state].feeds) {
            sum.add(weight, sources_->feed(feed));
            const bool is_known = (feed + 1) % Columns::orders != 0;
            rate.add(weight, is_known ? sources_->feed(feed + 1) : Reading{0, never});
        }
        states[state] = sum;
        rates_[state] = rate;
    }
}

}  // namespace edgewise::exact
