"""EMTP's -1/0/1 table, and the memory of the hysteresis comparator, in every analysis."""

import numpy as np
import pytest

from support.harness import POINTS, assert_edges, simulate, sine_crossings

both_modes = pytest.mark.parametrize("interp", ["stepped", "ramped"])


def comparator(source, parameters="", pins="in ref", reference="0.5"):
    return f"v1 in 0 {source}\nv2 ref 0 {reference}\na1 {pins} out cmp\n" \
           f".model cmp comparator({parameters})\n"


@both_modes
@pytest.mark.parametrize("level, expected", [(0.4, -1), (0.5, 0), (0.6, 1), (0.5 + 1e-12, 1)])
@pytest.mark.parametrize("analysis", ["op", "tran 1u 100u", "tran 1u 100u uic"])
def test_constant_inputs_give_the_table(level, expected, analysis, interp):
    result = simulate(comparator(level, f'interp="{interp}"'), analysis)
    assert set(result["out"]) == {expected}
    assert len(result["out"]) < POINTS * 120


@both_modes
@pytest.mark.parametrize("sweep", ["0 1 0.25", "1 0 -0.25"])
def test_a_sweep_gives_the_table(sweep, interp):
    result = simulate(comparator(0, f'interp="{interp}" out_low=2 out_high=7'), f"dc v1 {sweep}")
    assert list(result["out"]) == list(4.5 + 2.5 * np.sign(result["in"] - 0.5))


def test_inputs_that_differ_only_by_rounding_are_equal():
    result = simulate("""
        v1 a 0 sin(2 1 1k)
        r1 a in 2k
        r2 in 0 1k
        r3 a ref 14k
        r4 ref 0 7k
        a1 in ref out cmp
        .model cmp comparator
    """, "tran 20u 3m")
    assert set(result["out"]) == {0}


@pytest.mark.parametrize("source", [
    "v1 in 0 pwl(0 0 1m 0.5 2m 0.5 3m 1 4m 0.5 5m 0.5 6m 0)",
    "v1 x 0 pwl(0 -1.5 3m 1.5 6m -1.5)\nb1 in 0 v = 0.5 + v(x) - max(min(v(x), 0.5), -0.5)",
])
def test_inputs_that_meet_and_stay_equal_give_the_middle_level_from_then_on(source):
    result = simulate(f"{source}\nv2 ref 0 0.5\na1 in ref out cmp\n.model cmp comparator(ttol=1p)",
                      "tran 30u 6m")
    assert_edges(result.edges(level=-0.5), [1e-3, 5e-3], 2e-12)
    assert_edges(result.edges(level=0.5), [2e-3, 4e-3], 2e-12)
    assert list(result.at("out", [1.5e-3, 4.5e-3])) == [0, 0]
    assert len(result.scale) < POINTS * 400


@pytest.mark.parametrize("source, analysis", [
    ("pwl(0 0 1m 0.5 2m 1)", "tran 20u 2m"),
    ("pwl(0 0.49999 2m 0.50001)", "tran 20u 2m"),
])
def test_inputs_that_only_cross_never_show_the_middle_level(source, analysis):
    assert set(simulate(comparator(source, "ttol=0.1p"), analysis)["out"]) == {-1, 1}


def test_an_input_that_touches_the_reference_and_turns_back_gives_no_pulse():
    assert set(simulate(comparator("pwl(0 0 1m 0.5 2m 0)"), "tran 20u 2m")["out"]) == {-1}


def test_a_sine_that_starts_on_the_reference_leaves_the_middle_at_once():
    result = simulate(comparator("sin(0.5 1 1k)", "ttol=1p"), "tran 20u 0.9m")
    assert result["out"][0] == 0
    assert_edges(result.edges(level=0.5), [0, 0.5e-3], 1e-12)


@both_modes
@pytest.mark.parametrize("history", [0, -1, 0.3, 5])
def test_history_is_the_output_at_the_start_of_a_transient_only(history, interp):
    result = simulate(comparator(1, f'history={history} interp="{interp}"'),
                      "op", "dc v1 1 2 1", "tran 1u 100u")
    operating_point, sweep, transient = result.plots
    assert set(operating_point["out"]) == set(sweep["out"]) == {1}
    assert transient["out"][0] == pytest.approx(history, abs=1e-15)
    assert set(transient["out"][transient.scale > 1e-12]) == {1}


@pytest.mark.parametrize("start", ["", "uic"])
def test_history_lasts_until_the_delay_is_over(start):
    result = simulate(comparator(1, "history=-1 delay=30u"), f"tran 1u 100u {start}")
    assert_edges(result.edges(), [30e-6], 1e-12)


def test_history_sets_the_operating_point_of_what_follows():
    result = simulate(comparator(1, "history=0") + "r1 out x 1k\nc1 x 0 10n", "tran 0.1u 30u")
    assert np.abs(result["x"] - (1 - np.exp(-result.scale / 10e-6))).max() < 1e-4


