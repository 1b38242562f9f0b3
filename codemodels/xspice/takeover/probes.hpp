#pragma once

#include <span>
#include <vector>

#include "exact/recorder.hpp"
#include "xspice/takeover/network_reader.hpp"

namespace edgewise::xspice {

/// What the user has saved, as channels of the recorder. It puts their values where ngspice looks
/// for them, and works out those that only ngspice can: B sources that observe, and vectors such as
/// @r1[p].
class Probes {
public:
    /// `instances` are those of the engine's parts. Throws Obstacle if a B source does more than
    /// observe.
    Probes(CKTcircuit& ckt, const runDesc& plot, StockCircuit stock, const exact::Engine& engine,
           std::vector<const MIFinstance*> instances);

    [[nodiscard]] const exact::Network& network() const { return stock_.network; }
    [[nodiscard]] const std::vector<exact::Recorder::Channel>& channels() const {
        return channels_;
    }
    [[nodiscard]] bool observes() const { return !stock_.observers.empty() || !asked_.empty(); }

    /// The unknowns that observers drive, of which the engine knows nothing.
    [[nodiscard]] const std::vector<std::size_t>& driven() const { return driven_; }

    /// The channels at the operating point, which ngspice holds.
    [[nodiscard]] std::vector<double> operating_point(const Banks& banks);

    /// Hands a point to ngspice, but only what the channels need.
    void show(double time, std::span<const double> values);
    /// The same with all else, for what the user may ask after a halt or at the end.
    void show_all(const exact::Recorder& recorder, double time);

    void observe(double time, std::span<double> values);

    /// Of a switch or a diode, at the last point that was shown.
    [[nodiscard]] double current(const MIFinstance& instance) const;

private:
    /// An observer's value goes into this unknown, times a weight.
    struct Share {
        std::size_t unknown;
        double weight;
    };

    /// A saved vector that is asked of a stock part.
    struct Question {
        StockPart part;
        const IFparm* parameter;
    };

    void find_shares(const exact::Engine& engine);
    void order_observers();
    void add_saved(const runDesc& plot, std::vector<bool>& needed);
    void evaluate(double time, std::span<const double> values);
    void add_observers();
    void fill_states();

    CKTcircuit& ckt_;
    StockCircuit stock_;
    std::vector<const MIFinstance*> instances_;
    std::size_t unknowns_;
    std::size_t first_current_;
    std::vector<std::vector<Share>> shares_;  ///< By observer.
    std::vector<std::size_t> order_;          ///< Each observer after those that it reads.

    /// First the linear parts of outputs, then the unknowns that observers drive, then questions.
    std::vector<exact::Recorder::Channel> channels_;
    std::size_t linear_channels_ = 0;
    std::vector<std::size_t> driven_;
    std::vector<Question> asked_;

    std::vector<double> outputs_;  ///< Their linear parts.
    std::vector<double> arguments_;
    std::vector<double> slopes_;
};

}  // namespace edgewise::xspice
