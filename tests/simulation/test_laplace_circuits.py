"""The Laplace block's start, its delay and derivatives, and its use in loops."""

import numpy as np
import pytest
from scipy import signal

from support.harness import POINTS, assert_edges, refusal, simulate, sine_crossings
from support.laplace_reference import block
from support.marks import needs_sparse


def assert_follows(result, formula, tolerance=1e-10):
    assert np.abs(result["out"] - formula(result.scale)).max() < tolerance


@pytest.mark.parametrize(
    "card, gain",
    [
        ("den=[1 1m]", 1),
        ("num=[3 1] den=[2 1m 1u]", 1.5),
        ("den=[-1 1u]", -1),
        ("num=[0 1] den=[1 1]", 0),
        ("num=[0 2] den=[0 1 1m]", 2),
        ("den=[4] delay=1m", 0.25),
    ],
)
def test_by_default_the_block_starts_and_stays_in_the_steady_state(card, gain):
    for plot in simulate(block(card, "2"), "op", "tran 20u 5m").plots:
        assert plot["out"] == pytest.approx(2 * gain, abs=1e-14)


@pytest.mark.parametrize(
    "card, start, first",
    [("history=0", "", 0), ("", "uic", 0), ("history=5", "", 5), ("history=5", "uic", 5)],
)
@pytest.mark.parametrize("numerator", ["[1]", "[1 3m]"])
def test_history_and_uic_set_the_first_output(card, start, first, numerator):
    result = simulate(block(f"num={numerator} den=[1 1m] {card}", "2"), f"tran 50u 5m {start}")
    assert_follows(result, lambda t: 2 + (first - 2) * np.exp(-1e3 * t), 1e-8 if start else 1e-12)


def test_history_leaves_op_dc_and_ac_alone():
    operating_point, sweep, small_signal = simulate(
        block("den=[1 1m] history=5", "dc 2 ac 1"), "op", "dc v1 1 2 1", "ac lin 1 100 100"
    ).plots
    assert list(operating_point["out"]) == [2]
    assert list(sweep["out"]) == [1, 2]
    assert small_signal["out"] == pytest.approx(1 / (1 + 0.2j * np.pi))


@pytest.mark.parametrize("numerator", ["[6e9]", "[6e9 1e6 -4e3 2]"])
def test_history_with_derivatives_solves_the_initial_value_problem(numerator):
    result = simulate(
        block(
            f"num={numerator} den=[6e9 11e6 6e3 1] history=1 " "history_derivs=[-2e3 5e6]", "0.5"
        ),
        "tran 50u 5m",
    )
    rates = np.array([-1e3, -2e3, -3e3])
    weights = np.linalg.solve(np.vander(rates, increasing=True).T, [1 - 0.5, -2e3, 5e6])
    assert_follows(result, lambda t: 0.5 + np.exp(np.outer(t, rates)) @ weights)


@pytest.mark.parametrize(
    "card, formula",
    [
        ("den=[0 1m]", lambda t: 2e3 * t),
        ("den=[0 1m] history=-1", lambda t: 2e3 * t - 1),
        ("num=[1k 5] den=[0 1]", lambda t: 2e3 * t),
        ("den=[0 0 1u]", lambda t: 1e6 * t * t),
    ],
)
def test_an_open_integrator_ramps_from_zero(card, formula):
    operating_point, transient = simulate(block(card, "2"), "op", "tran 50u 5m").plots
    assert operating_point["out"] == [0]
    assert_follows(transient, formula)


PI_LOOP = """
    v1 ref 0 dc 3 ac 1 pwl(0 3 1m 3 1.001m 4)
    a1 %vd(ref out) {output} pi
    {plant}
    .model pi laplace(num=[{ki} {kp}] den=[0 1] settle=true)
"""


