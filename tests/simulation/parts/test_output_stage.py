"""The output_stage code model against its formula."""

import random

import numpy as np
import pytest

from support.harness import refusal, simulate
from simulation.parts.benches import at_rest, current_mode, voltage_mode
from simulation.subcircuits.netlists import FALLBACKS


def swept(card, level, upper="%gd(vcc out)"):
    """The output's voltage, and the currents out of the output and out of the upper supply."""
    result = simulate(f"""vcc vcc 0 10\nvs s 0 {level}\nvo out 0 0\na1 s {upper} %gd(out 0) m
        .model m output_stage({card})\n.dc vo -2 12 0.05""")
    return result.scale, result["i(vo)"], -result["i(vcc)"]


@pytest.mark.parametrize("level", [-1, 0, 0.3, 1, 2])
def test_the_current_levels_off_and_the_stage_makes_no_energy(level):
    voltage, current, supplied = swept("r_high=50 r_low=20 i_source=30m i_sink=80m", level)
    share = np.clip(level, 0, 1)
    pull = (10 * share - voltage) * (share / 50 + (1 - share) / 20)
    limit = np.where(pull > 0, 0.03, 0.08)
    assert current == pytest.approx(limit * np.tanh(pull / limit), abs=1e-7, rel=2e-4)
    assert (10 * supplied >= voltage * current - 1e-6).all()
    inside = (voltage >= 0) & (voltage <= 10)
    assert supplied[inside] == pytest.approx(np.maximum(current[inside], 0), abs=1e-9)


def test_a_follower_stays_below_the_supply_and_does_not_sink():
    voltage, current, _ = swept("drop_high=1.5", 1)
    assert current == pytest.approx(np.maximum(8.5 - voltage, 0) / 10, abs=1e-9)


def test_v_max_and_drop_low_bound_the_swing():
    voltage, current, _ = swept("v_max=5 drop_low=1", 0.5)
    assert current == pytest.approx((3 - voltage) / 10, abs=1e-9)


def test_without_an_upper_path_it_is_a_current_limiter():
    voltage, current, _ = swept("open_drain=true i_sink=0.1 copies=2", 0, "null")
    assert current == pytest.approx(-0.2 * np.tanh(voltage), abs=1e-7, rel=2e-4)
    assert swept("open_drain=true r_off=1meg", 1, "null")[1] == pytest.approx(-voltage / 1e6)


def test_a_push_pull_stage_needs_its_upper_path():
    assert "open_drain" in refusal("r1 out 0 1\na1 null null %gd(out 0) m\n.model m output_stage")


@pytest.mark.parametrize("seed", range(30))
def test_an_error_amplifier_finds_its_operating_point_in_any_loop(seed):
    """Either its inputs are equal, or it pushes as hard as it can toward that."""
    dice = random.Random(seed)
    feedback, load = 10 ** dice.uniform(3, 6), 10 ** dice.uniform(3, 7)
    source = f"vi i 0 {2.5 + dice.choice([2.5, 0.1]) * dice.uniform(-1, 1)}\nri i n 10k"
    if seed % 2:
        result = at_rest(current_mode(fb=None, more=f"{source}\nrn n fb 1m\nrf fb comp {feedback}\n"
                                                    f"rl comp 0 {load}"))
        share = result["x1.xpart.share"][0]
    else:
        result = at_rest(voltage_mode(amplifier="p n", more=f"{source}\nvp p 0 2.5\n"
                                      f"rf n fb {feedback}\nrl fb 0 {load}"))
        share = result["x1.xamp1.share"][0]
    error = 2.5 - result["n"][0]
    assert abs(error) < 2e-4 or share == (1 if error > 0 else 0)
    assert not FALLBACKS.search(result.log)
