"""What `edgewise compare` passes, what it fails, and what it says."""

from dataclasses import replace

import numpy as np
import pytest

from edgewise import rawfile
from edgewise.results.waveforms import Plot, Vector

RC = """RC
v1 in 0 dc 1 ac 1 sin(0 1 1k)
v2 bias 0 1
r1 in out {r1}
r2 bias out 10k
c1 out 0 100n
{analyses}
.end
"""


@pytest.fixture
def compare(tool):
    def call(golden, actual, *options):
        for name, plots in (("golden.raw", golden), ("actual.raw", actual)):
            rawfile.write(name, plots if isinstance(plots, list) else [plots])
        return tool("compare", "golden.raw", "actual.raw", *options)

    return call


def test_an_edge_one_picosecond_late_passes_unless_the_time_tolerance_is_less(compare, transient):
    golden = transient([0, 1e-6, 1e-6 + 1e-15, 2e-6], out=[0, 0, 5, 5])
    late = transient([0, 0.3e-6, 1e-6 + 1e-12, 1e-6 + 1.001e-12, 2e-6], out=[0, 0, 0, 5, 5])
    assert compare(golden, late).code == 0
    assert compare(golden, late, "--time-tol", "1.1ps").code == 0
    assert compare(golden, late, "--time-tol", "0.9ps").code == 1


def test_a_narrow_pulse_in_either_file_alone_fails(compare, transient):
    flat = transient([0, 1], out=[0, 0])
    pulse = transient([0, 0.5, 0.5 + 1e-12, 0.5 + 2e-12, 1], out=[0, 0, 5, 0, 0])
    for pair in ((flat, pulse), (pulse, flat)):
        code, out, _ = compare(*pair, "--time-tol", "1m")
        assert code == 1 and "v(out) at 500 ms" in out


def test_the_message_names_the_worst_signal_the_place_the_values_and_the_margin(compare, transient):
    golden = transient([0, 1e-3, 2e-3], a=[1, 1, 1], b=[2, 2, 2], c=[3, 3, 3])
    actual = transient([0, 1e-3, 2e-3], a=[1, 1.02, 1], b=[2, 2.05, 2], c=[3, 3, 3])
    code, out, _ = compare(golden, actual, "--abstol", "10m", "--reltol", "0", "--time-tol", "0")
    assert code == 1
    assert out.splitlines()[:3] == [
        "FAIL: 2 of 3 signals out of tolerance; worst is v(b), at 5 times its tolerance",
        "  v(b) at 1 ms in Transient Analysis: golden 2 V, actual 2.05 V",
        "    off by 50 mV where 10 mV is allowed: 40 mV outside the tube"
        " (abstol 10 mV, reltol 0 %)",
    ]
    assert "10 mV inside the tube" in compare(golden, actual, "--abstol=60m", "--reltol=0").out


@pytest.mark.parametrize("value, code", [(102.09, 0), (102.11, 1), (97.91, 0), (97.89, 1)])
def test_the_tolerances_add_up_on_the_golden_value(compare, transient, value, code):
    files = transient([0, 1], out=[100, 100]), transient([0, 1], out=[value, value])
    assert compare(*files, "--abstol", "0.1", "--reltol", "2%").code == code


@pytest.mark.parametrize("size", [1e-6, 1, 1e3])
def test_the_defaults_follow_the_size_of_the_signal(compare, transient, size):
    time = np.linspace(0, 1, 200)
    golden, close, far = (
        transient(time, out=size * gain * np.sin(7 * time)) for gain in (1, 1.001, 1.01)
    )
    assert (compare(golden, close).code, compare(golden, far).code) == (0, 1)
    if size >= 1:
        assert compare(golden, close, "--reltol", "1e-5").code == 1


def test_a_run_with_a_start_time_may_begin_up_to_a_step_apart(compare, transient):
    def ramp(first):
        time = np.r_[first, np.arange(11.0, 20)]
        return transient(time, a=time)

    assert compare(ramp(10.1), ramp(10.9)).code == compare(ramp(10.9), ramp(10.1)).code == 0
    assert "the run is longer" in compare(ramp(10.9), ramp(9.5)).out


@pytest.mark.parametrize("time, signals, cause", [
    ([0, 1, 2], {"a": [0, 0, 0]}, "the run lacks v(b)"),
    ([0, 1, 2], {"c": [0, 0, 0]}, "no signal in common"),
    ([0, 1], {"a": [0, 0], "b": [0, 0]}, "the run is shorter: it covers 0 s to 1 s"),
    ([1, 2], {"a": [0, 0], "b": [0, 0]}, "the run is shorter: it covers 1 s to 2 s"),
    ([0], {"a": [0], "b": [0]}, "the run is shorter"),
    ([0, 3], {"a": [0, 0], "b": [0, 0]}, "the run is longer"),
    ([0, 1, 2], {"a": [0, np.nan, 0], "b": [0, 0, 0]}, "v(a) is NaN at 1 s in the run"),
    ([0, 1, 2], {"a": [0, 0, 0], "b": [0, 0, np.inf]}, "v(b) is infinite at 2 s in the run"),
    ([0, np.nan, 2], {"a": [0, 0, 0], "b": [0, 0, 0]}, "time is NaN at point 1"),
    ([0, 2, 0, 2], {"a": [0] * 4, "b": [0] * 4}, "the run has 2 sweeps, not 1"),
])
def test_a_run_of_another_shape_fails_at_any_tolerance(compare, transient, time, signals, cause):
    golden = transient([0, 1, 2], a=[0, 0, 0], b=[0, 0, 0])
    code, out, _ = compare(golden, transient(time, **signals), "--abstol", "1meg")
    assert code == 1 and cause in out


