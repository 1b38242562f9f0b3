"""ideal_switch and ideal_diode."""

import itertools
import random

import numpy as np
import pytest
from scipy.optimize import brentq

from support.harness import ROUNDING_WARNING, assert_edges, run, simulate, sine_crossings

both_methods = pytest.mark.parametrize("method", ["trap", "gear"])
both_starts = pytest.mark.parametrize("start", ["", "uic"])
MODELS = ".model s ideal_switch\n.model d ideal_diode\n"
# It closes the switch from 1 us to 4 us of each 10 us.
GATE = 'ag null g clock\n.model clock oscillator(shape="square" freq=100k duty=0.3 phase=-36)\n'


def mean(result, values, since=0.0):
    keep = result.scale >= since
    return np.trapz(values[keep], result.scale[keep]) / np.ptp(result.scale[keep])


@pytest.mark.parametrize("control, card, resistance", [
    (1, "", 1e-3), (0.5, "", 1e9), (0, "invert=true r_on=2", 2), (0.6, "h=0.4 r_off=1k", 1e3)])
def test_a_switch_is_a_resistor_in_every_analysis(control, card, resistance):
    result = simulate(f"vc c 0 {control}\nv1 a 0 dc 1 ac 1\nr1 a out 1\na1 c %gd(out 0) m\n"
                      f".model m ideal_switch({card})", "op", "ac lin 1 1k 1k", "tran 1u 5u",
                      "tran 1u 5u uic")
    for plot in result.plots:
        assert plot["out"] == pytest.approx(resistance / (1 + resistance), rel=1e-12)


def test_a_diode_is_two_straight_lines():
    deck = "v1 a 0 dc {} ac 1\na1 %gd(a 0) m\n.model m ideal_diode(v_fwd=0.7 r_on=2 r_off=1k)"
    sweep = simulate(deck.format(0), "dc v1 -2 2 0.25")
    assert -sweep["i(v1)"] == pytest.approx(
        np.where(sweep.scale > 0.7, 0.7e-3 + (sweep.scale - 0.7) / 2, sweep.scale / 1e3))
    for bias, conductance in ((0.6, 1e-3), (0.8, 0.5)):
        assert simulate(deck.format(bias), "ac lin 1 1 1")["i(v1)"] == pytest.approx(-conductance)


def test_a_switch_has_its_hysteresis_and_delays():
    result = simulate("vc c 0 sin(0 1 1k)\nv1 a 0 1\na1 c %gd(a out) m\nr1 out 0 1k\n.model m "
                      "ideal_switch(threshold=0.1 h=0.4 delay_rise=7u delay_fall=2u ttol=1p)\n"
                      ".tran 20u 0.9m")
    assert_edges(result.edges(level=0.5), [sine_crossings(1e3, 0.3, 1e-3)[0] + 7e-6,
                                           sine_crossings(1e3, -0.1, 1e-3)[0] + 2e-6], 1e-12)


def test_turning_on_and_reaching_zero_current_are_located():
    result = simulate("v1 a 0 sin(0 10 1k)\na1 %gd(a x) m\nl1 x b 1m\nvb b 0 4\n"
                      ".model m ideal_diode(v_fwd=1 r_on=1u r_off=1t ttol=1p)\n.tran 1u 1m")
    omega, on = 2e3 * np.pi, 1 / 12e3
    off = brentq(lambda t: 10 * (np.cos(omega * on) - np.cos(omega * t)) / omega - 5 * (t - on),
                 2 * on, 1e-3, xtol=1e-15)
    conducting = result.scale[result["a"] - result["x"] > 1 - 1e-6]
    assert conducting[0] == pytest.approx(on, abs=2e-12)
    # The trapezoidal rule's own error is (omega h)^2 / 12 of the integral.
    assert conducting[-1] == pytest.approx(off, abs=2e-9)
    assert result["i(l1)"].min() > -1e-8


@both_methods
@both_starts
@pytest.mark.parametrize("inductance", [0.1e-6, 47e-6, 10e-3])
@pytest.mark.parametrize("r_off", ["1meg", "1g", "1t"])
def test_a_buck_in_discontinuous_conduction_has_no_spike_and_no_ringing(inductance, r_off, start,
                                                                        method):
    result = simulate(f"""{GATE}vin in 0 12\na1 g %gd(in x) s\na2 %gd(0 x) d\nl1 x out {inductance}
        vo out 0 6\n.model s ideal_switch(r_on=1u r_off={r_off})
        .model d ideal_diode(r_on=1u r_off={r_off})\n.options method={method}
        .tran 5u 200u 0 5u {start}""")
    peak = 6 * 3e-6 / inductance
    assert mean(result, result["i(l1)"]) == pytest.approx(0.3 * peak, rel=2e-4, abs=1e-6)
    assert -1e-3 < result["x"].min() and result["x"].max() < 12 + 1e-3
    assert np.abs(result["x"][result.scale % 10e-6 > 8e-6] - 6).max() < 1e-4


