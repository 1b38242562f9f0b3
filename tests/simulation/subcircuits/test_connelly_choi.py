import numpy as np
import pytest

from support.harness import assert_edges, simulate
from simulation.subcircuits.netlists import (
    FALLBACKS, OMEGA, SINE, band_crossings, example, instance, slew_delay)

PEAKS = [0.25e-6, 0.75e-6, 1.25e-6, 1.75e-6]


@pytest.mark.parametrize("name, offset, gain, sign", [
    ("standard", 0, 5, 1), ("inverted", 0, 5, -1), ("low_gain", 0.5, 1, 1),
    ("high_gain", 0.5, 100, 1)])
def test_comp_example_has_its_threshold_delay_levels_and_polarity(name, offset, gain, sign):
    result = example(f"connelly_choi/comp_{name}")
    delay = slew_delay(gain, OMEGA * np.sqrt(4 - offset**2))
    edges, crossings = result.edges(), band_crossings(offset, offset, 2.9e-6)
    # Without an offset the run starts in balance, which is no edge.
    assert_edges(edges[edges > 0.2e-6], crossings[1:] + delay, 0.02 * delay + 0.1e-9)
    assert result.at("out", PEAKS) == pytest.approx(sign * np.array([5, -5, 5, -5]), abs=1e-4)


def test_comp_has_the_delay_of_the_printed_model():
    result = simulate(f"{SINE}\n{instance('COMP')}.tran 0.1n 0.6u")
    assert result.edges()[-1] - 0.5e-6 == pytest.approx(12.57e-9, rel=0.002)


@pytest.mark.parametrize("overdrive", [0.01, 0.1, 1])
def test_comp_slews_in_proportion_to_the_overdrive(overdrive):
    delay = 5 / (5e9 * overdrive)
    result = simulate(f"""vin in 0 pwl(0 -1 {delay} -1 {delay * 1.0001} {overdrive})
{instance('COMP')}.tran {delay / 50} {4 * delay}""")
    assert result.edges() == pytest.approx([2 * delay], rel=0.005)


@pytest.mark.parametrize("name, gain", [("COMP", 5), ("HYSTCOMP_TANH", 1e4)])
@pytest.mark.parametrize("step", [0.3e-6, 1e-6])
def test_slow_decay_after_a_fast_edge_gives_one_edge(name, gain, step):
    """The printed stage rings under the trapezoidal rule, and gives five edges here."""
    result = simulate(f"""vin in 0 exp(-1 1 10u 10n 11u 300u)
{instance(name, 'vio=0')}.tran {step} 500u""")
    for level in (-4.9, 0, 4.9):
        fall = 11e-6 + 300e-6 * np.log(2) + slew_delay(gain, 1 / 300e-6, 5 - level)
        assert_edges(result.edges("out", level), [10e-6, fall], step)


@pytest.mark.parametrize("gain", [5, 100])
@pytest.mark.parametrize("step", [1e-6, 7e-6])
def test_comp_with_positive_feedback_is_a_trigger(gain, step):
    result = simulate(f"""vin in 0 sin(0 2 1k)
r1 in plus 10k
r2 plus out 100k
x1 plus 0 out COMP gain={gain} rin=1t rout=1
.tran {step} 4m""")
    edges = result.edges()
    thresholds = result.at("in", edges[edges > 0.1e-3])
    assert thresholds == pytest.approx([-0.5, 0.5] * 3 + [-0.5], abs=2 * 2e3 * np.pi * step)


def test_comp_with_negative_feedback_follows_into_and_out_of_its_rails():
    result = simulate("vin in 0 sin(1 8 1k)\nx1 in out out COMP rout=1",
                      "dc vin -8 8 0.1", "tran 2u 2m")
    assert not FALLBACKS.search(result.log)
    for plot in result.plots:
        assert plot["out"] == pytest.approx(np.clip(plot["in"], -5, 5), abs=2e-3)


@pytest.mark.parametrize("name, lower, upper, sign", [
    ("ideal", 0, 0, 1), ("standard", 0.5, 0.5, 1), ("hysteresis", 0, 0.5, 1),
    ("inverted", 0, 0.5, -1)])
def test_trigger_example_has_its_thresholds_levels_and_polarity(name, lower, upper, sign):
    result = example(f"connelly_choi/trigger_{name}")
    assert_edges(result.edges(), band_crossings(lower, upper, 2.2e-6), 0.1e-9)
    assert result.at("out", PEAKS) == pytest.approx(sign * np.array([5, -5, 5, -5]), abs=1e-4)


@pytest.mark.parametrize("lower, upper", [(0, 0.5), (0.5, 0.5), (-1.9, 1.9)])
@pytest.mark.parametrize("step", [10, 7, 5, 3, 2, 1, 0.5, 0.2, 0.1, 0.05])
def test_trigger_gives_one_edge_a_crossing_at_every_step(lower, upper, step):
    result = simulate(f"""{SINE}
{instance('SCH', f'vmin={lower} vmax={upper}')}.save in out
.tran {step}n 1.9u""")
    for level in (-4.99, 0, 4.99):
        thresholds = 2 * np.sin(OMEGA * result.edges("out", level))
        assert thresholds == pytest.approx([upper, lower] * 2, abs=5e-3 if level else 1e-3)
    assert len(result.scale) < 1900 / step + 120


@pytest.mark.parametrize("options", ["", ".options method=gear"])
@pytest.mark.parametrize("period", [1e-3, 1, 3600])
def test_trigger_locates_its_edges_on_any_time_scale(period, options):
    result = simulate(f"""vin in 0 sin(0 2 {1 / period})
{instance('SCH', 'vmin=-1 vmax=0.5')}{options}
.tran {period / 50} {2 * period}""")
    assert_edges(result.edges() / period, band_crossings(-1, 0.5, 2e-6) * 1e6, 1e-6)


def test_trigger_takes_jumps_that_stop_short_of_a_threshold():
    """A stock switch with hysteresis ends such a run with "timestep too small"."""
    result = simulate(f"""bin in 0 v = time < 1m ? -1 : (time < 2m ? 0.49 : (time < 3m ? 400 : -5))
{instance('SCH', 'vmin=-0.5')}.tran 10u 4m""")
    assert_edges(result.edges(), [2e-3, 3e-3], 0.1e-9)


def test_trigger_takes_its_thresholds_in_either_order():
    result = simulate(f"{SINE}\n{instance('SCH', 'vmin=0.5 vmax=-1')}.tran 10n 2u")
    assert_edges(result.edges(), band_crossings(-1, 0.5, 2e-6), 0.1e-9)


@pytest.mark.parametrize("start", [".ic v(in)=0", ""])
@pytest.mark.parametrize("name, parameters", [
    ("SCH", "vmin=-2 vmax=2 inv=1"), ("HYSTCOMP", "vio=0 vdown=-2 vup=2 inv=-1")])
def test_relaxation_oscillator_has_the_period_of_its_formula(name, parameters, start):
    result = simulate(f"""{instance(name, parameters + ' rin=1t rout=1k')}r1 out in 9k
c1 in 0 100n
{start}
.tran 10u 8m""", allow="singular matrix")  # ngspice's search for a DC solution that is not there.
    periods = np.diff(result.edges("in")[1::2])
    assert len(periods) >= 3 and periods == pytest.approx(2e-3 * np.log(7 / 3), rel=1e-4)