def test_a_file_with_a_nan_or_without_signals_does_not_even_match_itself(compare, transient):
    for plot in (transient([0, 1], a=[0, np.nan]), transient([0, 1])):
        assert compare(plot, plot).code == 1


def test_an_analysis_in_one_file_alone_fails(compare, transient):
    one = transient([0, 1], a=[0, 1])
    assert "Transient Analysis 2: the run lacks v(a)" in compare([one, one], [one]).out
    assert compare([one], [one, one]).code == 1


def test_signals_and_ignore_select_and_a_typing_error_fails(compare, transient):
    golden = transient([0, 1], a1=[0, 1], a2=[0, 1], b=[0, 1])
    actual = transient([0, 1], a1=[0, 1], a2=[0, 1], b=[0, 2], new=[0, 0])
    for options in (["--signals", "A1,v(a2)"], ["--signals", "v(a*)"], ["--ignore", "b"]):
        assert compare(golden, actual, *options).out.startswith("PASS: 2 signals")
    assert "not in the golden file: v(new)" in compare(golden, actual, "--ignore", "b").out
    assert compare(golden, actual, "--signals", "a1", "typo").code == 1
    assert compare(golden, actual, "--ignore", "*").code == 1


def test_order_and_spelling_of_vectors_and_plots_do_not_matter(compare):
    def plot(name, *vectors):
        return Plot(name, [Vector(n, kind, np.array(y, float)) for n, kind, y in vectors])

    hertz = "frequency", "frequency", [1, 2]
    old = [
        plot("Operating Point", ("V(1)", "voltage", [1]), ("v1#branch", "current", [2]),
             ("@r1[i]", "current", [3]), ("i(a1)", "current", [4]), ("i(a1)", "current", [5])),
        plot("Noise Spectral Density Curves - (V^2 or A^2)/Hz", hertz, ("n", "notype", [1, 1])),
    ]
    new = [
        plot("Noise Spectral Density Curves", hertz, ("v(n)", "voltage", [1, 1])),
        plot("Operating Point", ("a1#branch_2_0", "current", [5]), ("i(@r1[i])", "current", [3]),
             ("a1#branch_1_0", "current", [4]), ("i(v1)", "current", [2]), ("1", "voltage", [1])),
    ]
    assert compare(old, new).out.startswith("PASS: 6 signals")
    new[1].vectors[0].values[0] = 4
    assert compare(old, new).code == 1


def test_a_phase_error_alone_fails_deep_in_the_stop_band(compare):
    frequency = np.logspace(0, 4, 9)
    response = 1 / (1 + 1j * frequency) ** 2
    golden, turned = (
        Plot("AC Analysis", [Vector("frequency", "frequency", frequency), Vector("h", "notype", h)])
        for h in (response, response * np.exp(0.01j * (frequency > 5e3)))
    )
    code, out, _ = compare(golden, turned)
    assert code == 1 and "h at 10 kHz" in out
    assert compare(golden, turned, "--reltol", "1.1%").code == 0


def test_a_threshold_in_a_falling_dc_sweep_may_move_by_the_sweep_tolerance(compare):
    def sweep(threshold):
        x = np.linspace(1, 0, 101)
        y = 1.0 * (x > threshold)
        vectors = [Vector("v(v-sweep)", "voltage", x), Vector("y", "voltage", y)]
        return Plot("DC transfer characteristic", vectors)

    assert compare(sweep(0.505), sweep(0.515), "--time-tol", "1").code == 1
    assert compare(sweep(0.505), sweep(0.515), "--sweep-tol", "11m").code == 0


def test_a_measurement_among_the_waveforms_is_compared(compare, transient):
    def measured(*values):
        plot = transient([0, 1, 2], out=[0, 1, 0])
        return replace(plot, vectors=[*plot.vectors, Vector("delay", "time", np.array(values))])

    assert compare(measured(1e-9), measured(1.0005e-9)).code == 0
    assert "golden 1 ns, actual 1.1 ns" in compare(measured(1e-9), measured(1.1e-9)).out
    assert "delay has 2 values" in compare(measured(1e-9), measured(1e-9, 1e-9)).out


@pytest.mark.parametrize("first, second, place", [
    (".tran 5u 2m", ".tran 3u 2m", "Transient Analysis"),
    (".ac dec 100 10 100k", ".ac dec 150 10 100k", "AC Analysis"),
    (".dc v1 0 1 0.1 v2 0 2 1", ".dc v1 0 1 0.25 v2 0 2 1", "DC transfer characteristic, sweep"),
    (".dc v1 2 2 1 v2 0 2 1", ".dc v1 2 2 1 v2 0 2 1", "DC transfer characteristic"),
    (".noise v(out) v1 dec 5 10 1k", ".noise v(out) v1 dec 5 10 1k", "Noise"),
])
def test_real_runs_match_across_grids_and_formats_but_not_a_changed_resistor(
    tool, plain_ngspice, first, second, place
):
    golden = plain_ngspice(RC.format(r1=1000, analyses=first), "golden", "ascii")
    assert tool("compare", golden, plain_ngspice(RC.format(r1=1000, analyses=second))).code == 0
    code, out, _ = tool("compare", golden, plain_ngspice(RC.format(r1=1020, analyses=second)))
    assert code == 1 and place in out


@pytest.mark.parametrize("option", [
    "--abstol=-1", "--abstol=nan", "--abstol=1e999", "--abstol=1%", "--reltol=1", "--time-tol=1,5n",
])
def test_a_senseless_tolerance_is_refused(compare, transient, option):
    plot = transient([0, 1], a=[0, 1])
    code, _, err = compare(plot, plot, option)
    assert code == 2 and option.partition("=")[2] in err
