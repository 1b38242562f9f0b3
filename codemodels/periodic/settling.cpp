#include "periodic/settling.hpp"

#include "periodic/linear_map.hpp"

namespace edgewise::periodic {
namespace {

constexpr int shortest_stretch = 8;

/// A state jitters if it moves in a long stretch by no more than some times what it does in one
/// period, by at most the third share of its peak, and hardly less than in the stretch before.
constexpr int long_stretch = 50;
constexpr double jitters_in_a_spread = 4;
constexpr double most_jitter = 0.03;
constexpr double least_decay = 0.7;

/// How the nodes' voltages move from section to section.
class NodeMotion {
public:
    explicit NodeMotion(const Values& voltages)
        : start_(voltages), last_(voltages), paths_(voltages.size()) {}

    void add(const Values& voltages) {
        for (std::size_t node = 0; node < voltages.size(); ++node) {
            paths_[node] += std::abs(voltages[node] - last_[node]);
        }
        Log::note_peaks(plus(voltages, -1, start_), spreads_);
        last_ = voltages;
    }

    /// A node that goes to and fro throughout a long stretch only shows where the steps fall.
    [[nodiscard]] double drift(bool is_long) const {
        const double least_size = std::max(std::min(largest(last_), 1e3) / 100, 1e-3);
        double most = 0;
        for (std::size_t node = 0; node < spreads_.size(); ++node) {
            if (!is_long || paths_[node] < jitters_in_a_spread * spreads_[node]) {
                most = std::max(most, spreads_[node] / std::max(std::abs(last_[node]), least_size));
            }
        }
        return most;
    }

private:
    Values start_;
    Values last_;
    Values paths_;
    Values spreads_;
};

}  // namespace

Task Settling::watch(int count, Motion& motion) {
    const Values start = plant_.states();
    Values sizes = plant_.least_sizes();
    Values last = start;
    NodeMotion nodes(plant_.voltages());
    for (int cycle = 0; cycle < count; ++cycle) {
        co_await periods_.run(false);
        const Values states = plant_.states();
        Log::note_peaks(plus(states, -1, start), motion.spreads);
        Log::note_peaks(plus(std::exchange(last, states), -1, states), motion.jitters);
        Log::note_peaks(plant_.log().peaks, sizes);
        nodes.add(plant_.voltages());
    }
    motion.drift = has_hidden_states_ ? nodes.drift(count >= long_stretch) : 0;
    for (std::size_t k = 0; k < sizes.size(); ++k) {
        motion.spreads[k] /= sizes[k];
        motion.jitters[k] /= sizes[k];
    }
    co_return true;
}

bool Settling::only_jitters(const Motion& motion) const {
    const Plant::Precision precision = plant_.precision();
    return precision.is_noisy && motion.drift <= 3 * precision.promised &&
           std::ranges::equal(motion.spreads, motion.jitters, [&](double spread, double jitter) {
               return spread <= std::max(3 * precision.promised,
                                         std::min(jitters_in_a_spread * jitter, most_jitter));
           });
}

/// The states must keep within the tolerance for a fifth of all periods so far, and either move
/// much less than in the stretch before or only by noise.
Task Settling::run(int most_cycles) {
    const Plant::Precision precision = plant_.precision();
    double last_spread = 0;
    for (int done = 0; done < most_cycles;) {
        const int count = std::max(periods_.count() / 4, shortest_stretch);
        Motion motion;
        co_await watch(count, motion);
        done += count;
        const double spread = std::max(largest(motion.spreads), motion.drift);
        if (spread <= 3 * precision.noise ||
            (spread <= precision.promised && spread < last_spread / 2)) {
            co_return true;
        }
        if (count >= long_stretch && last_spread > 0 && spread > least_decay * last_spread &&
            only_jitters(motion)) {
            jitter_ = spread > precision.promised ? spread : 0;
            co_return true;
        }
        last_spread = spread;
        if (periods_.has_poor_section()) {
            co_await periods_.move_section();
        }
    }
    co_return false;
}

Task Settling::repeats() {
    Motion motion;
    co_await watch(1, motion);
    co_return largest(motion.spreads) <= 10 * std::max(plant_.precision().promised, jitter_);
}

Task Settling::repeats_later(int count) {
    const Values start = plant_.voltages();
    double farthest = 0;
    double last = 0;
    for (int cycle = 0; cycle < count; ++cycle) {
        co_await periods_.run(false);
        last = largest(plus(plant_.voltages(), -1, start));
        farthest = std::max(farthest, last);
    }
    co_return last < farthest / 10;
}

Task Settling::alternates() {
    const Values first = plant_.states();
    co_await periods_.run(false);
    const Values one = plus(plant_.states(), -1, first);
    co_await periods_.run(false);
    const Values two = plus(plant_.states(), -1, first);
    Values sizes = plant_.least_sizes();
    Log::note_peaks(plant_.log().peaks, sizes);
    for (std::size_t k = 0; k < sizes.size(); ++k) {
        if (std::abs(one[k]) > sizes[k] / 2 && std::abs(two[k]) < std::abs(one[k]) / 10) {
            co_return true;
        }
    }
    co_return false;
}

}  // namespace edgewise::periodic
