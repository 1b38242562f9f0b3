"""EMTP's `_c_fslim` and `_c_lim`: how they are read, what is refused, and how they run."""

import numpy as np
import pytest
from numpy import exp, pi, sin


def fslim(data="0,3,-2,1,1,2,5,S0,", body="1\n;\n0 1", pins="y,x,0,0,"):
    return f"_c_fslim;f;4;4;{pins}\n{data}\n{body}\n"


def lim(data="3,-2,1,S0,", pins="y,x,"):
    return f"_c_lim;c;2;2;{pins}\n{data}\n"


def model(outcome):
    (line,) = [line for line in outcome.statements if line.startswith(".model")]
    return line


@pytest.mark.parametrize("history, rest, body", [
    ("0", "1,1,2,5,S1,", "1\n;\n0 1"),
    ("", "2,2,2,#k#,S0,?s,", "1 2\n;\n3 4"),
    ("0.5", "3,0,2,1,", ";\n-1+2j -1-2j"),
    ("H", "1,1,3,1,S0,", "1+2*t\n;\n1\n;\n1 2 1"),
])
def test_a_limited_function_is_the_plain_one_with_limits(convert, history, rest, body):
    plain = convert(f"_c_fs;f;2;2;y,x,\n{history},{rest}\n{body}\n").statements
    expected = [
        line[:-1] + " out_min=-2 out_max=3)" if line.startswith(".model") else line
        for line in plain
    ]
    assert convert(fslim(f"{history},3,-2,{rest}", body)).statements == expected


@pytest.mark.parametrize("pins", ["y,x,,,", "y,x,0,,", "y, x, 0, 0"])
def test_limit_pins_may_be_empty_or_0(convert, pins):
    assert convert(fslim(pins=pins)).text == convert(fslim()).text


@pytest.mark.parametrize("flags, interp, saved", [
    ("S1,", "stepped", []), ("S0,?s,", "ramped", [".save all v(y)"]), ("", "ramped", []),
])
def test_the_limiter_has_neither_denominator_nor_history(convert, flags, interp, saved):
    assert convert(lim("3,-2,1," + flags)).statements == [
        "a_c x y m_c",
        f'.model m_c laplace(den=[1] interp="{interp}" out_min=-2 out_max=3)',
        "r_c x 0 1e12",
        *saved,
    ]


@pytest.mark.parametrize("text", [lim("3,-2,1.0,S0,"), lim("3,-2,#a#,") + "a=1;", lim() + ";\n"])
def test_spellings_of_the_limiter(convert, text):
    assert convert(text).text == convert(lim()).text


@pytest.mark.parametrize("record", [fslim("0,#Top#,-#Top#/2,1,1,2,5,"), lim("#Top#,-#Top#/2,1,")])
def test_limits_may_be_parameters(convert, record):
    outcome = convert("Top=-1;\n" + record, "--param", "top=4")
    assert outcome.statements[0] == ".param top=4"
    assert model(outcome).endswith(" out_min={-0.5*top} out_max={top})")


def test_a_limit_without_a_value_is_left_to_the_deck(convert):
    outcome = convert(lim("#top#,5,1,"))
    assert model(outcome).endswith(" out_min=5 out_max={top})")
    assert "#top# has no value" in outcome.messages


def test_a_limit_at_the_end_of_a_long_chain_of_definitions(convert):
    chain = "p0=1;\n" + "".join(f"p{k + 1}=(p{k}+p{k})/2;\n" for k in range(500))
    assert model(convert(chain + lim("#p500#,0,1,"))).endswith(" out_max={p500})")


@pytest.mark.parametrize("text, message", [
    (fslim(pins="y,x,top,0,"), "1: _c_fslim 'f': the limit pin 3 is connected to 'top'"),
    (fslim(pins="y,x,,floor,"), "1: _c_fslim 'f': the limit pin 4 is connected to 'floor'"),
    (fslim().replace(";4;4;", ";2;2;"), "1: _c_fslim 'f': both pin counts must be 4"),
    (fslim("0,3,,1,1,2,5,"), "2: _c_fslim 'f': the data line lacks low"),
    (fslim("0,1,1,2,5,S0,"), "2: _c_fslim 'f': the data line lacks gain"),
    (fslim("0,3,-2,1,1,2,5,1,S0,"), "2: _c_fslim 'f': expected S0 or S1"),
    (fslim("0,-2,3,1,1,2,5,"), "2: _c_fslim 'f': the high limit -2 is below the low limit 3"),
    (lim("3,-2,2,S1,"), "2: _c_lim 'c': the third field is '2', but only the meaning of 1"),
    (lim("3,-2,0,S1,"), "2: _c_lim 'c': the third field is '0'"),
    (lim("3,-2,S1,"), "2: _c_lim 'c': the third field is 'S1'"),
    (lim("3,-2,#a#,"), "2: _c_lim 'c': the third field is '#a#'"),
    (lim("3,-2,#a#,") + "a=2;", "2: _c_lim 'c': the third field is '2'"),
    (lim("3,-2,"), "2: _c_lim 'c': the data line lacks 1; it holds high,low,1"),
    (lim(",-2,1,"), "2: _c_lim 'c': the data line lacks high"),
    (lim("top,-2,1,"), "2: _c_lim 'c': 'top' is not a number"),
    (lim(pins="y,x,a,b,").replace(";2;2;", ";4;4;"), "1: _c_lim 'c': both pin counts must be 2"),
    (lim() + "1 2\n", "3: _c_lim 'c': expected nothing after the data line, not '1 2'"),
    (lim("-2,3,1,"), "2: _c_lim 'c': the high limit -2 is below the low limit 3"),
    (lim("#a#,#b#,1,") + "a=sqrt(b);b=4;", "2: _c_lim 'c': the high limit 2 is below the low"),
    (lim("#a#,0,1,") + "a=b;b=a;", "3: #b#: it is defined through itself"),
])
def test_a_bad_or_unknown_variant_is_refused_by_name(refusal, convert, text, message):
    assert "in.net:" + message in refusal(text)
    skipped = convert(text, "--skip-unknown")
    if "through itself" not in message:  # That is the definition's fault, not the record's.
        assert "skipped" in skipped.messages and "laplace" not in skipped.text


