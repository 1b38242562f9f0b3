"""Comparators among other parts: no "timestep too small", and no lost or doubled edge."""

import re

import numpy as np
import pytest

from support.harness import POINTS, ROOT, ROUNDING_WARNING, assert_edges, simulate, sine_crossings
from support.marks import stepped_only

EDGES = sine_crossings(1.03e3, 0.25, 5e-3)
SOURCE = """
    v1 in 0 sin(0 1 1.03k)
    v2 ref 0 0.25
    .tran 20u 5m
"""
both_methods = pytest.mark.parametrize("method", ["trap", "gear"])


@pytest.mark.parametrize("swing", [2, 400])
@pytest.mark.parametrize("load", ["", "c1 n3 0 1n"])
def test_a_chain_passes_every_edge_within_a_tolerance_a_stage(swing, load):
    stages = "\n".join(f"a{k} n{k} mid n{k + 1} {'cmp' if k % 2 else 'hyst'}" for k in range(1, 6))
    result = simulate(
        f"""{SOURCE}
        a0 in ref n1 cmp
        v3 mid 0 {swing / 2}
        {stages}
        {load}
        .model cmp comparator(out_low=0 out_high={swing} ttol=1p)
        .model hyst hyst_comparator(g_high={swing} delta_tmin=1p)
    """
    )
    assert_edges(result.edges("n6", swing / 2), EDGES, 6e-12)
    assert len(result.scale) < POINTS * (250 + 20 * len(EDGES))


def test_a_chain_with_different_tolerances_keeps_its_edges():
    result = simulate(
        f"""{SOURCE}
        a1 in ref n1 coarse
        a2 n1 0 n2 fine
        a3 n2 0 out coarse
        c1 out 0 1n
        .model coarse comparator(ttol=10n)
        .model fine comparator(ttol=1p)
    """
    )
    assert_edges(result.edges("n2"), result.edges("n1"), 1e-12)
    assert_edges(result.edges(), EDGES, 20e-9)


@pytest.mark.parametrize("apart", [0, 1e-13, 1e-9, 1e-6])
def test_comparators_that_switch_at_the_same_instant_or_nearly(apart):
    levels = 0.25 + apart * np.arange(8)
    parts = "\n".join(
        f"vr{k} r{k} 0 {level!r}\na{k} in r{k} o{k} cmp\nr{k} o{k} sum 1k"
        for k, level in enumerate(levels)
    )
    result = simulate(f"{SOURCE}\n{parts}\nc1 sum 0 10n\n.model cmp comparator(ttol=1p)")
    for k, level in enumerate(levels):
        assert_edges(result.edges(f"o{k}"), sine_crossings(1.03e3, level, 5e-3), 1e-12)


@pytest.mark.parametrize("rise", [1e-12, 1e-9, 1e-6])
@pytest.mark.parametrize("threshold", [0.3, 0.5, 1e-6])
def test_a_pulse_source_keeps_all_its_edges(rise, threshold):
    result = simulate(
        f"""
        v1 in 0 pulse(0 1 10u {rise} {rise} 40u 100u)
        v2 ref 0 {threshold}
        a1 in ref out cmp
        r1 out load 1k
        c1 load 0 10n
        .model cmp comparator(ttol=1p)
        .tran 10u 3m
    """
    )
    starts = 10e-6 + 100e-6 * np.arange(30)
    expected = np.sort(np.r_[starts + threshold * rise, starts + 40e-6 + (2 - threshold) * rise])
    assert_edges(result.edges(), expected, 1e-12)
    # With a 1 ps rise, ngspice 39 loses the source's corners even without us.
    for corner in (0, rise, 40e-6 + rise, 40e-6 + 2 * rise) if rise > 1e-12 else ():
        assert np.abs(result.scale[:, None] - starts - corner).min(axis=0).max() < 1e-14


LOADS = {
    "capacitor": "c1 out 0 1u",
    "stiff rc": "r1 out x 1\nc1 x 0 1p",
    "inductor": "l1 out x 1m\nr1 x 0 10",
    "diode": "r1 out x 100\nd1 x 0 d\n.model d d(cjo=10p tt=5n)",
    "rectifier": "d1 out x d\nc1 x 0 1u\nr1 x 0 1k\n.model d d(rs=0.1 cjo=10p)",
    "mosfet": "v3 vdd 0 12\nr1 vdd x 100\nm1 x out 0 0 n w=100u l=1u\n"
    ".model n nmos(level=1 vto=1 kp=1m cgso=1n cgdo=1n tox=20n)",
    "bsim": "v3 vdd 0 5\nr1 vdd x 10k\nm1 x out 0 0 n w=10u l=1u\n"
    ".model n nmos(level=8 version=3.3.0)",
    "power stage": "v3 vdd 0 48\nl1 vdd y 1m\nr1 y x 10\nd1 x vdd d\nm1 x out 0 n\n"
    ".model d d(cjo=100p rs=0.01)\n"
    ".model n vdmos(vto=2 kp=10 rg=3 cgs=1n cgdmax=0.5n cgdmin=20p cjo=200p)",
    "switch": "v3 vdd 0 400\ns1 vdd x out 0 s\nr1 x 0 100\nc1 x 0 1n\n.model s sw(vt=2.5 ron=0.1)",
}


