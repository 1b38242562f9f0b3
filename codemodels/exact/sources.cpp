#include "exact/sources.hpp"

#include <algorithm>

namespace edgewise::exact {
namespace {

/// In time constants: an exponential is lost in the rounding of its first value.
constexpr double life_span = 38;

/// Whole cycles are taken off in 32 digits, so a sine is as exact after a million of them.
Complex turned(double frequency, Time elapsed) {
    const DoubleDouble cycles = elapsed * frequency;
    const auto whole = static_cast<double>(static_cast<std::int64_t>(cycles.high));
    return std::polar(1.0, full_turn * (cycles.high - whole + cycles.low));
}

}  // namespace

Sources::Sources(std::size_t count, double resolution)
    : sources_(count), feeds_(count * Columns::orders), resolution_(resolution) {
    for (std::size_t source = 0; source < count; ++source) {
        set(source, Piece::constant(source == 0 ? 1 : 0), 0);
    }
}

void Sources::set(std::size_t source, const Piece& piece, Time now) {
    Source& own = sources_[source];
    own.piece = piece;
    own.origin = std::abs(now.since(piece.start)) <= 2 * resolution_ ? now : piece.start;
    own.length = Time(piece.end).since(own.origin);
    own.magnitude = std::max(std::abs(piece.from), std::abs(piece.to));
    const bool slopes = piece.from != piece.to && own.length > 0;
    own.polynomial.resize(slopes ? 2 : 1);
    own.polynomial[0] = slopes ? piece.from : piece.to;
    if (slopes) {
        own.polynomial[1] = piece.to - piece.from;
    } else {
        own.length = never;
    }
    begin(
        source,
        slopes || piece.exponentials[0].amplitude != 0.0 || piece.exponentials[1].amplitude != 0.0,
        now);
}

void Sources::set(std::size_t source, std::span<const double> polynomial, Time origin,
                  double length, Time now) {
    Source& own = sources_[source];
    own.piece = {};
    own.origin = origin;
    own.length = length;
    own.polynomial.assign(polynomial.begin(), polynomial.end());
    own.magnitude = 0;
    for (const double power : polynomial) {
        own.magnitude += std::abs(power);
    }
    begin(source, polynomial.size() > 1, now);
}

void Sources::begin(std::size_t number, bool moves, Time now) {
    Source& source = sources_[number];
    if (std::exchange(source.moves, moves) != moves) {
        if (moves) {
            moving_.push_back(number);
        } else {
            std::erase(moving_, number);
            std::fill_n(&feeds_[number * Columns::orders], Columns::orders, Reading{});
        }
    }
    if (moves) {
        evaluate(number, now);
    } else {
        feeds_[number * Columns::orders] = {source.polynomial[0], source.magnitude};
        source.series.assign(1, source.polynomial[0]);
    }
}

void Sources::evaluate(std::size_t number, Time now) {
    Source& source = sources_[number];
    const double per_second = 1 / source.length;
    const double elapsed = now.since(source.origin);
    std::vector<double>& shifted = source.shifted = source.polynomial;
    for (std::size_t done = 0; done + 1 < shifted.size(); ++done) {
        for (std::size_t k = shifted.size() - 1; k > done; --k) {
            shifted[k - 1] += elapsed * per_second * shifted[k];
        }
    }
    const std::span feeds(&feeds_[number * Columns::orders], Columns::orders);
    double factor = 1;
    for (std::size_t order = 0; order < feeds.size(); ++order) {
        const double value = order < shifted.size() ? shifted[order] * factor : 0;
        feeds[order] = {value, order == 0 ? source.magnitude : std::abs(value)};
        factor *= per_second * static_cast<double>(order + 1);
    }
    source.living = 0;
    for (const auto& [amplitude, frequency, decay] : source.piece.exponentials) {
        if (amplitude == 0.0 || decay * elapsed > life_span) {
            continue;
        }
        Complex value = decay == 0 ? amplitude : amplitude * std::exp(-decay * elapsed);
        value = frequency == 0 ? value : times(value, turned(frequency, now - source.origin));
        const Complex rate(-decay, full_turn * frequency);
        source.exponentials[source.living++] = {value, rate};
        for (Reading& feed : feeds) {
            feed = {feed.value + value.real(), feed.magnitude + bound(value)};
            value = times(value, rate);
        }
    }
}

void Sources::move_to(Time now) {
    for (const std::size_t number : moving_) {
        evaluate(number, now);
    }
}

double Sources::next_breakpoint() const {
    double first = never;
    for (const Source& source : sources_) {
        first = std::min(first, source.piece.end);
    }
    return first;
}

double Sources::longest_step() const {
    double fastest = 0;
    for (const std::size_t number : moving_) {
        const Source& source = sources_[number];
        for (std::size_t k = 0; k < source.living; ++k) {
            fastest = std::max(fastest, bound(source.exponentials[k].rate));
        }
    }
    return 1 / fastest;
}

void Sources::expand(double length) {
    for (const std::size_t number : moving_) {
        Source& source = sources_[number];
        std::vector<double>& series = source.series = source.shifted;
        const double share = length / source.length;
        double factor = 1;
        for (double& power : series) {
            power *= factor;
            factor *= share;
        }
        for (std::size_t k = 0; k < source.living; ++k) {
            const Complex turn = source.exponentials[k].rate * length;
            // One more, since a capacitor across the source shows its derivative.
            const std::size_t count = taylor_degree(bound(turn)) + 2;
            series.resize(std::max(series.size(), count));
            Complex term = source.exponentials[k].amplitude;
            for (std::size_t power = 0; power < count; ++power) {
                series[power] += term.real();
                term = times(term, turn * reciprocal(power + 1));
            }
        }
    }
}

}  // namespace edgewise::exact
