#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace edgewise::periodic {

/// What `edgewise steady` and `edgewise fra` ask of the search, beyond the card. The variable
/// EDGEWISE_ORBIT names a file whose lines are these keys, each with one value.
struct Request {
    /// Throws DeviceError if the variable names a file that cannot be read.
    [[nodiscard]] static std::optional<Request> from_environment();

    std::string path;
    double period = 0;  ///< If not 0, it replaces that of the sources and the trigger.
    int cycles = 1;     ///< The plot holds so many periods from t = 0, and nothing else.
    /// For the linearised period: the nodes into which currents are injected, and the nodes and
    /// branches that are watched, up to this frequency.
    std::vector<std::string> inject;
    std::vector<std::string> watch;
    double highest = 0;
};

/// The answer, in a file beside the request. Each line has a key and its values.
class Answer {
public:
    void add(std::string_view key, std::string_view text);
    void add(std::string_view key, std::span<const double> values);
    void add(std::string_view key, double value) { add(key, std::span(&value, 1)); }

    void write(const Request& request, std::string_view suffix) const;

private:
    std::string text_;
};

}  // namespace edgewise::periodic
