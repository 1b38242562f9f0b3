// The first function that ngspice calls in a code model library. It offers the models only to the
// ngspice that they were built for: any other lays out its structs differently and would crash.

#include <algorithm>
#include <initializer_list>

#include "host_image.hpp"
#include "ngspice_api.hpp"
#include "xspice_built_for.h"

extern "C" void* xspice_unchecked_device_count();
extern "C" void* CMdevs();

namespace xspice_loader {
namespace {

const IFsimulator* loading_simulator = nullptr;

struct Feature {
    const char* name;
    const char* marker;
    bool present;
};

void explain(const char* built_for, const char* built_detail, const char* host,
             const char* host_detail) {
    static_cast<void>(std::fprintf(
        stderr,
        "Error: " XSPICE_LIBRARY_NAME ": " XSPICE_LIBRARY_NAME
        ".cm was built for ngspice " XSPICE_BUILT_FOR_RELEASE
        "%s%s, but this ngspice is %s%s. No models were loaded. Rebuild it with "
        "cmake -DNGSPICE_SOURCE_DIR=<source of this ngspice> -DNGSPICE_EXECUTABLE=<this ngspice>\n",
        built_for, built_detail, host, host_detail));
}

/// The host's table if the library fits the host. Otherwise null, after saying why.
const IFsimulator* fitting_simulator(const HostImage& host) {
    const char* const* table = host.simulator_table();
    const char* release = table == nullptr ? "of an unknown release" : table[2];
    if (std::strcmp(release, XSPICE_BUILT_FOR_RELEASE) != 0) {
        explain("", "", release, "");
        return nullptr;
    }
    for (const Feature& feature : std::initializer_list<Feature>{XSPICE_BUILT_FOR_FEATURES}) {
        if (host.contains(feature.marker) != feature.present) {
            explain(feature.present ? " with " : " without ", feature.name, release,
                    feature.present ? " without it" : " with it");
            return nullptr;
        }
    }
    return reinterpret_cast<const IFsimulator*>(table);
}

/// ngspice registers a library again for every deck that loads it, and then overruns the device
/// lists of the circuits that it already holds.
bool is_registered(const IFsimulator& simulator, const SPICEdev& device) {
    const std::span known(simulator.devices, static_cast<std::size_t>(simulator.numDevices));
    return std::ranges::any_of(known, [&](const IFdevice* other) {
        return other != nullptr && std::strcmp(other->name, device.DEVpublic.name) == 0 &&
               std::strcmp(other->description, device.DEVpublic.description) == 0;
    });
}

}  // namespace

const IFsimulator& host_simulator() {
    return *loading_simulator;
}

}  // namespace xspice_loader

extern "C" [[gnu::visibility("default")]] void* CMdevNum() {
    static int none = 0;
    const xspice_loader::HostImage host(__builtin_return_address(0));
    const IFsimulator* simulator = xspice_loader::fitting_simulator(host);
    auto* count = static_cast<int*>(xspice_unchecked_device_count());
    const std::span devices(static_cast<SPICEdev**>(CMdevs()), static_cast<std::size_t>(*count));
    if (simulator == nullptr || xspice_loader::is_registered(*simulator, *devices.front())) {
        return &none;
    }
    xspice_loader::loading_simulator = simulator;
    if (xspice_customise_device != nullptr) {
        const bool shared_host = host.contains("ngSpice_Init");
        for (SPICEdev* device : devices) {
            xspice_customise_device(device, shared_host);
        }
    }
    return count;
}
