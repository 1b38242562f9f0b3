"""The two behavioural modules of the SMASH note."""

import numpy as np
import pytest

from support.harness import POINTS, assert_edges, refusal, simulate, sine_crossings


def loop_hyst(source, loop="out", parameters="vmin=-0.2 vmax=0.5"):
    return f"v1 in 0 {source}\na1 in {loop} out m\n.model m loop_hyst({parameters})\n"


def up_and_down(low, high, stop, frequency=1e3):
    rising = sine_crossings(frequency, high, stop)
    falling = sine_crossings(frequency, low, stop)
    cosine = 2 * np.pi * frequency
    return np.sort(
        np.r_[rising[np.cos(cosine * rising) > 0], falling[np.cos(cosine * falling) < 0]]
    )


@pytest.mark.parametrize(
    "value, loop, expected",
    [(-1, 1, -1), (-0.25, 1, -1), (0, -1, -1), (0, 1, 1), (0, 0, -1), (0.5, -1, 1), (1, -1, 1)],
)
@pytest.mark.parametrize("analysis", ["op", "tran 1u 10u", "tran 1u 10u uic"])
def test_loop_hyst_has_the_four_states(value, loop, expected, analysis):
    circuit = loop_hyst(value, "loop", "vmin=-0.25 vmax=0.5") + f"v2 loop 0 {loop}"
    assert set(simulate(circuit, analysis)["out"]) == {expected}


@pytest.mark.parametrize("loop", ["out", "null", "0", "slow"])
def test_loop_hyst_locates_its_edges(loop):
    result = simulate(
        loop_hyst("sin(0 1 1k)", loop, "vmin=-0.2 vmax=0.5 ttol=1p")
        + "r1 out slow 1k\nc1 slow 0 1n",
        "tran 20u 5m",
    )
    assert_edges(result.edges(), up_and_down(-0.2, 0.5, 5e-3), 1e-12)
    assert len(result.scale) < POINTS * 900


def test_loop_hyst_follows_its_loop_pin_inside_the_band():
    result = simulate(
        loop_hyst("0.1", "loop", "vmin=-0.2 vmax=0.5 ttol=1p") + "v2 loop 0 sin(-0.25 1 1k)",
        "tran 20u 5m",
    )
    assert_edges(result.edges(), sine_crossings(1e3, 0.25, 5e-3), 1e-12)
    assert len(result.scale) < POINTS * (250 + 7 * 10)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("inside, turned", [("511u - time", "time - 510u"),
                                            ("time - 510u", "511u - time")])
def test_loop_hyst_finds_a_pulse_that_begins_and_ends_within_one_step(sign, inside, turned):
    """For 1 us, the input is in the band while the loop pin calls for the other level."""
    circuit = f"""
        b1 in 0 v = {sign} * (-0.5 + 500 * ({inside}))
        b2 loop 0 v = {sign} * 1k * ({turned})
        a1 in loop out m
        .model m loop_hyst(vmin=-0.5 vmax=0.5 ttol=1p)
    """
    assert_edges(simulate(circuit, "tran 20u 1m").edges(), [510e-6, 511e-6], 1e-12)
    reversed_order = simulate(circuit.replace("511u", "509u"), "tran 20u 1m")
    assert len(reversed_order.edges()) == 0
    assert len(reversed_order.scale) < 80


def test_loop_hyst_switches_at_the_other_threshold_while_its_loop_pin_is_held_high():
    result = simulate(loop_hyst("sin(0 1 1k)", "loop") + "v2 loop 0 1", "tran 20u 5m")
    assert_edges(result.edges(), sine_crossings(1e3, -0.2, 5e-3), 2e-11)


def test_loop_hyst_with_equal_thresholds_is_a_comparator():
    result = simulate(
        loop_hyst("sin(0 1 1k)", parameters="vmin=0.3 vmax=0.3 voutmin=0 voutmax=5"), "tran 20u 5m"
    )
    assert_edges(result.edges(level=2.5), sine_crossings(1e3, 0.3, 5e-3), 2e-11)


