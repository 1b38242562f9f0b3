#include "numerics/trace.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace edgewise {
namespace {

/// The step is searched in this many parts, so two crossings closer than that count as none or one.
constexpr int parts = 8;

}  // namespace

/// The distance to a boundary in Newton's form. Position 0 is the last accepted sample, 1 the next.
class Trace::Interpolant {
public:
    struct Value {
        double distance;
        double slope;
        double highest_term;
    };

    Interpolant(const Trace& trace, const Boundary& boundary, const Sample& next)
        : size_(next.after_corner ? 2 : trace.size_ + 1) {
        const double per_second = 1 / (next.time - trace.time());
        nodes_[1] = 1;
        terms_[0] = boundary.distance(trace.inputs());
        terms_[1] = boundary.distance(next.inputs);
        for (std::size_t i = 2; i < size_; ++i) {
            nodes_[i] = (trace.times_[i - 1] - trace.time()) * per_second;
            terms_[i] = boundary.distance(trace.inputs_[i - 1]);
        }
        for (std::size_t order = 1; order < size_; ++order) {
            for (std::size_t i = size_ - 1; i >= order; --i) {
                terms_[i] = (terms_[i] - terms_[i - 1]) / (nodes_[i] - nodes_[i - order]);
            }
        }
    }

    [[nodiscard]] Value at(double position) const {
        Value value{terms_[size_ - 1], 0, size_ > 2 ? terms_[size_ - 1] : 0};
        for (std::size_t i = size_ - 1; i-- > 0;) {
            const double factor = position - nodes_[i];
            value.slope = value.slope * factor + value.distance;
            value.distance = value.distance * factor + terms_[i];
            value.highest_term *= factor;
        }
        return value;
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
    std::size_t size_;
    std::array<double, capacity + 1> nodes_{};
    std::array<double, capacity + 1> terms_{};
};

void Trace::restart(const Sample& sample) {
    times_[0] = sample.time;
    inputs_[0] = sample.inputs;
    size_ = 1;
}

void Trace::push(const Sample& sample, double merge_within) {
    if (sample.after_corner) {
        size_ = 1;
    }
    if (sample.time - times_[0] > merge_within) {
        for (std::size_t i = capacity - 1; i > 0; --i) {
            times_[i] = times_[i - 1];
            inputs_[i] = inputs_[i - 1];
        }
        size_ = std::min(size_ + 1, capacity);
    }
    times_[0] = sample.time;
    inputs_[0] = sample.inputs;
}

double Trace::slope(const Boundary& boundary) const {
    if (size_ < 2) {
        return 0;
    }
    return (boundary.distance(inputs_[0]) - boundary.distance(inputs_[1])) /
           (times_[0] - times_[1]);
}

double Trace::curvature(const Boundary& boundary, const Sample& next) const {
    if (size_ < 2) {
        return 0;
    }
    const double rise = boundary.distance(next.inputs) - boundary.distance(inputs());
    return 2 * (rise / (next.time - time()) - slope(boundary)) / (next.time - times_[1]);
}

Trace::Crossing Trace::crossing(const Boundary& boundary, const Sample& beyond) const {
    const Interpolant curve(*this, boundary, beyond);
    const double span = beyond.time - time();
    const double root = curve.first_root();
    const Interpolant::Value value = curve.at(root);
    const double uncertainty = std::abs(value.highest_term / value.slope);
    return {time() + root * span, std::isfinite(uncertainty) ? uncertainty * span : 0};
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
    if (size_ < 2 || next.after_corner) {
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
