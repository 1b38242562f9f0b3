#include "xspice/orbit/exact_orbit.hpp"

#include <algorithm>

#include "xspice/survey.hpp"

namespace edgewise::xspice {
namespace {

constexpr int steps_between_looks = 256;

periodic::ExactPlant::Layout layout_of(const CKTcircuit& ckt, const OrbitOrder& order,
                                       const exact::Network& network,
                                       std::span<const MIFinstance* const> instances) {
    periodic::ExactPlant::Layout layout{
        static_cast<std::size_t>(std::ranges::find(instances, order.instance) - instances.begin())};
    for (const OrbitOrder::Source& source : order.sources) {
        const auto found = std::ranges::find(network.sources, source.instance->GENname,
                                             &exact::Network::Source::name);
        layout.drives.push_back(found == network.sources.end()
                                    ? std::nullopt
                                    : std::optional<std::size_t>(found - network.sources.begin()));
    }
    for (std::size_t left = order.setup.injected.size(); left > 0; --left) {
        layout.injections.push_back(network.sources.size() - left);
    }
    layout.nodes = voltage_places(ckt);
    return layout;
}

}  // namespace

void ExactOrbit::add_injections(const OrbitOrder& order, exact::Network& network) {
    for (const std::size_t node : order.setup.injected) {
        network.sources.push_back({.injections = {{node, 1}}});
    }
}

ExactOrbit::ExactOrbit(CKTcircuit& ckt, const Banks& banks, OrbitOrder order, exact::Engine& engine,
                       std::span<const MIFinstance* const> instances,
                       std::span<const std::size_t> observed)
    : ckt_(ckt),
      banks_(banks),
      order_(std::move(order)),
      engine_(engine),
      layout_(layout_of(ckt, order_, engine.circuit().assembly().network(), instances)),
      plant_(engine, layout_) {
    const bool wants_table = order_.setup.request && order_.setup.injected.empty();
    for (std::size_t unknown = 1; wants_table && unknown < solution_size(ckt); ++unknown) {
        if (std::ranges::count(observed, unknown) == 0) {
            order_.setup.metered.push_back(unknown);
            order_.setup.metered_names.push_back(signal_name(ckt, unknown));
        }
    }
    if (order_.shows_start()) {
        engine.set_end(order_.setup.card.at);
        engine.begin_step(order_.setup.run.max_step);
    }
}

bool ExactOrbit::search(const std::function<bool()>& must_halt) {
    if (!search_) {
        if (order_.shows_start()) {
            engine_.end_step();
        }
        search_.emplace(plant_, order_.completed(ckt_, banks_));
    }
    for (int steps = 1; !search_->is_finished(); ++steps) {
        plant_.step();
        if (steps % steps_between_looks == 0) {
            steps = 0;
            search_->show_progress();
            if (must_halt()) {
                return false;
            }
        }
    }
    release();
    tell(ckt_, banks_, *search_);
    return true;
}

void ExactOrbit::release() {
    is_over_ = true;
    const std::vector<periodic::Drive>& drives = search_->setup().drives;
    for (std::size_t drive = 0; drive < layout_.drives.size() && sequel().releases; ++drive) {
        if (drives[drive].is_held && layout_.drives[drive]) {
            engine_.circuit().replace_waveform(
                *layout_.drives[drive], order_.sources[drive].waveform->delayed(sequel().lead));
        }
    }
    engine_.set_end(sequel().stop + sequel().lead);
    engine_.begin_step(order_.setup.run.max_step);
}

/// One that repeats is in step with the orbit, so the delay changes nothing about it.
exact::Network ExactOrbit::delayed(exact::Network network) const {
    for (exact::Network::Source& source : network.sources) {
        source.waveform = source.waveform.delayed(is_over_ ? sequel().lead : 0);
    }
    return network;
}

}  // namespace edgewise::xspice
