#pragma once

#include <link.h>

#include <cstdint>
#include <span>
#include <string_view>

namespace xspice_loader {

/// The loaded executable or shared library that calls us. ngspice exports no symbols and tells a
/// code model library nothing about itself, so its memory is the only thing to ask.
class HostImage {
public:
    /// The image that holds `address`.
    explicit HostImage(const void* address);

    /// ngspice's IFsimulator table, or null if this image has none. Every release starts the table
    /// with three strings: name, description and release.
    [[nodiscard]] const char* const* simulator_table() const;

    /// Whether the image's constant data holds `text`.
    [[nodiscard]] bool contains(std::string_view text) const;

private:
    using Segment = ElfW(Phdr);

    [[nodiscard]] std::string_view bytes(const Segment& segment) const;
    [[nodiscard]] bool holds(const void* address, std::size_t length) const;

    std::uintptr_t base_ = 0;
    std::span<const Segment> segments_;
};

}  // namespace xspice_loader
