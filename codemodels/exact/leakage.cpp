#include "exact/leakage.hpp"

#include <algorithm>

namespace edgewise::exact {
namespace {

/// Of the run: the longest time constant that counts as no time.
constexpr double longest_share = 1e-6;
/// The open paths take the inductors' energy, if the two rates agree within this factor.
constexpr double likeness = 10;

Complex weight_in(const ModalRow& row, std::size_t mode) {
    const auto found = std::ranges::find(row.modes, mode, &Weight<Complex>::index);
    return found == row.modes.end() ? 0 : found->value;
}

double negligible_amplitude(const Motion& motion, const Assembly& assembly, std::size_t mode) {
    const auto output = [&](std::size_t number) { return weight_in(motion.outputs[number], mode); };
    double power = 0;
    double highest = 0;
    for (std::size_t part = 0; part < assembly.parts().size(); ++part) {
        if (assembly.parts()[part]->conducts()) {
            const auto [plus, minus] = assembly.parts()[part]->connections().output_nodes[0];
            const double voltage = std::abs(output(plus) - output(minus));
            const double current = std::abs(output(assembly.part_output(part)));
            if (voltage > least_open_resistance * current) {
                power += voltage * current;
                highest = std::max(highest, voltage);
            }
        }
    }
    const auto energy = [&](const std::vector<Network::Stamp>& stamps) {
        double sum = 0;
        for (const auto& [row, column, value] : stamps) {
            sum += value * real_product(output(row), std::conj(output(column)));
        }
        return std::abs(sum);
    };
    const double magnetic = energy(assembly.network().inductances);
    const double loss = -motion.modes[mode].rate.real() * magnetic;
    const bool is_leakage = magnetic > energy(assembly.network().capacitances) &&
                            loss < likeness * power && power < likeness * loss;
    return is_leakage ? largest_leakage_spike / highest : 0;
}

}  // namespace

void mark_leakage(Motion& motion, const Assembly& assembly, double run_length) {
    for (const Motion::Block& block : motion.blocks) {
        Motion::Mode& mode = motion.modes[block.first];
        if (block.count == 1 && -mode.rate.real() * longest_share * run_length > 1) {
            mode.negligible = negligible_amplitude(motion, assembly, block.first);
        }
    }
}

bool remove_leakage(Wave& wave, double share) {
    constexpr double time_constants = 12;
    constexpr double telling_share = 1e-4;
    bool settles = true;
    for (const Wave::Exponential& term : wave.exponentials) {
        settles = settles && !(term.is_leakage && -term.rate.real() * share < time_constants &&
                               bound(term.amplitude) > telling_share * std::abs(wave.powers[0]));
    }
    std::erase_if(wave.exponentials, [](const auto& term) { return term.is_leakage; });
    return settles;
}

double without_spike(const Wave& wave, double share, double before) {
    const double value = wave.value(share);
    double settled = value;
    for (const Wave::Exponential& term : wave.exponentials) {
        settled -= term.is_leakage ? real_product(term.amplitude, decayed(term.rate * share)) : 0;
    }
    return std::clamp(value, std::min(before, settled), std::max(before, settled));
}

}  // namespace edgewise::exact
