#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "numerics/coefficient.hpp"

namespace edgewise {

/// A sparse linear form. As an equation, it says that the form is zero.
class Row {
public:
    struct Entry {
        std::size_t column;
        Coefficient value;
    };

    /// By rising column. None is zero.
    [[nodiscard]] std::span<const Entry> entries() const { return entries_; }
    /// Those in the columns from `first` up to, but without, `last`.
    [[nodiscard]] std::span<const Entry> entries(std::size_t first, std::size_t last) const;
    [[nodiscard]] bool empty() const { return entries_.empty(); }

    void add(std::size_t column, const Coefficient& value);
    /// A sum below `negligible` times its parts counts as zero.
    void add(const Row& other, const Coefficient& factor, double negligible = 0);

    [[nodiscard]] Coefficient at(std::size_t column) const {
        const std::span<const Entry> found = entries(column, column + 1);
        return found.empty() ? Coefficient{} : found.front().value;
    }

    /// Removes the entry, and returns it.
    Coefficient take(std::size_t column);

private:
    std::vector<Entry> entries_;
};

/// Gauss-Jordan elimination on sparse rows. The first columns are unknowns, and it expresses them
/// by the others.
class Elimination {
public:
    explicit Elimination(std::size_t unknowns) : unknowns_(unknowns) {}

    /// Returns what is left of the equations that hold no unknown in the end, unless that is 0 = 0.
    /// Throws std::domain_error if a pivot is lost even in 76 digits.
    std::vector<Row> solve(std::vector<Row> equations);

    /// Solves an equation for one of its columns, which need not be an unknown. It holds no solved
    /// column.
    void solve_for(std::size_t column, Row equation);

    [[nodiscard]] bool is_solved(std::size_t column) const {
        return column < solutions_.size() && solutions_[column].has_value();
    }
    [[nodiscard]] const Row& solution(std::size_t column) const { return *solutions_[column]; }

    /// The form with the solutions in place of their columns.
    [[nodiscard]] Row substituted(const Row& form) const;

private:
    void replace(std::size_t column, Row& form) const;

    std::size_t unknowns_;
    std::vector<std::optional<Row>> solutions_;
};

/// The column of the largest of some entries.
[[nodiscard]] std::size_t largest_column(std::span<const Row::Entry> entries);

}  // namespace edgewise
