#pragma once

#include <span>
#include <vector>

#include "exact/part.hpp"
#include "exact/state_equations.hpp"
#include "exact/storage.hpp"

namespace edgewise::exact {

/// Joins the network and the parts into one set of equations, for any forms of the parts.
///
/// The network's states come first, and then each part's. Source 0 is the constant 1, and the
/// network's sources and each part's follow. The outputs are the network's unknowns, the currents
/// of its listed capacitors, and one current for each part.
class Assembly {
public:
    /// Where a part's own quantities begin.
    struct Place {
        std::size_t state = 0;
        std::size_t auxiliary = 0;
        std::size_t source = 0;
        std::size_t signal = 0;
    };

    struct Solved {
        StateEquations equations;
        // Not yet expressed by the free states.
        std::vector<Row> signals;
        std::vector<Row> outputs;
    };

    /// `moments` are the parts' own, as they have entered them.
    Assembly(Network network, const Parts& parts, std::span<const Moment> moments);

    [[nodiscard]] const Network& network() const { return network_; }
    void replace_waveform(std::size_t source, Waveform waveform) {
        network_.sources[source].waveform = std::move(waveform);
    }
    [[nodiscard]] const Parts& parts() const { return parts_; }
    [[nodiscard]] const Storage& storage() const { return storage_; }

    /// The one after the last part's holds the totals.
    [[nodiscard]] const Place& place(std::size_t part) const { return places_[part]; }
    [[nodiscard]] const Place& totals() const { return places_.back(); }
    [[nodiscard]] static std::size_t network_source(std::size_t number) { return number + 1; }

    [[nodiscard]] std::size_t capacitor_output(std::size_t number) const {
        return network_.names.size() + number;
    }
    [[nodiscard]] std::size_t part_output(std::size_t part) const {
        return capacitor_output(network_.capacitors.size()) + part;
    }

    /// Throws DeviceError, with the names of the parts, if the equations contradict each other.
    [[nodiscard]] Solved solve(std::span<const Form> forms) const;

    /// For each part: whether what it does comes back to its signals.
    [[nodiscard]] std::vector<bool> feedback(std::span<const Form> forms) const;

    /// For each source: whether a state or a part's input feels it. If none does, that holds for
    /// all forms, since the parts then have no share in the response.
    [[nodiscard]] std::vector<bool> felt_sources(std::span<const Form> forms) const;

private:
    enum class Tags : std::uint8_t { none, rows, parts };

    [[nodiscard]] Solved solve(std::span<const Form> forms, Tags tags) const;
    [[nodiscard]] std::vector<Row> network_rows(const Columns& columns) const;
    [[nodiscard]] std::vector<Row> network_outputs(const Columns& columns) const;
    [[nodiscard]] Row row_of(const Sum& sum, std::size_t part, const Columns& columns) const;
    [[nodiscard]] std::string names_of(const std::vector<std::size_t>& rows) const;

    Network network_;
    const Parts& parts_;
    Storage storage_;
    std::vector<Place> places_;
};

}  // namespace edgewise::exact
