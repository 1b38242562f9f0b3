#include "host_image.hpp"

#include <algorithm>
#include <cstring>

namespace xspice_loader {

HostImage::HostImage(const void* address) {
    struct Search {
        HostImage* image;
        const void* address;
    } search{this, address};
    const auto visit = [](dl_phdr_info* info, std::size_t /*size*/, void* data) -> int {
        const auto& [image, wanted] = *static_cast<Search*>(data);
        image->base_ = info->dlpi_addr;
        image->segments_ = {info->dlpi_phdr, info->dlpi_phnum};
        return image->holds(wanted, 1) ? 1 : 0;
    };
    if (dl_iterate_phdr(visit, &search) == 0) {
        segments_ = {};
    }
}

std::string_view HostImage::bytes(const Segment& segment) const {
    if (segment.p_type != PT_LOAD || (segment.p_flags & PF_R) == 0) {
        return {};
    }
    // NOLINTNEXTLINE(performance-no-int-to-ptr): ELF gives addresses as integers.
    return {reinterpret_cast<const char*>(base_ + segment.p_vaddr), segment.p_filesz};
}

bool HostImage::holds(const void* address, std::size_t length) const {
    return std::ranges::any_of(segments_, [&](const Segment& segment) {
        const std::size_t size = bytes(segment).size();
        const auto offset = reinterpret_cast<std::uintptr_t>(address) - (base_ + segment.p_vaddr);
        return offset < size && length <= size - offset;
    });
}

const char* const* HostImage::simulator_table() const {
    constexpr std::string_view description = "Circuit level simulation program";
    for (const Segment& segment : segments_) {
        if ((segment.p_flags & PF_W) == 0) {
            continue;
        }
        const std::string_view data = bytes(segment);
        constexpr std::size_t word = sizeof(void*);
        const std::size_t padding = -reinterpret_cast<std::uintptr_t>(data.data()) % word;
        for (std::size_t at = padding; at + 3 * word <= data.size(); at += word) {
            const auto* table = reinterpret_cast<const char* const*>(data.data() + at);
            if (holds(table[1], description.size()) && holds(table[2], 1) &&
                std::string_view(table[1], description.size()) == description) {
                return table;
            }
        }
    }
    return nullptr;
}

bool HostImage::contains(std::string_view text) const {
    return std::ranges::any_of(segments_, [&](const Segment& segment) {
        const std::string_view data = bytes(segment);
        return !data.empty() && (segment.p_flags & PF_W) == 0 &&
               memmem(data.data(), data.size(), text.data(), text.size()) != nullptr;
    });
}

}  // namespace xspice_loader