@pytest.mark.parametrize("loop", ["out", "null"])
def test_loop_hyst_shows_both_branches_in_dc(loop):
    up, down = simulate(
        loop_hyst(0, loop, "vmin=-0.25 vmax=0.45"), "dc v1 -1 1 0.1", "dc v1 1 -1 -0.1"
    ).plots
    assert list(up["out"] > 0) == list(up["in"] > 0.45)
    assert list(down["out"] > 0) == list(down["in"] > -0.25)


def tanh_hyst(source, parameters):
    return f"v1 in 0 {source}\na1 in out state m\n.model m tanh_hyst({parameters})\n"


def listing(inputs, vdown, vup, voutmin, voutmax, gain):
    """The published equations: output and state for a series of accepted inputs."""
    shift = 0.5 * np.log((3 * voutmax - voutmin) / (voutmax - 3 * voutmin))
    margin = abs(vup - vdown) / 1.5 if vup != vdown else 0.5
    lowest, highest = min(vdown, vup) + shift - margin, max(vdown, vup) + shift + margin
    descending, rows = False, []
    for value in inputs:
        if not lowest < value < highest:
            descending = value >= highest
            rows.append((voutmax, 3) if descending else (voutmin, 1))
        else:
            shape = np.tanh((value - shift - (vdown if descending else vup)) / gain)
            rows.append(((voutmax + voutmin + (voutmax - voutmin) * shape) / 2, 2 + 2 * descending))
    return np.array(rows).T


def spelt(values):
    return " ".join(f"{name}={value}" for name, value in values.items())


NARROW = {"vdown": -0.3, "vup": 0.6, "voutmin": -5, "voutmax": 5, "gain": 0.01}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"gain": 0.8},
        {"voutmin": 0},
        {"vdown": 0.6},
        {"vdown": 0.6, "gain": 2, "voutmin": 1},
        {"vdown": 0.9},
    ],
)
@pytest.mark.parametrize("analysis", ["tran 20u 3m", "dc v1 -3 3 0.013", "dc v1 3 -3 -0.013"])
def test_as_published_gives_the_listing(changes, analysis):
    values = NARROW | changes
    result = simulate(tanh_hyst("sin(0 3 1k)", spelt(values) + " as_published=true"), analysis)
    output, state = listing(result["in"], **values)
    assert np.abs(result["out"] - output).max() < 1e-7
    assert list(result["state"]) == list(state)


def test_as_published_shifts_the_thresholds_of_rails_at_0_and_5_v():
    result = simulate(tanh_hyst(0, "voutmin=0 voutmax=5 as_published=true"), "dc v1 0 1 1m")
    assert result.edges(level=2.5) == pytest.approx([0.5 * np.log(3)], abs=1e-5)


@pytest.mark.parametrize("rails", ["voutmin=2 voutmax=5", "voutmin=1 voutmax=3"])
def test_as_published_refuses_rails_for_which_the_listing_is_undefined(rails):
    assert "logarithm" in refusal(tanh_hyst(0, f"{rails} as_published=true"))


def test_a_narrow_edge_is_the_published_tanh_by_default():
    result = simulate(tanh_hyst("sin(0 3 1k)", spelt(NARROW)), "tran 20u 3m")
    assert np.abs(result["out"] - listing(result["in"], **NARROW)[0]).max() < 1e-7


@pytest.mark.parametrize("low, high", [(-5, 5), (0, 5), (2, 5), (5, 0)])
@pytest.mark.parametrize("gain", [0.01, 0.5, 20])
def test_by_default_the_output_is_continuous_and_passes_mid_level_at_the_thresholds(
    low, high, gain
):
    values = NARROW | {"voutmin": low, "voutmax": high, "gain": gain}
    sweeps = simulate(tanh_hyst(0, spelt(values)), "dc v1 -2 2 1m", "dc v1 2 -2 -1m").plots
    for sweep, threshold in zip(sweeps, (0.6, -0.3)):
        at_threshold = sweep["out"][np.abs(sweep["in"] - threshold).argmin()]
        assert at_threshold == pytest.approx((low + high) / 2, abs=1e-8)
        rises = np.diff(sweep["out"]) / np.diff(sweep["in"]) / (high - low)
        assert -1e-12 <= rises.min() and rises.max() <= max(0.5 / gain, 1.4)
        assert {sweep["out"][0], sweep["out"][-1]} == {low, high}


