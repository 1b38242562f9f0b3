#include "xspice/b_sources.hpp"

#include <algorithm>
#include <span>
#include <string_view>
#include <unordered_set>
#include <vector>

#include "xspice/survey.hpp"

extern "C" {
#include "ngspice/inpptree.h"
}

namespace edgewise::xspice {
namespace {

bool calls_ddt(const IFparseTree* expression) {
    if (expression == nullptr) {
        return false;
    }
    std::vector<const INPparseNode*> open{reinterpret_cast<const INPparseTree*>(expression)->tree};
    std::unordered_set<const INPparseNode*> seen{nullptr};
    while (!open.empty()) {
        const INPparseNode* node = open.back();
        open.pop_back();
        if (!seen.insert(node).second) {
            continue;
        }
        if (node->type == PT_FUNCTION && node->funcnum == PTF_DDT) {
            return true;
        }
        open.insert(open.end(), {node->left, node->right});
    }
    return false;
}

}  // namespace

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
        found = found || (std::string_view(type.name) == "ASRC" &&
                          calls_ddt(expression_of(ckt, type, instance)));
    });
    return found;
}

}  // namespace edgewise::xspice