def test_param_cannot_cross_the_limits(refusal):
    assert "-3 is below the low limit -2" in refusal(lim("#a#,-2,1,") + "a=3;", "--param", "a=-3")


def test_an_integrator_stops_at_each_limit_and_leaves_when_its_input_turns(simulate):
    plot = simulate(
        fslim("0.25,1,-0.5,1,1,2,1000,S0,"),
        "vx x 0 pwl(0 1 3m 1 3.000001m -1 6m -1 6.000001m 1)\n.tran 0.1m 7m",
    )
    corners = np.array([0, 0.75, 3, 4.5, 6, 7]) * 1e-3
    expected = np.interp(plot.scale, corners, [0.25, 1, 1, -0.5, -0.5, 0.5])
    np.testing.assert_allclose(plot["v(y)"], expected, atol=1e-5)


def test_a_stepped_integrator_is_the_trapezoidal_rule_clipped_at_each_sample(simulate):
    plot = simulate(
        fslim("0,0.93,-0.47,1,1,2,1000,S1,"),
        "vx x 0 pwl(0 1 3.04m 1 3.06m -1 6.04m -1 6.06m 1)\n.tran 0.1m 7m 0 10u",
    )
    times = np.arange(70) * 1e-4
    inputs = np.where((times > 3.05e-3) & (times < 6.05e-3), -1, 1)
    expected = [0]
    for before, now in zip(inputs, inputs[1:]):
        expected.append(np.clip(expected[-1] + 0.1 * (before + now) / 2, -0.47, 0.93))
    for offset in (0.3e-4, 0.7e-4):
        held = np.interp(times + offset, plot.scale, plot["v(y)"])
        np.testing.assert_allclose(held, expected, atol=1e-9)


def test_a_lag_decays_from_its_limit_as_soon_as_its_input_falls(simulate):
    plot = simulate(
        "top=1;\n" + fslim("0,#top#,#bottom#,1,1,2,4,S0,", "1\n;\n1 1e-3"),
        ".param bottom=0\nvx x 0 pwl(0 1 3m 1 3.000001m 0)\n.tran 5u 6m",
    )
    t = plot.scale
    expected = np.minimum(4 * (1 - exp(-t / 1e-3)), np.minimum(1, exp(-(t - 3e-3) / 1e-3)))
    np.testing.assert_allclose(plot["v(y)"], expected, atol=2e-5)


def test_the_limiter_clips_a_sine_and_has_a_point_on_each_corner(simulate):
    plot = simulate(lim("1,-1,1,S0,"), "vx x 0 sin(0 2 1k)\n.tran 10u 1m")
    t = plot.scale
    np.testing.assert_allclose(plot["v(y)"], np.clip(2 * sin(2e3 * pi * t), -1, 1), atol=1e-6)
    for corner in np.array([1, 5, 7, 11]) / 12e3:
        assert abs(t - corner).min() < 1e-7


def test_a_stepped_limiter_holds_the_clipped_samples(simulate):
    plot = simulate(lim("1.5,-0.5,1,S1,"), "vx x 0 sin(0.3 2 1k)\n.tran 50u 1m 0 5u")
    times = np.arange(20) * 50e-6
    expected = np.clip(0.3 + 2 * sin(2e3 * pi * times), -0.5, 1.5)
    for offset in (15e-6, 35e-6):
        held = np.interp(times + offset, plot.scale, plot["v(y)"])
        np.testing.assert_allclose(held, expected, atol=1e-6)


@pytest.mark.parametrize("mode", ["S0", "S1"])
@pytest.mark.parametrize("record, gain", [
    (lim("3,-2,1,MODE,"), 1), (fslim("0,3,-2,1,1,2,5,MODE,", "1\n;\n1 1"), 5),
])
def test_a_dc_sweep_respects_the_limits(simulate, record, gain, mode):
    plot = simulate(record.replace("MODE", mode), "vx x 0 0\n.dc vx -4 4 0.25")
    np.testing.assert_allclose(plot["v(y)"], np.clip(gain * plot["v(x)"], -2, 3), atol=1e-9)


def test_equal_limits_give_a_constant(simulate):
    plot = simulate(lim("0.5,0.5,1,S0,"), "vx x 0 sin(0 2 1k)\n.tran 10u 1m")
    np.testing.assert_allclose(plot["v(y)"], 0.5, atol=1e-12)


def test_limits_that_the_deck_crosses_stop_ngspice(simulate):
    with pytest.raises(AssertionError, match=r"out_m(in|ax).* must be"):
        simulate(lim("#top#,5,1,"), ".param top=1\nvx x 0 0\n.op")


def test_a_history_beyond_a_limit_starts_on_that_limit(simulate):
    plot = simulate(fslim("5,1,-1,1,1,2,1000,S0,"), "vx x 0 -1\n.tran 0.1m 1.5m")
    np.testing.assert_allclose(plot["v(y)"], 1 - 1000 * plot.scale, atol=1e-6)
