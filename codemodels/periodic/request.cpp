#include "periodic/request.hpp"

#include <array>
#include <charconv>
#include <cstdio>
#include <cstdlib>
#include <memory>

#include "contract/errors.hpp"

namespace edgewise::periodic {
namespace {

struct Closer {
    void operator()(std::FILE* file) const { static_cast<void>(std::fclose(file)); }
};

using File = std::unique_ptr<std::FILE, Closer>;

double number(std::string_view text) {
    double value = 0;
    std::from_chars(text.data(), text.data() + text.size(), value);
    return value;
}

}  // namespace

std::optional<Request> Request::from_environment() {
    // NOLINTNEXTLINE(concurrency-mt-unsafe): ngspice reads its own variables in the same way.
    const char* path = std::getenv("EDGEWISE_ORBIT");
    if (path == nullptr || *path == 0) {
        return std::nullopt;
    }
    const File file(std::fopen(path, "r"));
    if (!file) {
        throw DeviceError(std::string("EDGEWISE_ORBIT names ") + path + ", which cannot be read");
    }
    Request request{path};
    for (std::array<char, 4096> line{};
         std::fgets(line.data(), line.size(), file.get()) != nullptr;) {
        std::string_view value(line.data());
        value = value.substr(0, value.find_first_of("\r\n"));
        const std::string_view key = value.substr(0, value.find(' '));
        value.remove_prefix(std::min(key.size() + 1, value.size()));
        if (key == "inject" || key == "watch") {
            (key == "inject" ? request.inject : request.watch).emplace_back(value);
        }
        request.period = key == "period" ? number(value) : request.period;
        request.cycles = key == "cycles" ? static_cast<int>(number(value)) : request.cycles;
        request.highest = key == "highest" ? number(value) : request.highest;
    }
    return request;
}

void Answer::add(std::string_view key, std::string_view text) {
    text_.append(key).append(" ").append(text).append("\n");
}

void Answer::add(std::string_view key, std::span<const double> values) {
    text_.append(key);
    for (const double value : values) {
        std::array<char, 32> digits{};
        char* end = std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr;
        text_.append(" ").append(digits.data(), end);
    }
    text_.append("\n");
}

void Answer::write(const Request& request, std::string_view suffix) const {
    const std::string path = request.path + std::string(suffix);
    const File file(std::fopen(path.c_str(), "wb"));
    if (!file || std::fwrite(text_.data(), 1, text_.size(), file.get()) != text_.size()) {
        throw DeviceError("cannot write " + path);
    }
}

}  // namespace edgewise::periodic
