"""A comparator with hysteresis round an RC."""

import numpy as np

from cases.contest import Case, Contender
from cases.stock import GAINS, bridges, hyst, switches
from edgewise.results.rawfile import Plot
from support.harness import crossings

PERIOD = 2e-3 * np.log(3)


def error(plot: Plot, stop: float) -> float:
    """The worst period, leaving out the first."""
    periods = np.diff(crossings(plot.scale, plot["out"])[2::2])
    enough = len(periods) >= stop / PERIOD - 3 and len(periods) > 0
    return float(np.abs(periods / PERIOD - 1).max()) if enough else np.inf


CASE = Case(
    "RC oscillator, 200 periods, each within 1e-5",
    "r1 out cap 1k\nc1 cap 0 1u ic=-0.6",
    [
        Contender(
            "hyst_comparator", "a1 0 cap out c\n.model c hyst_comparator(h=1 g_low=-1)", ours=True
        ),
        Contender(
            "sw",
            lambda gain: f"e1 x 0 0 cap {gain}\n" + switches("x 0", f"vt=0 vh={gain / 2}"),
            knob="gain",
            turns=GAINS,
        ),
        Contender("B source", "b1 out 0 v = v(out) / 2 > v(cap) ? 1 : -1"),
        # On its own hysteresis, hyst comes to rest on its ramp.
        Contender("hyst", "e1 tap 0 out 0 0.5\n" + hyst("tap cap")),
        Contender("adc_bridge", "e1 tap 0 out 0 0.5\n" + bridges("tap cap", "1n")),
    ],
    error,
    1e-5,
    "",
    40e-6,
    4 * PERIOD,
    200 * PERIOD,
    "uic",
)
