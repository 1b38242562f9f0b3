#include "xspice/takeover/front_end.hpp"

#include <array>
#include <utility>
#include <vector>

#include "host_image.hpp"

namespace edgewise::xspice::front_end {
namespace {

using Clock = double (*)();

/// One is found in every build that was tried.
constexpr std::size_t most_candidates = 4;

struct Search {
    bool has_run = false;
    std::vector<std::pair<IFfrontEnd*, Clock>> challenged;
    const IFfrontEnd* proved = nullptr;
};

Search& search() {
    static Search instance;
    return instance;
}

void withdraw() {
    for (const auto& [table, clock] : std::exchange(search().challenged, {})) {
        table->IFseconds = clock;
    }
}

template <std::size_t Candidate>
double answer() {
    search().proved = search().challenged[Candidate].first;
    withdraw();
    return search().proved->IFseconds();
}

}  // namespace

void challenge() {
    withdraw();
    if (std::exchange(search().has_run, true)) {
        return;
    }
    const xspice_loader::HostImage host(&xspice_loader::host_simulator());
    const std::vector<void*> tables = host.function_tables(sizeof(IFfrontEnd) / sizeof(Clock));
    constexpr std::array<Clock, most_candidates> answers{answer<0>, answer<1>, answer<2>,
                                                         answer<3>};
    for (std::size_t k = 0; k < tables.size() && tables.size() <= most_candidates; ++k) {
        auto* table = static_cast<IFfrontEnd*>(tables[k]);
        search().challenged.emplace_back(table, table->IFseconds);
        table->IFseconds = answers[k];
    }
}

const IFfrontEnd* proved() {
    withdraw();
    return search().proved;
}

void forget() {
    search() = {};
}

}  // namespace edgewise::xspice::front_end
