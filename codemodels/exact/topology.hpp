#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <unordered_map>
#include <vector>

#include "exact/assembly.hpp"
#include "numerics/modal_form.hpp"
#include "numerics/wave.hpp"

namespace edgewise::exact {

template <typename Number>
struct Weight {
    std::uint32_t index;
    Number value;
};

/// A source or one of its derivatives, numbered as source * Columns::orders + order.
using Feeds = std::vector<Weight<double>>;

/// A quantity at an instant, from the states as they were just before it.
struct InstantRow {
    std::vector<Weight<double>> states;
    Feeds feeds;
};

/// A quantity within a step.
struct ModalRow {
    std::vector<Weight<Complex>> modes;
    Feeds feeds;
};

/// How a topology moves.
struct Motion {
    /// z' = rate z + couplings to later modes of its block + drives by sources.
    struct Mode {
        Complex rate;
        std::vector<Weight<Complex>> couplings;
        std::vector<Weight<Complex>> drives;
        std::vector<Weight<Complex>> start;  ///< z from the states.
        double negligible = 0;               ///< A transient up to this size is only leakage.

        /// Whether that can make a volt in a quantity that has this much of the mode.
        [[nodiscard]] bool spikes(Complex weight) const { return negligible * bound(weight) > 1; }
    };

    struct Block {
        std::size_t first = 0;
        std::size_t count = 0;
        // Of its rates.
        double largest = 0;
        double smallest = never;
        double growth = 0;
    };

    std::vector<Mode> modes;
    std::vector<Block> blocks;  ///< The fastest first.
    std::size_t largest_block = 0;

    std::vector<ModalRow> states;
    std::vector<ModalRow> signals;
    std::vector<ModalRow> outputs;
    /// The area of each output's impulse, where the states do not fit. Empty if none can have one.
    std::vector<InstantRow> impulses;
};

/// The circuit with each part in one form, worked out in 32 digits or more, and then rounded.
class Topology {
public:
    Topology(const Assembly& assembly, std::vector<Form> forms);

    [[nodiscard]] const std::vector<Form>& forms() const { return forms_; }
    [[nodiscard]] const std::vector<InstantRow>& signals() const { return signals_; }

    /// Many topologies are only passed through on the way to a consistent one, so this is worked
    /// out on demand. `run_length` decides which slow modes are told apart.
    const Motion& motion(double run_length);

    /// They are large, and `motion` can work them out again.
    void drop_equations() { solved_.reset(); }
    [[nodiscard]] std::size_t bytes() const;

    /// The step that has lately suited it, or 0.
    [[nodiscard]] double& horizon() { return horizon_; }

private:
    const Assembly& assembly_;
    std::vector<Form> forms_;
    std::vector<InstantRow> signals_;
    std::optional<Assembly::Solved> solved_;
    std::optional<Motion> motion_;
    double horizon_ = 0;
};

/// The topologies that have been met. When they would fill too much memory, some are forgotten.
class Topologies {
public:
    static constexpr std::size_t most_bytes = std::size_t{256} << 20;

    explicit Topologies(const Assembly& assembly) : assembly_(assembly) {}

    [[nodiscard]] std::shared_ptr<Topology> find(const std::vector<Form>& forms);
    [[nodiscard]] std::size_t built() const { return built_; }

private:
    struct Hash {
        std::size_t operator()(const std::vector<Form>& forms) const;
    };

    void make_room();

    const Assembly& assembly_;
    std::shared_ptr<Topology> newest_;
    std::size_t built_ = 0;
    std::unordered_map<std::vector<Form>, std::shared_ptr<Topology>, Hash> known_;
};

}  // namespace edgewise::exact
