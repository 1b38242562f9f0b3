#include "exact/storage.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace edgewise::exact {
namespace {

/// The host rounds k sqrt(L1 L2), which leaves a coupling of 1 a trace of leakage of either sign.
/// Makers write it as 0.999999999, whose femtohenries would ring at terahertz. So leakage is none
/// below these henries, which no wire has, within these shares of the inductance.
constexpr double least_leakage = 1e-13;
constexpr double least_share = 1e-13;
constexpr double largest_share = 1e-7;

}  // namespace

Storage::Storage(const Network& network) : rows_(network.names.size()) {
    add_states(network.capacitances, false);
    add_states(network.inductances, true);
}

void Storage::add_states(const std::vector<Network::Stamp>& stamps, bool are_inductances) {
    std::vector<Row> rows(rows_.size());
    for (const auto& [row, column, value] : stamps) {
        rows[row].add(column, value);
        rows_[row].add(column, value);
    }
    std::vector<std::size_t> waiting(rows.size());
    std::iota(waiting.begin(), waiting.end(), 0uz);
    for (;;) {
        std::erase_if(waiting, [&](std::size_t row) { return rows[row].empty(); });
        if (waiting.empty()) {
            return;
        }
        const std::size_t next = std::ranges::max(
            waiting, {}, [&](std::size_t row) { return rows[row].at(row).size(); });
        const Row pivot_row = std::exchange(rows[next], {});
        // Only couplings that no real windings have leave a diagonal of zeros.
        const std::size_t leader =
            pivot_row.at(next).is_zero() ? largest_column(pivot_row.entries()) : next;
        leaders_.push_back(leader);
        weights_.push_back(pivot_row.at(leader).size());
        Row& definition = definitions_.emplace_back();
        definition.add(pivot_row, pivot_row.at(leader).inverse());
        for (const std::size_t row : waiting) {
            const double share =
                std::clamp(least_leakage / rows_[row].at(row).size(), least_share, largest_share);
            rows[row].add(definition, -rows[row].at(leader), are_inductances ? share : 0);
        }
    }
}

Row Storage::by_states(Row form) const {
    Row result;
    for (std::size_t state = 0; state < size() && !form.empty(); ++state) {
        const Coefficient share = form.at(leaders_[state]);
        result.add(state, share);
        form.add(definitions_[state], -share);
    }
    return result;
}

std::vector<double> Storage::states_at(std::span<const double> solution) const {
    std::vector<double> states;
    for (const Row& definition : definitions_) {
        DoubleDouble sum;
        for (const auto& [column, value] : definition.entries()) {
            sum += value.value() * solution[column];
        }
        states.push_back(sum.high);
    }
    return states;
}

/// C is symmetric, so the rows of the states' own unknowns are independent.
std::vector<double> Storage::states_for(std::span<const DoubleDouble> charges) const {
    std::vector<Row> equations;
    for (const std::size_t row : leaders_) {
        Row& equation = equations.emplace_back(by_states(rows_[row]));
        equation.add(size(), Coefficient(-charges[row].high) + -charges[row].low);
    }
    Elimination elimination(size());
    elimination.solve(std::move(equations));
    std::vector<double> states(size());
    for (std::size_t state = 0; state < size(); ++state) {
        if (elimination.is_solved(state)) {
            states[state] = elimination.solution(state).at(size()).value().high;
        }
    }
    return states;
}

std::vector<DoubleDouble> Storage::charges(std::span<const double> states) const {
    std::vector<DoubleDouble> charges(rows_.size());
    for (std::size_t row = 0; row < rows_.size(); ++row) {
        const Row form = by_states(rows_[row]);
        for (const auto& [state, value] : form.entries()) {
            charges[row] += value.value() * states[state];
        }
    }
    return charges;
}

}  // namespace edgewise::exact