@pytest.mark.parametrize(
    "output, plant, ki, kp",
    [
        ("u", "a2 u out plant\n.model plant laplace(num=[2] den=[1 1m])", 1e3, 1),
        ("%i(out)", "r1 out 0 2k\nc1 out 0 0.5u", -1, -1e-3),
    ],
)
def test_a_pi_loop_with_settle_finds_its_operating_point(output, plant, ki, kp):
    operating_point, small_signal, transient = simulate(
        PI_LOOP.format(output=output, plant=plant, ki=ki, kp=kp),
        "op",
        "ac dec 5 1 100k",
        "tran 5u 5m",
    ).plots
    assert operating_point["out"] == pytest.approx(3, abs=1e-8)
    # The zero cancels the plant's pole, which leaves a first-order loop of 2000 rad/s.
    assert small_signal["out"] == pytest.approx(1 / (1 + 2j * np.pi * small_signal.scale / 2e3))
    # A current is known only as 1e6 A/V times the input, which is rounded to 4e-16 V; into 2 kOhm.
    blip = 1e-6 if "%i" in output else 1e-10
    assert np.abs(transient["out"][transient.scale <= 1e-3] - 3).max() < blip
    later = transient.scale > 1.001e-3
    assert (
        np.abs(transient["out"] - 4 + np.exp(-2e3 * (transient.scale - 1.0005e-3)))[later].max()
        < 2e-5
    )


def test_settle_works_through_a_nonlinear_plant():
    result = simulate(
        PI_LOOP.format(output="u", ki=1e3, kp=1, plant="d1 u out d\nr1 out 0 100\n.model d d"), "op"
    )
    assert result["out"] == pytest.approx(3, abs=1e-6)


@pytest.mark.parametrize("analysis", ["op", "tran 1u 1m"])
def test_settle_without_a_loop_is_refused(analysis):
    result_text = refusal(block("den=[0 1] settle=true", "1"), analysis)
    assert "instance a1" in result_text and "settle" in result_text and "loop" in result_text


def test_an_unstable_plant_inside_a_loop_is_stabilised_for_any_length_of_time():
    result = simulate(
        "v1 in 0 1\na1 %vd(in out) out f\n.model f laplace(num=[3k] den=[-1k 1])",
        "tran 20u 200m uic",
    )
    assert_follows(result, lambda t: 1.5 * (1 - np.exp(-2e3 * t)), 1e-4)


def test_a_run_away_output_stops_the_analysis_before_it_overflows():
    assert "unstable" in refusal(block("den=[-1 1u] history=0", "1"), "tran 10u 10m")


POLES = 2 * np.pi * np.array([10, 20e6])
OP_AMP = f"""
    a1 %vd(in out) out amp
    r1 out 0 1k
    .model amp laplace(num=[1e6] den=[1 {(1 / POLES).sum()!r} {1 / POLES.prod()!r}])
"""
FOLLOWER = ([1e6], [1 / POLES.prod(), (1 / POLES).sum(), 1 + 1e6])


def test_an_op_amp_in_unity_feedback_converges_in_op_and_ac():
    result = simulate("v1 in 0 dc 5 ac 1" + OP_AMP, "op", "ac dec 5 1 1g")
    operating_point, small_signal = result.plots
    assert "gmin" not in result.log
    assert operating_point["out"] == pytest.approx(5e6 / (1 + 1e6), rel=1e-12)
    exact = signal.freqs(*FOLLOWER, 2 * np.pi * small_signal.scale)[1]
    assert np.abs(small_signal["out"] / exact - 1).max() < 1e-10


@pytest.mark.parametrize("step, stop", [(1e-9, 1e-6), (10e-6, 10e-3)])
def test_an_op_amp_follows_an_edge_at_any_step(step, stop):
    result = simulate(f"v1 in 0 pwl(0 0 100n 0 100.01n 1){OP_AMP}", f"tran {step} {stop}")
    residues, poles, _ = signal.residue(FOLLOWER[0], [*FOLLOWER[1], 0])
    since = np.maximum(result.scale - 100.005e-9, 0)
    assert np.abs(result["out"] - (np.exp(np.outer(since, poles)) @ residues).real).max() < 3e-3
    assert len(result.scale) < POINTS * 1200


