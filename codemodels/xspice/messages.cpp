#include "xspice/messages.hpp"

#include <array>
#include <utility>

namespace edgewise::xspice {
namespace {

/// cm_message_send() is the only way into libngspice's output. It names the instance that MIFload
/// visited last, and crashes if there was none, so MIFload visits a stand-in without ports first.
void send_through_host(CKTcircuit& ckt, const DeviceType& type, char* text) {
    static std::array<char, 9> name{"edgewise"};
    static MIFinstance instance{};
    instance.gen.GENname = name.data();
    instance.analog = MIF_TRUE;
    instance.initialized = MIF_TRUE;
    MIFmodel model{};
    model.gen.GENmodType = type.first_model->gen.GENmodType;
    model.gen.GENinstances = &instance.gen;
    model.analog = MIF_TRUE;

    auto& function = type.table->DEVpublic.cm_func;
    auto* const binding = std::exchange(function, [](Mif_Private_t* /*unused*/) {});
    MIFload(&model.gen, &ckt);
    function = binding;
    cm_message_send(text);
}

}  // namespace

void report(CKTcircuit& ckt, const DeviceType& type, std::string_view severity,
            std::string_view text) noexcept {
    std::array<char, 1024> line{};
    static_cast<void>(std::snprintf(line.data(), line.size(), "%.*s: edgewise: %.*s",
                                    static_cast<int>(severity.size()), severity.data(),
                                    static_cast<int>(text.size()), text.data()));
    if (type.shared_host) {
        send_through_host(ckt, type, line.data());
    } else {
        // The progress display leaves the cursor in the middle of a line.
        static_cast<void>(std::fprintf(stderr, "\n%s\n", line.data()));
    }
}

}  // namespace edgewise::xspice
