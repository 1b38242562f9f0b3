#include "xspice/parameters.hpp"

#include <span>

#include "contract/errors.hpp"

namespace edgewise::xspice {
namespace {

/// Kept in `lower_bound`, the least length of an array, which nothing reads once `is_array` is off.
constexpr int lower_limit_is_ours = -1;

std::span<const Mif_Value_t> elements(Mif_Boolean_t is_null, int size, const void* first) {
    return {static_cast<const Mif_Value_t*>(first),
            is_null == MIF_TRUE ? 0 : static_cast<std::size_t>(size)};
}

void check_number(const Mif_Param_Info_t& info, double value, bool has_lower_limit) {
    require(std::isfinite(value), info.name, value, "a finite number");
    if (has_lower_limit && value < info.lower_limit.rvalue) {
        refuse(info.name, format_number(value),
               "at least " + format_number(info.lower_limit.rvalue));
    }
}

}  // namespace

void relax_parameter_table(SPICEdev& device) {
    for (Mif_Param_Info_t& info :
         std::span(device.DEVpublic.param, static_cast<std::size_t>(device.DEVpublic.num_param))) {
        // Parsing goes by another table. Here, ngspice 39 would refuse to default a vector.
        info.is_array = MIF_FALSE;
        // Later releases would clamp a value to its limit.
        if (info.has_lower_limit == MIF_TRUE) {
            info.has_lower_limit = MIF_FALSE;
            info.lower_bound = lower_limit_is_ours;
        }
    }
}

void check_parameters(const SPICEdev& device, const MIFmodel& model) {
    for (int i = 0; i < model.num_param; ++i) {
        const Mif_Param_Info_t& info = device.DEVpublic.param[i];
        const Mif_Param_Data_t& data = *model.param[i];
        for (const Mif_Value_t& value : elements(data.is_null, data.size, data.element)) {
            if (info.type == MIF_REAL) {
                check_number(info, value.rvalue, info.lower_bound == lower_limit_is_ours);
                // Sums and products of levels, thresholds and times must stay finite. Coefficients
                // and a filter's gain may well be larger.
                const bool scales = (device.DEVpublic.modelParms[i].dataType & IF_VECTOR) != 0 ||
                                    std::string_view(info.name) == "gain";
                require(scales || std::abs(value.rvalue) <= 1e100, info.name, value.rvalue,
                        "between -1e100 and 1e100");
            } else if (info.type == MIF_COMPLEX) {
                check_number(info, value.cvalue.real, false);
                check_number(info, value.cvalue.imag, false);
            }
        }
    }
}

std::vector<double> list(Mif_Boolean_t is_null, int size, const double& first) {
    std::vector<double> values;
    for (const Mif_Value_t& value : elements(is_null, size, &first)) {
        values.push_back(value.rvalue);
    }
    return values;
}

std::vector<std::complex<double>> list(Mif_Boolean_t is_null, int size,
                                       const Mif_Complex_t& first) {
    std::vector<std::complex<double>> values;
    for (const Mif_Value_t& value : elements(is_null, size, &first)) {
        values.emplace_back(value.cvalue.real, value.cvalue.imag);
    }
    return values;
}

}  // namespace edgewise::xspice
