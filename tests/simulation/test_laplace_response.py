"""The Laplace block's responses against closed forms, SciPy and mpmath."""

import numpy as np
import pytest
from scipy import signal

from support.harness import POINTS, simulate
from support.marks import stepped_only
from support.laplace_reference import (
    block,
    coefficients,
    ramp_response,
    roots,
    step_deck,
    step_response,
)

W = 2e3 * np.pi
LOW_PASS = {"poles": np.roots([1, W / 10, W * W]), "gain": W * W}


def low_pass_step(time, omega=W, quality=10):
    decay = omega / (2 * quality)
    ringing = np.sqrt(omega**2 - decay**2)
    return 1 - np.exp(-decay * time) * (
        np.cos(ringing * time) + decay / ringing * np.sin(ringing * time)
    )


FORMS = [
    "num=[6e3 3] den=[26e9 28e6 3e3 1 0 0]",
    'num=[0 3 6e3] den=[1 3e3 28e6 26e9] order="descending"',
    "zeros=[<-2k 0>] poles=[<-1k 5k> <-1k 0> <-1k -5k>] gain=3",
    "zeros=[<-2k 0> <0 0>] den=[0 26e9 28e6 3e3 1] gain=3",
]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_one_function_gives_its_ac_dc_and_step_response(form):
    operating_point, sweep, small_signal, transient = simulate(
        block(form, "dc 2 ac 1 pwl(0 0 1m 0 1.1m 1)"),
        "op",
        "dc v1 -1 1 1",
        "ac dec 10 1 1g",
        "tran 20u 10m",
    ).plots
    s = 2j * np.pi * small_signal.scale
    exact = 3 * (s + 2e3) / ((s + 1e3) * ((s + 1e3) ** 2 + 25e6))
    assert np.abs(small_signal["out"] / exact - 1).max() < 1e-10
    gain = 6e3 / 26e9
    assert operating_point["out"] == pytest.approx(2 * gain, rel=1e-13)
    assert sweep["out"] == pytest.approx(gain * sweep["in"], rel=1e-13)
    ramp = ramp_response([-2e3], [-1e3, -1e3 + 5e3j, -1e3 - 5e3j], 3)
    exact = (ramp(transient.scale - 1e-3) - ramp(transient.scale - 1.1e-3)) / 1e-4
    assert np.abs(transient["out"] - exact).max() < 1e-10 * gain


@pytest.mark.parametrize("method", ["trap", "gear"])
@pytest.mark.parametrize("form", [roots(**LOW_PASS), coefficients(**LOW_PASS)])
def test_a_step_into_a_q_10_low_pass_is_exact_at_20_us(form, method):
    result = simulate(step_deck(form) + f".options method={method}", "tran 20u 11m")
    assert np.abs(result["out"] - low_pass_step(result.scale)).max() < 1e-8
    assert len(result.scale) < POINTS * 700


def design(zeros, poles, gain):
    return {"zeros": zeros, "poles": poles, "gain": gain}


SPREAD = -np.logspace(0, 10, 11)
HARD = {
    "butterworth 16": (design(*signal.butter(16, W, analog=True, output="zpk")), 20e-6, 10e-3),
    "elliptic 8": (design(*signal.ellip(8, 0.5, 70, W, analog=True, output="zpk")), 20e-6, 20e-3),
    "sixfold pole": (design([], [-W] * 6, W**6), 20e-6, 5e-3),
    "threefold resonance": (design([], list(LOW_PASS["poles"]) * 3, W**6 / 50), 20e-6, 20e-3),
    "1 to 1e10": (design([], SPREAD, -SPREAD.prod()), 10e-3, 5),
    "1 to 1e10 with zeros": (design(SPREAD[1:] / 3, SPREAD, 3.0**10 * 1e-4), 10e-3, 5),
    "1 GHz": (design(*signal.cheby1(5, 1, 1e6 * W, analog=True, output="zpk")), 20e-12, 10e-9),
    "high-pass 12": (design(*signal.butter(12, W, "high", analog=True, output="zpk")), 20e-6, 5e-3),
    "band-pass 12": (
        design(*signal.cheby1(6, 1, [0.9 * W, 1.1 * W], "bandpass", analog=True, output="zpk")),
        20e-6,
        30e-3,
    ),
    "band-stop 8": (
        design(*signal.butter(4, [0.9 * W, 1.1 * W], "bandstop", analog=True, output="zpk")),
        20e-6,
        20e-3,
    ),
    "unstable": (design([], [300, -1e3 + 4e3j, -1e3 - 4e3j], 5e9), 20e-6, 5e-3),
    "double integrator": (design([-1e3], [0, 0, -1e4], 1e6), 20e-6, 5e-3),
}


