#include "periodic/clocks.hpp"

namespace edgewise::periodic {
namespace {

/// A common period is at most so many of the slowest clock's, and fits each within this share.
constexpr int most_multiples = 64;
constexpr double fit_share = 1e-9;

/// A source that does not repeat twice in the run, beside one that is this much faster, is a step.
constexpr double far_slower = 16;

}  // namespace

Drive drive_of(const exact::Network::Source& source, double stop) {
    Drive drive{source.name, source.repeats ? source.waveform.period() : 0,
                source.waveform.first_cycle()};
    double level = source.waveform.value(0);
    for (double time = 0; time < stop;) {
        const Piece piece = source.waveform.piece_at(time);
        const bool moves = piece.from != piece.to || piece.exponentials[0].amplitude != 0.0 ||
                           piece.exponentials[1].amplitude != 0.0;
        if (moves || piece.from != level) {
            drive.last_change = moves ? std::min(piece.end, stop) : time;
        }
        level = piece.to;
        time = std::max(piece.end, drive.period > 0 ? stop - 2 * drive.period : 0);
    }
    return drive;
}

std::vector<std::size_t> drives_to_hold(std::span<const Drive> drives, double at, double stop) {
    const double fastest = Clocks(drives).fastest;
    std::vector<std::size_t> held;
    for (std::size_t number = 0; number < drives.size(); ++number) {
        const Drive& drive = drives[number];
        const bool is_step = drive.start + 2 * drive.period > stop * (1 + fit_share) &&
                             (drive.period > far_slower * fastest || drive.start > 0) &&
                             (drive.period > fastest || drive.period > stop);
        if (drive.can_hold && (drive.period == 0 || drive.start > at + drive.period || is_step)) {
            held.push_back(number);
        }
    }
    return held;
}

Clocks::Clocks(std::span<const Drive> drives) {
    std::vector<double> periods;
    for (const Drive& drive : drives) {
        if (drive.period > 0 && !drive.is_held) {
            periods.push_back(drive.period);
            fastest = std::min(fastest, drive.period);
            slowest = std::max(slowest, drive.period);
            names.append(names.empty() ? "" : ", ").append(drive.name);
        }
    }
    for (int multiple = 1; multiple <= most_multiples && common == 0; ++multiple) {
        const double length = multiple * slowest;
        const auto fits = [&](double period) {
            return std::abs(std::remainder(length, period)) <= fit_share * length;
        };
        common = std::ranges::all_of(periods, fits) ? length : 0;
    }
}

}  // namespace edgewise::periodic
