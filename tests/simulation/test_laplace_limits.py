"""out_min, out_max and windup."""

import numpy as np
import pytest
from scipy.optimize import brentq

from support.harness import POINTS, assert_edges, simulate

both_starts = pytest.mark.parametrize("start", ["", "uic"])


def block(card, source, analysis):
    return simulate(f"v1 in 0 {source}\na1 in out m\n.model m laplace({card})", analysis)


def stay_on(result, level):
    """When the output reaches the level, and when it leaves, for each stay."""
    on = np.abs(result["out"] - level) < 1e-14
    before, after = np.r_[False, on[:-1]], np.r_[on[1:], False]
    return result.scale[on & ~before], result.scale[on & ~after]


@both_starts
def test_an_integrator_stops_at_the_limit_and_leaves_as_its_input_turns(start):
    result = block("den=[0 1m] out_min=-0.25 out_max=0.55", "pwl(0 1 2m 1 4m -1)",
                   f"tran 70u 6m {start}")
    time = result.scale / 1e-3
    fall = np.minimum(time - 3, 1) ** 2 / 2 + np.maximum(time - 4, 0)
    exact = np.where(time < 3, np.minimum(time, 0.55), np.maximum(0.55 - fall, -0.25))
    assert np.abs(result["out"] - exact).max() < 1e-9
    for event in (0.55e-3, 3e-3, 4.3e-3):
        assert np.abs(result.scale - event).min() < 70e-12
    assert result["out"].max() == 0.55 and result["out"].min() == -0.25


def test_with_windup_the_state_runs_on():
    result = block("den=[0 1m] out_max=0.55 windup=true", "pwl(0 1 2m 1 4m -1)", "tran 70u 7m")
    reaches, leaves = stay_on(result, 0.55)
    assert_edges(np.r_[reaches, leaves], [0.55e-3, 5.45e-3], 70e-12)
    assert result["out"][-1] == pytest.approx(-1, abs=1e-9)


def test_a_lag_leaves_when_its_input_falls_below_the_limit():
    result = block("num=[2] den=[1 1m] out_max=1", "pwl(0 1 1m 1 3m 0)", "tran 70u 3m")
    since = np.maximum(result.scale / 1e-3 - 2, 0)
    assert result["out"] == pytest.approx(1 - since - np.expm1(-since), abs=1e-9)


def test_a_gain_is_clipped_at_located_points():
    result = block("den=[1] gain=2 out_min=-1 out_max=1.5", "sin(0 1 1k)", "tran 70u 1m")
    assert result["out"] == pytest.approx(np.clip(2 * result["in"], -1, 1.5), abs=1e-12)
    turn = np.arcsin(0.75) / (2e3 * np.pi)
    assert_edges(np.r_[stay_on(result, 1.5)], [turn, 0.5e-3 - turn], 70e-12)


def test_a_pi_controller_resets_its_integral_to_the_limit():
    result = block("num=[1 1m] den=[0 1m] out_max=1.5", "pwl(0 0 1n 1 2m 1 4m -1)", "tran 70u 4m")

    def integral(time):
        return 1.5 - np.exp(-(time - 0.5e-3) / 1e-3)

    leaves = brentq(lambda time: 3 - time / 1e-3 + integral(time) - 1.5, 2e-3, 4e-3)
    assert_edges(np.r_[stay_on(result, 1.5)], [0.5e-3, leaves], 2e-9)