# The limits of states 1 and 3 are -0.9 and 1.2.
@pytest.mark.parametrize(
    "path, states, highs",
    [
        ([-1, 0.7, 1.3, 0, -0.4, -1], [1, 2, 3, 4, 4, 1], [0, 1, 1, 1, 0, 0]),
        ([-1, 1.1, 0, 1.1, -1], [1, 2, 2, 2, 1], [0, 1, 0, 1, 0]),
        ([1.3, -0.8, 0, -0.8, 1.3], [3, 4, 4, 4, 3], [1, 0, 1, 0, 1]),
        ([0, 0.7, 0, -0.8], [2, 2, 2, 2], [0, 1, 0, 0]),
    ],
    ids=["full loop", "minor loop on the way up", "minor loop on the way down", "never at a limit"],
)
def test_the_curve_changes_only_in_states_1_and_3(path, states, highs):
    times = 1e-3 * np.arange(len(path))
    source = "pwl(" + " ".join(f"{time} {value}" for time, value in zip(times, path)) + ")"
    result = simulate(tanh_hyst(source, spelt(NARROW)), f"tran 50u {times[-1]}")
    assert result.at("state", times) == pytest.approx(states)
    assert result.at("out", times) == pytest.approx(10 * np.array(highs) - 5, abs=1e-6)
    changes = set(zip(result["state"][:-1], result["state"][1:]))
    assert not changes & {(2, 4), (4, 2), (1, 4), (3, 2)}


def test_a_rejected_step_does_not_change_the_curve():
    # The comparator turns the ramp round at 1.15 V, after trial steps far into state 3.
    result = simulate(
        f"""
        a0 in 0 turn cmp
        g1 in 0 turn 0 1m
        c1 in 0 1u ic=0
        a1 in out state m
        .model cmp hyst_comparator(h=2.3 g_low=-1)
        .model m tanh_hyst({spelt(NARROW)})
    """,
        "tran 1m 3m 0 1m uic",
    )
    assert result["in"].max() == pytest.approx(1.15, abs=1e-5)
    assert set(result["state"]) == {2}


@pytest.mark.parametrize("step", ["50u", "1u"])
@pytest.mark.parametrize("gain", [0.1, 0.01, 1e-5])
def test_the_edge_is_resolved_at_any_step(step, gain):
    result = simulate(tanh_hyst("sin(0 3 1k)", spelt(NARROW | {"gain": gain})), f"tran {step} 3m")
    assert_edges(result.edges(), up_and_down(-0.1, 0.2, 3e-3), 1e-3 * gain / 18e3 + 1e-11)
    between = (result.scale[1:] + result.scale[:-1]) / 2
    exact = listing(3 * np.sin(2e3 * np.pi * between), **NARROW | {"gain": gain})[0]
    assert np.abs(result.at("out", between) - exact).max() < 3e-3 * 10
    assert len(result.scale) < 3e-3 / float(step.replace("u", "e-6")) + 6 * 70


@pytest.mark.parametrize("phase", range(0, 18, 3))
def test_a_peak_between_two_points_reaches_the_edge_and_state_3(phase):
    for amplitude, state in ((0.603, 2), (1.206, 3)):
        source = f"sin(0 {amplitude} 1k 0 0 {phase})"
        result = simulate(tanh_hyst(source, spelt(NARROW | {"gain": 1e-4})), "tran 50u 5m")
        assert len(result.edges()) == 10
        assert len(result.edges("state", 2.5)) == (10 if state == 3 else 0)


