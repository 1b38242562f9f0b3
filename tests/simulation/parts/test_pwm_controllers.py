"""The UC384x and the TL494 against formulas, and their two examples."""

import math

import numpy as np
import pytest

from support.harness import ROOT, simulate
from simulation.parts.benches import at_rest, current_mode, duty, period, voltage_mode


@pytest.mark.parametrize("rt, ct", [(2e3, 1e-9), (10e3, 3.3e-9), (100e3, 470e-12), (5e3, 47e-9)])
@pytest.mark.parametrize("digit, cycles", [(2, 1), (3, 1), (4, 2), (5, 2)])
def test_the_oscillator_follows_rt_and_ct_at_ten_steps(rt, ct, digit, cycles):
    lowest = 5 - 8.3e-3 * rt
    charging = rt * ct * math.log(4 / 2.3)
    whole = charging + rt * ct * math.log((2.7 - lowest) / (1 - lowest))
    circuit = current_mode(f"EW_UC384{digit}", "18").replace("10k", str(rt))
    result = simulate(circuit.replace("3.3n", str(ct)) + f".tran {whole / 10} {whole * 10}")
    assert period(result, "out", 8) == pytest.approx(cycles * whole, rel=2e-3)
    assert duty(result, "out", 8) == pytest.approx(charging / whole / cycles, abs=3e-3)


def test_the_latch_allows_one_pulse_a_cycle():
    result = simulate(current_mode(sense="pulse(0 1.5 0 10n 10n 0.3u 2.1u)") + ".tran 2u 400u")
    assert len(result.edges("out", 6)) <= 2 * len(result.edges("rtct", 2)[::2]) + 1 < 46


def test_in_lock_out_the_output_and_the_reference_are_low():
    result = simulate(current_mode("EW_UC3842", "15", more="rp vcc out 10k") + ".tran 2u 100u")
    assert result["out"].max() < 0.02 and result["vref"].max() < 0.01


def test_start_on_runs_inside_the_band_of_the_lock_out():
    result = simulate(current_mode("EW_UC3842 start_on=1", "15") + ".tran 2u 100u")
    assert period(result) == pytest.approx(18.96e-6, rel=1e-3)


def test_comp_pulled_low_stops_the_pulses():
    result = simulate(current_mode(more="vcomp comp 0 1.3") + ".tran 2u 100u")
    assert result["out"].max() < 0.01 and result["i(vcomp)"] == pytest.approx(0.8e-3, rel=1e-3)


def test_the_zener_holds_a_supply_that_a_resistor_feeds():
    circuit = current_mode().replace("vcc vcc 0 15", "vb bus 0 325\nrb bus vcc 8.2k")
    assert simulate(circuit + ".tran 2u 100u")["vcc"] == pytest.approx(34, abs=0.1)


@pytest.mark.parametrize("mode", ["0", "ref"])
@pytest.mark.parametrize("dtc, feedback", [(0, 0), (1, 0), (0, 2), (1, 3), (2.5, 1)])
def test_the_higher_of_dead_time_and_feedback_sets_the_width(mode, dtc, feedback):
    result = simulate(voltage_mode(dtc=dtc, mode=mode, more=f"vfb fb 0 {feedback}")
                      + ".tran 12u 1.2m")
    share = (3.02 - max(dtc + 0.11, feedback - 0.7)) / 3
    for output in ("c1", "c2"):
        expected = share / 2 if mode == "ref" else share
        assert 1 - duty(result, output, 7) == pytest.approx(expected, abs=2e-3)
    both_on = (result["c1"] < 14) & (result["c2"] < 14)
    assert both_on.any() == (mode == "0")


@pytest.mark.parametrize("dtc", [0, 3.3])
def test_at_an_operating_point_both_transistors_are_off(dtc):
    """So that no inductor starts with a short circuit's current."""
    result = at_rest(voltage_mode(dtc=dtc, mode="0"))
    assert min(result["c1"][0], result["c2"][0]) > 14.9


def test_the_amplifier_that_asks_for_the_shorter_pulse_wins():
    """Both are wired as followers, and can only source."""
    circuit = voltage_mode(amplifier="p1 fb", more="v1 p1 0 2\nv2 p2 0 pwl(0 1 1m 3)")
    result = simulate(circuit.replace("ref ref 0 EW", "ref fb p2 EW") + ".tran 12u 1m")
    times = np.r_[0:0.5e-3:20j, 0.55e-3:1e-3:20j]  # The second first has to come up from 0 V.
    assert result.at("fb", times) == pytest.approx(np.maximum(2, result.at("p2", times)), abs=2e-3)


def example(name):
    """With every point, not only the samples."""
    lines = (ROOT / "spice_examples" / "parts" / f"{name}.cir").read_text().splitlines()[1:-1]
    return simulate("\n".join(line for line in lines
                              if not line.startswith((".include", ".options interp"))))


def between(result, name, first, last):
    return result.at(name, np.linspace(first, last, 50000))


def test_the_flyback_starts_regulates_and_limits_a_short_circuit():
    result = example("offline_flyback")
    start = -47e3 * 24e-6 * math.log(1 - 8.4 / (325 - 47e3 * 0.5e-3))
    assert result.edges("drive", 3)[0] == pytest.approx(start, rel=0.015)
    assert len(result.edges("vref", 2.5)) == 1 and between(result, "vcc", 35e-3, 40e-3).min() > 11
    for end in (37e-3, 40e-3):
        assert between(result, "out", end - 5e-4, end).mean() == pytest.approx(12, rel=5e-3)
    assert between(result, "out", 37e-3, 40e-3).min() > 11.7
    # The filter's 330 ns and the part's 150 ns let the current rise on by 325 V / 2 mH.
    shorted = result["i(lprimary)"][result.scale > 40.5e-3]
    assert shorted.max() == pytest.approx(1 / 1.5 + 480e-9 * 325 / 2e-3, rel=0.15)
    assert between(result, "out", 40.5e-3, 41e-3).max() < 0.8


def test_the_push_pull_converter_regulates_with_switches_that_take_turns():
    result = example("push_pull")
    for end in (3e-3, 4e-3):
        assert between(result, "out", end - 2e-4, end).mean() == pytest.approx(12, rel=0.01)
    assert not ((result["gate1"] > 3) & (result["gate2"] > 3)).any()
    assert period(result, "gate1", 5) == pytest.approx(20e-6, rel=5e-3)
    assert 2 * duty(result, "gate1", 3) == pytest.approx(12.4 / (1.3 * 15), rel=0.04)