FUNCTIONS = {
    "double integrator": "den=[0 0 1u]",
    "resonance": "num=[3] den=[1 0.1m 1u]",
    "type III": "zeros=[<-2k 0> <-3k 0>] poles=[<0 0> <-30k 0> <-50k 0>] gain=100k",
    "op-amp": "num=[1e4] den=[1 10 1m]",
    "right-half-plane zero": "num=[1 -0.2m] den=[0 1m 1u]",
    "two such zeros": "zeros=[<3k 2k> <3k -2k>] poles=[<0 0> <-3k 2k> <-3k -2k>] gain=1k",
    "unstable pole": "den=[-0.1 1m]",
    "PID": "num=[1 1m 0.1u] den=[0 1m]",
    "lead-lag": "num=[3 1m] den=[1 1m]",
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_way_out_does_not_depend_on_the_stay_and_nothing_chatters(name):
    def response(stay):
        result = block(f"{FUNCTIONS[name]} out_min=-1 out_max=1",
                       f"pwl(0 0 1m 1 {stay} 1 {stay + 2e-3} -1)", f"tran 50u {stay + 10e-3}")
        reaches, leaves = stay_on(result, 1)
        assert len(reaches) == 1 and np.abs(result["out"]).max() == 1
        assert len(result.scale) < stay / 50e-6 + 800
        return leaves[0] - stay, result.at("out", stay + 2e-3)

    (early, first), (late, second) = response(20e-3), response(200e-3)
    assert 0 <= early < 3e-3 and late == pytest.approx(early, abs=1e-6)
    assert first == pytest.approx(second, abs=2e-3)


def test_a_resonance_leaves_the_stop_from_rest():
    result = block("den=[1 0 1u] out_max=1.5 history=0", "1", "tran 70u 10m")
    angle, meets = result.scale / 1e-3, 2 * np.pi / 3
    exact = np.where(angle < meets, 1 - np.cos(angle), 1 + 0.5 * np.cos(angle - meets))
    assert np.abs(result["out"] - exact).max() < 1e-6


@pytest.mark.parametrize("level, output, gain", [(0.2, 0.4, 2), (3, 1, 0), (-3, -0.5, 0)])
@pytest.mark.parametrize("windup", ["false", "true"])
def test_the_operating_point_respects_the_limits(level, output, gain, windup):
    bias, small, transient = simulate(
        f"v1 in 0 dc {level} ac 1\na1 in out m\n.model m laplace(num=[2 1n] den=[1 1n] "
        f"out_min=-0.5 out_max=1 windup={windup})", "op", "ac lin 1 1 1", "tran 1u 100u").plots
    assert bias["out"] == pytest.approx(output) and transient["out"] == pytest.approx(output)
    assert np.abs(small["out"]) == pytest.approx(gain) and len(transient.scale) < POINTS * 110


@pytest.mark.parametrize("card", ["num=[1e6] den=[1 1]", "num=[1 1m] den=[0 1m] settle=true"])
def test_a_loop_finds_its_operating_point_on_and_off_the_limits(card):
    deck = f"v1 in 0 3\na1 %vd(in out) out m\n.model m laplace({card} out_min=-1 out_max=2)"
    sweep, transient = simulate(deck, "dc v1 -3 3 0.3", "tran 10u 1m").plots
    assert sweep["out"] == pytest.approx(np.clip(sweep.scale, -1, 2), abs=1e-5)
    assert set(transient["out"]) == {2}


def test_positive_feedback_round_a_limited_gain_is_a_trigger():
    result = simulate("v1 in 0 sin(0 1 1k 0 0 -90)\nr1 in p 1k\nr2 out p 2k\na1 p out m\n"
                      ".model m laplace(den=[1] gain=1e6 out_min=-1 out_max=1)\n.tran 20u 1m")
    assert_edges(result.edges(), [1e-3 / 3, 2.5e-3 / 3], 1e-9)


def test_a_jump_of_the_input_never_shows_beyond_the_limit():
    result = simulate("v1 s 0 sin(-0.3 1 1k)\na1 s 0 in c\n.model c comparator\na2 in out m\n"
                      ".model m laplace(num=[1 1] den=[0 0.1] out_min=-2 out_max=2)\n"
                      "c1 out 0 1n\n.tran 20u 3m")
    assert np.abs(result["out"]).max() == 2 and len(result.edges()) == 6


def test_a_sampled_integrator_stops_too():
    result = block('den=[0 1m] out_max=0.55 interp="stepped" dt=0.1m',
                   "pwl(0 1 2m 1 2.1m -1)", "tran 50u 2.5m")
    assert result.at("out", 1e-3 * np.array([0.55, 0.65, 2.15, 2.25, 2.35])) == pytest.approx(
        [0.5, 0.55, 0.55, 0.45, 0.35])
