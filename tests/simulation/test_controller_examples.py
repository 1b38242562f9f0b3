"""The decks of spice_examples/controllers, run live, give what formulas and recurrences predict."""

import re

import numpy as np
import pytest

from support import controller_references as references
from support.harness import ROOT, assert_edges, simulate


def example(name, **parameters):
    """Runs the deck, with other values on its .param line."""
    text = (ROOT / "spice_examples/controllers" / f"{name}.cir").read_text()
    text = re.sub(r"(?m)^\.(include .*|end)$", "", text.partition("\n")[2])
    for parameter, value in parameters.items():
        text, count = re.subn(rf"(?m)^(\.param.* {parameter}=)\S+", rf"\g<1>{value}", text)
        assert count == 1
    return simulate(text)


def valleys(result, name):
    """The buck converter's current at each clock edge."""
    return result.at(name, 10e-6 * np.arange(1, 40))


def growth_per_period(currents):
    """The factor between successive changes, for which the steady state need not be known."""
    changes = np.diff(currents[:10])
    return changes[1:] @ changes[:-1] / (changes[:-1] @ changes[:-1])


def predicted_growth(slope, vout=8):
    """The slopes are in A/us. About 2.3 A flow through the 1 mOhm of the switch or the diode."""
    rising, falling = (12 - vout - 2.3e-3) / 40, (vout + 2.3e-3) / 40
    return -(falling - slope) / (rising + slope)


def test_the_buck_with_the_weak_ramp_goes_subharmonic_and_the_other_settles():
    result = example("peak_current_buck")
    weak, strong = valleys(result, "weak"), valleys(result, "strong")
    assert growth_per_period(weak) == pytest.approx(predicted_growth(0.04), abs=5e-4)
    assert growth_per_period(strong) == pytest.approx(predicted_growth(0.06), abs=5e-4)
    assert np.abs(np.diff(weak[-10:])).max() > 0.5
    assert strong[-10:] == pytest.approx(2, abs=1e-3)


def test_the_buck_is_unstable_1_percent_below_the_predicted_slope_and_stable_1_percent_above():
    critical = (8 / 40 - 4 / 40) / 2
    result = example("peak_current_buck", weak=0.99 * critical, strong=1.01 * critical)
    below, above = (growth_per_period(valleys(result, name)) for name in ("weak", "strong"))
    assert below < -1 < above
    assert below == pytest.approx(predicted_growth(0.99 * critical), abs=5e-4)
    assert above == pytest.approx(predicted_growth(1.01 * critical), abs=5e-4)


@pytest.mark.parametrize("duty", [0.49, 0.51])
def test_without_a_ramp_the_buck_is_unstable_above_half_duty(duty):
    result = example("peak_current_buck", weak=0, vout=12 * duty)
    growth = growth_per_period(valleys(result, "weak"))
    assert (growth < -1) == (duty > 0.5)
    assert growth == pytest.approx(predicted_growth(0, 12 * duty), abs=5e-4)


def mean_product(time, first, second=None):
    """The mean of the product of two waveforms that are straight between their points."""
    second = np.ones_like(first) if second is None else second
    middles = (first[1:] + first[:-1]) * (second[1:] + second[:-1]) / 4
    return np.diff(time) @ (middles + np.diff(first) * np.diff(second) / 12) / np.ptp(time)


def test_the_flyback_hands_each_periods_energy_to_the_load():
    result = example("flyback")
    start, end = 1.41e-3, 1.49e-3
    time = np.union1d([start, end], result.scale[(result.scale > start) & (result.scale < end)])
    output, primary, secondary = (
        result.at(name, time) for name in ("out", "i(lprimary)", "i(lsecondary)")
    )
    power = (48 * 3e-6) ** 2 / (2 * 100e-6) * 100e3
    drawn = 48 * mean_product(time, primary)
    delivered = mean_product(time, output, output) / 15 + 0.5 * mean_product(time, secondary)
    assert drawn == pytest.approx(power, rel=2e-4)
    assert delivered == pytest.approx(drawn, rel=2e-4)
    assert mean_product(time, output) == pytest.approx(np.roots([1, 0.5, -15 * power])[1], rel=2e-4)


def test_the_flybacks_drain_rests_at_the_supply_once_the_core_is_empty():
    result = example("flyback")
    times = np.union1d(result.scale, np.arange(result.scale[0], result.scale[-1], 0.1e-6))
    phase = times % 10e-6
    # 3 us on, and 144 V us / (4 * 12.72 V) = 2.83 us.
    idle = times[(phase > 5.85e-6) & (phase < 9.99e-6)]
    assert result.at("drain", idle) == pytest.approx(48, abs=0.05)
    assert np.abs(result.at("i(lsecondary)", idle)).max() < 1e-6
    assert result["drain"].min() > -1e-3
    assert result["drain"].max() == pytest.approx(48 + 4 * (result["out"].max() + 0.5), abs=0.01)


@pytest.mark.parametrize("dead", [0, 25e-9, 50e-9, 100e-9])
def test_the_class_d_bridges_harmonics_follow_the_dead_time(dead):
    result = example("class_d", dead=dead)
    orders = np.arange(1, 10)
    found = references.harmonics(result.scale, result["bridge"], 2e3, orders)
    exact = references.harmonics(*references.class_d_bridge(dead), 2e3, orders)
    # An edge may be late by its tolerance of 2.5 ps, and 48 V * 2.5 ps * 200 kHz is 24 uV.
    assert found == pytest.approx(exact, abs=1e-4)
    # The square wave ignores the ripple, which softens its flanks.
    square_wave = 4 / (np.pi * np.array([3, 5])) * (48 + 2 * 0.7) * dead * 200e3
    assert np.abs(found[[2, 4]]) == pytest.approx(square_wave, rel=0.025, abs=1e-4)
    assert np.abs(result["bridge"]).max() < 24.71


def test_the_pll_locks_as_its_difference_equation_says():
    result = example("pll")
    lags, voltages = references.pll_lock(50)
    reference = 1e-6 * np.arange(1, 51)
    assert_edges(result.edges("divided", 0.5)[1::2], reference + lags, 5e-12)
    assert result.at("hold", reference + 0.24e-6) == pytest.approx(voltages, abs=1e-6)
    assert voltages[-1] == pytest.approx(0.2, abs=1e-4)


def test_the_sigma_delta_modulators_bits_are_those_of_its_difference_equation():
    result = example("sigma_delta")
    clock = 1e-6 * np.arange(1024)
    states = references.sigma_delta(0.5 * np.sin(2 * np.pi * 3906.25 * clock), second=0.1)
    assert np.array_equal(result.at("bit", clock + 0.5e-6), np.sign(states))
    # The equal bits are no luck: the error stays below half of the closest decision's margin.
    assert result.at("second", clock) == pytest.approx(states, abs=np.abs(states).min() / 2)


@pytest.mark.parametrize("name, windup, peak", [("wound", True, 166.1), ("held", False, 106.7)])
def test_the_speed_loop_follows_its_differential_equation(name, windup, peak):
    result = example("speed_loop")
    after = result.scale > 0.100001
    speed, torque = references.speed_step(result.scale[after] - 0.1, windup)
    assert result[f"speed_{name}"][after] == pytest.approx(speed, abs=0.05)
    assert result[f"torque_{name}"][after] == pytest.approx(torque, abs=0.01)
    assert result[f"speed_{name}"].max() == pytest.approx(peak, abs=0.1)
    assert np.abs(result[f"torque_{name}"]).max() == pytest.approx(2, abs=1e-9)
