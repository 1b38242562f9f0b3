#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ngspice_api.hpp"

namespace edgewise::xspice {

/// One of ngspice's own devices, through its type's function table.
class StockPart {
public:
    StockPart(CKTcircuit& ckt, GENinstance& instance);

    [[nodiscard]] std::string name() const { return instance_->GENname; }
    [[nodiscard]] std::string_view type() const { return table_->DEVpublic.name; }
    [[nodiscard]] const IFdevice& description() const { return table_->DEVpublic; }
    [[nodiscard]] GENinstance& instance() const { return *instance_; }

    [[nodiscard]] std::size_t node(std::size_t terminal) const {
        return static_cast<std::size_t>(GENnode(instance_)[terminal]);
    }
    [[nodiscard]] std::size_t first_state() const {
        return static_cast<std::size_t>(instance_->GENstate);
    }

    /// Stamps this instance alone, as ngspice's mode flags say. An inductor stamps all of them.
    /// Throws DeviceError if the host fails.
    void load() const;

    /// Makes a call of its type's table, which takes a list of models, for this instance alone.
    int call_alone(const std::function<int(GENmodel*)>& call) const;

    /// An instance parameter, if it has one of that name and kind.
    [[nodiscard]] const IFparm* parameter(std::string_view keyword) const;
    [[nodiscard]] std::optional<double> real(const IFparm* parameter) const;
    [[nodiscard]] std::optional<double> real(std::string_view keyword) const {
        return real(parameter(keyword));
    }
    [[nodiscard]] std::optional<int> integer(std::string_view keyword) const;
    [[nodiscard]] std::vector<double> reals(std::string_view keyword) const;

private:
    [[nodiscard]] std::optional<IFvalue> ask(const IFparm* parameter, int kind) const;

    CKTcircuit* ckt_;
    GENinstance* instance_;
    const SPICEdev* table_;
};

/// The equation of the current through the part of this name, or 0 if it has none.
[[nodiscard]] std::size_t branch_of(const CKTcircuit& ckt, std::string_view name);

/// Sets ngspice's fields for loads of our own, and puts them back in the end. A load then stamps
/// G + weight C, at the solution that CKTrhsOld holds.
class OwnLoads {
public:
    explicit OwnLoads(CKTcircuit& ckt);
    OwnLoads(const OwnLoads&) = delete;
    OwnLoads& operator=(const OwnLoads&) = delete;
    ~OwnLoads();

    /// With `initial`, the right side gets the charges and fluxes that a run under uic starts with.
    void weigh_storage(double weight, bool initial = false);

private:
    CKTcircuit& ckt_;
    long mode_;
    int order_;
    double time_;
    std::array<double, 2> weights_;
};

}  // namespace edgewise::xspice
