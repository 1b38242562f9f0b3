#include "numerics/elimination.hpp"

#include <algorithm>
#include <stdexcept>

namespace edgewise {

std::span<const Row::Entry> Row::entries(std::size_t first, std::size_t last) const {
    return {std::ranges::lower_bound(entries_, first, {}, &Entry::column),
            std::ranges::lower_bound(entries_, last, {}, &Entry::column)};
}

void Row::add(std::size_t column, const Coefficient& value) {
    const auto place = std::ranges::lower_bound(entries_, column, {}, &Entry::column);
    if (place != entries_.end() && place->column == column) {
        place->value = place->value + value;
        if (place->value.is_zero()) {
            entries_.erase(place);
        }
    } else if (!value.is_zero()) {
        entries_.insert(place, {column, value});
    }
}

void Row::add(const Row& other, const Coefficient& factor, double negligible) {
    if (factor.is_zero() || other.empty()) {
        return;
    }
    std::vector<Entry> merged;
    merged.reserve(entries_.size() + other.entries_.size());
    auto own = entries_.begin();
    for (const auto& [column, value] : other.entries_) {
        for (; own != entries_.end() && own->column < column; ++own) {
            merged.push_back(*own);
        }
        const Coefficient part = factor * value;
        const bool meets = own != entries_.end() && own->column == column;
        const Coefficient sum = meets ? part + (own++)->value : part;
        if (!sum.is_zero() && (negligible == 0 || sum.size() >= negligible * part.size())) {
            merged.push_back({column, sum});
        }
    }
    merged.insert(merged.end(), own, entries_.end());
    entries_ = std::move(merged);
}

Coefficient Row::take(std::size_t column) {
    const auto place = std::ranges::lower_bound(entries_, column, {}, &Entry::column);
    if (place == entries_.end() || place->column != column) {
        return {};
    }
    const Coefficient value = place->value;
    entries_.erase(place);
    return value;
}

std::size_t largest_column(std::span<const Row::Entry> entries) {
    return std::ranges::max(entries, {}, [](const Row::Entry& entry) { return entry.value.size(); })
        .column;
}

void Elimination::replace(std::size_t column, Row& form) const {
    form.add(solution(column), form.take(column));
}

void Elimination::solve_for(std::size_t column, Row equation) {
    const Coefficient pivot = equation.take(column);
    if (!std::isnormal(pivot.size())) {
        throw std::domain_error("its values span more than 70 orders of magnitude");
    }
    const Coefficient factor = -pivot.inverse();
    solutions_.resize(std::max(solutions_.size(), column + 1));
    solutions_[column].emplace().add(equation, factor);
    for (std::optional<Row>& other : solutions_) {
        if (other) {
            replace(column, *other);
        }
    }
}

Row Elimination::substituted(const Row& form) const {
    Row result;
    for (const auto& [column, value] : form.entries()) {
        if (is_solved(column)) {
            result.add(solution(column), value);
        } else {
            result.add(column, value);
        }
    }
    return result;
}

/// The equation with the fewest unknowns goes first, and gives up its largest.
std::vector<Row> Elimination::solve(std::vector<Row> equations) {
    for (Row& equation : equations) {
        equation = substituted(equation);
    }
    std::vector<Row> rest;
    while (!equations.empty()) {
        const auto next = std::ranges::min_element(
            equations, {}, [this](const Row& row) { return row.entries(0, unknowns_).size(); });
        Row equation = std::move(*next);
        equations.erase(next);
        if (const auto candidates = equation.entries(0, unknowns_); !candidates.empty()) {
            const std::size_t column = largest_column(candidates);
            solve_for(column, std::move(equation));
            for (Row& other : equations) {
                replace(column, other);
            }
        } else if (!equation.empty()) {
            rest.push_back(std::move(equation));
        }
    }
    return rest;
}

}  // namespace edgewise
