"""The 555s against the textbook."""

import itertools
import math

import numpy as np
import pytest

from differential.families import POWER_MOSFET
from support.harness import ROUNDING_WARNING, assert_edges, simulate
from simulation.parts.benches import Timer, astable, duty, period

both = pytest.mark.parametrize("part", ["EW_NE555", "EW_TLC555"])


@both
@pytest.mark.parametrize(
    "ra, rb, capacitance",
    [
        (1e3, 1e3, 1e-6),
        (1e3, 10e3, 100e-9),
        (10e3, 10e3, 10e-9),
        (100e3, 1e3, 100e-9),
        (1e3, 100e3, 10e-6),
        (1e6, 1e6, 1e-6),
        (470e3, 470e3, 100e-6),
    ],
)
@pytest.mark.parametrize("supply", [5, 15])
@pytest.mark.parametrize("method", ["trap", "gear"])
def test_the_astable_starts_and_keeps_its_period_at_ten_steps(
    part, ra, rb, capacitance, supply, method
):
    coarse, fine = (
        simulate(
            astable(
                part,
                ra,
                rb,
                capacitance,
                steps,
                supply,
                more=f"cc ctrl 0 10n\n.options method={method}",
            )
        )
        for steps in (10, 500)
    )
    assert period(coarse) == pytest.approx(period(fine), rel=5e-3)
    assert period(coarse) == pytest.approx(math.log(2) * (ra + 2 * rb) * capacitance, rel=0.02)
    assert duty(coarse) == pytest.approx((ra + rb) / (ra + 2 * rb), abs=0.015)


@both
@pytest.mark.parametrize(
    "load", ["cl out 0 15p", "rg out g 100\nm1 drain g 0 nm\nrd vcc drain 100\n" + POWER_MOSFET]
)
def test_a_timer_of_minutes_drives_a_fast_load(part, load):
    result = simulate(astable(part, 1e6, 1e6, 100e-6, 20, 12, more=load), allow=ROUNDING_WARNING)
    assert period(result) == pytest.approx(300 * math.log(2), rel=0.02)


def one_shot(part, trigger, reset="5", more=""):
    return simulate(
        f"""vcc vcc 0 5\nvt trig 0 {trigger}\nvr reset 0 {reset}\nra vcc c 10k
        c1 c 0 100n\nx1 0 trig out reset ctrl c c vcc {part}\n{more}\n.tran 50u 5m"""
    )


@both
def test_the_one_shot_rests_low_and_ignores_a_second_trigger(part):
    result = one_shot(
        part, "pwl(0 5 1m 5 1.001m 0 1.01m 0 1.011m 5 1.5m 5 1.501m 0 1.51m 0 " "1.511m 5)"
    )
    assert_edges(result.edges("out", 2), [1.001e-3, 1.001e-3 + 1e-3 * math.log(3)], 4e-6)


@both
@pytest.mark.parametrize("control", [1.5, 4])
def test_the_control_pin_moves_both_thresholds(part, control):
    result = simulate(astable(part, 10e3, 10e3, 1e-7, 50, cycles=8, more=f"vc ctrl 0 {control}"))
    last = result["c"][result.scale > result.edges("out", 2)[-3]]
    assert (last.min(), last.max()) == pytest.approx((control / 2, control), abs=2e-3)


@both
def test_reset_ends_a_pulse_for_good(part):
    result = one_shot(part, "pulse(5 0 1m 1u 1u 10u 1)", "pulse(5 0 1.4m 1u 1u 10u 1)")
    assert_edges(result.edges("out", 2), [1.001e-3, 1.401e-3], 1e-6)


@both
@pytest.mark.parametrize("reset, trig, thres", itertools.product([0, 5], repeat=3))
def test_reset_beats_trigger_which_beats_threshold(part, reset, trig, thres):
    result = simulate(Timer(part).circuit(5, trig, thres, reset) + "rd vcc disch 10k\n.op")
    high = reset == 5 and trig == 0
    assert (result["out"][0] > 2.5, result["disch"][0] > 2.5) == (high, high)


@both
def test_a_trigger_that_outlasts_the_pulse_holds_the_output_high(part):
    result = one_shot(part, "pulse(5 0 1m 1u 1u 2m 1)")
    assert_edges(result.edges("out", 2), [1.001e-3, 3.002e-3], 1e-6)


@both
def test_a_spike_on_the_trigger_is_ignored(part):
    assert one_shot(part, "pulse(5 0 1m 1n 1n 20n 1)")["out"].max() < 0.01


@both
def test_a_trigger_through_a_differentiator_fires(part):
    result = simulate(
        f"""vcc vcc 0 5\nvk key 0 pulse(5 0 1m 10n 10n 1m 1)\nck key trig 100p
        rk vcc trig 10k\nra vcc c 10k\nc1 c 0 10n\nx1 0 trig out vcc ctrl c c vcc {part}
        .tran 10u 1.5m"""
    )
    assert_edges(result.edges("out", 2), [1e-3, 1.11e-3], 1e-6)


@both
def test_a_pull_down_holds_reset(part):
    circuit = astable(part, 1e4, 1e4, 1e-8, supply=12, more="rr reset 0 100k")
    assert simulate(circuit.replace("out vcc ctrl", "out reset ctrl"))["out"].max() < 0.01


def test_a_pull_up_takes_the_bipolar_output_to_the_supply():
    """So that it turns a PNP transistor off."""
    result = simulate(Timer("EW_NE555").circuit(12, trig=0) + "rp vcc out 1k\n.op")
    assert result["out"] == pytest.approx([12], abs=0.01)


@both
def test_the_output_drives_a_relay_and_clamps_its_kick(part):
    result = simulate(astable(part, 10e3, 10e3, 1e-6, more="rc vcc coil 100\nlc coil out 50m"))
    assert 5.5 < result["out"].max() < 6.1
    assert np.isclose(period(result), 0.0208, rtol=0.01)