def test_a_stock_switch_hands_its_current_to_the_diode_too():
    result = simulate(f"""{MODELS}vg g 0 sin(0 1 100k 0 0 -90)\nvin in 0 12\ns1 in x g 0 sw
        .model sw sw(ron=1m roff=1g)\na2 %gd(0 x) d\nl1 x out 47u\nvo out 0 8\n.tran 100n 50u""")
    assert -1e-2 < result["x"].min() and result["x"].max() < 12 + 1e-3
    assert result["i(l1)"].max() == pytest.approx(4 * 5e-6 / 47e-6, rel=0.02)


@both_methods
@pytest.mark.parametrize("order", [1, -1])
def test_a_full_bridge_returns_its_inductors_energy_through_the_diodes(order, method):
    parts = ["a1 g %gd(in a) s", "a2 g %gd(b 0) s", "a3 %gd(a in) d", "a4 %gd(0 a) d",
             "a5 %gd(b in) d", "a6 %gd(0 b) d"][::order]
    result = simulate(f"{GATE}{MODELS}vin in 0 400\nl1 a b 1m\n" + "\n".join(parts)
                      + f"\n.options method={method}\n.tran 5u 100u 0 5u")
    assert max(np.abs(result[node] - 200).max() for node in "ab") < 200.01
    assert result["i(l1)"].max() == pytest.approx(1.2, rel=1e-5)
    assert abs(mean(result, result["i(vin)"])) < 1e-5 * 1.2


@both_methods
@pytest.mark.parametrize("coupling", [1, 0.99])
def test_a_transformer_hands_its_current_to_the_secondary(coupling, method):
    result = simulate(f"""{GATE}{MODELS}vin in 0 100\nlp in x 1m\nls 0 y 10u\nk1 lp ls {coupling}
        a1 g %gd(x 0) s\na2 %gd(y out) d\nvo out 0 10\na3 %gd(x clamp) d\nvk clamp in 200
        .options method={method}\n.tran 5u 100u 0 5u""")
    delivered = mean(result, 10 * result["i(vo)"] + 200 * result["i(vk)"])
    assert delivered == pytest.approx(0.5e-3 * 0.3**2 * 1e5, rel=5e-4)
    assert result["x"].max() == pytest.approx(200 if coupling == 1 else 300, abs=0.05)


@both_methods
@pytest.mark.parametrize("ground", ["vg n 0 0", "vg b 0 0\nrg n 0 1meg"])
def test_a_bridge_rectifier_has_the_ripple_of_the_formula(ground, method):
    result = simulate(f"""{MODELS}vs a b sin(0 325 50)\n{ground}\na1 %gd(a p) d\na2 %gd(b p) d
        a3 %gd(n a) d\na4 %gd(n b) d\nc1 p n 100u\nr1 p n 1k\n.options method={method}
        .tran 50u 60m""", allow=ROUNDING_WARNING)
    turn = 100 * np.pi * 0.1
    leaves = np.pi - np.arctan(turn)
    meets = brentq(lambda x: np.sin(x) - np.sin(leaves) * np.exp((leaves - x - np.pi) / turn),
                   0, 1.5)
    link = (result["p"] - result["n"])[result.scale > 10e-3]
    assert link.min() == pytest.approx(325 * np.sin(meets), abs=0.02)
    assert link.max() == pytest.approx(325, abs=0.02)


@pytest.mark.parametrize("seed", range(20))
def test_a_random_network_of_diodes_finds_its_one_solution(seed):
    dice, count = random.Random(seed), 6
    sources = np.array([dice.uniform(-5, 5) for _ in range(count)])
    pairs = [dice.sample(range(count), 2) for _ in range(9)]
    deck = "".join(f"v{k} s{k} 0 {each!r}\nr{k} s{k} n{k} 1\n" for k, each in enumerate(sources))
    deck += "".join(f"a{k} %gd(n{a} n{b}) d\n" for k, (a, b) in enumerate(pairs))
    result = simulate(deck + ".model d ideal_diode(v_fwd=0.3)", "op", "tran 1u 3u uic")
    across = np.array([np.eye(count)[a] - np.eye(count)[b] for a, b in pairs])
    for states in map(np.array, itertools.product([False, True], repeat=len(pairs))):
        nodes = np.linalg.solve(np.eye(count) + 1e3 * across.T @ (states[:, None] * across),
                                sources + 300 * across.T @ states)
        if ((across @ nodes > 0.3) == states).all():
            break
    for plot in result.plots:
        assert [plot[f"n{k}"][-1] for k in range(count)] == pytest.approx(nodes, abs=1e-6)


