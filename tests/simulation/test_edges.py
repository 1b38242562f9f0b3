"""Where the comparators put their edges, and what that costs in time points."""

import re

import numpy as np
import pytest
from scipy.optimize import brentq

from support.harness import POINTS, assert_edges, crossings, simulate, sine_crossings
from support.marks import stepped_only

CARDS = {
    "comparator": "comparator(ttol={tolerance} {more})",
    "hyst_comparator": "hyst_comparator(h=0 g_low=-1 delta_tmin={tolerance} {more})",
}
both_models = pytest.mark.parametrize("model", CARDS)
both_methods = pytest.mark.parametrize("method", ["trap", "gear"])


def card(model, tolerance="1p", more=""):
    return ".model cmp " + CARDS[model].format(tolerance=tolerance, more=more)


def sine_circuit(model, more="", load="", analysis=".tran 20u 20m"):
    return f"""
        v1 in 0 sin(0 1 1.03k)
        v2 ref 0 0.25
        a1 in ref out cmp
        {load}
        {card(model, more=more)}
        {analysis}
    """


SINE_EDGES = sine_crossings(1.03e3, 0.25, 20e-3)


@both_models
@both_methods
@pytest.mark.parametrize("start", ["", "uic"])
def test_sine_edges_are_within_2_ps_for_at_most_6_points_each(model, method, start):
    result = simulate(
        sine_circuit(
            model, load=f"r1 out 0 1k\n.options method={method}", analysis=f".tran 20u 20m {start}"
        )
    )
    assert_edges(result.edges(), SINE_EDGES, 2e-12)
    assert len(result.scale) <= POINTS * (1000 + 6 * len(SINE_EDGES))


@both_models
def test_an_ideal_edge_is_over_within_the_tolerance_of_the_crossing(model):
    result = simulate(sine_circuit(model))
    for level in (-0.999, 0.999):
        assert_edges(result.edges(level=level), SINE_EDGES, 1e-12)
    assert set(result["out"]) == {-1, 1}


PWM = """
    v1 in 0 sin(0 0.8 1k)
    v2 ref 0 pulse(-1 1 0 4.999u 4.999u 1n 10u)
    a1 in ref out cmp
    l1 out load 1m
    c1 load 0 1u
    r1 load 0 22
"""


@both_models
@both_methods
def test_pwm_edges_are_within_2_ps_for_at_most_8_points_each(model, method):
    circuit = f"{PWM}{card(model)}\n.options method={method}\n.tran 500n 2m"
    result = simulate(circuit)
    idle = simulate(circuit.replace("a1 in ref", "a1 in 0").replace("sin(0 ", "sin(1 "))

    def difference(time):
        carrier = np.interp(time % 10e-6, [0, 4.999e-6, 5e-6, 9.999e-6], [-1, 1, 1, -1])
        return 0.8 * np.sin(2e3 * np.pi * time) - carrier

    exact = [brentq(difference, k * 5e-6, (k + 1) * 5e-6, xtol=1e-18) for k in range(400)]
    assert_edges(result.edges(), exact, 2e-12)
    assert len(result.scale) <= len(idle.scale) + 8 * len(exact)


def test_the_pwm_benchmark_takes_at_most_48_iterations_an_edge():
    result = simulate(PWM + card("comparator"), "tran 5u 2m 0 5u", "rusage traniter")
    assert len(result.edges()) == 400
    assert int(re.search(r"Transient iterations = (\d+)", result.log)[1]) <= 48 * 400


@both_methods
@pytest.mark.parametrize("load", ["r1 out x 1k\nc1 x 0 1u", "l1 out x 10m\nr1 x 0 10"])
def test_an_edge_into_a_slow_load_costs_at_most_8_points(load, method):
    result = simulate(sine_circuit("comparator", load=f"{load}\n.options method={method}"))
    assert_edges(result.edges(), SINE_EDGES, 2e-12)
    assert len(result.scale) <= POINTS * (1008 + 8 * len(SINE_EDGES))


OSCILLATOR = """
    a1 0 cap out cmp
    r1 out cap 1k
    c1 cap 0 1u
    .model cmp hyst_comparator(h=1 g_low=-1 g_high=1)
"""
PERIOD = 2e-3 * np.log(3)


