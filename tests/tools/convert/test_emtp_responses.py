"""Converted EMTP records, run in ngspice and held against the formulas of their definition."""

import numpy as np
import pytest
from numpy import cos, exp, pi, sin

from edgewise.convert.emtp.spelling import PARAMETER_WORDS


def fs(data, body, pins="y,x,"):
    return f"_c_fs;f;2;2;{pins}\n{data}\n{body}\n"


@pytest.mark.parametrize("mode", ["", "ltpsa"])
@pytest.mark.parametrize("data, body", [
    ("0,1,2,3,#K#,S0,", "500 1\n;\n5e6 2e3 1"),
    ("0,2,2,3,#K#,S0,", "1 500\n;\n1 2*#a# 5e6"),
    ("0,3,1,2,#K#,S0,", "-500\n;\n-1e3+2e3j -1e3-2e3j"),
    ("0,3,1,2,#K#,S0,", "-#a#/2\n;\n-#a#+#b#j -#a#-j#b#"),
])
def test_each_kind_has_the_same_frequency_response(simulate, data, body, mode):
    plot = simulate(
        "a=1e3;\nb=2*a;\n" + fs(data, body), "vx x 0 ac 1\n.ac dec 3 1 100k",
        "--param", "K=-3", mode=mode,
    )
    s = 2j * pi * plot.scale
    np.testing.assert_allclose(plot["v(y)"], -3 * (s + 500) / (s * s + 2e3 * s + 5e6), rtol=1e-9)


@pytest.mark.parametrize("counts, body, formula", [
    ("0,1", ";\n-10", lambda s: 1 / (s + 10)),
    ("1,0", "-10\n;", lambda s: s + 10),
])
def test_roots_on_one_side_only(simulate, counts, body, formula):
    plot = simulate(fs(f"0,3,{counts},1,", body), "vx x 0 ac 1\n.ac dec 1 1 100")
    np.testing.assert_allclose(plot["v(y)"], formula(2j * pi * plot.scale), rtol=1e-9)


@pytest.mark.parametrize("history", [0, 0.5])
def test_a_lag_starts_from_its_history_and_obeys_the_trapezoidal_rule(simulate, history):
    plot = simulate(fs(f"{history},1,1,2,2,S0,", "1\n;\n1 1e-3"), "vx x 0 1\n.tran 0.2m 10m")
    expected = [history]
    for step in np.diff(plot.scale) / 2e-3:
        expected.append((expected[-1] * (1 - step) + 2 * 2 * step) / (1 + step))
    np.testing.assert_allclose(plot["v(y)"], expected, atol=1e-9)


def test_a_stepped_block_holds_the_samples_of_a_fixed_step_program(simulate):
    plot = simulate(fs("0,1,1,2,1,S1,", "1\n;\n1 1e-3"), "vx x 0 1\n.tran 0.2m 4m 0 20u")
    samples = np.arange(19)
    ratio = (1 - 0.1) / (1 + 0.1)
    for offset in (0.3, 0.7):
        held = np.interp((samples + offset) * 0.2e-3, plot.scale, plot["v(y)"])
        np.testing.assert_allclose(held, 1 - ratio ** samples, atol=1e-9)


def test_an_oscillator_continues_its_history_function(simulate):
    record = "w=2*pi*50;\n" + fs("H,1,1,3,1,S0,", "#A#*SIN(#w#*t+1)\n;\n1\n;\n#w#^2 0 1", "y,,")
    plot = simulate(record, ".param a=2\n.tran 10u 40m")
    np.testing.assert_allclose(plot["v(y)"], 2 * sin(100 * pi * plot.scale + 1), atol=1e-4)


def test_a_third_order_block_continues_its_history_function(simulate):
    record = fs("H,3,0,3,1,S0,", "exp(-t)*cos(2*t)+3\n;\n;\n0 -1+2j -1-2j", "y,0,")
    plot = simulate(record, ".tran 2m 3")
    t = plot.scale
    np.testing.assert_allclose(plot["v(y)"], exp(-t) * cos(2 * t) + 3, atol=1e-5)


@pytest.mark.parametrize("data, start", [
    ("0,S1,", -1), ("0.0,S1,", 0), ("1,S0,", 1), ("H,S1,\n0.25+t", 0.25),
])
def test_the_comparator_starts_from_its_history_and_then_compares(simulate, data, start):
    plot = simulate(
        f"_c_cmp;c;3;3;y,x,r,\n{data}\n", "vx x 0 pwl(0 0 1m 1)\nvr r 0 0.433\n.tran 10u 1m"
    )
    t, y = plot.scale, plot["v(y)"]
    assert (t[0], y[0]) == (0, start)
    settled = (t > 20e-6) & (abs(t - 433e-6) > 10e-6)
    np.testing.assert_allclose(y[settled], np.sign(t[settled] - 433e-6), atol=1e-12)


@pytest.mark.parametrize("pins, level", [
    ("y,x,,", 1), ("y,,x,", -1), ("y,0,0,", 0), ("y,open,x,", -1),
])
def test_an_unconnected_input_reads_zero(simulate, pins, level):
    plot = simulate(f"_c_cmp;c;3;3;{pins}\n0,S1,\n", "vx x 0 0.1\n.op")
    assert plot["v(y)"][0] == pytest.approx(level)


def test_an_unconnected_output_can_still_be_scoped(simulate):
    plot = simulate(fs("0,1,1,1,3,S0,?s,", "1\n;\n1", ",x,"), "vx x 0 2\n.op")
    assert plot["v(f_out)"][0] == pytest.approx(6)


@pytest.mark.parametrize("own_save", ["", ".save v(x)\n"])
def test_a_scope_saves_the_output_and_hides_no_other_signal(simulate, own_save):
    records = fs("0,1,1,2,1,S0,?s,", "1\n;\n1 1") + "_c_cmp;c;3;3;z,y,,\n0,S1,?s,\n"
    plot = simulate(records, own_save + "vx x 0 1\nr1 x other 1\nr2 other 0 1\n.tran 0.1 1")
    assert {"v(x)", "v(y)", "v(z)", "v(other)", "i(vx)"} <= set(plot.names)
    assert len(set(plot.names)) == len(plot.names)


@pytest.mark.parametrize("mode", ["", "ltpsa"])
def test_any_word_may_name_a_parameter(simulate, mode):
    words = sorted(PARAMETER_WORDS | set("e i v m s t pi gain num den history laplace é".split()))
    records = "".join(
        f"{word}={n + 1};\n_c_fs;f{n};2;2;y{n},x,\n0,1,1,1,#{word}#,\n1\n;\n1\n"
        for n, word in enumerate(words)
    )
    plot = simulate(records, "vx x 0 1\n.op", mode=mode)
    assert [plot[f"v(y{n})"][0] for n in range(len(words))] == pytest.approx(
        list(range(1, len(words) + 1))
    )
