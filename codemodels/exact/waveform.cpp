#include "exact/waveform.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace edgewise::exact {
namespace {

Piece hold_until(double time, double value) {
    return {.start = std::min(time, 0.0), .end = time, .from = value, .to = value};
}

/// Joins points that are pairs of time and value.
void add_lines(std::vector<Piece>& pieces, std::span<const double> points, double shift) {
    for (std::size_t k = 0; k + 3 < points.size(); k += 2) {
        pieces.push_back({points[k] + shift, points[k + 2] + shift, points[k + 1], points[k + 3]});
    }
}

}  // namespace

Waveform Waveform::constant(double value) {
    Waveform result;
    result.lead_ = {Piece::constant(value)};
    return result;
}

Waveform Waveform::pulse(const Pulse& pulse) {
    Waveform result;
    result.lead_ = {hold_until(pulse.delay, pulse.low)};
    const double top_end = pulse.rise + pulse.width;
    const double fall_end = top_end + pulse.fall;
    const std::array points{0.0,        pulse.low, pulse.rise,
                            pulse.high, top_end,   pulse.high,
                            fall_end,   pulse.low, std::max(fall_end, pulse.period),
                            pulse.low};
    add_lines(result.cycle_, points, 0);
    // The next period cuts off what is left of this one.
    std::erase_if(result.cycle_, [&](const Piece& piece) { return piece.start >= pulse.period; });
    if (Piece& last = result.cycle_.back(); last.end > pulse.period) {
        last.to =
            std::lerp(last.from, last.to, (pulse.period - last.start) / (last.end - last.start));
    }
    result.cycle_.back().end = pulse.period;
    result.origin_ = pulse.delay;
    result.period_ = pulse.period;
    result.cycles_ = pulse.count;
    result.rest_ = pulse.low;
    return result;
}

Waveform Waveform::pwl(std::span<const double> points, double delay, std::size_t repeat) {
    Waveform result;
    result.lead_ = {hold_until(points[0] + delay, points[1])};
    add_lines(result.lead_, points, delay);
    const double last_time = points[points.size() - 2];
    result.period_ = last_time - points[2 * repeat];
    if (result.period_ > 0) {
        add_lines(result.cycle_, points.subspan(2 * repeat), -points[2 * repeat]);
        result.origin_ = last_time + delay;
    } else {
        result.lead_.push_back({last_time + delay, never, points.back(), points.back()});
    }
    return result;
}

Waveform Waveform::sine(double offset, double amplitude, double frequency, double delay,
                        double decay, double phase) {
    const std::complex<double> phasor(amplitude * std::sin(phase), -amplitude * std::cos(phase));
    Waveform result;
    result.lead_ = {hold_until(delay, offset + phasor.real()),
                    {delay, never, offset, offset, {{{phasor, frequency, decay}}}}};
    return result;
}

Waveform Waveform::exponential(double from, double to, Pair delays, Pair time_constants) {
    const double rise = to - from;
    const double second = std::max(delays[0], delays[1]);
    const auto left = [&](std::size_t k, double size) {
        return Piece::Exponential{size * std::exp((delays[k] - second) / time_constants[k]), 0,
                                  1 / time_constants[k]};
    };
    Waveform result;
    result.lead_ = {hold_until(delays[0], from),
                    {delays[0], second, to, to, {{{-rise, 0, 1 / time_constants[0]}}}},
                    {second, never, from, from, {left(0, -rise), left(1, rise)}}};
    return result;
}

Piece Waveform::piece_at(double time) const {
    if (time < origin_) {
        const auto found = std::ranges::upper_bound(lead_, time, {}, &Piece::end);
        return found == lead_.end() ? Piece{} : *found;
    }
    double number = std::floor((time - origin_) / period_);
    number += time >= cycle_start(number + 1) ? 1 : (time < cycle_start(number) ? -1 : 0);
    if (number >= cycles_) {
        return Piece::constant(rest_);
    }
    const double start = cycle_start(number);
    const double end = cycle_start(number + 1);
    const auto found =
        std::ranges::partition_point(cycle_.begin(), cycle_.end() - 1,
                                     [&](const Piece& piece) { return start + piece.end <= time; });
    return {start + found->start,
            found + 1 == cycle_.end() ? end : std::min(start + found->end, end), found->from,
            found->to};
}

double Waveform::value(double time) const {
    const Piece piece = piece_at(time);
    const double elapsed = time - piece.start;
    double sum = piece.from == piece.to
                     ? piece.from
                     : std::lerp(piece.from, piece.to, elapsed / (piece.end - piece.start));
    for (const auto& [amplitude, frequency, decay] : piece.exponentials) {
        const std::complex<double> rate(-decay, 2 * std::numbers::pi * frequency);
        sum += (amplitude * std::exp(rate * elapsed)).real();
    }
    return sum;
}

double Waveform::period() const {
    if (origin_ != never || lead_.empty()) {
        return cycles_ == never ? period_ : 0;
    }
    const auto& [amplitude, frequency, decay] = lead_.back().exponentials[0];
    return amplitude != 0.0 && frequency != 0 && decay == 0 ? 1 / std::abs(frequency) : 0;
}

double Waveform::first_cycle() const {
    return origin_ != never || lead_.empty() ? origin_ : lead_.back().start;
}

Waveform Waveform::delayed(double time) const {
    Waveform result = *this;
    for (Piece& piece : result.lead_) {
        piece.start += time;
        piece.end += time;
    }
    result.origin_ += time;
    return result;
}

double Waveform::piece_count(double stop) const {
    const double cycles = stop > origin_ ? std::min((stop - origin_) / period_, cycles_) : 0;
    double count = cycles * static_cast<double>(cycle_.size());
    for (const Piece& piece : lead_) {
        const Piece::Exponential& sine = piece.exponentials[0];
        const double life = sine.decay > 0 ? std::min(40 / sine.decay, stop) : stop;
        count += 1 + std::abs(sine.frequency) * life;
    }
    return count;
}

}  // namespace edgewise::exact
