import numpy as np
import pytest

from support.harness import assert_edges, refusal, simulate
from simulation.subcircuits.netlists import SINE, band_crossings, example, instance

HALF_EDGE = 0.5e-9  # 10 uA take 1 fF through 5 V.


@pytest.mark.parametrize("name, lower, tolerance", [
    ("standard", 0.5, 5e-12), ("hysteresis", 0, 5e-12), ("tanh_state", 0, 50e-12)])
def test_example_has_its_thresholds_levels_and_polarity(name, lower, tolerance):
    result = example(f"hystcomp/{name}")
    assert_edges(result.edges(), band_crossings(lower, 0.5, 2.2e-6) + HALF_EDGE, tolerance)
    assert result.at("out", [0, 0.25e-6, 0.75e-6]) == pytest.approx([-5, 5, -5], abs=1e-4)


def test_tanh_example_goes_through_its_states_in_order():
    result = example("hystcomp/tanh_state")
    state, signal = result["x1.state"], result["in"]
    changes = np.flatnonzero(np.diff(state)) + 1
    assert [state[0], *state[changes]] == [2, 3, 4, 1, 2, 3, 4, 1, 2, 3]
    assert np.array_equal(state == 3, signal >= 0.5 + 0.5 / 1.5)
    assert np.array_equal(state == 1, signal <= -0.5 / 1.5)


@pytest.mark.parametrize("name", ["HYSTCOMP", "HYSTCOMP_TANH"])
@pytest.mark.parametrize("step", [20, 3, 0.2])
def test_edges_do_not_depend_on_the_step(name, step):
    result = simulate(f"{SINE}\n{instance(name, 'vio=0.2 vdown=-0.4 vup=0.3')}.tran {step}n 2u")
    assert_edges(result.edges(), band_crossings(-0.2, 0.5, 2e-6) + HALF_EDGE, 0.1e-9)


@pytest.mark.parametrize("name, falls_at", [("HYSTCOMP", 0), ("HYSTCOMP_TANH", 0.5)])
def test_peak_just_over_the_threshold_latches_only_the_four_state_module(name, falls_at):
    result = simulate(f"""vin in 0 pwl(0 -1 1m 0.6 2m -1)
{instance(name, 'vio=0 vup=0.5')}.tran 10u 2m""")
    assert result.at("in", result.edges()) == pytest.approx([0.5, falls_at], abs=1e-3)


@pytest.mark.parametrize("gain", [2, 50])
def test_gain_sharpens_the_tanh_edge(gain):
    """On a steady input the drive is 10 uA tanh(gain overdrive / 0.01)."""
    result = simulate(f"""vin in 0 pwl(0 -1 1n -1 1.0001n 0.2m)
{instance('HYSTCOMP_TANH', f'vio=0 gain={gain}')}.tran 20p 20n""")
    assert result.edges() - 1e-9 == pytest.approx([HALF_EDGE / np.tanh(gain * 0.02)], rel=0.01)


def test_gain_scales_what_the_four_state_module_sees():
    result = simulate(f"vin in 0 0.75\n{instance('HYSTCOMP', 'gain=7')}.op")
    assert result["xout.amplified"][0] == pytest.approx(7 * 0.25)


def test_thresholds_in_the_wrong_order_are_refused():
    assert "vmin" in refusal(f"vin in 0 0\n{instance('HYSTCOMP', 'vdown=1 vup=0')}")
