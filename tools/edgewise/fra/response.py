"""The measured curve."""

import math
from dataclasses import dataclass, field

import numpy as np

from edgewise.results.waveforms import Array, Plot, Vector

# Errors, as shares of the gain: 0.1 dB, and 3 dB.
DOUBTFUL, LOST = 0.0115, 0.41
# Of the switching frequency. A little above half of it, the curve only mirrors what lies below.
MIRROR_SHARE = 0.55


@dataclass(frozen=True)
class Response:
    title: str
    frequencies: Array
    gains: Array
    errors: Array  # As shares of the gain.
    is_loop_gain: bool
    asked: Array  # False for points that were added to find a margin.
    switching: float | None = None
    facts: list[str] = field(default_factory=list)  # How it was measured.
    warnings: list[str] = field(default_factory=list)
    is_linearised: bool = False

    @property
    def known(self) -> Array:
        return self.errors <= LOST

    @property
    def doubtful(self) -> Array:
        return self.errors > DOUBTFUL

    @property
    def logarithm(self) -> Array:
        """Of the known gains. A loop's phase starts between -270 and 90 degrees."""
        gains = self.gains[self.known]
        phases = np.unwrap(np.angle(gains))
        if self.is_loop_gain and len(phases) and phases[0] > np.pi / 2:
            phases -= 2 * np.pi
        return np.asarray(np.log(np.abs(gains)) + 1j * phases)

    @property
    def plot(self) -> Plot:
        """For a rawfile, without the points that are lost."""
        shown = self.known & self.asked
        return Plot(
            "AC Analysis",
            [
                Vector("frequency", "frequency", self.frequencies[shown], logarithmic=True),
                Vector("gain", "notype", self.gains[shown]),
            ],
            self.title,
        )


def decibels(nepers: float) -> float:
    return 20 * nepers / math.log(10)
