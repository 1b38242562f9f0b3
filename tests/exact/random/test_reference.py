"""Holds the reference itself against closed forms, where ngspice's integrator cannot check it."""

import math

import numpy as np
import pytest

from exact.random.circuit import Circuit
from exact.random.reference import solve


def blank(stop, uic=True):
    circuit = Circuit(0, "closed form")
    circuit.period, circuit.stop, circuit.uic = 1e-5, stop, uic
    return circuit


def signal(solution, name, times):
    return solution.at(times)[:, solution.names.index(name)]


def late_mean(solution, name, power=1):
    return solution.late_average(power)[solution.names.index(name)]


def test_a_fourfold_pole():
    c = blank(2e-4)
    c.supply("in", 1.0)
    c.add("laplace", "in", "out", den=[1.0, 4e-5, 6e-10, 4e-15, 1e-20])
    x = np.linspace(0, 20, 50)
    expected = 1 - np.exp(-x) * (1 + x + x ** 2 / 2 + x ** 3 / 6)
    assert signal(solve(c), "v(out)", x * 1e-5) == pytest.approx(expected, abs=1e-13)


def test_a_crest_that_barely_passes_the_threshold():
    c = blank(3.3e-3, uic=False)
    c.source("v", "in", "0", "sin", 1e-9, 1.0, 1e3, 0.0, 0.0, 0.0)
    c.supply("level", 1.0)
    c.add("comparator", "in", "level", "out")
    half = math.sqrt(2e-9) / (2e3 * math.pi)
    expected = [(cycle + 0.25) * 1e-3 + side * half for cycle in range(4) for side in (-1, 1)]
    assert [time for time, _, _ in solve(c).events] == pytest.approx(expected, abs=1e-14)


def test_the_charge_and_the_loss_of_hard_edges():
    """Each edge draws C V from the supply, as an exponential of 0.2 ps."""
    c = blank(4e-5)
    supply = c.supply("in", 400.0)
    c.add("oscillator", None, "g", shape="square", freq=1e5, phase=90.0)
    for invert, path in ((False, ("in", "x")), (True, ("x", "0"))):
        c.add("ideal_switch", "g", path, invert=invert, delay_rise=1e-7, r_off=1e15)
        c.passive("c", *path, 1e-10)
    solution = solve(c)
    assert late_mean(solution, f"i({supply})") == pytest.approx(-2e-10 * 400 * 1e5, rel=3e-4)
    assert late_mean(solution, f"i({supply})", 2) == pytest.approx(2e5 ** 2 * 2e-13 * 1e5, rel=1e-3)


def test_a_flying_capacitor_that_floats_for_a_long_time():
    """Four open switches hold the middle of its plates at the mean of their far ends."""
    c = blank(0.1)
    c.supply("in", 12.0)
    c.supply("out", 5.0)
    for path in (("t", "in"), ("t", "out"), ("b", "out"), ("b", "0")):
        c.add("ideal_switch", None, path)
    c.passive("c", "t", "b", 1e-5, 2.0)
    times = np.linspace(0, 0.1, 9)
    across = 6 - 4 * np.exp(-times / 1e4)
    assert signal(solve(c), "v(b)", times) == pytest.approx(5.5 - across / 2, abs=1e-13)


@pytest.mark.parametrize("coupling", [1.0, 0.99])
def test_a_flyback_whose_secondary_hangs_on_a_gigaohm(coupling):
    """The secondary's flux survives the turn-off, and runs down into a battery."""
    c = blank(9e-6)
    c.supply("in", 100.0)
    c.add("oscillator", None, "g", shape="square", freq=1e5, duty=0.2)
    c.add("ideal_switch", "g", ("x", "0"), r_off=1e12)
    secondary = c.passive("l", "ret", "s", 1e-5)
    c.add("k", c.passive("l", "in", "x", 1e-3), secondary, value=coupling)
    c.add("ideal_diode", ("s", "out"), v_fwd=0.5, r_off=1e12)
    c.source("v", "out", "ret", "dc", 9.5)
    c.passive("r", "ret", "0", 1e9)
    c.passive("r", "out", "in", 1e9)
    solution = solve(c)
    peak = 10 * coupling * 1e5 * -math.expm1(-2e-6)
    assert signal(solution, f"i({secondary})", [3e-6]) == pytest.approx(
        peak + (peak + 1e4) * math.expm1(-1e-4), abs=1e-8)
    assert solution.events[-1][0] == pytest.approx(2e-6 + 1e-2 * math.log1p(peak / 1e4), abs=1e-14)
    assert signal(solution, "v(ret)", [1e-6, 3e-6, 8e-6]) == pytest.approx(45.25, abs=1e-9)


def test_a_star_point_that_hangs_on_inductors():
    c = blank(1e-3)
    for phase, volts in enumerate((600.0, 0.0, 0.0)):
        c.supply(f"x{phase}", volts)
        c.passive("l", f"x{phase}", f"y{phase}", 1e-3)
        c.passive("r", f"y{phase}", "star", 2.0)
    times = np.linspace(0, 1e-3, 9)
    assert signal(solve(c), "v(y0)", times) == pytest.approx(600 - 400 * np.exp(-times * 2e3),
                                                             abs=1e-10)


def test_capacitors_across_a_source_share_their_charge_at_the_start():
    c = blank(1e-3)
    source = c.source("v", "in", "0", "pwl", 0.0, 8.0, 1e-3, 12.0)
    c.passive("c", "in", "a", 1e-6)
    c.passive("c", "a", "0", 3e-6, 1.0)
    solution = solve(c)
    assert signal(solution, "v(a)", [5e-4]) == pytest.approx(13 / 4, abs=1e-13)
    assert signal(solution, f"i({source})", [5e-4]) == pytest.approx(-3e-3, abs=1e-15)