@pytest.mark.parametrize("analysis", ["op", "tran 1u 100u"])
def test_a_diode_without_a_consistent_state_is_named(analysis):
    result = run(f"{MODELS}i1 0 a -1\nr1 a 0 -1\nabad %gd(a 0) d\n"
                 "v2 b 0 1\nr2 b c 1\nagood %gd(c 0) d", analysis)
    (message,) = result.messages
    assert "no consistent state" in message and "abad" in message and "agood" not in message
    assert "still-alive" in result.log


def test_switches_that_undo_each_other_are_named():
    result = run(f"{MODELS}v1 s 0 pwl(0 0 10u 1)\nr1 s a 1\naself a %gd(a 0) s\n"
                 "r2 s b 1\naother s %gd(b 0) s", "tran 1u 100u")
    (message,) = result.messages
    assert "no consistent state at t = " in message and "aself" in message
    assert "aother" not in message and "still-alive" in result.log


def test_a_switch_that_regulates_a_capacitor_only_chatters():
    result = simulate(f"{MODELS}v1 s 0 1\nr1 s a 1k\nc1 a 0 1u\nr2 a b 100\na1 a %gd(b 0) s\n"
                      ".tran 1u 1m uic", allow="chatters")
    assert len(result.messages) == 1 and result["a"][-1] == pytest.approx(0.5, abs=2e-3)


@pytest.mark.parametrize("step", ["20n", "100n"])
@pytest.mark.parametrize("second, diode", [("y 0", "y out"), ("y out", "y 0")],
                         ids=["sepic", "cuk"])
def test_a_capacitor_that_floats_between_inductors_keeps_the_energy(second, diode, step):
    result = simulate(f"""vin in 0 12\nl1 in x 22u\nc1 x y 2u\nc2 out 0 5u\nr1 out 0 50
        l2 {second} 22u\nag null g clock\n.model clock oscillator(shape="square" freq=100k duty=0.4)
        a1 g %gd(x 0) s\na2 %gd({diode}) d\n.model s ideal_switch(r_on=20m)
        .model d ideal_diode(v_fwd=0.5 r_on=10m)\n.tran {step} 400u uic""",
                      allow=f"{ROUNDING_WARNING}|singular matrix")
    x, y, out, first = result["x"], result["y"], result["out"], result["i(l1)"]
    across = y - out if diode == "y out" else y
    lost = out**2 / 50 + across * np.maximum(across - 0.5, 0) / 10e-3
    lost += np.where(abs(x) < 1, x**2 / 20e-3, 0) * (result["g"] > 0.5)
    stored = (22e-6 * (first**2 + result["i(l2)"]**2) + 2e-6 * (x - y)**2 + 5e-6 * out**2) / 2
    assert result.scale[-1] == pytest.approx(400e-6)
    assert mean(result, lost) + stored[-1] / 400e-6 == pytest.approx(mean(result, 12 * first),
                                                                     rel=1e-3)


@both_methods
@pytest.mark.parametrize("step", ["20n", "100n", "5u"])
def test_a_forward_converter_stays_between_its_clamps(method, step):
    result = simulate(f""".model s ideal_switch(r_on=20m)\n.model d ideal_diode(v_fwd=0.5 r_on=10m)
        ag null g clock\n.model clock oscillator(shape="square" freq=100k duty=0.4 phase=180)
        vin in 0 48\nlp in x 500u\nlr 0 r 500u\nls s 0 31.25u\nk1 lp lr 0.999\nk2 lp ls 0.999
        k3 lr ls 0.999\na1 g %gd(x 0) s\na2 %gd(r in) d\na3 %gd(s k) d\na4 %gd(0 k) d
        a5 %gd(x clamp) d\nvc clamp 0 150\nlo k out 20u\nco out 0 10u\nro out 0 2
        .options method={method}\n.tran {step} 300u""")
    assert result["x"].min() > -1e-3
    assert result["x"].max() == pytest.approx(150.5 + 10e-3 * result["i(lp)"].max(), abs=0.01)
