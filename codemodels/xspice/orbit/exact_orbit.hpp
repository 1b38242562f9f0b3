#pragma once

#include <functional>

#include "periodic/exact_plant.hpp"
#include "xspice/orbit/orbit_order.hpp"

namespace edgewise::xspice {

/// The search for a periodic orbit in a transient of the exact engine.
class ExactOrbit {
public:
    /// Appends a source for each injection of the request.
    static void add_injections(const OrbitOrder& order, exact::Network& network);

    /// The engine is in its first step. It is left to end at the search if the plot shows the way
    /// there. `instances` are those of its parts, and it knows nothing of the `observed` unknowns.
    ExactOrbit(CKTcircuit& ckt, const Banks& banks, OrbitOrder order, exact::Engine& engine,
               std::span<const MIFinstance* const> instances,
               std::span<const std::size_t> observed);

    /// Goes on until the search is over, and the engine is in the first step after it. False if
    /// `must_halt` has said so before that.
    [[nodiscard]] bool search(const std::function<bool()>& must_halt);

    [[nodiscard]] bool is_over() const { return is_over_; }
    [[nodiscard]] const periodic::Search::Sequel& sequel() const { return search_->sequel(); }

    /// With the sources that were held as late as the search has made them.
    [[nodiscard]] exact::Network delayed(exact::Network network) const;

private:
    void release();

    CKTcircuit& ckt_;
    const Banks& banks_;
    OrbitOrder order_;
    exact::Engine& engine_;
    periodic::ExactPlant::Layout layout_;
    periodic::ExactPlant plant_;
    std::optional<periodic::Search> search_;
    bool is_over_ = false;
};

}  // namespace edgewise::xspice
