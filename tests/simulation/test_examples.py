"""The examples of the code models are right, and their golden files can fail."""

import re
import shutil
import subprocess

import numpy as np
import pytest

from edgewise import pack, rawfile
from support.harness import ROOT, assert_edges, crossings, sine_crossings

EXAMPLES = ROOT / "spice_examples"


def golden(name, plot=-1):
    return rawfile.read(EXAMPLES / f"{name}.golden.raw")[plot]


def analysis(name, kind):
    (plot,) = [
        each for each in rawfile.read(EXAMPLES / f"{name}.golden.raw") if each.analysis == kind
    ]
    return plot


def test_every_example_has_a_golden_file_and_all_are_under_5_mb():
    files = [deck.with_suffix(".golden.raw") for deck in EXAMPLES.rglob("*.cir")]
    assert len(files) >= 20
    assert sum(path.stat().st_size for path in files) < 5e6


def test_the_golden_edges_are_those_of_the_formulas():
    plot = golden("comparators/sine_threshold")
    assert_edges(crossings(plot.scale, plot["out"]), sine_crossings(1.03e3, 0.25, 5e-3), 1e-12)
    plot = golden("comparators/sequel")
    assert_edges(crossings(plot.scale, plot["y"], 0.6), 2.25e-3 + 4e-3 * np.arange(5), 0.2e-6)
    plot = golden("comparators/rc_oscillator")
    assert np.diff(crossings(plot.scale, plot["out"])[1:]) == pytest.approx(
        1e-3 * np.log(3), rel=2e-5
    )


def test_the_golden_pwm_is_the_filtered_sine():
    plot = golden("comparators/pwm")
    s = 2e3j * np.pi
    exact = (0.8 * np.exp(s * plot.scale) / (1 + s * 1e-3 / 22 + s * s * 1e-9)).imag
    assert np.abs(plot["load"] - exact)[plot.scale > 0.5e-3].max() < 5e-3  # The ripple.


def test_the_golden_low_pass_has_a_q_of_10():
    small_signal, step = analysis("laplace/low_pass", "ac"), analysis("laplace/low_pass", "tran")
    ratio = small_signal.scale / 1e3
    assert small_signal["out"] == pytest.approx(1 / (1 + 0.1j * ratio - ratio**2), rel=1e-10)
    assert step["out"].max() == pytest.approx(1 + np.exp(-np.pi / np.sqrt(399)), abs=2e-3)


@pytest.mark.parametrize("end, current", [(2e-3, 2), (3e-3, 3)])
def test_the_golden_buck_converter_regulates_with_the_ripple_of_the_formula(end, current):
    plot = golden("laplace/buck")
    time = np.linspace(end - 1e-4, end, 20000, endpoint=False)
    output, inductor = (np.interp(time, plot.scale, plot[name]) for name in ("out", "i(l1)"))
    ripple = (12 - 5) * (5 / 12) * 10e-6 / 47e-6
    assert output.mean() == pytest.approx(5, abs=1e-3)
    assert inductor.mean() == pytest.approx(current, abs=2e-3)
    assert np.ptp(inductor) == pytest.approx(ripple, rel=0.01)
    assert np.ptp(output) == pytest.approx(ripple * 10e-6 / (8 * 47e-6), rel=0.03)


@pytest.mark.parametrize(
    "name, old, new",
    [
        ("comparators/sine_threshold", "ref 0 0.25", "ref 0 0.2525"),
        ("comparators/sequel", "h=0.5 ", "h=0.505 "),
        ("comparators/rc_oscillator", "h=1 ", "h=1.01 "),
        ("laplace/buck", "1m 5)", "1m 5.05)"),
    ],
)
def test_check_turns_red_when_a_threshold_moves_by_1_percent(name, old, new, tmp_path):
    text = (EXAMPLES / f"{name}.cir").read_text().replace("../../build/", "")
    shutil.copy(EXAMPLES / f"{name}.golden.raw", tmp_path / "deck.golden.raw")
    assert old in text
    for deck, code in ((text, 0), (text.replace(old, new), 1)):
        (tmp_path / "deck.cir").write_text(deck)
        process = subprocess.run(
            [pack.library().parent / "edgewise", "check", tmp_path], capture_output=True, text=True
        )
        assert process.returncode == code, process.stdout
        assert re.search("FAIL" if code else "PASS", process.stdout + process.stderr)
