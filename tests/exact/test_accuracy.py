"""Values, event times and what users measure on the points, against formulas."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.special import gammainc

from exact.running import EXACT, SOLVER, area, exact, measured
from support.harness import run

STEP = "v1 in 0 1\na1 in out m\n.model m laplace({} history=0)\n"
CLOCK = 'a0 null g clock\n.model clock oscillator(shape="square" freq=100k phase=90)\n'


@pytest.mark.parametrize("step", ["0.3u", "40u", "7m", "1"])
def test_an_oscillators_period_does_not_depend_on_the_step(step):
    result = exact("a1 0 cap out t\n.model t hyst_comparator(h=1 g_low=-1)\n"
                   f"r1 out cap 1k\nc1 cap 0 1u\n.save out\n.tran {step} 50m 0 {step}")
    assert np.diff(result.edges()[2::2]) == approx(2e-3 * np.log(3), rel=1e-11)


@pytest.mark.parametrize("order", [2, 5, 12])
def test_a_multiple_pole_far_faster_than_the_step(order):
    result = exact(STEP.format(f"poles=[{'<-1e7 0> ' * order}] gain=1e{7 * order}")
                   + ".tran 1m 0.1")
    assert np.abs(result["out"] - gammainc(order, 1e7 * result.scale)).max() < 1e-12


def test_a_tank_that_is_driven_at_its_resonance_grows_in_a_line():
    result = exact(f"v1 in 0 sin(0 1 {1e6 / 2 / np.pi!r})\nl1 in out 1u\nc1 out 0 1u"
                   f"{SOLVER}.tran 9u 300u")
    angle = 1e6 * result.scale
    assert np.abs(result["out"] - (np.sin(angle) - angle * np.cos(angle)) / 2).max() < 1e-9


def test_picoseconds_beside_seconds():
    result = exact("v1 in 0 pwl(0 0 0.5 0 0.5 1)\nr1 in fast 1\nc1 fast 0 10p\ne1 e 0 fast 0 1\n"
                   f"r2 e slow 1meg\nc2 slow 0 1u{SOLVER}.tran 10m 2", allow="non-increasing")
    since = np.maximum(result.scale - 0.5, 0)
    assert np.abs(result["fast"] + np.expm1(-since / 1e-11)).max() < 1e-9
    assert np.abs(result["slow"] + np.expm1(-since)).max() < 1e-9
    assert area(result, "i(v1)") == approx(-1e-11, rel=5e-3)


@pytest.mark.parametrize("r_on", [1, 1e-2, 1e-4, 1e-6, 1e-7, 1e-8])
def test_a_hard_edge_has_its_charge_however_short_it_is(r_on):
    circuit = (f"v1 p 0 400\n{CLOCK}ah g %gd(p x) hi\nal g %gd(x 0) lo\nc1 x 0 100p\n"
               f".model hi ideal_switch(r_on={r_on} r_off=1t delay_rise=100n)\n"
               f".model lo ideal_switch(r_on={r_on} r_off=1t delay_rise=100n invert=true)\n"
               ".tran 5u 200u")
    mean, charge = measured(circuit, "avg i(v1) from=100u to=200u", "integ i(v1) from=100u to=200u")
    assert (mean, charge) == approx((-4e-3, -4e-7), rel=5e-3)


def test_a_jump_across_capacitors_divides_and_takes_its_charge_at_once():
    result = exact(f"{CLOCK}v1 g top 0\nc1 top mid 1n\nc2 mid 0 3n\nr1 mid 0 1t\n.tran 1u 5u uic")
    assert sorted(set(result["mid"].round(6))) == [0, 0.25]
    late = result.scale > 1e-6
    assert np.trapz(result["i(v1)"][late], result.scale[late]) == approx(-0.75e-9, rel=1e-6)


def test_coils_in_series_share_their_flux():
    result = exact(f"l1 a b 1m ic=4\nl2 b 0 3m ic=0\nr1 a 0 1{SOLVER}.tran 1m 10m uic")
    assert result["i(l2)"] == approx(np.exp(-result.scale / 4e-3), rel=1e-12)


def test_a_peak_gets_a_point_and_a_sine_is_drawn_for_its_mean_and_rms():
    circuit = ("v1 in 0 sin(0 1 1k 0 0 17)\nr1 in 0 2\na1 %gd(in out) d\n.model d ideal_diode\n"
               "r2 out 0 1k\n.tran 3m 0.2 0 3m")
    mean, rms, peak = measured(circuit, "avg v(out) from=0.1", "rms v(in) from=0.1", "max v(in)")
    assert mean == approx(1 / np.pi, abs=2e-4) and rms == approx(0.5**0.5, rel=1e-3)
    assert peak == approx(1, abs=1e-3)


@pytest.mark.parametrize("step", ["1u", "7u", "100u"])
def test_a_window_on_round_times_is_whole(step):
    means = measured(f"{CLOCK}r1 g 0 1\n.tran {step} 10m", "avg v(g) from=2.3m to=2.4m",
                     "avg v(g) from=9.9m")
    assert means == approx([0.5, 0.5], abs=2e-4)


def test_a_sine_vco_that_steers_itself():
    result = exact('a1 lag out v\n.model v oscillator(shape="sine" freq=1k freq_gain=900)\n'
                   "r1 out lag 1k\nc1 lag 0 100n\n.tran 1m 10m uic")

    def rates(_, x):
        return 1e3 + 900 * x[1], ((1 + np.sin(2 * np.pi * x[0])) / 2 - x[1]) / 1e-4

    phase = solve_ivp(rates, (0, 10e-3), [0, 0], "DOP853", result.scale, rtol=1e-13,
                      atol=1e-14).y[0]
    assert np.abs(result["out"] - (1 + np.sin(2 * np.pi * phase)) / 2).max() < 1e-8


def test_an_integrator_behind_its_own_delay():
    """y'(t) = 1 - y(t - 1), whose solution is a polynomial of one more degree in each interval."""
    result = exact("v1 in 0 pwl(0 0 1 0 1 1)\na1 %vd(in out) out m\n"
                   ".model m laplace(den=[0 1] delay=1)\n.tran 0.5 12", allow="non-increasing")
    terms = [(-1)**(k + 1) * np.maximum(result.scale - 1 - k, 0)**k / np.prod(np.arange(1, k + 1.0))
             for k in range(1, 12)]
    assert np.abs(result["out"] - sum(terms)).max() < 1e-8