@pytest.mark.parametrize("card", ["num=[1e6] den=[1 16m]", "num=[1e6] den=[1 16m 1e-10]"])
def test_an_op_amp_far_faster_than_the_step_follows_a_sine_in_few_points(card):
    result = simulate(
        f"v1 in 0 sin(0 1 1k)\na1 %vd(in out) out amp\n.model amp laplace({card})", "tran 10u 10m"
    )
    assert_follows(result, lambda t: np.sin(2e3 * np.pi * t), 1e-3)
    assert len(result.scale) < POINTS * 1300


@needs_sparse
def test_noise_is_shaped_by_the_magnitude():
    result = simulate(
        """
        v1 src 0 dc 0 ac 1
        r1 src in 10k
        a1 in out f
        .model f laplace(num=[10] den=[1 1m 1u])
        .options temp=27
        .noise v(out) v1 dec 5 1 100k
    """
    )
    (spectrum,) = [plot for plot in result.plots if plot.analysis == "noise"]
    s = 2j * np.pi * spectrum.scale
    thermal = np.sqrt(4 * 1.380649e-23 * 300.15 * 1e4)
    assert spectrum["onoise_spectrum"] == pytest.approx(
        thermal * np.abs(10 / (1 + 1e-3 * s + 1e-6 * s * s)), rel=1e-5, abs=0
    )


def test_ac_of_a_delay_and_of_two_excess_zeros_is_exact():
    result = simulate(
        block("num=[1 2m 3u 4n] den=[1 1m] delay=0.3m", "dc 0 ac 1"), "ac dec 10 1 1meg"
    )
    s = 2j * np.pi * result.scale
    exact = np.polyval([4e-9, 3e-6, 2e-3, 1], s) / (1 + 1e-3 * s) * np.exp(-0.3e-3 * s)
    assert np.abs(result["out"] / exact - 1).max() < 1e-10


def test_ac_exactly_on_a_pole_is_large_and_finite():
    result = simulate(
        block(f"poles=[<0 {2 * np.pi!r}> <0 {-2 * np.pi!r}> <0 0>]", "dc 0 ac 1"), "ac lin 3 0 2"
    )
    assert np.abs(result["out"][1]) > 1e9


@pytest.mark.parametrize("delay", [1e-9, 7e-6, 1.7e-3])
@pytest.mark.parametrize("load", ["", "c1 out 0 1n"])
def test_a_delayed_edge_stays_sharp(delay, load):
    result = simulate(
        f"""
        v1 x 0 sin(-0.25 1 1.03k)
        a0 x 0 in cmp
        a1 in out f
        {load}
        .model cmp comparator(ttol=1p)
        .model f laplace(den=[1] delay={delay})
    """,
        "tran 20u 10m",
    )
    expected = sine_crossings(1.03e3, 0.25, 10e-3 - delay) + delay
    for level in (-0.99, 0.99):
        assert_edges(result.edges(level=level), expected, 1e-12)
    assert len(result.scale) < POINTS * (500 + 21 * 21)


@pytest.mark.parametrize("delay", [3e-6, 0.77e-3])
def test_a_delayed_filter_is_exact_on_a_piecewise_linear_input(delay):
    result = simulate(block(f"den=[1 1m] delay={delay}", "pwl(0 1 1m 1 1.5m 2)"), "tran 50u 6m")

    def ramp(time):
        return np.where(time > 0, time - 1e-3 * (1 - np.exp(-1e3 * np.abs(time))), 0)

    assert_follows(result, lambda t: 1 + 2e3 * (ramp(t - delay - 1e-3) - ramp(t - delay - 1.5e-3)))


def test_a_fast_smooth_edge_is_delayed_whole():
    result = simulate(
        """
        v1 x 0 pulse(0 1 0.1m 1n 1n 1 2)
        a0 x in fast
        a1 in out f
        .model fast laplace(den=[1 100n 1e-14])
        .model f laplace(den=[1] delay=0.5m)
    """,
        "tran 20u 1m",
    )
    time = result.scale[result.scale < 0.5e-3]
    assert np.abs(result.at("out", time + 0.5e-3) - result.at("in", time)).max() < 3e-3


