"""The loop of spice_examples/controllers/pll.cir, slowed down so that it locks in 4,000 cycles."""

import numpy as np

from cases.contest import Case, Contender
from edgewise.results.rawfile import Plot
from support.controller_references import pll_lock
from support.harness import crossings

PERIOD = 1e-6
SLOWER = 80
FREE = 2e6 - 0.2e6 / SLOWER
RESISTOR, CAPACITOR = 6.2e3 / SLOWER, 1e-9 * SLOWER**2


def error(plot: Plot, stop: float) -> float:
    """The detector's down pulse begins with each edge of the divider."""
    count = int(stop / PERIOD)
    exact = PERIOD * np.arange(1, count + 1) + pll_lock(count, FREE, RESISTOR, CAPACITOR)[0]
    found = crossings(plot.scale, plot["down"] - 0.5)
    found = found[found > PERIOD / 2][::2]
    return float(np.abs(found - exact).max() / PERIOD) if len(found) == count else np.inf


def digital(edge: float) -> str:
    delays = "rise_delay=1p fall_delay=1p"
    return (
        "a1 0 reference r\n"
        f".model r d_osc(cntl_array=[-1 1] freq_array=[1meg 1meg] init_phase=180.0001 {delays})\n"
        "a0 high one\n.model one d_pullup\n"
        "a2 high reference null clear u null f\na3 high divided null clear d null f\n"
        f".model f d_dff(clk_delay=1p reset_delay=1p {delays})\n"
        "a4 [u d] clear g\n.model g d_and(rise_delay=2n fall_delay=2n)\n"
        f"a5 tune vco v\n.model v d_osc(cntl_array=[-1 1] freq_array=[{FREE - 1e6} {FREE + 1e6}]\n"
        f"+ init_phase=180.0001 {delays})\n"
        f"a6 inverse vco null null divided inverse t\n.model t d_dff(ic=1 clk_delay=1p {delays})\n"
        f"a7 [u d] [up down] dac\n.model dac dac_bridge(out_high=1 t_rise={edge} t_fall={edge})"
    )


CASE = Case(
    "Charge-pump PLL, every edge of the lock within 1e-4 of a period",
    f"g1 0 tune up down 100u\nr1 tune hold {RESISTOR}\nc1 hold 0 {CAPACITOR}",
    [
        Contender(
            "oscillator, flip_flop, gate",
            'a1 null reference r\n.model r oscillator(shape="square" freq=1meg)\nv1 high 0 1\n'
            "a2 high reference null clear up null f\na3 high divided null clear down null f\n"
            '.model f flip_flop\na4 [up down] clear g\n.model g gate(function="and" delay=2n)\n'
            f'a5 tune vco v\n.model v oscillator(shape="square" freq={FREE} freq_gain=1meg)\n'
            "a6 inverse vco null null divided inverse t\n.model t flip_flop(start_high=true)",
            ours=True,
        ),
        Contender("XSPICE digital", digital, knob="edge", turns=(1.5e-10, 1e-10, 3e-11, 1e-11)),
    ],
    error,
    1e-4,
    "",
    1e-6,
    300.25e-6,
    4000.25e-6,
    "uic",
    "v(down)",
    events="a cycle",
    event_rate=1 / PERIOD,
)