def after_the_edge(result):
    stride = len(result.scale) // 40
    return result.scale[4::stride]


@pytest.mark.parametrize("form", [roots, coefficients])
@pytest.mark.parametrize("name", HARD)
def test_hard_filters_give_their_step_response_to_1e_7(name, form):
    function, step, stop = HARD[name]
    result = simulate(step_deck(form(**function), function), f"tran {step} {stop}")
    time = after_the_edge(result)
    assert np.abs(result.at("out", time) - step_response(**function)(time)).max() < 1e-7


@pytest.mark.parametrize(
    "order, band, kind",
    [(64, 1.0, "low"), (32, 1.0, "high"), (32, [0.9, 1.1], "bandpass"), (32, [0.2, 5], "bandstop")],
)
def test_the_highest_orders_work(order, band, kind):
    function = design(*signal.butter(order, band, kind, analog=True, output="zpk"))
    result = simulate(step_deck(roots(**function), function), "tran 0.5 150")
    time = after_the_edge(result)
    assert np.abs(result.at("out", time) - step_response(**function)(time)).max() < 1e-7


def test_a_filter_whose_terms_cancel_too_much_says_so():
    function = design(*signal.butter(64, 1.0, "high", analog=True, output="zpk"))
    result = simulate(block(roots(**function), "1"), "op", "tran 0.5 5", allow="Split it")
    assert len(result.messages) == 1


def test_an_undamped_oscillator_keeps_amplitude_and_phase_for_10000_cycles():
    result = simulate(
        block(f"poles=[<0 {W!r}> <0 {-W!r}>] history=1", "0") + ".save out\n.tran 20u 10"
    )
    assert np.abs(result["out"] - np.cos(W * result.scale)).max() < 1e-9
    assert not result.messages


@pytest.mark.parametrize("method", ["exact", "trapezoidal"])
@stepped_only
def test_on_a_sine_the_error_falls_at_second_order(method):
    def error(step):
        result = simulate(
            block(f'den=[1 1m] method="{method}"', "sin(0 1 200)"), f"tran {step} 10m"
        )
        x, phase = 0.4 * np.pi, 400 * np.pi * result.scale
        exact = (np.sin(phase) - x * np.cos(phase) + x * np.exp(-1e3 * result.scale)) / (1 + x * x)
        return np.abs(result["out"] - exact)[result.scale > 5e-3].max()

    errors = np.array([error(step) for step in (40e-6, 20e-6, 10e-6)])
    assert errors[:-1] / errors[1:] == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize("source", ["sin(0 1 700)", "pulse(0 1 0.2m 1u 1u 1m 2.3m)"])
@pytest.mark.parametrize("numerator", [[1e6], [1, 300, 2e7, 5e10]])
def test_trapezoidal_is_the_trapezoidal_rule_at_the_actual_steps(source, numerator):
    denominator = [1, 4e3, 4e7, 8e10]
    result = simulate(
        block(
            f"num={coefficient_list(numerator)} den={coefficient_list(denominator)} "
            'order="descending" method="trapezoidal" history=0',
            source,
        ),
        "tran 20u 6m",
    )
    a, b, c, d = signal.tf2ss(numerator, denominator)
    state, inputs, expected = np.zeros(3), result["in"], [0.0]
    for k, step in enumerate(np.diff(result.scale)):
        right = state + step / 2 * (a @ state + b[:, 0] * (inputs[k] + inputs[k + 1]))
        state = np.linalg.solve(np.eye(3) - step / 2 * a, right)
        expected.append(c[0] @ state + d[0, 0] * inputs[k + 1])
    assert np.abs(result["out"] - expected).max() < 1e-10 * np.abs(expected).max()


def coefficient_list(values):
    return "[" + " ".join(map(str, values)) + "]"


@pytest.mark.parametrize(
    "card, dt, step", [("dt=50u", 50e-6, "7u"), ("", 40e-6, "40u"), ("dt=10u", 10e-6, "100u")]
)
@pytest.mark.parametrize("load", ["", "r1 out x 1k\nc1 x 0 10n", "c1 out 0 1n"])
def test_stepped_gives_the_bilinear_filter_at_its_samples_and_holds_between(card, dt, step, load):
    numerator, denominator = [0.5, 1e3, 4e7], [1, 2e3, 4e7]
    result = simulate(
        block(
            f'num=[4e7 1e3 0.5] den=[4e7 2e3 1] method="trapezoidal" ' f'interp="stepped" {card}',
            "sin(0 1 700)",
        )
        + load,
        f"tran {step} 6m",
    )
    times = dt * np.arange(round(6e-3 / dt) + 1)
    expected = signal.lfilter(
        *signal.bilinear(numerator, denominator, 1 / dt), np.sin(1400 * np.pi * times)
    )
    nearest = np.abs(result.scale[:, None] - times).argmin(axis=0)
    assert np.abs(result.scale[nearest] - times).max() < 1e-15
    assert np.abs(result["out"][nearest] - expected).max() < 1e-10
    held = expected[np.floor(result.scale / dt + 1e-9).astype(int)]
    assert np.abs(result["out"] - held).max() < 1e-10


