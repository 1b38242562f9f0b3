"""Means of signals and of their products over whole periods."""

from collections.abc import Mapping

import numpy as np

from edgewise.results import names
from edgewise.results.waveforms import Array
from edgewise.simulate.orbit import Orbit

#: Names of signals, each with its factor.
Sum = Mapping[str, float]
_GROUND = ("0", "gnd")


class Averages:
    """The exact engine gives the integrals of its solution. Otherwise they are those of the
    straight lines between the points."""

    def __init__(self, orbit: Orbit) -> None:
        self._plot = orbit.plot
        unknowns = orbit.answer.get("unknown", [])
        self._places = {names.key(name): place for place, name in enumerate(unknowns)}
        self._means = orbit.rows("means")[-1] if unknowns else np.zeros(0)
        self._products = np.zeros((len(unknowns), len(unknowns)))
        if unknowns:
            self._products[np.tril_indices(len(unknowns))] = orbit.rows("products")[-1]
            self._products += np.tril(self._products, -1).T

    @property
    def is_exact(self) -> bool:
        return bool(self._places)

    def waveform(self, signal: Sum) -> Array:
        values = np.zeros(len(self._plot.scale))
        for name, factor in signal.items():
            values += 0 if name in _GROUND else factor * self._plot[name]
        return values

    def mean(self, signal: Sum) -> float:
        if (weights := self._weights(signal)) is not None:
            return float(weights @ self._means)
        values = self.waveform(signal)
        return self._over_time((values[1:] + values[:-1]) / 2)

    def product(self, first: Sum, second: Sum) -> float:
        left, right = self._weights(first), self._weights(second)
        if left is not None and right is not None:
            return float(left @ self._products @ right)
        a, b = self.waveform(first), self.waveform(second)
        return self._over_time((a[1:] * (2 * b[1:] + b[:-1]) + a[:-1] * (b[1:] + 2 * b[:-1])) / 6)

    def rms(self, signal: Sum) -> float:
        return float(max(self.product(signal, signal), 0.0) ** 0.5)

    def _weights(self, signal: Sum) -> Array | None:
        weights = np.zeros(len(self._means))
        for name, factor in signal.items():
            if name not in _GROUND:
                if names.key(name) not in self._places:
                    return None
                weights[self._places[names.key(name)]] += factor
        return weights

    def _over_time(self, values: Array) -> float:
        return float(np.average(values, weights=np.diff(self._plot.scale)))
