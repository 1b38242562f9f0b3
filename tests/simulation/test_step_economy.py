"""What edges cost in iterations, and that the short cuts are taken only where they are safe."""

import re

import numpy as np
import pytest
from scipy.optimize import brentq

from support.harness import assert_edges, simulate
from support.marks import stepped_only

CARRIER = 'a1 null ref carrier\n.model carrier oscillator(shape="triangle" freq=100k out_low=-1)\n'
PWM = CARRIER + """
v1 in 0 sin(0 0.8 1k)
a2 in ref out cmp
.model cmp comparator
l1 out load 1m
c1 load 0 1u
r1 load 0 22
"""


def counted(circuit, analysis):
    result = simulate(circuit, analysis, "rusage traniter")
    return result, int(re.search(r"iterations = (\d+)", result.log)[1])


@pytest.mark.parametrize("load", ["", "r2 ref tap 1k\nr3 tap 0 1k"])
def test_pwm_with_our_carrier_takes_at_most_20_iterations_an_edge(load):
    def difference(time):
        carrier = np.interp(time % 1e-5, [0, 5e-6, 1e-5], [-1, 1, -1])
        return 0.8 * np.sin(2e3 * np.pi * time) - carrier

    result, iterations = counted(PWM + load, "tran 5u 2m 0 5u")
    exact = [brentq(difference, k * 5e-6, (k + 1) * 5e-6, xtol=1e-18) for k in range(400)]
    assert_edges(result.edges(), exact, 5e-12)
    assert iterations <= 20 * 400


@pytest.mark.parametrize("reader", [
    "vx ref x 0",
    "e1 y 0 ref 0 1\nvx y x 0",
    "b1 y 0 v = v(ref)\nvx y x 0",
    "a3 ref y buffer\n.model buffer gain\nvx y x 0",
    "a3 ref y buffer\n.model buffer laplace(den=[1])\nvx y x 0",
    "r2 ref y 1u\nvx y x 0",
], ids=lambda reader: reader.split()[0])
def test_a_carrier_that_reaches_a_capacitor_restarts_the_integration(reader):
    """Otherwise the trapezoidal rule would ring on its current, which is C times the slope."""
    result = simulate(f"{PWM}{reader}\ncx x 0 1n\n.tran 5u 200u 0 5u")
    on_a_flank = np.abs((result.scale + 1e-6) % 5e-6 - 1e-6) > 1e-9
    assert np.abs(result["i(vx)"][on_a_flank]) == pytest.approx(4e-4, rel=1e-3)


def test_a_buck_in_discontinuous_conduction_takes_at_most_100_iterations_a_cycle():
    result, iterations = counted("""
        vin in 0 12
        a1 null gate clock
        .model clock oscillator(shape="square" freq=100k duty=0.3)
        a2 gate %gd(in x) switch
        .model switch ideal_switch(r_on=1u)
        a3 %gd(0 x) diode
        .model diode ideal_diode(r_on=1u)
        l1 x out 10u
        c1 out 0 220u ic=6.6
        r1 out 0 15
    """, "tran 5u 30m 0 5u uic")
    # The ratio of the voltages is 2 / (1 + sqrt(1 + 8 L f / (R D^2))), if the ripple is small.
    settled = result.scale > 29e-3
    mean = np.trapz(result["out"][settled], result.scale[settled]) / np.ptp(result.scale[settled])
    assert mean == pytest.approx(24 / (1 + np.sqrt(1 + 8 / 15 / 0.09)), rel=5e-4)
    assert iterations <= 100 * 3000


@stepped_only
def test_a_stretch_on_which_all_is_straight_leaves_the_short_steps_out():
    result = simulate("""
        a1 null drive clock
        .model clock oscillator(shape="square" freq=1meg out_low=-1)
        g1 0 out drive 0 1m
        c1 out 0 1n
        .tran 1u 200u 0 1u uic
    """)
    exact = 0.5 - np.abs(result.scale * 1e6 % 1 - 0.5)
    assert result["out"] == pytest.approx(exact, abs=1e-5)
    # The edge, an instant after it, a damping step, and steps that double from an eighth.
    assert len(result.scale) <= 7 * 400 + 40


def test_a_fast_transient_after_straight_stretches_is_resolved():
    """From 50 us on, a switch lets the same edges into a lag of a tenth of their distance."""
    result = simulate("""
        a1 null drive clock
        .model clock oscillator(shape="square" freq=1meg)
        v1 gate 0 pwl(0 0 50.1u 0 50.2u 1)
        b1 in 0 v = v(gate) * v(drive)
        r1 in x 50
        c1 x bias 1n
        v2 bias 0 1k
        .tran 1u 60u 0 1u
    """)
    time = np.linspace(51e-6, 51.5e-6, 500)
    assert result.at("x", time) == pytest.approx(-np.expm1((51e-6 - time) / 50e-9), abs=0.02)


def test_a_ramp_that_is_reset_to_just_past_the_threshold_is_not_taken_for_a_crossing():
    """The ramp would reach the threshold at 1 us into each period, but falls to 0 at 0.9 us."""
    result = simulate("""
        b1 in 0 v = time - 2u * floor(time / 2u) < 0.9u ?
        + 1 - (time - 2u * floor(time / 2u)) / 1u : 0
        v2 ref 0 0.1u
        a1 in ref out cmp
        .model cmp comparator(ttol=1p)
        .tran 0.3u 39u
    """)
    falls = result.edges()[::2]
    assert_edges(falls, 0.9e-6 + 2e-6 * np.arange(20), 1e-12)


def test_hyst_comparator_keeps_a_point_on_each_side_of_a_forecast_crossing():
    result = simulate("""
        v1 in 0 sin(0 1 1k)
        a1 in null out band
        .model band hyst_comparator(h=1)
        .tran 10u 10m
    """)
    for crossing in np.add.outer(np.arange(10), [1 / 12, 7 / 12]).ravel() * 1e-3:
        after = np.searchsorted(result.scale, crossing)
        assert np.abs(result.scale[after - 1:after + 1] - crossing).max() <= 1e-11
