#pragma once

#include <stdexcept>
#include <vector>

#include "numerics/elimination.hpp"

namespace edgewise::exact {

/// The columns of a circuit's equations: unknowns x, the states' rates s', the states s, and then
/// the drives with their derivatives.
///
/// A drive is a source, a tag or a kick. A kick is an impulse that is added to a state's rate. The
/// circuit that goes on from states s is the one at rest that is kicked by s, so the kicks' columns
/// tell what becomes of states that do not fit: charge and flux are conserved. A tag is a source
/// that only traces where its row's influence goes.
struct Columns {
    std::size_t unknowns = 0;
    std::size_t states = 0;
    std::size_t sources = 0;
    std::size_t tags = 0;

    /// The highest derivative of a source that a signal may hold, plus one.
    static constexpr std::size_t orders = 4;

    [[nodiscard]] std::size_t rate(std::size_t number) const { return unknowns + number; }
    [[nodiscard]] std::size_t state(std::size_t number) const { return rate(states) + number; }
    [[nodiscard]] std::size_t drives() const { return sources + tags + states; }
    [[nodiscard]] std::size_t source(std::size_t number, std::size_t order = 0) const {
        return state(states) + order * drives() + number;
    }
    [[nodiscard]] std::size_t tag(std::size_t number) const { return source(sources + number); }
    [[nodiscard]] std::size_t kick(std::size_t number) const { return tag(tags + number); }

    /// Of a column from source(0) on.
    [[nodiscard]] std::size_t drive_of(std::size_t column) const {
        return (column - source(0)) % drives();
    }
    [[nodiscard]] std::size_t order_of(std::size_t column) const {
        return (column - source(0)) / drives();
    }
};

/// The equations contradict each other.
class Contradiction : public std::runtime_error {
public:
    explicit Contradiction(std::vector<std::size_t> tags)
        : std::runtime_error("contradiction"), tags_(std::move(tags)) {}

    /// Those of the rows that take part.
    [[nodiscard]] const std::vector<std::size_t>& tags() const { return tags_; }

private:
    std::vector<std::size_t> tags_;
};

/// A circuit's equations of any index as z' = A z + B drives.
///
/// An equation that ties states to each other or to sources, as a loop of capacitors does, removes
/// one state and is differentiated (Luenberger's shuffle). The free states z are then shifted by
/// what follows the drives at once, so that they never jump. What no equation fixes, such as the
/// common mode of a section that floats, is made as small as it can be.
class StateEquations {
public:
    /// Throws Contradiction, or std::domain_error.
    StateEquations(const Columns& columns, std::vector<Row> equations);

    [[nodiscard]] const Columns& columns() const { return columns_; }

    /// The numbers of the free states.
    [[nodiscard]] const std::vector<std::size_t>& free() const { return free_; }

    /// A free state's derivative. It holds no derivative of a drive.
    [[nodiscard]] const Row& rate(std::size_t state) const { return rates_[state]; }

    /// Any form, in terms of the free states and the drives.
    [[nodiscard]] Row express(const Row& form) const;

    /// For each drive: whether such an expression ever feels it.
    [[nodiscard]] std::vector<bool> influences(const Row& expression) const;

private:
    void eliminate(std::vector<Row> equations);
    [[nodiscard]] Row derivative(const Row& tie) const;
    void check_harmless(const Row& rest) const;
    void fix_what_floats();
    void shift_states(std::size_t order);
    void add_shifts(Row& form, const std::vector<Row>& shifts) const;

    Columns columns_;
    Elimination elimination_;
    std::vector<std::size_t> free_;
    // By state.
    std::vector<Row> rates_;
    std::vector<Row> shifts_;
};

}  // namespace edgewise::exact
