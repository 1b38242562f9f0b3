#pragma once

namespace edgewise {

/// offset + slope * input: a value that may depend on the input that Newton is still solving for.
struct Affine {
    double offset = 0;
    double slope = 0;

    [[nodiscard]] double at(double input) const { return offset + slope * input; }

    /// This function of `inner`'s value.
    [[nodiscard]] Affine of(Affine inner) const { return {at(inner.offset), slope * inner.slope}; }
};

[[nodiscard]] inline Affine operator+(Affine left, Affine right) {
    return {left.offset + right.offset, left.slope + right.slope};
}

[[nodiscard]] inline Affine operator*(double factor, Affine value) {
    return {factor * value.offset, factor * value.slope};
}

}  // namespace edgewise
