"""The expected times are those of TI's netlist as printed, in ngspice 39.3."""

import numpy as np
import pytest

from support.harness import simulate
from simulation.subcircuits.netlists import example

SUPPLIES = "vplus plus 0 15\nvminus minus 0 -15\nvlogic logic 0 5\n"


def test_response_times_are_those_of_the_printed_model():
    result = example("lm211/response_time")
    assert result.edges("rise", 2.5) - 100e-9 == pytest.approx([124e-9], rel=0.01)
    assert result.edges("fall", 2.5) - 100e-9 == pytest.approx([172e-9], rel=0.01)
    assert result["rise"][0] < 0.2 and result["rise"][-1] == pytest.approx(5, abs=1e-3)


def test_example_with_a_reference_switches_when_the_printed_model_does():
    result = example("lm211/vref")
    expected = np.array([121.1e-9, 968.0e-9])
    assert result.edges("out", 2.5) == pytest.approx([*expected, *(expected + 2e-6)], abs=1e-9)
    assert result.at("out", [0.5e-6, 1.5e-6]) == pytest.approx([5, 0], abs=0.1)


def test_ideal_example_follows_the_sign_of_the_input():
    result = example("lm211/ideal")
    delays = result.edges("out", 2.5) - np.arange(4) * 1e-6
    assert delays[0] < 10e-9  # It starts in balance, with no stored charge to remove.
    assert np.all((delays[1:] > 35e-9) & (delays[1:] < 55e-9))
    assert result.at("out", [0.5e-6, 1.5e-6]) == pytest.approx([5, 0], abs=0.1)


@pytest.mark.parametrize("reference", [-12, 0, 0.5, 12])
def test_threshold_is_the_reference_across_the_common_mode_range(reference):
    result = simulate(f"""{SUPPLIES}
vref ref 0 {reference}
vd in ref 0
x1 in ref plus minus out 0 LM211
r1 logic out 1k
.dc vd -2m 2m 10u""")
    assert result.edges("out", 2.5) == pytest.approx([0], abs=0.1e-3)


def test_sixth_pin_is_the_output_emitter_and_not_ground():
    result = simulate(f"""{SUPPLIES}
vin in 0 -1
x1 in 0 plus minus out minus LM211
r1 logic out 10k
.op""")
    assert result["out"][0] == pytest.approx(-15, abs=0.15)


def test_supply_and_bias_currents_follow_from_the_values():
    result = simulate(f"""{SUPPLIES}
vin in 0 1
x1 0 in plus minus out 0 LM211
vin2 in2 0 -1
x2 in2 0 plus minus out2 0 LM211
r1 logic out 1k
r2 logic out2 1k
.op""")
    assert -result["i(vplus)"][0] / 2 == pytest.approx(30 / 6667, rel=0.03)
    assert result["i(vin2)"][0] == pytest.approx(100e-6 / 667.7, rel=0.01)