def test_a_pulse_of_no_length_is_drawn_and_passes_a_delay():
    result = exact(f"{CLOCK}a1 [g] late n\n.model n gate(invert=true)\na2 [g late] pulse both\n"
                   ".model both gate\na3 [pulse] later slow\n.model slow gate(delay=1u)\n"
                   "a4 b later null null q b ff\n.model ff flip_flop\n.tran 5u 100u")
    rises = 7.5e-6 + 10e-6 * np.arange(10)
    assert result.edges("pulse", 0.5)[::2] == approx(rises, abs=1e-16)
    assert result.edges("q", 0.5) == approx(rises + 1e-6, abs=1e-16)


def test_complementary_sources_open_no_gap_by_rounding():
    result = exact("""
        v1 p 0 12
        vh h 0 pulse(0 1 0.1u 30n 30n 3.27u 7.7u)
        vl l 0 pulse(3 0 0.105u 20n 20n 3.28u 7.7u)
        ah h %gd(p x) hi
        al l %gd(x 0) lo
        .model hi ideal_switch
        .model lo ideal_switch(threshold=1.5)
        l1 x out 10u
        r1 out 0 1
        .tran 5u 20m
    """)
    assert -0.1 < result["x"].min() and result["x"].max() < 12.1
    assert np.abs(result["i(v1)"]).max() < 12


def test_a_comparator_that_only_watches_loses_no_edge_of_a_faint_fast_signal():
    result = exact("v1 in 0 sin(0 1u 10meg)\nr1 in x 1\nc1 x 0 1n\na1 x 0 out c\n"
                   ".model c comparator\n.save out\n.tran 1m 100.01u 0 1m")
    assert len(result.edges()[1:]) == 2000


def test_a_ringing_too_fast_to_draw_gets_a_warning_and_exact_points():
    result = exact("v1 in 0 0\na1 in out m\n"
                   ".model m laplace(poles=[<0 1e10> <0 -1e10>] history=1)\n"
                   ".save out\n.tran 1m 1", allow="rings so fast")
    assert len(result.messages) == 1 and len(result.scale) < 5000
    assert np.abs(result["out"] - np.cos(1e10 * result.scale)).max() < 1e-4


def test_the_parameters_that_speak_of_points():
    result = exact("v1 in 0 sin(0 1 1k 0 0 7)\na1 in 0 out c\n.save out\n"
                   ".model c hyst_comparator(h=2.002 eps1=2m delta_tnrml=30u)\n.tran 100u 30m")
    assert np.diff(result.scale).max() <= 30.0001e-6
    peaks = (np.arange(60) / 2 + 83 / 360) * 1e-3
    assert np.abs(result.scale[:, None] - peaks).min(axis=0).max() < 1e-12


