#include "xspice/takeover/network_reader.hpp"

#include <algorithm>

#include "xspice/b_sources.hpp"
#include "xspice/survey.hpp"
#include "xspice/takeover/source_reader.hpp"

extern "C" {
#include "ngspice/enh.h"
}

namespace edgewise::xspice {
namespace {

void append(auto& list, const auto& more) {
    list.insert(list.end(), more.begin(), more.end());
}

std::vector<std::string> equation_names(const CKTcircuit& ckt) {
    std::vector<std::string> names(solution_size(ckt));
    for (const CKTnode* node = ckt.CKTnodes->next; node != nullptr; node = node->next) {
        const std::string_view name = node->name;
        if (std::cmp_less(node->number, names.size())) {
            names[static_cast<std::size_t>(node->number)] =
                node->type == SP_VOLTAGE ? "node " + std::string(name)
                                         : std::string(name.substr(0, name.rfind('#')));
        }
    }
    return names;
}

/// Keeps what loads of our own would overwrite.
class KeptVectors {
public:
    explicit KeptVectors(const CKTcircuit& ckt) {
        const auto states = static_cast<std::size_t>(ckt.CKTnumStates);
        for (const std::span vector :
             {std::span(ckt.CKTrhsOld, solution_size(ckt)), std::span(ckt.CKTstate0, states),
              std::span(ckt.CKTstate1, states)}) {
            kept_.emplace_back(vector, std::vector(vector.begin(), vector.end()));
        }
    }
    KeptVectors(const KeptVectors&) = delete;
    KeptVectors& operator=(const KeptVectors&) = delete;

    ~KeptVectors() {
        for (const auto& [vector, values] : kept_) {
            std::ranges::copy(values, vector.begin());
        }
    }

private:
    std::vector<std::pair<std::span<double>, std::vector<double>>> kept_;
};

class Reader {
public:
    Reader(CKTcircuit& ckt, bool from_uic) : ckt_(ckt), kept_(ckt), loads_(ckt), matrix_(ckt) {
        network().names = equation_names(ckt);
        result_.charges.resize(from_uic ? network().names.size() : 0);
        std::fill_n(ckt.CKTrhsOld, network().names.size(), 0);
    }

    void read(const StockPart& part) {
        const std::string_view type = part.type();
        matrix_.clear();
        if (type == "Capacitor") {
            read_capacitor(part);
        } else if (type == "Inductor") {
            read_inductor(part);
        } else if (type == "ASRC" &&
                   !is_linear(*expression_of(ckt_, part.description(), part.instance()))) {
            read_observer(part);
        } else if (type != "mutual") {
            read_resistive(part);
        }
        if (type == "Isource" || type == "ASRC") {
            result_.remembering.push_back(part);
        }
    }

    void read_branches(const Bank& bank) {
        matrix_.clear();
        bank.stamp_branches();
        append(network().conductances, matrix_.stamps());
    }

    /// ngspice adds these to its own loads.
    void read_shunts() {
        const auto& shunts = ckt_.enh->rshunt_data;
        matrix_.clear();
        for (int node = 0; shunts.enabled != 0 && node < shunts.num_nodes; ++node) {
            *shunts.diag[node] += shunts.gshunt;
        }
        append(network().conductances, matrix_.stamps());
    }

    StockCircuit take() { return std::move(result_); }

private:
    exact::Network& network() { return result_.network; }

    void read_resistive(const StockPart& part) {
        part.load();
        append(network().conductances, matrix_.stamps());
        const bool is_source = part.type() == "Vsource" || part.type() == "Isource";
        if (is_source && has_waveform(part)) {
            network().sources.push_back(read_source(ckt_, part));
        } else {
            append(network().constants, matrix_.injections());
        }
        for (std::size_t terminal = 0; terminal < 2 && part.type() == "Isource"; ++terminal) {
            if (part.node(terminal) < network().names.size()) {
                network().names[part.node(terminal)] += " (" + part.name() + ")";
            }
        }
    }

    std::vector<exact::Network::Stamp> storage_stamps(const StockPart& part) {
        matrix_.clear();
        loads_.weigh_storage(1, true);
        part.load();
        loads_.weigh_storage(0);
        if (!result_.charges.empty()) {
            for (const auto& [row, charge] : matrix_.injections()) {
                result_.charges[row] += charge;
            }
        }
        return matrix_.stamps();
    }