def test_a_loop_through_a_delay_needs_no_more_points_as_it_goes_on():
    result = simulate(
        """
        v1 ref 0 pulse(0 1 0.1m 1u 1u 2.3m 4.7m)
        a1 %vd(ref out) out f
        .model f laplace(num=[0.8] den=[1 0.2m] delay=0.37m)
    """,
        "tran 20u 100m",
    )
    counts, _ = np.histogram(result.scale, 5)
    assert counts.max() < POINTS * 1600 and counts[-1] < 1.1 * counts[0]


def test_a_pid_with_a_pure_derivative_on_a_trapezoid():
    result = simulate(
        block("num=[1k 2 1m] den=[0 1]", "pwl(0 0 1m 0 2m 1 3m 1 3.5m 0)"), "tran 50u 5m"
    )
    time, value = result.scale, result["in"]
    area = np.r_[0, np.cumsum(np.diff(time) * (value[1:] + value[:-1]) / 2)]
    slope = np.r_[0, np.diff(value) / np.diff(time)]
    assert np.abs(result["out"] - (1e3 * area + 2 * value + 1e-3 * slope)).max() < 1e-6
    assert result.at("out", [1.00001e-3])[0] == pytest.approx(1, abs=1e-4)


def test_a_pid_with_a_pure_derivative_closes_a_loop():
    result = simulate(
        """
        v1 ref 0 pwl(0 0 1m 0 2m 1)
        a1 %vd(ref out) u pid
        a2 u out plant
        .model pid laplace(num=[1k 2 1m] den=[0 1])
        .model plant laplace(den=[1 2m 1u])
    """,
        "tran 10u 10m",
    )

    def ramp(time):  # The zeros cancel the plant: 1 / (1 + 1 ms s) is left.
        return np.where(time > 0, time - 1e-3 * (1 - np.exp(-1e3 * np.abs(time))), 0)

    assert_follows(result, lambda t: 1e3 * (ramp(t - 1e-3) - ramp(t - 2e-3)), 2e-4)


@pytest.mark.parametrize(
    "card, derivative, tolerance",
    [("num=[0 1]", lambda x: np.cos(x), 2e-3), ("num=[0 0 1]", lambda x: -np.sin(x), 7e-2)],
)
def test_derivatives_of_a_sine_stay_clean_beside_a_switching_comparator(
    card, derivative, tolerance
):
    result = simulate(
        block(f"{card} den=[1]", f"sin(0 1 {1 / (2 * np.pi)!r})")
        + """
        v2 x 0 sin(0.1 1 0.37)
        a2 x 0 y cmp
        r1 y z 1
        c1 z 0 1
        .model cmp comparator
    """,
        "tran 0.06 30",
    )
    later = result.scale > 0.5
    assert np.abs(result["out"] - derivative(result.scale))[later].max() < 20 * tolerance
    assert np.median(np.abs(result["out"] - derivative(result.scale))) < tolerance


@pytest.mark.parametrize("numerator", ["[0 1u]", "[0 0 1p]"])
def test_derivatives_do_not_ring_after_an_edge(numerator):
    result = simulate(block(f"num={numerator} den=[1]", "pulse(0 1 1m 1u 1u 1 2)"), "tran 50u 3m")
    assert np.abs(result["out"][result.scale > 1.0011e-3]).max() < 1e-7  # Rounding, of a 1 V pulse.


@pytest.mark.parametrize("numerator", ["[0 1u]", "[0 0 1p]"])
@pytest.mark.parametrize(
    "source",
    ["v1 in 0 pulse(0 1 1m 1u 1u 0.5m 1m)", "b1 in 0 v = max(min(time / 1u - 1000.5, 1), 0)"],
)
@pytest.mark.parametrize("start", ["", "uic"])
def test_a_derivative_drives_a_capacitor_through_its_jumps(numerator, source, start):
    result = simulate(
        f"{source}\na1 in out f\nc1 out 0 1n\n.model f laplace(num={numerator} den=[1])",
        f"tran 50u 2.9m {start}",
    )
    assert result.scale[-1] == pytest.approx(2.9e-3)
    assert abs(result["out"][-1]) < 1e-9