def test_stepped_blocks_in_a_row_and_in_a_loop_add_no_sample_of_delay():
    result = simulate(
        """
        v1 in 0 sin(0 1 300)
        a1 %vd(in out) x f
        a2 x out f
        .model f laplace(num=[2] den=[1 1m] method="trapezoidal" interp="stepped" dt=100u)
    """,
        "tran 100u 10m",
    )
    times = 1e-4 * np.arange(100)
    expected = signal.lfilter(
        *signal.bilinear([4], [1e-6, 2e-3, 5], 1e4), np.sin(600 * np.pi * times)
    )
    assert np.abs(result.at("out", times + 5e-5) - expected).max() < 1e-10


EDGE_SOURCES = {
    "comparator": "v1 x 0 pwl(0 -1 2m 1)\na0 x 0 in cmp\n.model cmp comparator(out_low=0 ttol=1p)",
    "pulse": "v1 in 0 pulse(0 1 1m 1n 1n 1 2)",
}


@pytest.mark.parametrize("source", EDGE_SOURCES)
def test_feed_through_appears_with_the_edge(source):
    result = simulate(
        f"{EDGE_SOURCES[source]}\na1 in out f\n.model f laplace(num=[1 3m] den=[1 1m])",
        "tran 50u 4m",
    )
    time, after = result.scale, result["in"] > 1 - 1e-9
    assert time[after][0] < 1e-3 + 1.1e-9
    assert np.abs(result["out"] - 1 - 2 * np.exp(1 - 1e3 * time))[after].max() < 2e-6
    assert not result["out"][time <= 1e-3].any()


@pytest.mark.parametrize("source", EDGE_SOURCES)
@pytest.mark.parametrize("time_constant", [1e-7, 1e-10, 1e-18])
def test_a_pole_far_faster_than_the_step_does_not_ring(source, time_constant):
    result = simulate(
        f"{EDGE_SOURCES[source]}\na1 in out f\n.model f laplace(den=[1 {time_constant}])",
        "tran 50u 4m",
    )
    assert np.diff(result["out"]).min() > -1e-12
    assert result["out"].max() == pytest.approx(1, abs=1e-12)
    assert len(result.scale) < POINTS * (80 + 120)


@pytest.mark.parametrize("reltol", [1e-3, 1e-5])
@pytest.mark.parametrize("frequency", [1e5, 1.37e5, 1e9])
@stepped_only
def test_ringing_faster_than_the_step_is_drawn_to_reltol_until_it_has_died(frequency, reltol):
    omega = 2 * np.pi * frequency
    function = {"poles": np.roots([1, omega / 10, omega**2]), "gain": omega**2}
    result = simulate(step_deck(roots(**function)) + f".options reltol={reltol}", "tran 20u 10m")
    time, output = result.scale, result["out"]
    for share in (0.25, 0.5, 0.75):
        between = time[:-1] + share * np.diff(time)
        error = result.at("out", between) - low_pass_step(between, omega)
        assert np.abs(error).max() <= reltol * output.max() + 1e-6
    assert np.diff(time[time > 1e-3])[:-2] == pytest.approx(20e-6)
    assert len(time) < 500 + 22 / np.sqrt(reltol)


def test_shortened_steps_do_not_hold_the_circuit_at_backward_euler():
    omega = 2e5 * np.pi
    result = simulate(
        block(f"poles=[<0 {omega!r}> <0 {-omega!r}>] history=1", "0")
        + """
        l1 tank 0 1m ic=0
        c1 tank 0 1u ic=1
    """,
        "tran 20u 2m uic",
    )
    assert len(result.scale) > 5000
    # Backward Euler at these steps would lose 15 % of the amplitude.
    assert np.hypot(result["tank"], result["i(l1)"] * np.sqrt(1e3)) == pytest.approx(1, abs=1e-4)


@stepped_only
def test_ringing_too_fast_to_draw_is_let_go_with_a_warning():
    result = simulate(
        block("poles=[<0 1e10> <0 -1e10>] history=1", "0") + ".save out\n.tran 1m 1",
        allow="Warning: edgewise: a1 moves too fast",
    )
    assert len(result.messages) == 1
    assert np.abs(result["out"] - np.cos(1e10 * result.scale)).max() < 1e-4
