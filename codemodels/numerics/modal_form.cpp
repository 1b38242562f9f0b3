#include "numerics/modal_form.hpp"

#include <algorithm>
#include <numeric>

namespace edgewise {
namespace {

/// Of their size: eigenvalues that are further apart are always separated.
constexpr double close_share = 0.2;
/// Close ones in one loop are separated too, unless that makes terms cancel by this much.
constexpr double most_cancellation = 30;

/// Of an eigenvalue: a coupling or a gap that only rounding has made.
constexpr double noise_share = 1e-20;

/// Finds the unit triangle Y with T Y = Y D, where D joins only places with the same label.
class Separation {
public:
    Separation(const SchurForm& schur, double resolution)
        : schur_(schur), resolution_(resolution), labels_(schur.loops.size()) {
        std::iota(labels_.begin(), labels_.end(), 0);
        while (!attempt()) {
        }
    }

    [[nodiscard]] const WideMatrix& basis() const { return basis_; }
    [[nodiscard]] const WideMatrix& rates() const { return rates_; }
    [[nodiscard]] std::size_t label(std::size_t place) const { return labels_[place]; }

private:
    /// False if blocks had to be joined on the way.
    bool attempt() {
        const WideMatrix& t = schur_.triangle;
        basis_ = rates_ = WideMatrix(t.size());
        bool stands = true;
        for (std::size_t j = 0; j < t.size(); ++j) {
            basis_(j, j) = {1};
            rates_(j, j) = t(j, j);
            for (std::size_t i = j; i-- > 0;) {
                const WideComplex coupling = coupling_of(i, j);
                if (coupling.is_zero() || is_rounding(i, j, coupling.size())) {
                    continue;
                }
                if (labels_[i] != labels_[j] && belong_together(i, j, coupling.size())) {
                    join(i, j);
                    join(schur_.conjugates[i], schur_.conjugates[j]);
                    stands = false;
                }
                if (labels_[i] == labels_[j]) {
                    rates_(i, j) = coupling;
                } else {
                    basis_(i, j) = coupling / (t(j, j) - t(i, i));
                }
            }
        }
        return stands;
    }

    [[nodiscard]] WideComplex coupling_of(std::size_t i, std::size_t j) const {
        WideComplex sum = schur_.triangle(i, j);
        WideComplex kept;
        for (std::size_t k = i + 1; k < j; ++k) {
            sum.add_product(schur_.triangle(i, k), basis_(k, j));
            kept.add_product(basis_(i, k), rates_(k, j));
        }
        return sum - kept;
    }

    /// The like branches of a symmetric circuit have one eigenvalue, and do not drive each other.
    [[nodiscard]] bool is_rounding(std::size_t i, std::size_t j, double coupling) const {
        const double noise = noise_share * schur_.triangle(i, i).size();
        return schur_.loops[i] == schur_.loops[j] && coupling < noise &&
               (schur_.triangle(i, i) - schur_.triangle(j, j)).size() < noise;
    }

    /// Between loops the coupling's size depends on the units, and so says nothing.
    [[nodiscard]] bool belong_together(std::size_t i, std::size_t j, double coupling) const {
        const WideComplex& first = schur_.triangle(i, i);
        const WideComplex& second = schur_.triangle(j, j);
        const double gap = (first - second).size();
        return gap <= std::max(close_share * std::max(first.size(), second.size()), resolution_) &&
               (schur_.loops[i] != schur_.loops[j] || coupling > most_cancellation * gap);
    }

    void join(std::size_t i, std::size_t j) {
        const std::size_t kept = std::min(labels_[i], labels_[j]);
        const std::size_t dropped = std::max(labels_[i], labels_[j]);
        std::ranges::replace(labels_, dropped, kept);
    }

    const SchurForm& schur_;
    double resolution_;
    std::vector<std::size_t> labels_;
    WideMatrix basis_;
    WideMatrix rates_;
};

/// The inverse of the unit triangle, times `matrix`.
WideMatrix divided(const WideMatrix& triangle, WideMatrix matrix) {
    for (std::size_t i = matrix.size(); i-- > 0;) {
        for (std::size_t k = i + 1; k < matrix.size(); ++k) {
            const WideComplex factor = WideComplex{} - triangle(i, k);
            for (std::size_t j = 0; !factor.is_zero() && j < matrix.size(); ++j) {
                matrix(i, j).add_product(factor, matrix(k, j));
            }
        }
    }
    return matrix;
}

/// Rounding may split a multiple real eigenvalue into a complex pair. The couplings that would make
/// their modes mirror each other are dropped as rounding too, so neither may stand for both.
void unpair_real_ones(SchurForm& schur) {
    for (std::size_t place = 0; place < schur.conjugates.size(); ++place) {
        WideComplex& rate = schur.triangle(place, place);
        if (std::abs(rate.imag.high) <= 2 * noise_share * rate.size()) {
            rate.imag = 0;
            schur.conjugates[place] = place;
        }
    }
}

}  // namespace

ModalForm::ModalForm(const SquareMatrix<DoubleDouble>& matrix, std::span<const double> units,
                     double resolution)
    : blocks(matrix.size()) {
    SchurForm schur(matrix, units);
    unpair_real_ones(schur);
    const Separation separation(schur, resolution);
    rates = separation.rates();
    right = schur.right * separation.basis();
    left = divided(separation.basis(), schur.left);

    for (std::size_t place = 0; place < matrix.size(); ++place) {
        const std::size_t own = separation.label(place);
        const std::size_t mirrored = separation.label(schur.conjugates[place]);
        if (own <= mirrored) {
            blocks[own].push_back(place);
        }
        for (std::size_t row = 0; own < mirrored && row < matrix.size(); ++row) {
            right(row, place) = right(row, place) * DoubleDouble(2);
        }
    }
    std::erase_if(blocks, [](const auto& block) { return block.empty(); });
    std::ranges::stable_sort(blocks, std::greater{}, [this](const auto& block) {
        return rates(block.front(), block.front()).size();
    });
}

}  // namespace edgewise
