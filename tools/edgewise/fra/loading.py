"""The true loop gain at a break whose two sides load each other, from two injections: a voltage in
series and a current into the break."""

from dataclasses import replace

import numpy as np

from edgewise.fra.response import Response
from edgewise.results.waveforms import Array


def from_both_injections(forward: Array, back: Array, through: Array) -> Array:
    """From the voltages on the two sides, and the current from the first to the second. The columns
    are for 1 V in series and 1 A into the first node.

    With the two-port's admittances that is (y21 + y12) / (y11 + y22), as in Tian, Visvanathan,
    Hantgan and Kundert, "Striving for small-signal stability" (2001).
    """
    currents = np.stack([[0, 1] - through, through], axis=1)
    adjugate = np.stack([np.stack([back[:, 1], -forward[:, 1]], axis=1),
                         np.stack([-back[:, 0], forward[:, 0]], axis=1)], axis=1)
    y = currents @ adjugate
    return np.asarray((y[:, 1, 0] + y[:, 0, 1]) / (y[:, 0, 0] + y[:, 1, 1]))


def corrected(voltage: Response, current: Response) -> Response:
    """By Middlebrook's rule. `current` is the current that goes forward over that which goes back,
    and counts as 0 where it is too small to be measured."""
    if not current.known.any():
        return voltage
    where, known = np.log(voltage.frequencies), np.log(current.frequencies[current.known])
    size = np.interp(where, known, current.logarithm.real)
    ratio = np.exp(size + 1j * np.interp(where, known, current.logarithm.imag))
    gains = (voltage.gains - ratio) / (1 + ratio * (voltage.gains + 2))
    share = np.minimum(np.abs(gains / voltage.gains - 1), 1)
    errors = voltage.errors + share * np.interp(where, known, current.errors[current.known])
    return replace(voltage, gains=gains, errors=errors)
