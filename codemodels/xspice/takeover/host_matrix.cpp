#include "xspice/takeover/host_matrix.hpp"

#include <algorithm>

#include "xspice/survey.hpp"

// The layout of Sparse's matrix is private to it, so this comes from the host's own source.
extern "C" {
// clang-format off
#include "../maths/sparse/spconfig.h"
#include "ngspice/spmatrix.h"
#include "../maths/sparse/spdefs.h"
// clang-format on
}

namespace edgewise::xspice {
namespace {

/// Sparse's matrix has been wrapped since 42.
const MatrixFrame& frame_of(const auto& matrix) {
    if constexpr (requires { matrix.SPmatrix; }) {
        return *matrix.SPmatrix;
    } else {
        return matrix;  // NOLINT(bugprone-return-const-ref-from-parameter): it is the host's.
    }
}

}  // namespace

HostMatrix::HostMatrix(CKTcircuit& ckt) : right_side_(ckt.CKTrhs, solution_size(ckt)) {
#ifdef KLU
    if (ckt.CKTmatrix->CKTkluMODE != 0) {
        const KLUmatrix& klu = *ckt.CKTmatrix->SMPkluMatrix;
        for (std::size_t column = 0; column < klu.KLUmatrixN; ++column) {
            if (klu.KLUmatrixNodeCollapsingNewToOld[column + 1] != column + 1) {
                throw Obstacle("KLU has left out a node to which nothing conducts");
            }
            for (int k = klu.KLUmatrixAp[column]; k < klu.KLUmatrixAp[column + 1]; ++k) {
                entries_.push_back({static_cast<std::size_t>(klu.KLUmatrixAi[k]) + 1, column + 1,
                                    &klu.KLUmatrixAx[k]});
            }
        }
        return;
    }
#endif
    list_sparse(frame_of(*ckt.CKTmatrix));
}

void HostMatrix::list_sparse(const MatrixFrame& frame) {
    for (int column = 1; column <= frame.Size; ++column) {
        for (MatrixElement* each = frame.FirstInCol[column]; each != nullptr;
             each = each->NextInCol) {
            entries_.push_back({static_cast<std::size_t>(frame.IntToExtRowMap[each->Row]),
                                static_cast<std::size_t>(frame.IntToExtColMap[column]),
                                &each->Real});
        }
    }
}

void HostMatrix::clear() const {
    for (const Entry& entry : entries_) {
        *entry.value = 0;
    }
    std::ranges::fill(right_side_, 0);
}

std::vector<exact::Network::Stamp> HostMatrix::stamps() const {
    std::vector<exact::Network::Stamp> found;
    for (const auto& [row, column, value] : entries_) {
        if (*value != 0) {
            found.push_back({row, column, *value});
        }
    }
    std::ranges::sort(found, {},
                      [](const auto& stamp) { return std::pair(stamp.row, stamp.column); });
    return found;
}

std::vector<exact::Network::Injection> HostMatrix::injections() const {
    std::vector<exact::Network::Injection> found;
    for (std::size_t row = 1; row < right_side_.size(); ++row) {
        if (right_side_[row] != 0) {
            found.push_back({row, right_side_[row]});
        }
    }
    return found;
}

std::vector<double*> HostMatrix::diagonal() const {
    std::vector<double*> found(right_side_.size());
    for (const auto& [row, column, value] : entries_) {
        found[row] = row == column ? value : found[row];
    }
    return found;
}

void HostMatrix::equilibrate(std::span<double> right_side) const {
    std::vector<double> scales(right_side.size());
    for (const auto& [row, column, value] : entries_) {
        scales[row] = std::max(scales[row], std::abs(*value));
    }
    for (std::size_t row = 1; row < scales.size(); ++row) {
        scales[row] = std::isnormal(scales[row]) ? std::ldexp(1.0, -std::ilogb(scales[row])) : 1;
        right_side[row] *= scales[row];
    }
    for (const auto& [row, column, value] : entries_) {
        *value *= scales[row];
    }
}

/// Unrelated values make any matrix regular that can be so.
void HostMatrix::pose(std::span<const double> solution) const {
    std::ranges::fill(right_side_, 0);
    for (const auto& [row, column, value] : entries_) {
        const std::uint64_t mixed =
            (row * 0x9e3779b97f4a7c15 ^ column * 0xc2b2ae3d27d4eb4f) * 0xff51afd7ed558ccd;
        *value = 1 + static_cast<double>(mixed >> 11) * 0x1p-53;
        right_side_[row] += *value * solution[column];
    }
}

}  // namespace edgewise::xspice
