#include "exact/topology.hpp"

#include <algorithm>

#include "exact/leakage.hpp"

namespace edgewise::exact {
namespace {

/// Modes whose rates differ by less than this over the run's length would cancel if separated.
constexpr double slow_resolution = 10;

Complex rounded(const WideComplex& value) {
    return {value.real.high, value.imag.high};
}

void add_weight(std::vector<Weight<Complex>>& weights, std::size_t index,
                const WideComplex& value) {
    if (!value.is_zero()) {
        weights.push_back({static_cast<std::uint32_t>(index), rounded(value)});
    }
}

/// The sources' share. With `lower` it is that of the expression's integral, at its very start.
Feeds feeds_of(const Row& expression, const Columns& columns, std::size_t lower = 0) {
    Feeds feeds;
    for (const auto& [column, value] : expression.entries(columns.source(0, lower), SIZE_MAX)) {
        const std::size_t source = columns.drive_of(column);
        const std::size_t order = columns.order_of(column) - lower;
        if (source >= columns.sources || (source == 0 && order > 0)) {
            continue;
        }
        if (order >= Columns::orders) {
            throw std::domain_error("it differentiates a source more than three times");
        }
        feeds.push_back(
            {static_cast<std::uint32_t>(source * Columns::orders + order), value.value().high});
    }
    return feeds;
}

std::vector<Weight<double>> kicks_of(const Row& expression, const Columns& columns) {
    std::vector<Weight<double>> weights;
    for (const auto& [column, value] :
         expression.entries(columns.kick(0), columns.kick(columns.states))) {
        weights.push_back(
            {static_cast<std::uint32_t>(column - columns.kick(0)), value.value().high});
    }
    return weights;
}

/// Each free state begins where its kicks put it.
InstantRow instant_row(const StateEquations& equations, const Row& form) {
    const Columns& columns = equations.columns();
    const Row expression = equations.express(form);
    Row kicked;
    for (const auto& [column, value] : expression.entries(0, columns.source(0))) {
        kicked.add(equations.rate(column - columns.state(0)), value);
    }
    return {kicks_of(kicked, columns), feeds_of(expression, columns)};
}

/// Turns the equations into modal coordinates.
class MotionBuilder {
public:
    MotionBuilder(const StateEquations& equations, const Storage& storage, double resolution)
        : equations_(equations),
          columns_(equations.columns()),
          ranks_(ranks_of(equations)),
          form_(matrix(), units(storage), resolution) {
        for (const std::vector<std::size_t>& block : form_.blocks) {
            places_.insert(places_.end(), block.begin(), block.end());
        }
    }

    void add_modes(Motion& motion) const {
        for (const std::vector<std::size_t>& places : form_.blocks) {
            Motion::Block& block = motion.blocks.emplace_back();
            block = {motion.modes.size(), places.size()};
            motion.largest_block = std::max(motion.largest_block, places.size());
            for (std::size_t k = 0; k < places.size(); ++k) {
                Motion::Mode& mode = motion.modes.emplace_back(mode_at(places[k]));
                for (std::size_t later = k + 1; later < places.size(); ++later) {
                    add_weight(mode.couplings, block.first + later,
                               form_.rates(places[k], places[later]));
                }
                block.largest = std::max(block.largest, std::abs(mode.rate));
                block.smallest = std::min(block.smallest, std::abs(mode.rate));
                block.growth = std::max(block.growth, mode.rate.real());
            }
        }
    }

    [[nodiscard]] ModalRow row(const Row& expression) const {
        ModalRow result{.feeds = feeds_of(expression, columns_)};
        const auto states = expression.entries(0, columns_.source(0));
        for (std::size_t mode = 0; mode < places_.size() && !states.empty(); ++mode) {
            WideComplex sum;
            for (const auto& [column, value] : states) {
                sum.add_product(form_.right(rank_of(column), places_[mode]), {value.value()});
            }
            add_weight(result.modes, mode, sum);
        }
        return result;
    }

private:
    static std::vector<std::size_t> ranks_of(const StateEquations& equations) {
        std::vector<std::size_t> ranks(equations.columns().states);
        for (std::size_t rank = 0; rank < equations.free().size(); ++rank) {
            ranks[equations.free()[rank]] = rank;
        }
        return ranks;
    }

    [[nodiscard]] std::size_t rank_of(std::size_t column) const {
        return ranks_[column - columns_.state(0)];
    }

    [[nodiscard]] SquareMatrix<DoubleDouble> matrix() const {
        SquareMatrix<DoubleDouble> result(equations_.free().size());
        for (const std::size_t state : equations_.free()) {
            for (const auto& [column, value] :
                 equations_.rate(state).entries(0, columns_.source(0))) {
                result(ranks_[state], rank_of(column)) = value.value();
            }
        }
        return result;
    }

