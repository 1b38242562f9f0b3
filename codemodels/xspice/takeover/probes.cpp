#include "xspice/takeover/probes.hpp"

#include <algorithm>
#include <numeric>

#include "xspice/takeover/plot.hpp"

namespace edgewise::xspice {

Probes::Probes(CKTcircuit& ckt, const runDesc& plot, StockCircuit stock,
               const exact::Engine& engine, std::vector<const MIFinstance*> instances)
    : ckt_(ckt),
      stock_(std::move(stock)),
      instances_(std::move(instances)),
      unknowns_(stock_.network.names.size()),
      first_current_(engine.circuit().assembly().part_output(0)),
      outputs_(first_current_ + instances_.size()) {
    find_shares(engine);
    order_observers();
    std::vector<bool> needed(outputs_.size());
    add_saved(plot, needed);
    for (std::size_t observer = 0; observer < shares_.size(); ++observer) {
        for (const std::size_t argument : stock_.observers[observer].arguments) {
            needed[argument] = true;
        }
        for (const Share& share : shares_[observer]) {
            if (std::ranges::count(driven_, share.unknown) == 0) {
                driven_.push_back(share.unknown);
            }
            needed[share.unknown] = true;
        }
    }
    for (std::size_t output = 1; output < needed.size(); ++output) {
        if (needed[output] || (!asked_.empty() && output < first_current_)) {
            channels_.push_back({output});
        }
    }
    linear_channels_ = channels_.size();
    channels_.resize(linear_channels_ + driven_.size() + asked_.size(), {.is_observed = true});
}

void Probes::find_shares(const exact::Engine& engine) {
    if (stock_.observers.empty()) {
        return;
    }
    const exact::Circuit& circuit = engine.circuit();
    const std::vector<bool> felt = circuit.assembly().felt_sources(circuit.forms());
    for (const Observer& observer : stock_.observers) {
        const std::size_t source = exact::Assembly::network_source(observer.source);
        if (felt[source]) {
            throw Obstacle(observer.part.name() + " is not linear, and drives the circuit");
        }
        std::vector<Share>& shares = shares_.emplace_back();
        for (std::size_t unknown = 1; unknown < unknowns_; ++unknown) {
            for (const auto& [feed, weight] : engine.motion().outputs[unknown].feeds) {
                if (feed == source * exact::Columns::orders) {
                    shares.push_back({unknown, weight});
                }
            }
        }
    }
}

void Probes::order_observers() {
    const auto reads = [this](std::size_t reader, std::size_t writer) {
        return std::ranges::any_of(shares_[writer], [&](const Share& share) {
            return std::ranges::count(stock_.observers[reader].arguments, share.unknown) > 0;
        });
    };
    std::vector<std::size_t> waiting(shares_.size());
    std::iota(waiting.begin(), waiting.end(), 0);
    while (!waiting.empty()) {
        const auto ready = std::ranges::find_if(waiting, [&](std::size_t reader) {
            return std::ranges::none_of(waiting,
                                        [&](std::size_t other) { return reads(reader, other); });
        });
        if (ready == waiting.end()) {
            throw Obstacle(stock_.observers[waiting.front()].part.name() +
                           " is not linear, and lies in or behind a loop");
        }
        order_.push_back(*ready);
        waiting.erase(ready);
    }
}

void Probes::add_saved(const runDesc& plot, std::vector<bool>& needed) {
    for (const SavedVector& saved : saved_vectors(plot)) {
        if (saved.part == nullptr) {
            needed[saved.equation < unknowns_ ? saved.equation : 0] = true;
            continue;
        }
        GENinstance* instance = xspice_loader::host_simulator().findInstance(&ckt_, saved.part);
        const auto own = std::ranges::find(instances_, reinterpret_cast<MIFinstance*>(instance));
        if (own != instances_.end()) {
            needed[first_current_ + static_cast<std::size_t>(own - instances_.begin())] = true;
        } else if (instance != nullptr) {
            const StockPart part(ckt_, *instance);
            asked_.push_back({part, part.parameter(saved.parameter)});
        }
    }
}

std::vector<double> Probes::operating_point(const Banks& banks) {
    std::copy_n(ckt_.CKTrhsOld, unknowns_, outputs_.begin());
    for (const std::size_t unknown : driven_) {
        outputs_[unknown] = 0;
    }
    for (std::size_t part = 0; part < instances_.size(); ++part) {
        outputs_[first_current_ + part] =
            current_of(banks, *instances_[part], ckt_.CKTrhsOld).value_or(0);
    }
    std::vector<double> values;
    values.reserve(channels_.size());
    for (const exact::Recorder::Channel& channel : channels_) {
        values.push_back(outputs_[channel.output]);
    }
    observe(0, values);
    return values;
}

void Probes::show(double time, std::span<const double> values) {
    evaluate(time, values);
    // They differ where a spike is drawn by its area.
    for (std::size_t number = 0; number < driven_.size(); ++number) {
        ckt_.CKTrhsOld[driven_[number]] = values[linear_channels_ + number];
    }
}

void Probes::evaluate(double time, std::span<const double> values) {
    for (std::size_t channel = 0; channel < linear_channels_; ++channel) {
        const std::size_t output = channels_[channel].output;
        outputs_[output] = values[channel];
        if (output < unknowns_) {
            ckt_.CKTrhsOld[output] = values[channel];
        }
    }
    ckt_.CKTtime = time;
    add_observers();
    if (!asked_.empty()) {
        fill_states();
    }
}

void Probes::show_all(const exact::Recorder& recorder, double time) {
    for (std::size_t output = 1; output < outputs_.size(); ++output) {
        outputs_[output] = recorder.value_of(output);
    }
    std::copy_n(outputs_.begin(), unknowns_, ckt_.CKTrhsOld);
    show(time, recorder.values());
    fill_states();
}

void Probes::observe(double time, std::span<double> values) {
    evaluate(time, values);
    std::size_t channel = linear_channels_;
    for (const std::size_t unknown : driven_) {
        values[channel++] = ckt_.CKTrhsOld[unknown];
    }
    for (const auto& [part, parameter] : asked_) {
        values[channel++] = part.real(parameter).value_or(0);
    }
}

void Probes::add_observers() {
    for (const std::size_t number : order_) {
        const Observer& observer = stock_.observers[number];
        arguments_.clear();
        for (const std::size_t unknown : observer.arguments) {
            arguments_.push_back(ckt_.CKTrhsOld[unknown]);
        }
        slopes_.resize(arguments_.size());
        double value = 0;
        if (observer.expression->IFeval(observer.expression, ckt_.CKTgmin, &value,
                                        arguments_.data(), slopes_.data()) != OK ||
            !std::isfinite(value)) {
            throw DeviceError("ngspice cannot evaluate " + observer.part.name() +
                              " at t = " + format_number(ckt_.CKTtime));
        }
        for (const auto& [unknown, weight] : shares_[number]) {
            ckt_.CKTrhsOld[unknown] += weight * value;
        }
    }
}

/// A capacitor keeps its charge and then its current, and an inductor its flux and its voltage.
void Probes::fill_states() {
    const double* solution = ckt_.CKTrhsOld;
    const OwnLoads loads(ckt_);
    for (const StockPart& part : stock_.remembering) {
        part.load();
    }
    if (!stock_.inductors.empty()) {
        stock_.inductors.front().load();
    }
    for (const StockPart& part : stock_.inductors) {
        ckt_.CKTstate0[part.first_state() + 1] = solution[part.node(0)] - solution[part.node(1)];
    }
    for (std::size_t number = 0; number < stock_.capacitors.size(); ++number) {
        const auto& [plus, minus, capacitance] = stock_.network.capacitors[number];
        double* states = &ckt_.CKTstate0[stock_.capacitors[number].first_state()];
        states[0] = capacitance * (solution[plus] - solution[minus]);
        states[1] = outputs_[unknowns_ + number];
    }
}

double Probes::current(const MIFinstance& instance) const {
    const auto part = std::ranges::find(instances_, &instance) - instances_.begin();
    return outputs_[first_current_ + static_cast<std::size_t>(part)];
}

}  // namespace edgewise::xspice
