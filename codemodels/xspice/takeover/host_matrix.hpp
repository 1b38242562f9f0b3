#pragma once

#include <span>
#include <stdexcept>
#include <vector>

#include "exact/network.hpp"
#include "ngspice_api.hpp"

namespace edgewise::xspice {

/// Why a run stays with ngspice's integrator, as a sentence that begins with the part.
class Obstacle : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// The entries of ngspice's matrix and its right side, under Sparse or KLU.
class HostMatrix {
public:
    /// Valid until the host next orders the matrix. Throws Obstacle.
    explicit HostMatrix(CKTcircuit& ckt);

    [[nodiscard]] std::span<double> right_side() const { return right_side_; }

    void clear() const;

    /// Those that are not zero.
    [[nodiscard]] std::vector<exact::Network::Stamp> stamps() const;
    [[nodiscard]] std::vector<exact::Network::Injection> injections() const;

    /// For each equation: its entry on the diagonal, or null.
    [[nodiscard]] std::vector<double*> diagonal() const;

    /// Scales each equation by a power of two, to a largest entry near 1. The host swaps its right
    /// side in each iteration, so that is given anew.
    void equilibrate(std::span<double> right_side) const;

    /// Replaces the equations by some that are easy to solve, and have this solution.
    void pose(std::span<const double> solution) const;

private:
    struct Entry {
        std::size_t row;
        std::size_t column;
        double* value;
    };

    void list_sparse(const MatrixFrame& frame);

    std::vector<Entry> entries_;
    std::span<double> right_side_;
};

}  // namespace edgewise::xspice