@both_methods
@pytest.mark.parametrize("commands", [["tran {} 50m"], ["tran {} 50m uic"], ["op", "tran {} 50m"]])
def test_rc_oscillator_starts_and_has_the_period_of_the_formula(commands, method):
    result = simulate(
        OSCILLATOR + f".options method={method}",
        *[command.format(PERIOD / 400) for command in commands],
        allow="Note: edgewise: a1 has no consistent DC state",
    )
    periods = np.diff(result.edges()[2::2])
    assert len(periods) >= 20
    # Gear's own error is four times the trapezoidal rule's: (h / tau)^2 / 3 = 1e-5.
    assert np.abs(periods / PERIOD - 1).max() < 2e-5
    assert len(result.messages) == commands.count("op")


def test_oscillator_from_a_comparator_with_positive_feedback():
    result = simulate(
        """
        a1 tap cap out cmp
        r1 out cap 1k
        c1 cap 0 1u ic=0.1
        r2 out tap 10k
        r3 tap 0 10k
        .model cmp comparator
        .tran 5u 30m uic
    """
    )
    assert np.abs(np.diff(result.edges()[2::2]) / PERIOD - 1).max() < 2e-5


@pytest.mark.parametrize("spelling", ["eps1", "epsl"])
def test_sequel_circuit_switches_at_the_formula_with_points_on_both_sides(spelling):
    result = simulate(
        f"""
        v1 x1 0 pwl(0 -1 4m 1 8m -1 12m 1 16m -1 20m 1)
        v2 x2 0 pwl(0 1 4m -1 8m 1 12m -1 16m 1 20m -1)
        a1 x1 x2 y cmp
        .model cmp hyst_comparator(g_high=1.2 {spelling}=1e-15 delta_tmin=0.2u
        + delta_tnrml=0.8m h=0.5)
        .tran 0.8m 20m 0 0.8m
    """
    )
    # x1 - x2 moves by 1 V/ms, and passes zero 2 ms into each ramp.
    exact = 2.25e-3 + 4e-3 * np.arange(5)
    assert_edges(result.edges("y", 0.6), exact, 0.2e-6)
    assert sorted(set(result["y"])) == pytest.approx([0, 1.2], abs=1e-15)
    after = np.searchsorted(result.scale, exact)
    assert (exact - result.scale[after - 1]).max() <= 0.2e-6
    assert (result.scale[after] - exact).max() <= 0.2e-6
    assert len(result.scale) < POINTS * 100


@stepped_only
def test_delta_tnrml_limits_every_step():
    result = simulate(
        "v1 in 0 1\na1 in 0 out cmp\n.model cmp hyst_comparator(delta_tnrml=3u)\n" ".tran 20u 2m"
    )
    assert np.diff(result.scale).max() == pytest.approx(3e-6)


@pytest.mark.parametrize("eps1", [0, 1e-6, 0.2])
def test_eps1_never_moves_the_threshold(eps1):
    result = simulate(sine_circuit("hyst_comparator", more=f"eps1={eps1}"))
    assert_edges(result.edges(), SINE_EDGES, 2e-12)


@stepped_only
def test_a_peak_within_eps1_of_the_threshold_gets_a_point():
    def highest(eps1):
        return simulate(
            f"""
            v1 in 0 sin(0 1 1k 0 0 7)
            a1 in 0 out cmp
            .model cmp hyst_comparator(h=2.002 eps1={eps1})
            .tran 50u 3m
        """
        )["in"].max()

    assert highest(2e-3) > 0.9999 > highest(1e-6)


@pytest.mark.parametrize(
    "source",
    ["0.05", "0.0499999", "sin(0.0499995 0.2u 7k)", "pwl(0 0 1m 0.05)", "exp(0 0.05 0 0.1m 1 1)"],
)
def test_an_input_that_rests_at_the_threshold_does_not_slow_the_run(source):
    result = simulate(
        f"v1 in 0 {source}\na1 in 0 out cmp\n.model cmp hyst_comparator\n.tran 10u 10m"
    )
    assert len(result.scale) < POINTS * 1030
    assert not result["out"].any()


@both_models
@pytest.mark.parametrize("phase", range(0, 18, 2))
@pytest.mark.parametrize("overshoot", [0.005, 1e-5])
def test_a_peak_just_past_the_threshold_loses_no_pulse(model, phase, overshoot):
    level = 1 / (1 + overshoot)
    result = simulate(
        f"""
        v1 in 0 sin(0 1 1k 0 0 {phase})
        v2 ref 0 {level!r}
        a1 in ref out cmp
        {card(model)}
        .tran 50u 20m
    """
    )
    assert_edges(result.edges(), sine_crossings(1e3, level, 20e-3) - phase / 360e3, 2e-12)


