#pragma once

#include <array>
#include <complex>

#include "devices/device.hpp"
#include "ngspice_api.hpp"

namespace edgewise::xspice {

/// Where an instance's ports lie in the circuit's equations. MIFsetup made the places; this fills
/// them without MIFload, which is slow and limits each input's change from one iteration to the
/// next. Ground's row and column lead to a spare place, so no stamp needs a test.
class InputWiring {
public:
    InputWiring() = default;
    explicit InputWiring(const MIFinstance& instance);

    [[nodiscard]] Inputs read(const double* solution) const {
        return {solution[plus_[0]] - solution[minus_[0]], solution[plus_[1]] - solution[minus_[1]]};
    }

    /// A current input is a short circuit with an equation of its own.
    void stamp() const {
        if (has_ammeter_) {
            stamp_ammeters();
        }
    }

private:
    void stamp_ammeters() const;

    std::array<int, 2> plus_{};
    std::array<int, 2> minus_{};
    bool has_ammeter_ = false;
    const MIFinstance* instance_ = nullptr;
};

/// One output, which may depend on the instance's first input.
class OutputWiring {
public:
    OutputWiring() = default;

    /// The `index`-th output. If it is null, the wiring does nothing.
    OutputWiring(const MIFinstance& instance, int index);

    [[nodiscard]] bool is_current() const { return kind_ == Kind::current; }

    void stamp(Affine output, double* right_side) const {
        if (kind_ == Kind::voltage) {
            stamp_source();
            right_side[branch_] += output.offset;
        } else if (kind_ == Kind::current) {
            right_side[plus_] -= output.offset;
            right_side[minus_] += output.offset;
        }
        if (output.slope != 0) {
            stamp_gain(output.slope, 0);
        }
    }

    void stamp(std::complex<double> gain) const;

    /// The solved voltage, or for a current the value that was asked for.
    [[nodiscard]] double read(const double* solution, double asked) const {
        return kind_ == Kind::voltage ? solution[plus_] - solution[minus_] : asked;
    }

private:
    enum class Kind : char { none, voltage, current };

    void stamp_source() const {
        *source_[0] += 1;
        *source_[1] -= 1;
        *source_[2] += 1;
        *source_[3] -= 1;
    }

    /// `part` is 0 for the real and 1 for the imaginary half of the matrix entries.
    void stamp_gain(double gain, int part) const {
        for (std::size_t i = 0; i < gain_.size(); ++i) {
            if (gain_[i] != nullptr) {
                gain_[i][part] += i % 2 == 0 ? gain : -gain;
            }
        }
    }

    Kind kind_ = Kind::none;
    int plus_ = 0;
    int minus_ = 0;
    int branch_ = 0;
    std::array<double*, 4> source_{};
    std::array<double*, 4> gain_{};  ///< They take the gain with alternating signs, or are null.
};

}  // namespace edgewise::xspice
