"""A sine against a triangle."""

import numpy as np

from cases.contest import Case, Contender
from cases.stock import GAINS, bridges, hyst, switches
from edgewise.results.rawfile import Plot
from support.harness import crossings


def edges(stop: float) -> np.ndarray:
    """Where 0.8 sin(2 pi 1k t) meets each flank of the carrier, by fixed-point iteration."""
    flank = np.arange(round(stop / 5e-6))
    rising = flank % 2 == 0
    start = 5e-6 * flank
    times = start
    for _ in range(12):
        level = 0.8 * np.sin(2e3 * np.pi * times)
        times = start + 5e-6 * (1 + np.where(rising, level, -level)) / 2
    return times


def error(plot: Plot, stop: float) -> float:
    found, exact = crossings(plot.scale, plot["out"]), edges(stop)
    found = found[found > 1e-6]  # A part may take its first level just after the start.
    return float(np.abs(found - exact).max()) if len(found) == len(exact) else np.inf


# ngspice 39 loses the corners of a PULSE without a rest, which spares a rival their steps.
# A carrier from a B source takes the same steps, and longer to evaluate.
PULSE = "v2 ref 0 pulse(-1 1 0 5u 5u 1f 10u)\n"
COMPARATOR = Contender(
    "comparator",
    'a2 null ref carrier\n.model carrier oscillator(shape="triangle" freq=100k out_low=-1)\n'
    "a1 in ref out c\n.model c comparator",
    ours=True,
)
B_SOURCE = Contender("B source", PULSE + "b1 out 0 v = v(in) > v(ref) ? 1 : -1")

CASE = Case(
    "100 kHz PWM into LC, all edges within 1 ns",
    "v1 in 0 sin(0 0.8 1k)\nl1 out load 1m\nc1 load 0 1u\nr1 load 0 22",
    [
        COMPARATOR,
        Contender("sw", lambda gain: f"{PULSE}e1 x 0 in ref {gain}\n{switches('x 0')}",
                  knob="gain", turns=GAINS),
        B_SOURCE,
        Contender("hyst", PULSE + hyst("in ref")),
        Contender("adc_bridge", PULSE + bridges("in ref", "10p")),
    ],
    error,
    1e-9,
    "s",
    5e-6,
    0.5e-3,
    40e-3,
    events="an edge",
    event_rate=2e5,
)
