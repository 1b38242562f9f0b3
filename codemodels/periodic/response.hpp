#pragma once

#include "periodic/request.hpp"
#include "periodic/shooting.hpp"

namespace edgewise::periodic {

/// Measures one period of the orbit as a linear system, from which `edgewise fra` gets the response
/// at every frequency. Its inputs are the states at the start and Legendre's polynomials of each
/// injection, and its outputs the states at the end and the moments of the watched unknowns.
class Response {
public:
    Response(Periods& periods, Shooting& shooting, const Request& request,
             std::vector<std::size_t> watched)
        : periods_(periods),
          plant_(periods.plant()),
          shooting_(shooting),
          request_(request),
          watched_(std::move(watched)) {}

    /// Adds a matrix for each of two amplitudes to the answer, column by column.
    Task measure(Answer& answer);

private:
    /// A change of the states, or else an injection.
    struct Cause {
        Values change;
        std::size_t injection = 0;
        Values powers;
        double amplitude = 0;
    };

    struct Effect {
        Values change;
        Values moments;
    };

    Task run(const Cause& cause, double amplitude, Effect& effect);
    Task differentiate(const Cause& cause, double share, Effect& effect);
    Task size_injection(Cause& cause);
    Task add(Cause cause);

    Periods& periods_;
    Plant& plant_;
    Shooting& shooting_;
    const Request& request_;
    std::vector<std::size_t> watched_;
    std::size_t degree_ = 0;
    double nudge_ = 0;
    std::vector<Cause> causes_;
    std::vector<Effect> effects_;
};

}  // namespace edgewise::periodic
