#include "exact/state_equations.hpp"

#include <algorithm>
#include <utility>

namespace edgewise::exact {

StateEquations::StateEquations(const Columns& columns, std::vector<Row> equations)
    : columns_(columns),
      elimination_(columns.state(0)),
      rates_(columns.states),
      shifts_(columns.states) {
    eliminate(std::move(equations));
    fix_what_floats();
    std::size_t highest = 0;
    for (std::size_t state = 0; state < columns_.states; ++state) {
        if (!elimination_.is_solved(columns_.state(state))) {
            free_.push_back(state);
            rates_[state] = elimination_.solution(columns_.rate(state));
            for (const Row::Entry& entry : rates_[state].entries(columns_.source(0), SIZE_MAX)) {
                highest = std::max(highest, columns_.order_of(entry.column));
            }
        }
    }
    for (std::size_t order = highest; order > 0; --order) {
        shift_states(order);
    }
}

void StateEquations::eliminate(std::vector<Row> equations) {
    while (!equations.empty()) {
        for (const Row& rest : elimination_.solve(std::exchange(equations, {}))) {
            Row tie = elimination_.substituted(rest);
            const auto states = tie.entries(columns_.state(0), columns_.source(0));
            if (states.empty()) {
                check_harmless(tie);
            } else {
                equations.push_back(derivative(tie));
                const std::size_t column = largest_column(states);
                elimination_.solve_for(column, std::move(tie));
            }
        }
    }
}

Row StateEquations::derivative(const Row& tie) const {
    Row result;
    for (const auto& [column, value] : tie.entries()) {
        result.add(
            column < columns_.source(0) ? column - columns_.states : column + columns_.drives(),
            value);
    }
    return result;
}

/// An equation among the drives alone must hold no source.
void StateEquations::check_harmless(const Row& rest) const {
    std::vector<std::size_t> tags;
    bool harmless = true;
    for (const Row::Entry& entry : rest.entries()) {
        const std::size_t drive = columns_.drive_of(entry.column);
        harmless = harmless && drive >= columns_.sources;
        if (drive >= columns_.sources && drive < columns_.sources + columns_.tags) {
            tags.push_back(drive - columns_.sources);
        }
    }
    if (!harmless) {
        throw Contradiction(tags);
    }
}

/// The solution is to be orthogonal to each direction in which it could move.
void StateEquations::fix_what_floats() {
    const std::size_t count = columns_.state(0);
    std::vector<Row> directions(count);
    for (std::size_t column = 0; column < count; ++column) {
        if (!elimination_.is_solved(column)) {
            directions[column].add(column, 1);
            continue;
        }
        for (const auto& [loose, value] : elimination_.solution(column).entries(0, count)) {
            directions[loose].add(column, value);
        }
    }
    std::erase_if(directions, [](const Row& row) { return row.empty(); });
    elimination_.solve(std::move(directions));
}

void StateEquations::add_shifts(Row& form, const std::vector<Row>& shifts) const {
    Row sum;
    for (const auto& [column, value] : form.entries(columns_.state(0), columns_.source(0))) {
        sum.add(shifts[column - columns_.state(0)], value);
    }
    form.add(sum, 1);
}

/// Where s' holds b times a derivative of u, s less b times the derivative below takes its place.
void StateEquations::shift_states(std::size_t order) {
    std::vector<Row> shifts(columns_.states);
    for (const std::size_t state : free_) {
        const Row before = rates_[state];
        for (const auto& [column, value] : before.entries(columns_.source(0, order), SIZE_MAX)) {
            shifts[state].add(column - columns_.drives(), rates_[state].take(column));
        }
        shifts_[state].add(shifts[state], 1);
    }
    for (const std::size_t state : free_) {
        add_shifts(rates_[state], shifts);
    }
}

Row StateEquations::express(const Row& form) const {
    Row result = elimination_.substituted(form);
    add_shifts(result, shifts_);
    return result;
}

std::vector<bool> StateEquations::influences(const Row& expression) const {
    std::vector<bool> felt(columns_.drives());
    std::vector<bool> seen(columns_.states);
    for (std::vector open{&expression}; !open.empty();) {
        const Row& form = *open.back();
        open.pop_back();
        for (const Row::Entry& entry : form.entries()) {
            const std::size_t state = entry.column - columns_.state(0);
            if (state >= columns_.states) {
                felt[columns_.drive_of(entry.column)] = true;
            } else if (!seen[state]) {
                seen[state] = true;
                open.push_back(&rates_[state]);
            }
        }
    }
    return felt;
}

}  // namespace edgewise::exact
