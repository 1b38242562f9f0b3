#include "numerics/trace.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace edgewise {
namespace {

/// The step is searched in this many parts, so two crossings closer than that count as none or one.
constexpr int parts = 8;

/// Of a value: what the solver's rounding may do to it.
constexpr double rounding_share = 1e-12;

/// A sample must be this many roundings past a boundary to tell when it was crossed.
constexpr double roundings_past = 32;

/// Of the chord's slope. A flatter crossing may be a multiple root, on which a tangent misleads.
constexpr double flattest_share = 0.25;

/// A forecast looks this many times as far as the straight line needs.
constexpr double forecast_span = 2;

}  // namespace

/// The distance to a boundary in Newton's form. Position 0 is the last accepted sample, 1 the next.
class Trace::Interpolant {
public:
    struct Value {
        double distance;
        double slope;
        double highest_term;
    };

    /// Through the accepted samples and `next`.
    Interpolant(const Trace& trace, const Boundary& boundary, const Sample& next) {
        const double per_second = 1 / (next.time - trace.time());
        nodes_[1] = 1;
        for (std::size_t i = 1; i < capacity; ++i) {
            nodes_[i + 1] = (trace.times_[i] - trace.time()) * per_second;
        }
        for (std::size_t input = 0; input < 2; ++input) {
            Terms values{trace.inputs()[input], next.inputs[input]};
            for (std::size_t i = 1; i < capacity; ++i) {
                values[i + 1] = trace.inputs_[i][input];
            }
            add(values, trace.size_toward(input, next) + 1U, boundary.weights[input]);
        }
        terms_[0] = boundary.distance(trace.inputs());
    }

    /// Through the accepted samples alone. Position 1 is `span` seconds after the last.
    Interpolant(const Trace& trace, const Boundary& boundary, double span) {
        for (std::size_t i = 1; i < capacity; ++i) {
            nodes_[i] = (trace.times_[i] - trace.time()) / span;
        }
        for (std::size_t input = 0; input < 2; ++input) {
            Terms values{};
            for (std::size_t i = 0; i < capacity; ++i) {
                values[i] = trace.inputs_[i][input];
            }
            add(values, trace.sizes_[input], boundary.weights[input]);
        }
        terms_[0] = boundary.distance(trace.inputs());
    }

    [[nodiscard]] Value at(double position) const {
        Value value{terms_[size_ - 1], 0, highest_[size_ - 1]};
        for (std::size_t i = size_ - 1; i-- > 0;) {
            const double factor = position - nodes_[i];
            value.slope = value.slope * factor + value.distance;
            value.distance = value.distance * factor + terms_[i];
            value.highest_term = value.highest_term * factor + highest_[i];
        }
        return value;
    }

    /// The crossing at `root`, where position 1 is `span` seconds after `start`.
    [[nodiscard]] Crossing crossing(double root, double start, double span) const {
        const Value value = at(root);
        const double uncertainty = std::abs(value.highest_term / value.slope);
        return {start + root * span, std::isfinite(uncertainty) ? uncertainty * span : 0};
    }

    /// Newton's method, kept inside the first part of the step that ends past the boundary.
    [[nodiscard]] double first_root() const {
        double high = 1.0 / parts;
        while (high < 1 && at(high).distance < 0) {
            high += 1.0 / parts;
        }
        double low = high - 1.0 / parts;
        double position = low;
        for (int iteration = 0; iteration < 50; ++iteration) {
            const Value value = at(position);
            (value.distance < 0 ? low : high) = position;
            double next = position - value.distance / value.slope;
            if (!(next >= low && next <= high)) {
                next = (low + high) / 2;
            }
            if (std::abs(next - position) <= 1e-12) {
                return next;
            }
            position = next;
        }
        return position;
    }

    /// The position of the first maximum inside the step.
    [[nodiscard]] std::optional<double> first_peak() const {
        bool rising = at(0).slope > 0;
        for (int part = 1; part <= parts; ++part) {
            double high = static_cast<double>(part) / parts;
            const bool still_rising = at(high).slope > 0;
            if (rising && !still_rising) {
                double low = high - 1.0 / parts;
                for (int halving = 0; halving < 16; ++halving) {
                    const double middle = (low + high) / 2;
                    (at(middle).slope > 0 ? low : high) = middle;
                }
                return low;
            }
            rising = still_rising;
        }
        return std::nullopt;
    }

private:
    using Terms = std::array<double, capacity + 1>;

    /// One input's share, from its values at the first `count` nodes.
    void add(Terms& values, std::size_t count, double weight) {
        if (weight == 0) {
            return;
        }
        for (std::size_t order = 1; order < count; ++order) {
            for (std::size_t i = count - 1; i >= order; --i) {
                values[i] = (values[i] - values[i - 1]) / (nodes_[i] - nodes_[i - order]);
            }
            terms_[order] += weight * values[order];
        }
        highest_[count - 1] += count > 2 ? weight * values[count - 1] : 0;
        size_ = std::max(size_, count);
    }

    std::size_t size_ = 2;
    Terms nodes_{};
    Terms terms_{};
    Terms highest_{};  ///< Of each input that has more than a straight line.
};

void Trace::restart(const Sample& sample) {
    times_[0] = sample.time;
    inputs_[0] = sample.inputs;
    sizes_ = {1, 1};
}

