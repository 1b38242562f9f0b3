#pragma once

#include <algorithm>

#include "contract/run.hpp"
#include "numerics/vector_fit.hpp"

namespace edgewise {

/// A frequency response that is given in another form than poles and zeros.
class Response {
public:
    Response() = default;
    Response(const Response&) = delete;
    Response& operator=(const Response&) = delete;
    virtual ~Response() = default;

    [[nodiscard]] virtual Complex at(double omega) const = 0;
    [[nodiscard]] virtual double dc_gain() const = 0;
    [[nodiscard]] virtual bool is_infinite_at_dc() const { return false; }

    /// The bands to try for this run, in rad/s, widest first.
    [[nodiscard]] virtual std::vector<Pair> bands(const Run& run) const = 0;
    [[nodiscard]] virtual FitGoal goal(const Pair& band, double tolerance, bool passive) const = 0;

protected:
    /// Of the peak. A response that falls further counts as gone, and is held to this share of it.
    static constexpr double floor_share = 1e-2;
    /// The same for an impedance or an admittance, and for a formula that stays above it.
    static constexpr double widest_range = 1e-5;
    /// Where a coarse fit is accepted, the noise on what is small must not decide it.
    static double floor_for(double tolerance) {
        return std::clamp(10 * tolerance, floor_share, 1.0);
    }

    /// For points in rising order. Gives them their scales, with a floor of this share of the peak,
    /// finds out whether they are `passive`, and adds points that keep the fit tame beyond the
    /// band.
    void complete(FitGoal& goal, double floor, bool passive) const;

private:
    void restrain_below(FitGoal& goal, const FitGoal::Point& first, double slope) const;
};

}  // namespace edgewise
