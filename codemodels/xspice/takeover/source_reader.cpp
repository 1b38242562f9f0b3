#include "xspice/takeover/source_reader.hpp"

#include <algorithm>
#include <numbers>

namespace edgewise::xspice {
namespace {

using exact::Waveform;

/// As in vsrcdefs.h and isrcdefs.h.
enum Function : int { dc, pulse, sine, exponential, pwl = 5 };

/// A reading is tried in so many pieces from each of so many places in the run.
constexpr int pieces_tried = 12;
constexpr int places_tried = 5;
/// A current source does not tell from which point its PWL repeats, so the first ones are tried.
constexpr std::size_t most_repeat_points = 32;

/// A run with more would not end, and ngspice's steps may pass over them.
constexpr double most_pieces = 1e8;

class Coefficients {
public:
    explicit Coefficients(std::vector<double> values) : values_(std::move(values)) {}

    /// A zero stands for the default too.
    [[nodiscard]] double operator()(std::size_t index, double otherwise = 0) const {
        return index < values_.size() && values_[index] != 0 ? values_[index] : otherwise;
    }

private:
    std::vector<double> values_;
};

std::vector<Waveform> pulse_readings(const Coefficients& given, const CKTcircuit& ckt) {
    const auto positive = [&](std::size_t index, double otherwise) {
        return given(index) > 0 ? given(index) : otherwise;
    };
    const double rise = positive(3, ckt.CKTstep);
    const double fall = positive(4, ckt.CKTstep);
    std::vector<Waveform::Pulse> pulses;
    for (const double width : {positive(5, ckt.CKTfinalTime), positive(5, 0)}) {
        for (const double period :
             {positive(6, ckt.CKTfinalTime), positive(6, rise + fall + width)}) {
            Waveform::Pulse pulse{given(0), given(1), given(2), rise, fall, width, period};
            // The eighth number counts the pulses, or else is a phase.
            pulses.push_back(pulse);
            pulses.back().count = positive(7, never);
            const double turns = std::fmod(given(7) / 360, 1.0);
            pulse.delay += (turns > 0 ? 1 - turns : -turns) * period;
            pulses.push_back(pulse);
        }
    }
    std::vector<Waveform> readings;
    std::ranges::transform(pulses, std::back_inserter(readings), Waveform::pulse);
    return readings;
}

std::vector<Waveform> pwl_readings(const StockPart& source, std::vector<double> points) {
    points.resize(points.size() / 2 * 2);
    const std::size_t count = points.size() / 2;
    for (std::size_t point = 1; point < count; ++point) {
        if (points[2 * point] < points[2 * point - 2]) {
            return {};
        }
    }
    const double delay = source.real("td").value_or(0);
    const std::optional<double> repeat = source.real("r");
    std::vector<Waveform> readings{Waveform::pwl(points, delay, count - 1)};
    for (std::size_t point = 0; point + 1 < count; ++point) {
        if (repeat ? points[2 * point] == *repeat : point < most_repeat_points) {
            readings.push_back(Waveform::pwl(points, delay, point));
        }
    }
    return readings;
}

std::vector<Waveform> readings_of(const StockPart& source, const CKTcircuit& ckt) {
    const int function = source.integer("function").value_or(dc);
    const bool is_known =
        function == pulse || function == sine || function == exponential || function == pwl;
    const std::vector<double> values = is_known ? source.reals("coeffs") : std::vector<double>{};
    if (values.size() < 2) {
        throw Obstacle(source.name() + " is a source other than DC, PULSE, PWL, SIN or EXP");
    }
    const Coefficients given(values);
    if (function == pulse) {
        return pulse_readings(given, ckt);
    }
    if (function == pwl) {
        return pwl_readings(source, values);
    }
    if (function == sine) {
        return {Waveform::sine(given(0), given(1), given(2, 1 / ckt.CKTfinalTime), given(3),
                               given(4), given(5) * std::numbers::pi / 180)};
    }
    const double delay = given(2, ckt.CKTstep);
    return {Waveform::exponential(given(0), given(1), {delay, given(4, delay + ckt.CKTstep)},
                                  {given(3, ckt.CKTstep), given(5, ckt.CKTstep)})};
}

/// Adds times inside pieces, well away from their ends.
void add_trial_times(const Waveform& reading, double stop, std::vector<double>& times) {
    for (int place = 0; place < places_tried; ++place) {
        double time = stop * 0.99 * place / (places_tried - 1);
        for (int tried = 0; tried < pieces_tried && time < stop; ++tried) {
            const Piece piece = reading.piece_at(time);
            const double end = std::min(piece.end, stop);
            if (end - time > 1e-9 * end) {
                times.push_back(std::lerp(time, end, 1 / std::numbers::pi));
            }
            if (const double decay = piece.exponentials[0].decay;
                time + 1 / decay < end && decay > 0) {
                times.push_back(time + 1 / decay);
            }
            time = end;
        }
    }
}

/// Within what the rounding of the time can do.
bool agrees(const Waveform& reading, double time, double value) {
    const Piece piece = reading.piece_at(time);
    const double size = std::abs(piece.from) + std::abs(piece.to) +
                        std::abs(piece.exponentials[0].amplitude) + std::abs(value);
    const double own = reading.value(time);
    const double drift = std::abs(reading.value(time * (1 + 1e-14)) - own);
    return std::abs(own - value) <= 1e-9 * size + drift;
}

}  // namespace

bool has_waveform(const StockPart& source) {
    return source.integer("function").value_or(dc) != dc;
}

exact::Network::Source read_source(CKTcircuit& ckt, const StockPart& source) {
    std::vector<Waveform> readings = readings_of(source, ckt);
    readings.erase(std::unique(readings.begin(), readings.end()), readings.end());
    const bool lacks_period =
        source.integer("function") == pulse && Coefficients(source.reals("coeffs"))(6) <= 0;
    exact::Network::Source result{.name = source.name()};
    if (source.type() == "Vsource") {
        result.injections = {{branch_of(ckt, source.name()), 1}};
    } else {
        const double multiplier = source.real("m").value_or(1);
        result.injections = {{source.node(0), -multiplier}, {source.node(1), multiplier}};
        std::erase_if(result.injections, [&](const auto& each) {
            return each.row == 0 || each.value == 0 || source.node(0) == source.node(1);
        });
    }
    if (result.injections.empty()) {
        return result;
    }
    std::vector<double> times;
    for (const Waveform& reading : readings) {
        add_trial_times(reading, ckt.CKTfinalTime, times);
    }
    const auto [row, weight] = result.injections.front();
    for (const double time : times) {
        ckt.CKTtime = time;
        ckt.CKTrhs[row] = 0;
        source.load();
        const double value = ckt.CKTrhs[row] / weight;
        std::erase_if(readings, [&](const Waveform& each) { return !agrees(each, time, value); });
    }
    if (readings.empty()) {
        throw Obstacle(source.name() + " has a waveform that this ngspice reads in an unknown way");
    }
    if (!(readings.front().piece_count(ckt.CKTfinalTime) <= most_pieces)) {
        throw Obstacle(source.name() + " has more than 1e8 breakpoints or periods");
    }
    result.waveform = std::move(readings.front());
    result.repeats = !lacks_period || result.waveform.period() != ckt.CKTfinalTime;
    return result;
}

}  // namespace edgewise::xspice