@both_models
def test_a_peak_just_short_of_the_threshold_gives_no_pulse(model):
    result = simulate(
        f"v1 in 0 sin(0 1 1k)\nv2 ref 0 1.00001\na1 in ref out cmp\n{card(model)}\n" ".tran 50u 20m"
    )
    assert set(result["out"]) == {-1}
    assert len(result.scale) < POINTS * 460


@pytest.mark.parametrize("stop", [1000, 10e-9])
@pytest.mark.parametrize("model", ["comparator", "hyst_comparator(h=0 g_low=-1)"])
def test_default_parameters_serve_any_time_scale(model, stop):
    frequency = 10.3 / stop
    result = simulate(
        f"""
        v1 in 0 sin(0 1 {frequency!r})
        v2 ref 0 0.25
        a1 in ref out cmp
        r1 out load 1k
        c1 load 0 {stop / 1e5!r}
        .model cmp {model}
        .tran {stop / 1000!r} {stop!r}
    """
    )
    assert_edges(result.edges(), sine_crossings(frequency, 0.25, stop), 1e-9 * stop)
    assert len(result.scale) < POINTS * 1300


@both_models
@pytest.mark.parametrize("delay", [1e-9, 7e-6, 1.7e-3])
def test_delay_moves_each_edge_and_passes_pulses_shorter_than_itself(model, delay):
    result = simulate(sine_circuit(model, more=f"delay={delay}"))
    expected = SINE_EDGES + delay
    assert_edges(result.edges(), expected[expected < 20e-3], 1e-12)


@both_models
@pytest.mark.parametrize("delays, rise, fall", [
    ("delay_rise=30u", 30e-6, 0), ("delay=5u delay_fall=0.3m", 5e-6, 3e-4),
    ("delay=1 delay_rise=1n delay_fall=0", 1e-9, 0)])
def test_each_direction_has_its_own_delay(model, delays, rise, fall):
    result = simulate(sine_circuit(model, more=delays))
    expected = SINE_EDGES + np.resize([rise, fall], len(SINE_EDGES))
    assert_edges(result.edges(), expected[expected < 20e-3], 1e-12)


@both_models
def test_a_pulse_whose_edges_would_change_places_vanishes(model):
    result = simulate(f"""v1 in 0 pwl(0 -1 1m -1 1.001m 1 1.1m 1 1.101m -1 2m -1 2.001m 1 2.4m 1
        + 2.401m -1)\na1 in 0 out cmp\n{card(model, more="delay_rise=0.3m delay_fall=0.1m")}
        .tran 20u 3m""")
    assert_edges(result.edges(), [2.3005e-3, 2.5005e-3], 1e-12)
    assert set(result["out"]) == {-1, 1}


@both_models
def test_edges_are_straight_and_of_the_given_lengths(model):
    result = simulate(sine_circuit(model, more="t_rise=3u t_fall=50u delay=2u"))
    lengths = np.resize([3e-6, 50e-6], len(SINE_EDGES))
    for share in (0.01, 0.5, 0.99):
        assert_edges(
            result.edges(level=2 * share - 1)[::2],
            (SINE_EDGES + 2e-6 + share * lengths)[::2],
            1e-12,
        )
        assert_edges(
            result.edges(level=1 - 2 * share)[1::2],
            (SINE_EDGES + 2e-6 + share * lengths)[1::2],
            1e-12,
        )


@both_models
def test_an_interrupted_edge_turns_round_where_it_is(model):
    result = simulate(
        f"""
        v1 in 0 pwl(0 -1 1m -1 1.1m 1 1.3m 1 1.4m -1)
        a1 in 0 out cmp
        {card(model, more="t_rise=1m t_fall=0.5m")}
        .tran 20u 3m
    """
    )
    expected = np.interp(result.scale, [1.05e-3, 1.35e-3, 1.5e-3], [-1, -0.4, -1])
    assert np.abs(result["out"] - expected).max() < 1e-8


@both_models
def test_an_input_that_jumps_without_a_breakpoint_is_located_by_bisection(model):
    result = simulate(
        f"""
        b1 in 0 v = time > 1.2345m ? 1e-9 : -1
        a1 in 0 out cmp
        {card(model)}
        .tran 20u 3m
    """
    )
    assert_edges(result.edges(), [1.2345e-3], 1e-12)
    assert len(result.scale) < 220


def test_a_tolerance_of_zero_means_as_fine_as_the_arithmetic_allows():
    result = simulate(sine_circuit("comparator").replace("ttol=1p", "ttol=0"))
    assert_edges(crossings(result.scale, result["out"]), SINE_EDGES, 1e-13)
