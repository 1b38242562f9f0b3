"""Compares the signals of one analysis: chooses the way to measure."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from edgewise.compare import screening, shapes, tolerances, tube
from edgewise.compare.tolerances import NOISE_FLOORS, ROUNDING, Tolerance
from edgewise.results import units
from edgewise.results.waveforms import EVENT_NODES, Array, Plot, Vector

_RESTING_FLOOR = 10 * NOISE_FLOORS["A"]


@dataclass(frozen=True)
class Curve:
    """One sweep of one signal, with x rising. Without a scale, x counts the values."""

    x: Array
    y: Array

    def at(self, position: float) -> complex:
        return complex(np.interp(position, self.x, self.y))

    def since(self, start: float) -> "Curve":
        if not self.x[0] < start < self.x[-1]:
            return self
        later = self.x > start
        return Curve(np.r_[start, self.x[later]],
                     np.r_[np.interp(start, self.x, self.y), self.y[later]])


@dataclass(frozen=True)
class Finding:
    """The worst point of one signal."""

    place: str  # The analysis, and the step of a nested sweep.
    signal: Vector
    axis: Vector | None
    golden: Curve
    actual: Curve
    tolerance: Tolerance
    deviation: tube.Deviation
    #: What the tube was given, if not the curves themselves.
    held: tuple[Curve, Curve] | None = None
    #: The other steps of a nested sweep in which the signal fails.
    others: Sequence["Finding"] = ()

    @property
    def failed(self) -> bool:
        return self.deviation.ratio > 1


def _has_start_time(axis: Vector, *firsts: float) -> bool:
    """Such a transient begins at whichever point comes first after it."""
    return axis.type == "time" and min(firsts) > 0


def extent_problem(golden: Plot, actual: Plot, shift: float) -> str | None:
    """Why the two scales do not cover the same ground, if they do not."""
    if len(golden.sweeps) != len(actual.sweeps):
        return f"the run has {units.count(len(actual.sweeps), 'sweep')}, not {len(golden.sweeps)}"
    axis = golden.vectors[0]
    for ours, theirs in zip(golden.sweeps, actual.sweeps):
        wanted, got = golden.scale[ours][[0, -1]], actual.scale[theirs][[0, -1]]
        size = np.abs(wanted) if axis.type == "frequency" else np.abs(wanted).max()
        slack = np.full(2, shift)
        if _has_start_time(axis, wanted[0], got[0]):
            later = golden.scale[ours] if wanted[0] > got[0] else actual.scale[theirs]
            slack[0] += np.diff(later).max(initial=0)
        if np.any(np.abs(got - wanted) > slack + ROUNDING * size):
            lengths = np.ptp(got), np.ptp(wanted)
            kind = "shorter" if lengths[0] < lengths[1] else "longer"
            first, second = (
                " to ".join(units.show(end, axis.unit, 10) for end in ends)
                for ends in (got, wanted)
            )
            kind = "moved" if np.isclose(*lengths, ROUNDING, 0) else kind
            return f"the run is {kind}: it covers {first}, the golden one {second}"
    return None


def measure(
    place: str, golden: Plot, actual: Plot, pairs: Sequence[tuple[Vector, Vector, Tolerance]]
) -> list[Finding]:
    """One finding for each pair of a golden and an actual vector."""
    findings: dict[int, list[Finding]] = {index: [] for index in range(len(pairs))}
    on_scale = []
    for index, (wanted, got, tolerance) in enumerate(pairs):
        if golden.is_waveform(wanted):
            on_scale.append(index)
        else:
            findings[index] = [_value_by_value(place, wanted, wanted.values, got.values, tolerance)]

    for number, (ours, theirs) in enumerate(zip(golden.sweeps, actual.sweeps), 1):
        step = f"{place}, sweep {number}" if len(golden.sweeps) > 1 else place
        curves = {
            index: _curves(golden, actual, *pairs[index][:2], ours, theirs) for index in on_scale
        }
        found = _deviations(curves, {index: pairs[index][2] for index in on_scale})
        for index, deviation in found.items():
            signal, _, tolerance = pairs[index]
            finding = Finding(step, signal, golden.vectors[0], *curves[index], tolerance, deviation)
            findings[index].append(_at_rest(_on_other_grid(_between_samples(finding), golden)))
    return list(map(_worst, findings.values()))


def _worst(findings: list[Finding]) -> Finding:
    worst, *rest = sorted(findings, key=lambda finding: -finding.deviation.ratio)
    return replace(worst, others=[finding for finding in rest if finding.failed])


def _value_by_value(
    place: str, signal: Vector, golden: Array, actual: Array, tolerance: Tolerance
) -> Finding:
    x = np.arange(len(golden), dtype=float)
    if not (golden.imag.any() or actual.imag.any()):
        golden, actual = golden.real, actual.real
    deviation = tube.pointwise(x, tube.Pair(golden, actual, tolerance.abstol, tolerance.reltol))
    return Finding(place, signal, None, Curve(x, golden), Curve(x, actual), tolerance, deviation)


def _curves(
    golden: Plot, actual: Plot, wanted: Vector, got: Vector, ours: slice, theirs: slice
) -> tuple[Curve, Curve]:
    xs, ys = (golden.scale[ours], actual.scale[theirs]), (wanted.values[ours], got.values[theirs])
    # One complex vector makes ngspice store the whole plot as complex.
    is_response = golden.vectors[0].type == "frequency" and wanted.unit in ("V", "A")
    if np.iscomplexobj(ys[0]) or np.iscomplexobj(ys[1]):
        if not (is_response or ys[0].imag.any() or ys[1].imag.any()):
            ys = ys[0].real, ys[1].real
    if (
        len(xs[0]) == len(xs[1])
        and not np.iscomplexobj(ys[1])
        and tolerances.is_logarithmic(wanted, golden)
    ):
        ys = tolerances.comparable(*ys, wanted)
    first, second = (
        Curve(x[::-1], y[::-1]) if x[0] > x[-1] else Curve(x, y) for x, y in zip(xs, ys)
    )
    if _has_start_time(golden.vectors[0], first.x[0], second.x[0]):
        return first.since(second.x[0]), second.since(first.x[0])
    return first, second


def _are_on_two_grids(golden: Curve, actual: Curve) -> bool:
    is_smooth = min(len(golden.x), len(actual.x)) >= shapes.FEWEST_SMOOTH_POINTS
    return is_smooth and not np.array_equal(golden.x, actual.x)


def _between_samples(finding: Finding) -> Finding:
    """Straight lines cut a curve's bends, and on another grid they cut them elsewhere."""
    curves, tolerance = (finding.golden, finding.actual), finding.tolerance
    if not (finding.failed and tolerance.is_default and _are_on_two_grids(*curves)):
        return finding
    x = np.union1d(curves[0].x, curves[1].x)
    is_logarithmic = finding.axis and finding.axis.type == "frequency" and x[0] > 0

    def warp(positions: Array) -> Array:
        return np.log(positions) if is_logarithmic else positions

    golden, actual = (Curve(x, shapes.smoothly(warp(c.x), c.y, warp(x))) for c in curves)
    deviation = _deviations({0: (golden, actual)}, {0: tolerance})[0]
    return replace(finding, deviation=deviation) if deviation.ratio <= 1 else finding


