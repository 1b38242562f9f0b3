#include "xspice/b_sources.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "xspice/survey.hpp"

extern "C" {
#include "ngspice/inpptree.h"
}

namespace edgewise::xspice {
namespace {

enum class Kind : std::uint8_t { constant, linear, other };

/// All nodes, each after its operands.
std::vector<const INPparseNode*> nodes_of(const IFparseTree& expression) {
    std::vector<const INPparseNode*> nodes;
    std::vector<const INPparseNode*> open{reinterpret_cast<const INPparseTree&>(expression).tree};
    std::unordered_set<const INPparseNode*> listed{nullptr};
    while (!open.empty()) {
        const INPparseNode* node = open.back();
        if (listed.contains(node)) {
            open.pop_back();
        } else if (listed.contains(node->left) && listed.contains(node->right)) {
            listed.insert(node);
            nodes.push_back(node);
        } else {
            open.insert(open.end(), {node->left, node->right});
        }
    }
    return nodes;
}

Kind kind_of(const INPparseNode& node, Kind left, Kind right) {
    const Kind higher = std::max(left, right);
    switch (node.type) {
        case PT_VAR:
            return Kind::linear;
        case PT_TIME:
        case PT_FREQUENCY:
            return Kind::other;
        case PT_PLUS:
        case PT_MINUS:
        case PT_COMMA:
            return higher;
        case PT_TIMES:
            return std::min(left, right) == Kind::constant ? higher : Kind::other;
        case PT_DIVIDE:
            return right == Kind::constant ? left : Kind::other;
        case PT_TERN:
            return left == Kind::constant ? right : Kind::other;
        default:
            const bool negates = node.type == PT_FUNCTION && node.funcnum == PTF_UMINUS;
            return negates || higher == Kind::constant ? higher : Kind::other;
    }
}

/// A node as a function of the time. What is no straight line has a slope that is not a number, and
/// what is no plain constant has such a value.
struct Line {
    double value = std::nan("");
    double slope = 0;
};

Line line_of(const INPparseNode& node, const Line& left, const Line& right) {
    const auto scaled = [](double slope, double factor) { return slope == 0 ? 0 : slope * factor; };
    const auto sum = [](double a, double b) {
        return std::abs(a + b) < 1e-14 * std::abs(a) ? 0 : a + b;
    };
    switch (node.type) {
        case PT_CONSTANT:
            return {node.constant};
        case PT_TIME:
            return {.slope = 1};
        case PT_PLUS:
            return {left.value + right.value, sum(left.slope, right.slope)};
        case PT_MINUS:
            return {left.value - right.value, sum(left.slope, -right.slope)};
        case PT_TIMES:
            return {left.value * right.value,
                    scaled(left.slope, right.value) + scaled(right.slope, left.value)};
        case PT_DIVIDE:
            return {left.value / right.value,
                    scaled(left.slope, 1 / right.value) + scaled(right.slope, Line{}.value)};
        default:
            if (node.type == PT_FUNCTION && node.funcnum == PTF_UMINUS) {
                return {-left.value, -left.slope};
            }
            return {.slope = left.slope == 0 && right.slope == 0 ? 0 : Line{}.value};
    }
}

}  // namespace

std::optional<std::vector<double>> periods_of(const IFparseTree& expression) {
    std::unordered_map<const INPparseNode*, Line> lines{{nullptr, {}}};
    std::vector<double> periods;
    Line last;
    for (const INPparseNode* node : nodes_of(expression)) {
        const Line argument = lines[node->left];
        last = line_of(*node, argument, lines[node->right]);
        const bool is_sine =
            node->type == PT_FUNCTION && (node->funcnum == PTF_SIN || node->funcnum == PTF_COS);
        if (is_sine && std::abs(argument.slope) > 0) {
            periods.push_back(2 * std::numbers::pi / std::abs(argument.slope));
            last = {};
        }
        // A staircase is a straight line and a sawtooth.
        const bool rounds =
            node->type == PT_FUNCTION &&
            (node->funcnum == PTF_FLOOR || node->funcnum == PTF_CEIL || node->funcnum == PTF_NINT);
        if (rounds && std::abs(argument.slope) > 0) {
            periods.push_back(1 / std::abs(argument.slope));
            last = {.slope = argument.slope};
        }
        lines[node] = last;
    }
    if (last.slope != 0) {
        return std::vector<double>{};
    }
    return periods.empty() ? std::nullopt : std::optional(periods);
}

bool is_linear(const IFparseTree& expression) {
    std::unordered_map<const INPparseNode*, Kind> kinds{{nullptr, Kind::constant}};
    Kind last = Kind::constant;
    for (const INPparseNode* node : nodes_of(expression)) {
        last = kind_of(*node, kinds[node->left], kinds[node->right]);
        kinds[node] = last;
    }
    return last != Kind::other;
}

bool calls_ddt(const IFparseTree& expression) {
    return std::ranges::any_of(nodes_of(expression), [](const INPparseNode* node) {
        return node->type == PT_FUNCTION && node->funcnum == PTF_DDT;
    });
}

const IFparseTree* expression_of(CKTcircuit& ckt, const IFdevice& type, GENinstance& instance) {
    for (const IFparm& parameter :
         std::span(type.instanceParms, static_cast<std::size_t>(*type.numInstanceParms))) {
        IFvalue value{};
        if ((parameter.dataType & IF_VARTYPES) == IF_PARSETREE &&
            xspice_loader::host_simulator().askInstanceQuest(&ckt, &instance, parameter.id, &value,
                                                             nullptr) == OK &&
            value.tValue != nullptr) {
            return value.tValue;
        }
    }
    return nullptr;
}

bool has_ddt(CKTcircuit& ckt) {
    bool found = false;
    for_each_instance(ckt, {}, [&](const IFdevice& type, GENinstance& instance) {
        const IFparseTree* expression =
            std::string_view(type.name) == "ASRC" ? expression_of(ckt, type, instance) : nullptr;
        found = found || (expression != nullptr && calls_ddt(*expression));
    });
    return found;
}

}  // namespace edgewise::xspice
