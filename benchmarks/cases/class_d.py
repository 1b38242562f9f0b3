"""The half bridge of spice_examples/controllers/class_d.cir, with 25 ns of dead time."""

from functools import cache

import numpy as np

from cases.contest import Case, Contender
from cases.stock import GAINS
from edgewise.results.rawfile import Plot
from support.controller_references import class_d_bridge, harmonics

DEAD = 25e-9
ORDERS = range(1, 10)


def distortion(time: np.ndarray, volts: np.ndarray) -> np.ndarray:
    """Harmonics 2 to 9, as shares of the tone."""
    sizes = np.abs(harmonics(time, volts, 2e3, ORDERS))
    return sizes[1:] / sizes[0]


@cache
def exact() -> np.ndarray:
    return distortion(*class_d_bridge(DEAD))


def error(plot: Plot, stop: float) -> float:
    """The decibels by which the worst harmonic would be off, were it at -80 dB."""
    worst = np.abs(distortion(plot.scale, plot["out"]) - exact()).max()
    return float(20 * np.log10(1 + worst / 1e-4))


def stock(gain: float) -> str:
    """A switch is closed while the modulator and a copy that is one dead time late agree."""
    return (
        f"vlate late 0 sin(0 0.8 2k {DEAD})\nvc ref 0 pulse(-1 1 0 2.5u 2.5u 1f 5u)\n"
        f"vd ref_late 0 pulse(-1 1 {DEAD} 2.5u 2.5u 1f 5u)\n"
        f"b1 high 0 v = {gain} * min(v(audio, ref), v(late, ref_late))\n"
        f"b2 low 0 v = {gain} * min(v(ref, audio), v(ref_late, late))\n"
        "s1 plus out high 0 s\ns2 out minus low 0 s\n.model s sw(vt=0 ron=1m roff=1e9)\n"
    )


CASE = Case(
    "Class-D stage with dead time, distortion within 1 dB at -80 dB",
    "vplus plus 0 24\nvminus minus 0 -24\nvaudio audio 0 sin(0 0.8 2k)\n"
    "l1 out speaker 200u\nr1 speaker 0 4",
    [
        Contender(
            "comparator, ideal_switch",
            "a1 null ref carrier\n"
            '.model carrier oscillator(shape="triangle" freq=200k out_low=-1)\n'
            "a2 audio ref pwm c\n.model c comparator(out_low=0)\n"
            f"a3 pwm %gd(plus out) high\n.model high ideal_switch(delay_rise={DEAD})\n"
            f"a4 pwm %gd(out minus) low\n.model low ideal_switch(delay_rise={DEAD} invert=true)\n"
            "a5 %gd(out plus) d\na6 %gd(minus out) d\n.model d ideal_diode(v_fwd=0.7)",
            ours=True,
        ),
        Contender(
            "B sources, sw, sidiode",
            lambda gain: stock(gain) + "a5 out plus d\na6 minus out d\n"
            ".model d sidiode(vfwd=0.7 ron=1m roff=1e9 vrev=1k)",
            knob="gain",
            turns=GAINS,
        ),
        # These drop 0.7 V at the coil's mean current, which is near enough to the exact answer's.
        Contender(
            "B sources, sw, diodes",
            lambda gain: stock(gain) + "d5 out plus d\nd6 minus out d\n.model d d(is=5e-12)",
            knob="gain",
            turns=GAINS,
        ),
    ],
    error,
    1,
    "dB",
    2.5e-6,
    1e-3,
    10e-3,
    "uic",
    events="an edge",
    event_rate=4e5,
)
