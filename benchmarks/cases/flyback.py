"""A peak-current-mode flyback from 325 V to 12 V, with a real MOSFET, diodes and leakage."""

from functools import cache

import numpy as np
from runner import measure

from cases.contest import Case, Contender, Error, Setting
from cases.stock import GAINS
from edgewise.results.rawfile import Plot

PERIOD = 20e-6

# The error amplifier is the same for all: a transconductance into a PI network.
STAGE = """vbus bus 0 325
rgate drive gate 22
m1 drain gate source power
.model power vdmos(vto=3.5 kp=3 rd=2 rs=50m rg=4 cgs=500p cgdmax=300p cgdmin=8p cjo=100p
+ is=1p rb=0.1)
rsense source 0 1.5
rspike source sense 1k
cspike sense 0 330p
lprimary bus drain 2m
lsecondary 0 anode 20u
k1 lprimary lsecondary 0.995
rsnub drain snub 1k
csnub snub bus 220p
dclamp drain clamp fast
rclamp clamp bus 68k
cclamp clamp bus 2.2n ic=150
.model fast d(is=1n n=1.6 rs=0.2 cjo=15p tt=20n bv=1000)
dout anode out schottky
rdamp anode damp 22
cdamp damp 0 1.5n
.model schottky d(is=5u n=1.1 rs=20m cjo=200p bv=100)
cout out esr 330u ic=11.9
resr esr 0 20m
rload out 0 12
vref ref 0 12
gerror 0 peak ref out 100u
rzero peak zero 10k
czero zero 0 47n ic=0.6
cpole peak 0 2.2n ic=0.6"""

OURS = (
    'a1 null clock c\n.model c oscillator(shape="square" freq=50k duty=0.5 phase=-18)\n'
    "vhigh high 0 1\na2 sense peak trip limit\n.model limit comparator(out_low=0)\n"
    "a3 high clock null trip drive null latch\n"
    ".model latch flip_flop(threshold=0.5 out_high=12 t_rise=20n t_fall=20n)"
)


def digital(gain: float) -> str:
    """The idle sw makes the steps home in on the peak, which the bridge would not."""
    homing = f"e1 x 0 sense peak {gain}\ns1 0 0 x 0 s\n.model s sw\n" if gain else ""
    return homing + (
        "a0 0 clock c\n.model c d_osc(cntl_array=[-1 1] freq_array=[50k 50k] init_phase=162\n"
        "+ rise_delay=1p fall_delay=1p)\n"
        "a1 [%vd(sense peak)] [trip] adc\n"
        ".model adc adc_bridge(in_low=0 in_high=0 rise_delay=1p fall_delay=1p)\n"
        "a2 high up\n.model up d_pullup\na3 high clock null trip q null latch\n"
        ".model latch d_dff(clk_delay=1p reset_delay=1p rise_delay=1p fall_delay=1p)\n"
        "a4 [q] [drive] dac\n.model dac dac_bridge(out_high=12 t_rise=20n t_fall=20n)"
    )


def figures(plot: Plot, stop: float) -> np.ndarray:
    """The output as each cycle ends, and each cycle's peak of the primary current."""
    ends = PERIOD * np.arange(round(stop / PERIOD) + 1)
    starts = np.searchsorted(plot.scale, ends[:-1])
    peaks = np.maximum.reduceat(plot["i(lprimary)"], starts)
    return np.r_[np.interp(ends[1:], plot.scale, plot["out"]), peaks]


@cache
def converged(ours: bool, stop: float) -> np.ndarray:
    setting = Setting(2e-9, "reltol=1e-5", 1e4)
    contender = CASE.contenders[0 if ours else 1]
    return figures(measure(CASE.deck(contender, setting, stop), ours).plot, stop)


def error_against(ours: bool) -> Error:
    """Each side is held against the other's converged run."""
    return lambda plot, stop: float(np.abs(figures(plot, stop) / converged(ours, stop) - 1).max())


CASE = Case(
    "Closed-loop flyback, output and peak current within 0.1 %",
    STAGE,
    [
        Contender("oscillator, comparator, flip_flop", OURS, ours=True),
        Contender("XSPICE digital", digital, knob="gain", turns=(0, *GAINS[:10]),
                  error=error_against(ours=True)),
    ],
    error_against(ours=False),
    1e-3,
    "",
    10e-6,
    0.3e-3,
    2e-3,
    "uic",
    "v(out) i(lprimary)",
    events="a cycle",
    event_rate=1 / PERIOD,
    is_linear=False,
)