    [[nodiscard]] std::vector<double> units(const Storage& storage) const {
        std::vector<double> sizes;
        for (const std::size_t state : equations_.free()) {
            sizes.push_back(state < storage.size() ? 1 / std::sqrt(storage.weight(state)) : 0);
        }
        return sizes;
    }

    [[nodiscard]] Motion::Mode mode_at(std::size_t place) const {
        std::vector<WideComplex> sums(columns_.drives());
        for (const std::size_t state : equations_.free()) {
            for (const auto& [column, value] :
                 equations_.rate(state).entries(columns_.source(0), SIZE_MAX)) {
                sums[columns_.drive_of(column)].add_product(form_.left(place, ranks_[state]),
                                                            {value.value()});
            }
        }
        Motion::Mode mode{rounded(form_.rates(place, place))};
        for (std::size_t source = 0; source < columns_.sources; ++source) {
            add_weight(mode.drives, source, sums[source]);
        }
        for (std::size_t state = 0; state < columns_.states; ++state) {
            add_weight(mode.start, state, sums[columns_.sources + state]);
        }
        return mode;
    }

    const StateEquations& equations_;
    Columns columns_;
    std::vector<std::size_t> ranks_;  ///< Of each state among the free ones.
    ModalForm form_;
    std::vector<std::size_t> places_;  ///< Of each mode in the form.
};

}  // namespace

Topology::Topology(const Assembly& assembly, std::vector<Form> forms)
    : assembly_(assembly), forms_(std::move(forms)), solved_(assembly.solve(forms_)) {
    for (const Row& signal : solved_->signals) {
        signals_.push_back(instant_row(solved_->equations, signal));
    }
}

const Motion& Topology::motion(double run_length) {
    if (motion_) {
        return *motion_;
    }
    if (!solved_) {
        solved_.emplace(assembly_.solve(forms_));
    }
    const StateEquations& equations = solved_->equations;
    const Columns& columns = equations.columns();
    const MotionBuilder builder(equations, assembly_.storage(), slow_resolution / run_length);
    Motion motion;
    builder.add_modes(motion);
    for (std::size_t state = 0; state < columns.states; ++state) {
        Row form;
        form.add(columns.state(state), 1);
        motion.states.push_back(builder.row(equations.express(form)));
    }
    for (const Row& signal : solved_->signals) {
        motion.signals.push_back(builder.row(equations.express(signal)));
    }
    bool has_impulses = false;
    for (const Row& output : solved_->outputs) {
        const Row expression = equations.express(output);
        motion.outputs.push_back(builder.row(expression));
        motion.impulses.push_back(
            {kicks_of(expression, columns), feeds_of(expression, columns, 1)});
        has_impulses = has_impulses || !motion.impulses.back().states.empty();
    }
    if (!has_impulses) {
        motion.impulses = {};
    }
    mark_leakage(motion, assembly_, run_length);
    solved_.reset();
    return motion_.emplace(std::move(motion));
}

std::size_t Topology::bytes() const {
    const auto size = [](const auto& weights) { return 48 + std::span(weights).size_bytes(); };
    std::size_t sum = sizeof(Topology) + 2 * size(forms_);
    const auto add = [&](const std::vector<InstantRow>& rows) {
        for (const InstantRow& row : rows) {
            sum += size(row.states) + size(row.feeds);
        }
    };
    add(signals_);
    if (motion_) {
        add(motion_->impulses);
        for (const Motion::Mode& mode : motion_->modes) {
            sum += size(mode.couplings) + size(mode.drives) + size(mode.start);
        }
        for (const auto* rows : {&motion_->states, &motion_->signals, &motion_->outputs}) {
            for (const ModalRow& row : *rows) {
                sum += size(row.modes) + size(row.feeds);
            }
        }
    }
    return 2 * sum;  // A vector may have as much room again.
}

std::size_t Topologies::Hash::operator()(const std::vector<Form>& forms) const {
    std::size_t hash = 0;
    for (const Form form : forms) {
        hash = hash * 5 + form;
    }
    return hash;
}

std::shared_ptr<Topology> Topologies::find(const std::vector<Form>& forms) {
    if (const auto found = known_.find(forms); found != known_.end()) {
        return found->second;
    }
    if (newest_) {
        newest_->drop_equations();
    }
    // Counted so seldom, they outgrow the limit by a sixteenth at most.
    if (built_++ % (1 + known_.size() / 16) == 0) {
        make_room();
    }
    newest_ = std::make_shared<Topology>(assembly_, forms);
    return known_[forms] = newest_;
}

/// It forgets at random, since forgetting the oldest would miss every time in a long cycle.
void Topologies::make_room() {
    std::size_t sum = 0;
    for (const auto& [forms, topology] : known_) {
        sum += topology->bytes();
    }
    if (sum > most_bytes) {
        std::erase_if(known_,
                      [count = built_](const auto& /*entry*/) mutable { return ++count % 4 == 0; });
    }
}

}  // namespace edgewise::exact