    /// Its current is kept as that of one of its parallel copies, whose charge at 1 V tells its
    /// size.
    void read_capacitor(const StockPart& part) {
        append(network().capacitances, storage_stamps(part));
        ckt_.CKTrhsOld[part.node(0)] = 1;
        part.load();
        ckt_.CKTrhsOld[part.node(0)] = 0;
        network().capacitors.push_back(
            {part.node(0), part.node(1), ckt_.CKTstate0[part.first_state()]});
        result_.capacitors.push_back(part);
    }

    /// One load stamps all inductors and couplings, and no two of them share an entry.
    void read_inductor(const StockPart& part) {
        result_.inductors.push_back(part);
        if (result_.inductors.size() > 1) {
            return;
        }
        part.load();
        const std::vector<exact::Network::Stamp> branches = matrix_.stamps();
        append(network().conductances, branches);
        for (const exact::Network::Stamp& stamp : storage_stamps(part)) {
            if (std::ranges::count(branches, stamp) == 0) {
                network().inductances.push_back(stamp);
            }
        }
    }

    void read_observer(const StockPart& part) {
        if (part.real("tc1").value_or(0) != 0 || part.real("tc2").value_or(0) != 0 ||
            part.real("m").value_or(1) != 1) {
            throw Obstacle(part.name() + " is not linear, and has a multiplier or a tc1 or tc2");
        }
        auto* expression =
            const_cast<IFparseTree*>(expression_of(ckt_, part.description(), part.instance()));
        Observer observer{part, network().sources.size(), expression};
        for (int variable = 0; variable < expression->numVars; ++variable) {
            const IFvalue& name = expression->vars[variable];
            observer.arguments.push_back(expression->varTypes[variable] == IF_NODE
                                             ? static_cast<std::size_t>(name.nValue->number)
                                             : branch_of(ckt_, name.uValue));
            if (observer.arguments.back() >= network().names.size()) {
                throw Obstacle(part.name() + " reads a node to which nothing is connected");
            }
        }
        result_.observers.push_back(observer);

        const std::size_t branch = branch_of(ckt_, part.name());
        auto& injections = network().sources.emplace_back().injections;
        for (const auto& [node, sign] : {std::pair(part.node(0), 1.0), {part.node(1), -1.0}}) {
            if (node != 0 && branch != 0) {
                append(network().conductances, std::array<exact::Network::Stamp, 2>{
                                                   {{node, branch, sign}, {branch, node, sign}}});
            } else if (node != 0) {
                injections.push_back({node, -sign});
            }
        }
        if (branch != 0) {
            injections.push_back({branch, 1});
        }
    }

    CKTcircuit& ckt_;
    KeptVectors kept_;
    OwnLoads loads_;
    HostMatrix matrix_;
    StockCircuit result_;
};

}  // namespace

void check_kinds(CKTcircuit& ckt, const Banks& banks) {
    for_each_instance(ckt, types_of(banks), [&](const IFdevice& type, GENinstance& instance) {
        if (std::string_view(type.name) == "ASRC") {
            const IFparseTree* expression = expression_of(ckt, type, instance);
            if (expression == nullptr || calls_ddt(*expression)) {
                throw Obstacle(std::string(instance.GENname) + " has ddt()");
            }
        } else if (!is_linear_type(type)) {
            throw Obstacle(std::string(instance.GENname) + " (" + type.name +
                           ") is not a linear lumped part");
        }
    });
    for (const std::unique_ptr<Bank>& bank : banks) {
        if (const std::string obstacle = bank->obstacle(); !obstacle.empty()) {
            throw Obstacle(obstacle);
        }
    }
    if (ckt.CKTgshunt != 0) {
        throw Obstacle("the option gshunt is set");
    }
}

StockCircuit read_stock_circuit(CKTcircuit& ckt, const Banks& banks, bool from_uic) {
    Reader reader(ckt, from_uic);
    for_each_instance(ckt, types_of(banks), [&](const IFdevice& /*type*/, GENinstance& instance) {
        reader.read({ckt, instance});
    });
    for (const std::unique_ptr<Bank>& bank : banks) {
        reader.read_branches(*bank);
    }
    reader.read_shunts();
    return reader.take();
}

}  // namespace edgewise::xspice
