#include "exact/assembly.hpp"

#include <algorithm>
#include <set>

namespace edgewise::exact {
namespace {

Row difference(const Connections::Ends& ends) {
    Row row;
    row.add(ends[0], 1);
    row.add(ends[1], -1);
    row.take(0);
    return row;
}

/// Adds the rates of a sum of states, less their kicks.
void add_rates(Row& row, const Row& states, const Columns& columns) {
    for (const auto& [state, value] : states.entries()) {
        row.add(columns.rate(state), value);
        row.add(columns.kick(state), -value);
    }
}

}  // namespace

Assembly::Assembly(Network network, const Parts& parts, std::span<const Moment> moments)
    : network_(std::move(network)), parts_(parts), storage_(network_) {
    Place next{storage_.size(), network_.names.size(), network_source(network_.sources.size())};
    for (std::size_t part = 0; part < parts.size(); ++part) {
        places_.push_back(next);
        const Equations equations = parts[part]->equations(moments[part].form);
        next.state += equations.rates.size();
        next.auxiliary += equations.constraints.size();
        next.source += moments[part].sources.size();
        next.signal += equations.signals.size();
    }
    places_.push_back(next);
}

Row Assembly::row_of(const Sum& sum, std::size_t part, const Columns& columns) const {
    const Place& first = places_[part];
    const auto& inputs = parts_[part]->connections().inputs;
    Row row;
    for (const auto& [kind, index, factor, second_factor] : sum) {
        const Coefficient value = Coefficient(factor) * second_factor;
        switch (kind) {
            case Term::one:
                row.add(columns.source(0), value);
                break;
            case Term::input:
                row.add(index < inputs.size() ? difference(inputs[index]) : Row{}, value);
                break;
            case Term::source:
                row.add(columns.source(first.source + index), value);
                break;
            case Term::state:
                row.add(columns.state(first.state + index), value);
                break;
            case Term::auxiliary:
                row.add(first.auxiliary + index, value);
                break;
        }
    }
    return row;
}

std::vector<Row> Assembly::network_rows(const Columns& columns) const {
    std::vector<Row> rows(network_.names.size());
    for (const auto& [row, column, value] : network_.conductances) {
        rows[row].add(column, value);
    }
    for (std::size_t row = 0; row < rows.size(); ++row) {
        add_rates(rows[row], storage_.by_states(storage_.rows()[row]), columns);
    }
    for (const auto& [row, value] : network_.constants) {
        rows[row].add(columns.source(0), -value);
    }
    for (std::size_t source = 0; source < network_.sources.size(); ++source) {
        for (const auto& [row, value] : network_.sources[source].injections) {
            rows[row].add(columns.source(network_source(source)), -value);
        }
    }
    for (std::size_t state = 0; state < storage_.size(); ++state) {
        rows.emplace_back(storage_.definition(state)).add(columns.state(state), -1);
    }
    return rows;
}

std::vector<Row> Assembly::network_outputs(const Columns& columns) const {
    std::vector<Row> outputs;
    outputs.reserve(network_.names.size() + network_.capacitors.size());
    for (std::size_t unknown = 0; unknown < network_.names.size(); ++unknown) {
        outputs.push_back(difference({unknown, 0}));
    }
    for (const auto& [plus, minus, capacitance] : network_.capacitors) {
        Row charge;
        charge.add(difference({plus, minus}), capacitance);
        add_rates(outputs.emplace_back(), storage_.by_states(charge), columns);
    }
    return outputs;
}

Assembly::Solved Assembly::solve(std::span<const Form> forms, Tags tags) const {
    const std::size_t tag_count = tags == Tags::rows ? network_.names.size() : 0;
    const Columns columns{totals().auxiliary, totals().state, totals().source,
                          tags == Tags::parts ? parts_.size() : tag_count};
    std::vector<Row> rows = network_rows(columns);
    std::vector<Row> outputs = network_outputs(columns);
    std::vector<Row> signals;
    for (std::size_t part = 0; part < parts_.size(); ++part) {
        const Equations equations = parts_[part]->equations(forms[part]);
        const auto& ends = parts_[part]->connections().outputs;
        outputs.push_back(parts_[part]->conducts() ? row_of(equations.outputs[0], part, columns)
                                                   : Row{});
        for (std::size_t output = 0; output < ends.size(); ++output) {
            Row value = row_of(equations.outputs[output], part, columns);
            // Unequal weights, lest two outputs cancel.
            value.add(columns.tag(part),
                      tags == Tags::parts ? 0.3 + static_cast<double>(output) : 0);
            rows[ends[output][0]].add(value, -1);
            rows[ends[output][1]].add(value, 1);
        }
        for (std::size_t state = 0; state < equations.rates.size(); ++state) {
            Row& row = rows.emplace_back(row_of(equations.rates[state], part, columns));
            row.add(columns.rate(places_[part].state + state), -1);
            row.add(columns.kick(places_[part].state + state), 1);
        }
        for (const Sum& constraint : equations.constraints) {
            rows.push_back(row_of(constraint, part, columns));
        }
        for (const Sum& signal : equations.signals) {
            signals.push_back(row_of(signal, part, columns));
        }
    }
    for (std::size_t row = 0; row < tag_count; ++row) {
        rows[row].add(columns.tag(row), 1);
    }
    rows.erase(rows.begin());  // Ground's.
    return {{columns, std::move(rows)}, std::move(signals), std::move(outputs)};
}

std::string Assembly::names_of(const std::vector<std::size_t>& rows) const {
    std::set<std::string> names;
    for (const std::size_t row : rows) {
        names.insert(network_.names[row]);
    }
    std::string list;
    for (const std::string& name : names) {
        list.append(list.empty() ? "" : ", ").append(name);
    }
    return list;
}

Assembly::Solved Assembly::solve(std::span<const Form> forms) const {
    try {
        return solve(forms, Tags::none);
    } catch (const Contradiction&) {
        try {
            static_cast<void>(solve(forms, Tags::rows));
        } catch (const Contradiction& traced) {
            throw DeviceError(
                "the circuit has no consistent state, as with a loop of voltage sources or a "
                "current source without a path. These contradict each other: " +
                names_of(traced.tags()));
        }
        throw;
    }
}

std::vector<bool> Assembly::feedback(std::span<const Form> forms) const {
    const Solved solved = solve(forms, Tags::parts);
    std::vector<std::vector<std::size_t>> hears(parts_.size());
    for (std::size_t part = 0; part < parts_.size(); ++part) {
        for (std::size_t signal = places_[part].signal; signal < places_[part + 1].signal;
             ++signal) {
            const std::vector<bool> felt =
                solved.equations.influences(solved.equations.express(solved.signals[signal]));
            for (std::size_t other = 0; other < parts_.size(); ++other) {
                if (felt[totals().source + other]) {
                    hears[part].push_back(other);
                }
            }
        }
    }
    std::vector<bool> fed_back;
    for (std::size_t part = 0; part < parts_.size(); ++part) {
        std::vector<bool> heard(parts_.size());
        for (std::vector open = hears[part]; !open.empty();) {
            const std::size_t other = open.back();
            open.pop_back();
            if (!heard[other]) {
                heard[other] = true;
                open.insert(open.end(), hears[other].begin(), hears[other].end());
            }
        }
        fed_back.push_back(heard[part]);
    }
    return fed_back;
}

std::vector<bool> Assembly::felt_sources(std::span<const Form> forms) const {
    const Solved solved = solve(forms);
    const StateEquations& equations = solved.equations;
    std::vector<Row> forms_that_count(totals().state);
    for (std::size_t state = 0; state < totals().state; ++state) {
        forms_that_count[state].add(equations.columns().state(state), 1);
    }
    for (const std::unique_ptr<Part>& part : parts_) {
        std::ranges::transform(part->connections().inputs, std::back_inserter(forms_that_count),
                               difference);
    }
    std::vector<bool> any(totals().source);
    for (const Row& form : forms_that_count) {
        const std::vector<bool> felt = equations.influences(equations.express(form));
        for (std::size_t source = 0; source < any.size(); ++source) {
            any[source] = any[source] || felt[source];
        }
    }
    return any;
}

}  // namespace edgewise::exact
