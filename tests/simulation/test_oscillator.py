"""oscillator, against the integral of its frequency."""

import re

import numpy as np
import pytest
from scipy.optimize import brentq

from support.harness import POINTS, assert_edges, simulate

both_starts = pytest.mark.parametrize("start", ["", "uic"])
SHAPES = {
    "triangle": lambda phase, duty: np.interp(phase % 1, [0, duty, 1], [0, 1, 0]),
    "sawtooth": lambda phase, duty: phase % 1,
    "square": lambda phase, duty: 1.0 * (phase % 1 < duty),
    "sine": lambda phase, duty: (1 + np.sin(2 * np.pi * phase)) / 2,
}


def assert_waveform(result, shape, phase, duty, margin=1e-6):
    """At each point, except inside an edge."""
    clear = np.min([np.abs((phase - corner + 0.5) % 1 - 0.5) for corner in (0, duty)], 0) > margin
    assert clear.sum() > 20
    assert np.abs(result["out"] - SHAPES[shape](phase, duty))[clear].max() < 1e-6


@both_starts
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("freq, duty, degrees",
                         [(1e3, 0.5, 0), (1.37e3, 0.2, 100), (-900, 0.7, -30)])
def test_the_waveform_follows_the_phase(shape, freq, duty, degrees, start):
    result = simulate(f'a1 null out o\nr1 out x 1k\nc1 x 0 1u\n.model o oscillator(shape="{shape}" '
                      f"freq={freq} duty={duty} phase={degrees})\n.tran 100u 10m {start}")
    phase = freq * result.scale + degrees / 360
    assert_waveform(result, shape, phase, duty)
    # No corner is cut: between the points it is a straight line, or a sine within reltol.
    middle = (phase[1:] + phase[:-1]) / 2
    chords = (result["out"][1:] + result["out"][:-1]) / 2 - SHAPES[shape](middle, duty)
    allowed = 1.01e-3 if shape == "sine" else 1e-6
    assert np.abs(chords[np.diff(result.scale) > 1e-9]).max() < allowed


@pytest.mark.parametrize("control", ["null", "c"])
def test_corners_cost_no_search_and_none_is_lost_under_a_long_step(control):
    result = simulate(f'vc c 0 0\na1 {control} out o\n.model o oscillator(shape="square" freq=1meg '
                      "freq_gain=1k duty=0.001 ttol=1p)", "tran 100u 0.9999m 0 100u", "rusage all")
    starts = 1e-6 * np.arange(1000)
    assert_edges(result.edges(level=0.5), np.sort(np.r_[starts[1:], starts + 1e-9]), 1e-12)
    assert len(result.scale) < POINTS * 3 * 2000
    assert int(re.search(r"Rejected timepoints = (\d+)", result.log)[1]) <= 1  # The first step.


def test_after_a_million_periods_the_phase_is_within_rounding():
    result = simulate('a1 null out o\n.model o oscillator(shape="sawtooth" freq=999999.7)\n'
                      ".tran 1m 1.00001 0.99999 1m")
    falls = np.flatnonzero(np.diff(result["out"]) < -0.5)
    assert len(falls) == 20
    assert np.abs((result.scale[falls] * 999999.7 + 0.5) % 1 - 0.5).max() < 1e-9


@both_starts
@pytest.mark.parametrize("shape", SHAPES)
def test_a_ramp_of_frequency_through_zero_runs_the_phase_back(shape, start):
    result = simulate(f'vc c 0 pwl(0 1 1n 1 10m -1)\na1 c out o\n.model o oscillator(freq=0 '
                      f'shape="{shape}" freq_gain=2.1k duty=0.3 ttol=1p)\n'
                      f".tran 100u 10m {start}")
    ramp = np.maximum(result.scale - 1e-9, 0)
    phase = 2100 * (result.scale - ramp**2 / (10e-3 - 1e-9))
    assert_waveform(result, shape, phase, 0.3)
    if shape == "square":
        assert len(result.edges(level=0.5)) in (20, 21)


def test_a_modulated_clock_has_its_edges_where_the_integral_says():
    result = simulate('vc c 0 sin(0 1 100)\na1 c out o\n.model o oscillator(shape="square" '
                      "freq_gain=500 ttol=1p)\n.tran 2u 9.9m")

    def phase(time, target):
        return 1e3 * time + 500 * (1 - np.cos(200 * np.pi * time)) / (200 * np.pi) - target

    # The control counts as straight within a step: (2 pi 100 Hz 2 us)^2 / 12 of its integral.
    assert_edges(result.edges(level=0.5),
                 [brentq(phase, 0, 1, (k / 2,), xtol=1e-15) for k in range(1, 20)], 0.3e-9)


def test_a_frequency_of_zero_stops_it():
    result = simulate("vc c 0 pwl(0 1 0.2m 1 0.4m 0)\na1 c out o\n"
                      ".model o oscillator(freq=0 freq_gain=1k)\n.tran 10u 2m")
    assert result["out"][result.scale > 0.4e-3] == pytest.approx(0.6)


def test_ramps_start_at_the_corners():
    square, saw = (simulate(f'a1 null out o\n.model o oscillator(shape="{shape}" t_rise=20u '
                            "t_fall=100u)\n.tran 50u 1.4m") for shape in ("square", "sawtooth"))
    assert_edges(square.edges(level=0.5), [0.55e-3, 1.01e-3], 1e-15)
    assert saw.at("out", [1e-3, 1.05e-3, 1.1e-3, 1.3e-3]) == pytest.approx([1, 0.55, 0.1, 0.3])


@pytest.mark.parametrize("shape, duty, levels", [
    ("square", 0, [0, 0]), ("square", 1, [1, 1]), ("triangle", 1, [0.25, 0.75]),
    ("triangle", 0, [0.75, 0.25])])
def test_the_extremes_of_duty(shape, duty, levels):
    result = simulate(f'a1 null out o\n.model o oscillator(shape="{shape}" duty={duty})',
                      "tran 50u 3m")
    assert result.at("out", [2.25e-3, 2.75e-3]) == pytest.approx(levels)


def test_altermod_changes_the_frequency_and_keeps_the_phase():
    result = simulate('a1 null out o\n.model o oscillator(shape="sine")', "stop when time = 0.3m",
                      "tran 10u 2m", "altermod o freq=2k", "delete all", "resume")
    phase = 1e3 * (result.scale + np.maximum(result.scale - 0.3e-3, 0))
    assert_waveform(result, "sine", phase, 0.5)