@both_methods
@pytest.mark.parametrize("load", LOADS)
@pytest.mark.parametrize("edge", ["", "ttol=1p", "t_rise=10n t_fall=10n"])
def test_any_load_sees_every_edge_once(load, edge, method):
    result = simulate(
        f"""{SOURCE}
        a1 in ref out cmp
        {LOADS[load]}
        .model cmp comparator(out_low=0 out_high=5 {edge})
        .options method={method}
    """,
        allow="Warning: edgewise: near t = " if load == "power stage" else None,
    )
    assert_edges(result.edges(level=2.5), EDGES + (5e-9 if "rise" in edge else 0), 20e-12)
    assert result.scale[-1] == pytest.approx(5e-3)


@stepped_only
def test_a_capacitor_on_the_output_takes_its_charge_and_then_no_current():
    result = simulate(f"{SOURCE}\na1 in ref out cmp\nv3 out x 0\nc1 x 0 1n\n.model cmp comparator")
    in_edge = np.r_[False, np.diff(result["out"]) != 0]
    current = result["i(v3)"]
    assert np.abs(current[~in_edge]).max() < 1e-9
    charge = (current[1:] * np.diff(result.scale))[in_edge[1:]]
    assert np.abs(charge) == pytest.approx(2e-9, rel=1e-6)


def test_the_circuit_can_still_reject_the_step_after_an_edge():
    result = simulate(
        f"{SOURCE}\na1 in ref out cmp\nr1 out x 1k\nc1 x 0 100p\n.model cmp comparator"
    )
    time = result.scale
    since = time - EDGES[np.maximum(np.searchsorted(EDGES, time) - 1, 0)]
    decay = np.where(time > EDGES[0], 2 * np.exp(-np.maximum(since, 0) / 100e-9), 0)
    settled = since > 1e-9
    assert np.abs(result["x"] - result["out"] * (1 - decay))[settled].max() < 0.02


def test_an_adc_bridge_counts_every_edge():
    result = simulate(
        f"""{SOURCE}
        a1 in ref out cmp
        a2 [out] [clock] adc
        a3 qb clock null null q qb flop
        a4 [q] [half] dac
        .model cmp comparator(out_low=0 ttol=1p)
        .model adc adc_bridge(in_low=0.5 in_high=0.5 rise_delay=1n fall_delay=1n)
        .model flop d_dff(clk_delay=1n rise_delay=1n fall_delay=1n)
        .model dac dac_bridge(t_rise=2n t_fall=2n)
    """
    )
    assert_edges(result.edges(level=0.5), EDGES, 1e-12)
    assert_edges(result.edges("half", 0.5), EDGES[::2] + 4e-9, 1e-10)


def chatter_warnings(result):
    return [line for line in result.messages if "chatters" in line]


@pytest.mark.parametrize(
    "model",
    [
        "comparator",
        "hyst_comparator(h=0 g_low=-1)",
        'comparator(interp="ramped")',
        "hyst_comparator(h=1n g_low=-1)",
    ],
)
@pytest.mark.parametrize("target", [0.3, 0, -0.8])
@pytest.mark.parametrize("start", ["", "uic"])
def test_an_rc_loop_without_hysteresis_regulates_in_bounded_points(model, target, start):
    result = simulate(
        f"""
        v1 ref 0 pwl(0 0.5 1m {target})
        aloop ref cap out cmp
        r1 out cap 1k
        c1 cap 0 1u
        .model cmp {model}
        .tran 10u 10m {start}
    """,
        allow="chatters",
    )
    # Ramped, the loop may settle into a consistent cycle of a few steps, which is no chatter.
    assert len(chatter_warnings(result)) in ((0, 1) if "ramped" in model else (1,))
    for warning in chatter_warnings(result):
        assert warning.startswith("Warning: edgewise: aloop ") and "hysteresis" in warning
    assert len(result.scale) < POINTS * 40 * 1000
    # A hold of 2.5 us moves the capacitor by at most 4.5 mV, a whole step by 18 mV.
    assert np.abs(result["cap"][result.scale > 5e-3] - target).max() < (
        0.02 if "ramped" in model else 0.005
    )


