"""One stimulus through a macro-model and through the code model that is set up to match it."""

import numpy as np
import pytest

from support.harness import assert_edges, simulate
from simulation.subcircuits.netlists import instance, slew_delay

# Two tones, so that the crossings have different slopes. The peaks clear the tanh module's limits.
TONES = "v1 in a sin(-0.3 2 1meg)\nv2 a 0 sin(0 0.3 2.7meg)\n"
RAILS = "out_low=-5 out_high=5"


@pytest.mark.parametrize("name, parameters, edge, tolerance", [
    ("SCH", "vmin=0 vmax=0.5", 0, 50e-12),
    ("HYSTCOMP", "vio=0 vup=0.5", 1e-9, 5e-12),
    ("HYSTCOMP_TANH", "vio=0 vup=0.5", 1e-9, 0.1e-9)])
def test_trigger_matches_hyst_comparator(name, parameters, edge, tolerance):
    result = simulate(f"""{TONES}{instance(name, parameters)}vmiddle middle 0 0.25
a1 in middle ideal band
.model band hyst_comparator(h=0.5 g_low=-5 g_high=5 t_rise={edge} t_fall={edge})
.tran 5n 5u""")
    assert result.at("in", result.edges("ideal") - edge / 2) == pytest.approx(
        [0.5, 0] * 5, abs=1e-4)
    for level in (-4, 0, 4):
        assert_edges(result.edges("out", level), result.edges("ideal", level), tolerance)


@pytest.mark.parametrize("gain", [1, 5, 100])
def test_comp_lags_the_comparator_by_its_slewing_time(gain):
    result = simulate(f"""vin in 0 pulse(-2 2 0 0.4u 0.8u 0.1u 1.4u)
{instance('COMP', f'vio=0.5 gain={gain}')}vref ref 0 0.5
a1 in ref ideal sharp
.model sharp comparator({RAILS})
.tran 0.2n 1.4u""")
    delays = slew_delay(gain, np.array([1e7, 0.5e7]))
    assert result.edges() - result.edges("ideal") == pytest.approx(delays, rel=0.01)


def test_lm211_matches_a_comparator_with_its_delay_and_edges():
    """The card is the one on the LM211's page, and holds for 5 mV of overdrive."""
    result = simulate("""vplus plus 0 15
vminus minus 0 -15
vlogic logic 0 5
vin in 0 pwl(0 -0.1 100n -0.1 100.01n 5m 400n 5m 500n 0.1 900n 0.1 900.01n -5m)
x1 in 0 plus minus out 0 LM211
r1 logic out 500
c1 out 0 5p
a1 in 0 ideal like_lm211
.model like_lm211 comparator(out_low=0.12 out_high=5 delay=117n t_rise=13n t_fall=106n)
.tran 0.2n 1.3u""", timeout=10)
    assert_edges(result.edges("out", 2.5), result.edges("ideal", 2.5), 2e-9)
    assert result.at("out", [0, 0.8e-6]) == pytest.approx(result.at("ideal", [0, 0.8e-6]), abs=0.01)


def test_all_comparators_agree_on_the_threshold_of_a_slow_ramp():
    result = simulate("""vplus plus 0 15
vminus minus 0 -15
vin in 0 pwl(0 0.4 10m 0.6 20m 0.4)
vref ref 0 0.5
x1 in ref plus minus lm211 minus LM211
r1 plus lm211 10k
x2 in ref comp COMP
x3 in sch SCH
x4 in ref hystcomp HYSTCOMP vio=0
x5 in ref tanh HYSTCOMP_TANH vio=0
a1 in ref ideal sharp
.model sharp comparator
.tran 10u 20m""")
    assert result.edges("ideal") == pytest.approx([5e-3, 15e-3])
    for name in ("lm211", "comp", "sch", "hystcomp", "tanh"):
        assert result.at("in", result.edges(name)) == pytest.approx([0.5, 0.5], abs=0.2e-3), name