@pytest.mark.parametrize("parameters", ["gain=0.05", "gain=0.8", "gain=0.8 as_published=true"])
@pytest.mark.parametrize("bias", [-2, 0.1, 0.6, 0.65, 1.1])
def test_the_small_signal_gain_is_the_slope_of_the_curve(parameters, bias):
    small_signal, sweep = simulate(
        tanh_hyst(f"dc {bias} ac 1", f"vdown=-0.3 vup=0.6 {parameters}"),
        "ac lin 1 1k 1k",
        f"dc v1 {bias - 1e-6} {bias + 1.5e-6} 2e-6",
    ).plots
    assert small_signal["out"] == pytest.approx(np.diff(sweep["out"]) / 2e-6, rel=1e-4, abs=1e-6)
    assert small_signal["state"] == [0]


@pytest.mark.parametrize("gain", [0.01, 1e-6])
def test_negative_feedback_converges_without_help(gain):
    result = simulate(
        f"""
        v1 in 0 dc 0.7 sin(0 0.9 1k)
        a1 %vd(in out) out null m
        .model m tanh_hyst(gain={gain})
    """,
        "op",
        "dc v1 -0.9 0.9 0.3",
        "tran 20u 2m",
    )
    assert "gmin" not in result.log
    for plot in result.plots:
        assert plot["in"] - plot["out"] == pytest.approx(gain * np.arctanh(plot["out"]), abs=1e-9)


def trigger(gain, load):
    """A tanh_hyst with half of its output fed back."""
    return f"""
        v1 in 0 sin(0 1 1k)
        a1 %vd(tap in) out null m
        r1 out tap 1k
        r2 tap 0 1k
        {load}
        .model m tanh_hyst(gain={gain})
    """


@pytest.mark.parametrize("load", ["", "c1 out 0 1n"])
@pytest.mark.parametrize("step", ["5u", "6u", "9u", "10u", "15u", "20u"])
def test_positive_feedback_makes_a_trigger(load, step):
    result = simulate(trigger("1m", load), f"tran {step} 3m")
    # The loop gain reaches 1 where sech^2 x = gain / 0.5.
    x = np.arccosh(np.sqrt(500))
    threshold = 0.5 * np.tanh(x) - 1e-3 * x
    # The run starts on the unstable middle, so the first edge does not count.
    assert_edges(result.edges()[-5:], up_and_down(-threshold, threshold, 3e-3)[1:], 1e-8)


@pytest.mark.parametrize("gain", ["1u", "10u", "1m", "30m"])
@pytest.mark.parametrize("step", ["2u", "7u", "20u"])
@pytest.mark.parametrize("capacitance", ["1n", "1u"])
def test_a_capacitors_current_does_not_ring_on_after_a_trigger_jumps(gain, step, capacitance):
    result = simulate(trigger(gain, f"c1 out 0 {capacitance}"), f"tran {step} 5m")
    resting = np.abs(result.scale[:, None] - np.r_[0, result.edges()]).min(axis=1) > 100e-6
    # On a rail, only the divider draws current.
    current = result["i(a1#branch_1_0)"] + result["out"] / 2e3
    assert np.abs(current[resting]).max() < 1e-5


def test_tanh_hyst_passes_a_comparators_edge_and_drives_capacitors():
    result = simulate(
        """
        v1 x 0 sin(-0.25 1 1k)
        a0 x 0 in cmp
        a1 in out state m
        c1 out 0 1n
        c2 state 0 1p
        .model cmp comparator
        .model m tanh_hyst(vdown=-0.1 vup=0.1)
    """,
        "tran 20u 5m",
    )
    assert_edges(result.edges(), sine_crossings(1e3, 0.25, 5e-3), 3e-11)


def test_a_regenerative_loop_around_the_subcircuit_takes_few_points():
    result = simulate(
        """
        v1 in 0 sin(0 2 1k)
        r1 in p 10k
        r2 p out 100k
        x1 p 0 out HYSTCOMP_TANH vio=0 vup=0.1 vdown=-0.1
    """,
        "tran 1u 0.1m",
    )
    assert len(result.edges()) == 1
    assert len(result.scale) < 400