@both_modes
@pytest.mark.parametrize("pins, expected", [("in null", 1), ("null ref", -1), ("null null", 0)])
@pytest.mark.parametrize("analysis", ["op", "dc v1 0.1 0.2 0.1", "tran 1u 10u"])
def test_an_unconnected_pin_reads_zero(pins, expected, analysis, interp):
    assert set(simulate(comparator(0.1, f'interp="{interp}"', pins), analysis)["out"]) == {expected}


def test_ramped_forces_no_points_and_gives_the_table_at_each():
    circuit = comparator("sin(0 1 1.03k)", 'interp="ramped"')
    result = simulate(circuit, "tran 20u 5m")
    assert list(result["out"]) == list(np.sign(result["in"] - 0.5))
    assert np.diff(result.scale)[10:-2] == pytest.approx(20e-6)


def test_ramped_honours_delay_and_edge_lengths_at_the_points_that_there_are():
    result = simulate(comparator("pwl(0 0 2m 1)", 'interp="ramped" delay=5u t_rise=100u'),
                      "tran 20u 2m")
    assert result["out"] == pytest.approx(np.interp(result.scale, [1.005e-3, 1.105e-3], [-1, 1]))


def test_ramped_drives_a_capacitor():
    result = simulate(comparator("sin(0 1 1.03k)", 'interp="ramped" out_low=0') + "c1 out 0 1u",
                      "tran 20u 5m")
    assert_edges(result.edges(level=0.5), sine_crossings(1.03e3, 0.5, 5e-3), 20e-6)


HYSTERESIS = "v1 in 0 0\na1 in 0 out cmp\n.model cmp hyst_comparator(h=0.5 {})\n"


def test_sweeps_up_and_down_show_the_two_branches():
    up, down = simulate(HYSTERESIS.format(""), "dc v1 -1 1 0.1", "dc v1 1 -1 -0.1").plots
    assert list(up["out"]) == list(up["in"] > 0.25)
    assert list(down["out"]) == list(down["in"] > -0.25)


def test_each_curve_of_a_nested_sweep_starts_afresh():
    result = simulate(HYSTERESIS.format("") + "v2 x 0 0", "dc v1 0 1 0.1 v2 0 2 1")
    assert list(result["out"]) == list(result["in"] > 0.25)


@pytest.mark.parametrize("analysis", ["op", "dc v1 0 0.2 0.1", "tran 1u 10u", "tran 1u 10u uic"])
@pytest.mark.parametrize("parameters, expected", [("", 0), ("start_high=true", 1)])
def test_start_high_decides_inside_the_band(analysis, parameters, expected):
    assert set(simulate(HYSTERESIS.format(parameters), analysis)["out"]) == {expected}


def test_start_high_does_not_count_outside_the_band():
    assert simulate(HYSTERESIS.format("start_high=true"), "alter v1 -1", "op")["out"] == [0]


@pytest.mark.parametrize("order", [1, -1])
def test_a_long_chain_of_inverters_finds_its_operating_point(order):
    stages = [f"a{k} 0 n{k} n{k + 1} cmp" for k in range(150)][::order]
    result = simulate("v1 n0 0 1\n.model cmp hyst_comparator(g_low=-1)\n" + "\n".join(stages), "op")
    assert [result[f"n{k}"][0] for k in range(151)] == [(-1) ** k for k in range(151)]


def test_a_latch_finds_one_of_its_two_states():
    result = simulate("a1 0 q qb cmp\na2 0 qb q cmp\n.model cmp hyst_comparator(g_low=-1)", "op")
    assert result["q"] == -result["qb"]


def test_what_follows_an_oscillator_agrees_with_it_at_the_operating_point():
    result = simulate("""
        a0 out 0 before cmp
        a1 0 cap out cmp
        a2 0 out after cmp
        r1 out cap 1k
        c1 cap 0 1u
        .model cmp hyst_comparator(h=1 g_low=-1)
    """, "op", allow="Note: edgewise: a1 has no consistent DC state")
    assert [result[name][0] for name in ("before", "out", "after")] == [-1, -1, 1]


def test_many_oscillators_and_a_ring_find_an_operating_point():
    parts = [f"a{k} 0 c{k} o{k} cmp\nr{k} o{k} c{k} 1k\nc{k} c{k} 0 1u" for k in range(60)]
    parts += [f"ar{k} 0 ring{k} ring{(k + 1) % 3} cmp" for k in range(3)]
    result = simulate("\n".join(parts) + "\n.model cmp hyst_comparator(h=1 g_low=-1)", "op",
                      allow="no consistent DC state")
    assert "gmin" not in result.log
    assert all(result[f"c{k}"] == result[f"o{k}"] for k in range(60))
