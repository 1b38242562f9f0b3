#include "exact/storage.hpp"

#include <algorithm>

namespace edgewise::exact {
namespace {

/// The host rounds k sqrt(L1 L2), which leaves a coupling of 1 a trace of leakage of either sign.
constexpr double least_leakage = 1e-13;

}  // namespace

Storage::Storage(const Network& network) : rows_(network.names.size()) {
    add_states(network.capacitances, 0);
    add_states(network.inductances, least_leakage);
}

void Storage::add_states(const std::vector<Network::Stamp>& stamps, double negligible) {
    std::vector<Row> rows(rows_.size());
    for (const auto& [row, column, value] : stamps) {
        rows[row].add(column, value);
        rows_[row].add(column, value);
    }
    std::erase_if(rows, [](const Row& row) { return row.empty(); });
    Elimination elimination(rows_.size(), negligible);
    elimination.solve(std::move(rows));
    for (std::size_t column = 0; column < rows_.size(); ++column) {
        if (elimination.is_solved(column)) {
            leaders_.push_back(column);
            definitions_.emplace_back().add(elimination.solution(column), -1);
            definitions_.back().add(column, 1);
        }
    }
}

Row Storage::by_states(const Row& form) const {
    Row result;
    for (const auto& [column, value] : form.entries()) {
        if (const auto found = std::ranges::find(leaders_, column); found != leaders_.end()) {
            result.add(static_cast<std::size_t>(found - leaders_.begin()), value);
        }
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
            states[state] = Row(elimination.solution(state)).take(size()).value().high;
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