std::uint8_t Trace::size_toward(std::size_t input, const Sample& next) const {
    const std::uint8_t size = sizes_[input];
    if (size == 1 || !(at_corner_ || next.after_corner)) {
        return size;
    }
    const double value = next.inputs[input];
    if (value == inputs_[0][input] && value == inputs_[1][input]) {
        return 2;
    }
    Boundary alone;
    alone.weights[input] = 1;
    const Interpolant::Value expected = Interpolant(*this, alone, next.time - time()).at(1);
    const double allowed = std::abs(expected.highest_term) + rounding_share * std::abs(value);
    return std::abs(value - expected.distance) <= allowed ? size : 1;
}

/// Whether it moves more than twice as fast as it did.
bool Trace::jumps(std::size_t input, const Sample& close) const {
    const double value = close.inputs[input];
    const double motion = std::abs(value - inputs_[0][input]) - rounding_share * std::abs(value);
    return motion * (times_[0] - times_[1]) >
           2 * std::abs(inputs_[0][input] - inputs_[1][input]) * (close.time - times_[0]);
}

void Trace::push(const Sample& sample, double merge_within) {
    if (sample.time - times_[0] > merge_within) {
        if (at_corner_ || sample.after_corner) {
            sizes_ = {size_toward(0, sample), size_toward(1, sample)};
            at_corner_ = false;
        }
        for (std::size_t i = capacity - 1; i > 0; --i) {
            times_[i] = times_[i - 1];
            inputs_[i] = inputs_[i - 1];
        }
        for (std::uint8_t& size : sizes_) {
            size = size < capacity ? size + 1 : size;
        }
    } else if (sample.after_corner) {
        at_corner_ = true;
        for (std::size_t input = 0; input < 2; ++input) {
            sizes_[input] = jumps(input, sample) ? 1 : sizes_[input];
        }
    }
    times_[0] = sample.time;
    inputs_[0] = sample.inputs;
}

double Trace::slope(const Boundary& boundary) const {
    if (!has_stretch()) {
        return 0;
    }
    return (boundary.distance(inputs_[0]) - boundary.distance(inputs_[1])) /
           (times_[0] - times_[1]);
}

double Trace::curvature(const Boundary& boundary, const Sample& next) const {
    if (!has_stretch()) {
        return 0;
    }
    const double rise = boundary.distance(next.inputs) - boundary.distance(inputs());
    return 2 * (rise / (next.time - time()) - slope(boundary)) / (next.time - times_[1]);
}

Trace::Crossing Trace::crossing(const Boundary& boundary, const Sample& beyond) const {
    const Interpolant curve(*this, boundary, beyond);
    return curve.crossing(curve.first_root(), time(), beyond.time - time());
}

Trace::Crossing Trace::forecast(const Boundary& boundary, double horizon) const {
    const double gap = -boundary.distance(inputs());
    const double rate = slope(boundary);
    if (gap <= 0 || gap >= horizon * rate * forecast_span) {
        return {};
    }
    const double span = forecast_span * gap / rate;
    const Interpolant curve(*this, boundary, span);
    return curve.at(1).distance > 0 ? curve.crossing(curve.first_root(), time(), span) : Crossing{};
}

Trace::Lateness Trace::lateness(const Boundary& boundary, const Sample& beyond) const {
    const double past = boundary.distance(beyond.inputs);
    const double chord = past - boundary.distance(inputs());
    const double tangent = Interpolant(*this, boundary, beyond).at(1).slope;
    const double size = std::abs(beyond.inputs[0]) + std::abs(beyond.inputs[1]);
    if (!(tangent > flattest_share * chord) ||
        past <= roundings_past * std::numeric_limits<double>::epsilon() * size) {
        return {};
    }
    const double span = beyond.time - time();
    return {span * past / tangent, span * past / std::min(chord, tangent)};
}

double Trace::chord_crossing(const Boundary& boundary, const Sample& beyond) const {
    const double before = boundary.distance(inputs());
    const double after = boundary.distance(beyond.inputs);
    if (!(before < 0 && after > before)) {
        return time();
    }
    return std::lerp(time(), beyond.time, std::min(before / (before - after), 1.0));
}

double Trace::hidden_peak(const Boundary& boundary, const Sample& next, double margin) const {
    if (!has_stretch() || next.after_corner) {
        return never;
    }
    // Nearly every step ends here: the bend since the last stretch is too slight to span the gap.
    const double start = boundary.distance(inputs());
    const double end = boundary.distance(next.inputs);
    const double span = next.time - time();
    const double nearer_end = std::max(start, end);
    const double bend = std::abs(end - start - slope(boundary) * span);
    if (nearer_end + bend + margin < 0 || bend == 0) {
        return never;
    }

    const Interpolant curve(*this, boundary, next);
    const std::optional<double> position = curve.first_peak();
    if (!position) {
        return never;
    }
    const Interpolant::Value peak = curve.at(*position);
    const double rounding = 1e-13 * (std::abs(next.inputs[0]) + std::abs(next.inputs[1]));
    const bool may_cross = peak.distance + std::abs(peak.highest_term) > 0;
    const bool arrives_near = peak.distance + margin > 0 && std::min(start, end) + margin < 0;
    if (peak.distance - nearer_end <= rounding || !(may_cross || arrives_near)) {
        return never;
    }
    return time() + *position * span;
}

}  // namespace edgewise
