"""What the reference gives: values at any time, events, extremes and integrals."""

from dataclasses import dataclass

import numpy as np

from exact.random.flow import TICKS


@dataclass
class Segment:
    """The stretch between two events, with samples that resolve every motion in it."""

    start: int
    state: np.ndarray
    topology: object
    offsets: np.ndarray
    values: np.ndarray


class Solution:
    """Columns of values follow `names`. An event is (seconds, part or node, new logic level).

    `levels` has the two levels of each logic output. `operating_point` is None under uic.
    """

    def __init__(self, stop, segments, events, levels, operating_point):
        self.stop, self.segments, self.levels = stop, segments, levels
        self.operating_point = operating_point
        self.names = segments[0].topology.names
        self.events = [(tick / TICKS * stop, name, high) for tick, name, high in events]
        self.starts = np.array([segment.start for segment in segments])
        self.states = np.array([segment.state for segment in segments])
        self.topologies = list(dict.fromkeys(segment.topology for segment in segments))
        self.owners = np.array([self.topologies.index(segment.topology) for segment in segments])
        self.sample_ticks = np.concatenate([each.start + each.offsets for each in segments])
        self.sample_ages = np.concatenate([each.offsets for each in segments]) / TICKS
        self.samples = np.concatenate([each.values for each in segments])

    def ticks(self, times):
        share = np.asarray(times, np.longdouble) / self.stop
        return np.rint(np.clip(share, 0, 1) * TICKS).astype(np.int64)

    def at(self, times):
        """The signals at these times. At a jump, that is the value after it."""
        return self.at_ticks(self.ticks(times))

    def at_ticks(self, ticks):
        values = np.empty((len(ticks), len(self.names)))
        segments = np.searchsorted(self.starts, ticks, side="right") - 1
        for owner in np.unique(self.owners[segments]):
            topology, here = self.topologies[owner], self.owners[segments] == owner
            offsets = ticks[here] - self.starts[segments[here]]
            states = topology.flow.advance_each(self.states[segments[here]], offsets)
            values[here] = states @ topology.signals.T
        return values

    def between(self, start, end):
        """The slice of the samples from one time to another."""
        first, last = self.ticks([start, end])
        return slice(np.searchsorted(self.sample_ticks, first),
                     np.searchsorted(self.sample_ticks, last, side="right"))

    def highest(self, column, sign, start, end):
        """The maximum of sign * signal in a short stretch, refined round the best sample."""
        ticks = np.concatenate([self.ticks([start]), self.sample_ticks[self.between(start, end)],
                                self.ticks([end])])
        best = -np.inf
        for _ in range(4):
            ticks = np.unique(ticks)
            values = sign * self.at_ticks(ticks)[:, column]
            at, best = values.argmax(), max(best, values.max())
            low, high = ticks[max(at - 1, 0)], ticks[min(at + 1, len(ticks) - 1)]
            ticks = low + np.linspace(0, high - low, 33).astype(np.int64)
        return best

    def extremes(self, start, age=0):
        """Minima and maxima from `start` on, of samples at least `age` runs after their event.

        A parabola through three samples gives a peak between them, to about 2e-4 of its height.
        """
        found = []
        for segment in self.segments[np.searchsorted(self.starts, self.ticks(start)):]:
            old = segment.offsets >= age * TICKS
            values, steps = segment.values[old], np.diff(segment.offsets[old])[:, None]
            if len(values) > 2:
                slopes = np.diff(values, axis=0) / steps
                bends = np.diff(slopes, axis=0) / (steps[1:] + steps[:-1])
                turns = slopes[1:] * slopes[:-1] < 0
                middle = slopes[:-1] + bends * steps[:-1]
                rise = np.divide(middle ** 2, -4 * bends, np.zeros_like(bends), where=turns)
                values = np.vstack([values, values[1:-1] + rise])
            if len(values):
                found += [values.min(axis=0), values.max(axis=0)]
        return np.min(found, axis=0), np.max(found, axis=0)

    def late_average(self, power):
        """The mean of signal^power over the second half: trapezoids, corrected for curvature."""
        total = 0
        for segment in self.segments[np.searchsorted(self.starts, TICKS // 2):]:
            values, steps = segment.values ** power, np.diff(segment.offsets)[:, None] / TICKS
            total += (steps * (values[1:] + values[:-1])).sum(axis=0) / 2
            if len(values) > 3:
                slopes = np.diff(values, axis=0) / steps
                # The last step may be too short to show a curvature.
                bends = (np.diff(slopes, axis=0) / (steps[1:] + steps[:-1]))[:-1]
                bends = np.vstack([bends[0], bends, bends[-1], bends[-1]])
                total -= (steps ** 3 * (bends[1:] + bends[:-1])).sum(axis=0) / 12
        return 2 * total