@pytest.mark.parametrize("circuit, names", [
    ("v1 a 0 1\nv2 a 0 sin(0 1 1k)\nr1 a 0 1", "v1, v2"),
    ("v1 a 0 1\ne1 a 0 b 0 2\nv2 b 0 1", "e1, v1, v2"),
    ("i1 0 a 1\nr1 a b 1\nr2 b a 1\nr3 c 0 1", r"node a (i1), node b"),
    ("v1 a 0 pwl(0 1 1m -1)\nr1 a b -2\na1 %gd(b 0) d\n.model d ideal_diode", "a1"),
])
def test_a_circuit_without_a_consistent_state_names_the_parts(circuit, names):
    result = run(circuit + SOLVER, "tran 1u 1m uic", environment=EXACT)
    (message,) = result.messages
    assert "no consistent state" in message and message.endswith(f": {names}")
    assert "still-alive" in result.log


@pytest.mark.parametrize("farads", [1e-12, 1e-11, 1e-10, 1e-8])
def test_a_power_probe_has_the_loss_of_a_hard_edge(farads):
    circuit = (f"v1 p 0 400\n{CLOCK}ah g %gd(p x) hi\nal g %gd(x 0) lo\nc1 x 0 {farads}\n"
               ".model hi ideal_switch(delay_rise=50n r_off=1t)\nb1 loss 0 v=-v(p,x)*i(v1)\n"
               ".model lo ideal_switch(delay_rise=50n r_off=1t invert=true)\n.tran 1u 0.3 0.299")
    assert measured(circuit, "avg v(loss)") == approx([farads * 400**2 * 1e5 / 2], rel=5e-3)


@pytest.mark.parametrize("slowed", ["", "cp p 0 10p"])
@pytest.mark.parametrize("order", [1, -1])
def test_an_op_amp_in_positive_feedback_leaps_from_clamp_to_clamp(slowed, order):
    clamps = "\n".join(["a1 %gd(o hi) d", "a2 %gd(lo o) d"][::order])
    result = exact(f"vi i 0 sin(0 2 1k)\ne1 y 0 p i 1e5\nro y o 1k\n{clamps}\n{slowed}\n"
                   ".model d ideal_diode(r_on=1u)\nvh hi 0 5\nvl lo 0 -5\nr1 o p 40k\nr2 p 0 10k\n"
                   ".tran 1u 3m uic")
    edges = result.edges("o")
    assert edges[edges > 1e-3] == approx(1e-3 + (1 / 12 + np.arange(4) / 2) * 1e-3, abs=2e-8)


@pytest.mark.parametrize("stages", range(3, 10))
@pytest.mark.parametrize("closed", [1, 2])
def test_like_stages_with_one_eigenvalue_each_keep_their_own_charge(stages, closed):
    """The open ones only discharge into their loads, and into the leakage of their switches."""
    circuit = "".join(
        f"as{k} {'p' if k < closed else 0} %gd(in x{k}) sw\nad{k} %gd(0 x{k}) d\n"
        f"l{k} x{k} o{k} 10u\nre{k} o{k} e{k} 0.1\nco{k} e{k} 0 100u ic={k + 1}\nr{k} o{k} 0 40\n"
        for k in range(stages + closed))
    result = exact(f"vin p 0 12\nrin p in 0.1\n{circuit}.model sw ideal_switch(r_on=50m)\n"
                   ".model d ideal_diode(v_fwd=0.5 r_on=20m)\n.tran 1u 2m uic", timeout=20)
    for k in range(closed, stages + closed):
        assert result[f"e{k}"] == approx((k + 1) * np.exp(-result.scale / 4.01e-3), rel=1e-6)


def test_a_makers_coupling_of_nearly_1_does_not_ring_at_terahertz():
    circuit = (f"{CLOCK}r1 g a 50\nl1 a 0 500n\nl2 b 0 500n\nk1 l1 l2 {{}}\nc1 a 0 2p\nc2 b 0 2p\n"
               "a1 g %gd(a p) sw\n.model sw ideal_switch(r_on=1k)\nv1 p 0 5\n.tran 1u 20u")
    nearly, whole = exact(circuit.format(0.999999999)), exact(circuit.format(1))
    assert len(nearly.scale) < 1.1 * len(whole.scale)
    assert nearly["b"].max() == approx(whole["b"].max(), rel=1e-6)