def _on_other_grid(finding: Finding, plot: Plot) -> Finding:
    """The actual curve is moved towards the golden one by as much as the grids explain."""
    golden, actual = finding.golden, finding.actual
    is_analog = plot.name != EVENT_NODES and not (
        np.iscomplexobj(golden.y) or np.iscomplexobj(actual.y)
    )
    if not (finding.failed and finding.tolerance.is_on_other_grid and is_analog):
        return finding
    if not _are_on_two_grids(golden, actual):
        return finding
    x = np.union1d(golden.x, actual.x)
    wanted, got = (shapes.smoothly(curve.x, curve.y, x) for curve in (golden, actual))
    leeway = np.maximum(
        np.interp(x, golden.x, shapes.unresolved(golden.x, golden.y)),
        np.interp(x, actual.x, shapes.ringing(actual.x, actual.y)),
    )
    moved = replace(
        finding, held=(Curve(x, wanted), Curve(x, got - np.clip(got - wanted, -leeway, leeway)))
    )
    return replace(moved, deviation=judged(moved, finding.tolerance))


def judged(finding: Finding, tolerance: Tolerance) -> tube.Deviation:
    """The worst point under another tolerance."""
    golden, actual = finding.held or (finding.golden, finding.actual)
    if finding.axis is None:
        return tube.pointwise(
            golden.x, tube.Pair(golden.y, actual.y, tolerance.abstol, tolerance.reltol)
        )
    return _deviations({0: (golden, actual)}, {0: tolerance})[0]


def _at_rest(finding: Finding) -> Finding:
    """A current that sleeps at microamperes would hide in the tolerance of its milliamperes."""
    golden, actual = finding.golden, finding.actual
    if finding.failed or not finding.tolerance.watches_rest or np.iscomplexobj(golden.y):
        return finding
    reltol = max(finding.tolerance.reltol, shapes.RESTING_SHARE)
    pair = tube.Pair(golden.y, actual.y.real, _RESTING_FLOOR, reltol)
    deviation = shapes.resting(golden.x, actual.x, pair, finding.tolerance.shift)
    if deviation is None or deviation.ratio <= 1:
        return finding
    tolerance = replace(finding.tolerance, abstol=_RESTING_FLOOR, reltol=reltol)
    return replace(finding, tolerance=tolerance, deviation=deviation)


def _deviations(
    curves: dict[int, tuple[Curve, Curve]], limits: dict[int, Tolerance]
) -> dict[int, tube.Deviation]:
    found = {}
    by_shift: dict[float, dict[int, tube.Pair]] = {}
    for index, (golden, actual) in curves.items():
        abstol, reltol = limits[index].abstol, limits[index].reltol
        pair = tube.Pair(golden.y, actual.y, abstol, reltol)
        if np.array_equal(golden.y, actual.y) and np.array_equal(golden.x, actual.x):
            found[index] = tube.Deviation(0.0, float(golden.x[0]), 0.0, abstol)
        elif golden.x[0] == golden.x[-1] and len(golden.x) == len(actual.x):
            # An inner sweep of one point: the outer one's steps are told apart by their order.
            found[index] = tube.pointwise(golden.x, pair)
        elif np.iscomplexobj(golden.y) or np.iscomplexobj(actual.y):
            # The distance between two lines is greatest at an end, so the samples are enough.
            x = np.union1d(golden.x, actual.x)
            values = np.interp(x, golden.x, golden.y), np.interp(x, actual.x, actual.y)
            found[index] = tube.pointwise(x, tube.Pair(*values, abstol, reltol))
        else:
            by_shift.setdefault(limits[index].shift, {})[index] = pair
    for shift, pairs in by_shift.items():
        golden, actual = curves[next(iter(pairs))]
        found |= zip(pairs, screening.deviations(golden.x, actual.x, list(pairs.values()), shift))
    return found