def test_a_loop_of_two_poles_without_hysteresis_is_bounded_too():
    result = simulate(
        """
        v1 ref 0 0.3
        a1 ref c2 out cmp
        r1 out c1 1k
        c1 c1 0 0.1u
        r2 c1 c2 10k
        c2 c2 0 10n
        .model cmp comparator
        .tran 10u 20m
    """,
        allow="chatters",
    )
    assert len(chatter_warnings(result)) == 1
    assert len(result.scale) < 50 * 2000
    assert np.abs(result["c2"][result.scale > 10e-3] - 0.3).max() < 0.005


@pytest.mark.parametrize("model", ["comparator", "hyst_comparator", 'comparator(interp="ramped")'])
@pytest.mark.parametrize("load", ["", "c1 out 0 1n"])
def test_an_output_wired_to_its_own_inverting_input_finishes(model, load):
    result = simulate(
        f"v1 in 0 0.3\naself in out out cmp\n{load}\n.model cmp {model}\n.tran 10u 10m",
        allow="chatters",
    )
    (warning,) = chatter_warnings(result)
    assert "aself" in warning
    assert len(result.scale) < 35_000


def test_edges_are_exact_again_when_the_chatter_is_over():
    result = simulate(
        """
        b1 in 0 v = time < 2m ? 0.3 - v(out) : sin(2 * pi * 1.03k * time) - 0.25
        a1 in 0 out cmp
        .model cmp comparator(ttol=1p)
        .tran 20u 10m
    """,
        allow="chatters",
    )
    found, expected = result.edges(), sine_crossings(1.03e3, 0.25, 10e-3)
    assert_edges(found[found > 3e-3], expected[expected > 3e-3], 1e-12)


def test_fast_switching_under_a_long_step_is_no_chatter():
    result = simulate(
        """
        v1 in 0 pulse(-1m 1m 0 0.4u 0.4u 0.1u 1u)
        a1 in 0 out cmp
        .model cmp comparator(out_low=-15 out_high=15)
        .tran 100u 200u 0 100u
    """
    )
    assert len(result.edges()) == 400


def test_a_delay_cures_chatter_and_sets_the_frequency():
    result = simulate(
        "a1 0 out out cmp\n.model cmp comparator(delay=1u history=1)\n.tran 20u 200u 0 20u"
    )
    assert np.diff(result.edges(level=0.5)[2::2]) == pytest.approx(2e-6, rel=1e-4)


def beside_transistors(card, slower=1, corner=900.01):
    """A comparator beside an LM211, whose stored charge makes very short steps unsolvable."""
    library = (ROOT / "lib" / "lm211.lib").read_text().replace("LM211", "SLOW")
    library = re.sub(r"\b(tr|tf|cjc)=([^\s)]+)", rf"\1={{{slower}*\2}}", library)
    unit = 1e-9 * slower
    times = unit * np.array([100, 100.01, 400, 500, 900, corner])
    points = " ".join(
        f"{time:.9g} {level}" for time, level in zip(times, [-0.1, 5e-3, 5e-3, 0.1, 0.1, -5e-3])
    )
    result = simulate(
        library
        + f"""
        vplus plus 0 15
        vminus minus 0 -15
        vlogic logic 0 5
        vin in 0 pwl(0 -0.1 {points})
        x1 in 0 plus minus real 0 SLOW
        r1 logic real 500
        c1 real 0 {5e-3 * unit:g}
        a1 in 0 out cmp
        .model cmp comparator({card})
        .tran {0.2 * unit:g} {1300 * unit:g}
    """,
        allow=ROUNDING_WARNING,
    )
    return result, times[[0, 4]] + (times[[1, 5]] - times[[0, 4]]) / 1.05


@pytest.mark.parametrize(
    "card, delay",
    [("", 0), ("ttol=1f", 0), ("ttol=0", 0), ("delay=117n t_rise=20n t_fall=20n", 127e-9)],
)
@pytest.mark.parametrize("corner", [900.01, 901])
def test_femtosecond_steps_beside_transistors_do_not_stall_the_run(card, delay, corner):
    result, crossings = beside_transistors(card, corner=corner)
    assert_edges(result.edges(), crossings + delay, 1e-12)
    assert not result.messages and len(result.scale) < 7000


@pytest.mark.parametrize("slower", [1e4, 1e5, 1e6])
@pytest.mark.parametrize("corner", [900.01, 901, 910])
def test_an_edge_that_rounding_keeps_from_its_tolerance_is_never_late_in_silence(slower, corner):
    result, crossings = beside_transistors("ttol=1p", slower, corner)
    assert len(result.messages) <= 1
    # The transistors store up to 10 mA for 100 ns, and its rounding must stay below abstol.
    solvable_step = 1e-16 * (10e-3 * 100e-9 * slower) / 1e-12
    assert_edges(result.edges(), crossings, solvable_step if result.messages else 1.5e-12)
