#pragma once

namespace edgewise::exact {

/// The times at which users begin and end their measurements: round numbers, 100 to 500 of them in
/// a run, and finer ones towards its end.
///
/// ngspice's `avg`, `min` and `max` do not interpolate. They drop all up to the first point in the
/// window, and a point on its very edge may be out by the last digit. So each of these times gets a
/// point just before it and one just after.
class RoundTimes {
public:
    RoundTimes(double start, double stop, double max_step);

    /// The first such point after `time`, or `never`.
    [[nodiscard]] double after(double time) const;

private:
    double stop_;
    double coarse_;
    double finest_;
};

}  // namespace edgewise::exact
