"""Converters as designers draw them, at their own step and at others, by ngspice's own `meas`."""

import re

import numpy as np
import pytest
from pytest import approx

from exact.running import DECKS, choice, circuit_of, exact, measured

OMEGA = 100 * np.pi
VALUES = {
    # The output resistance is 1 / (4 f C), and half the charge comes from the input.
    "flying_capacitor": {"io": approx(2, rel=1e-3), "iin": approx(-1, rel=1e-3),
                         "vbmax": approx(6, rel=1e-3), "vbmin": approx(-0.5, abs=1e-3)},
    # C V f
    "hard_edge_charge": {"iin": approx(-8e-3, rel=5e-3), "vmax": approx(400),
                         "vmin": approx(0, abs=1e-6)},
    # Half the peak of V t / L, less the drop on 1 ohm, for a fifth of the time.
    "isolated_flyback": {"iin": approx(-0.065 * (1 - 2e-6 / 3e-3), rel=2e-4)},
    # The next three are those of ngspice's integrator, with the floating section tied down.
    "isolated_flyback_probed": {"mean": approx(5.1353, rel=2e-4)},
    "mains_bridge": {"io": approx(0.114, abs=5e-4)},
    "six_pulse": {"vo": approx(541.0, rel=2e-4)},
    # These two are those of ngspice's integrator as they stand.
    "series_bridges": {"mean": approx(397.8, rel=2e-4), "peak": approx(649.5, rel=1e-3)},
    "choke_on_a_gigaohm": {"vo": approx(523.86, rel=3e-4)},  # On a line between two points.
    # The loop integrates.
    "isolated_llc": {"vo": approx(12, rel=2e-4)},
    "rms": {"ipp": approx(2.5, rel=1e-3), "irms": approx(2.5 / np.sqrt(12), rel=1e-2)},
    # The formula takes the current as constant. The voltage peaks with the mains, less the line's.
    "turn_off_spike": {"vd": approx(103.54 / (1 + 2 * OMEGA * 1e-3 / np.pi / 10), rel=1e-2),
                       "vmax": approx(324.1, abs=0.1)},
}


def with_step(circuit, factor):
    return re.sub(r"(?m)^\.tran ([\d.]+)", lambda found: f".tran {float(found[1]) * factor:g}",
                  circuit)


@pytest.mark.parametrize("factor", [0.23, 1, 37])
@pytest.mark.parametrize("name", VALUES)
def test_a_deck_gives_its_values_at_any_step(name, factor):
    asked = dict(re.findall(r"(?m)^\.meas tran (\w+) (.*)", (DECKS / f"{name}.cir").read_text()))
    found = measured(with_step(circuit_of(name), factor), *map(asked.get, VALUES[name]))
    assert dict(zip(VALUES[name], found)) == VALUES[name]


@pytest.mark.parametrize("method", ["trap", "gear"])
@pytest.mark.parametrize("name", VALUES)
def test_a_junction_diode_leaves_it_to_ngspices_integrator_which_is_within_1_percent(name, method):
    asked = dict(re.findall(r"(?m)^\.meas tran (\w+) (.*)", (DECKS / f"{name}.cir").read_text()))
    circuit = f"{circuit_of(name)}\nvj j 0 1\ndj 0 j dj\n.model dj d\n.options method={method}"
    if (name, method) == ("flying_capacitor", "gear"):
        # At two steps a time constant, Gear's rule loses 4 % of the charge with stock switches too.
        circuit = with_step(circuit, 0.2)
    found = measured(circuit, *map(asked.get, VALUES[name]), environment={"EDGEWISE_ENGINE": ""})
    assert found == approx([each.expected for each in VALUES[name].values()], rel=1e-2, abs=1e-5)


@pytest.mark.parametrize("name", sorted(path.stem for path in DECKS.glob("*.cir")))
def test_the_exact_engine_takes_it_unasked(name):
    assert choice(circuit_of(name)).startswith("the exact engine")


@pytest.mark.parametrize("tie", ["", "riso sg 0 1", "riso sg 0 1g", "riso sg 0 1t"])
def test_an_isolated_secondary_needs_no_tie(tie):
    circuit = circuit_of("isolated_flyback").replace("riso sg 0 1meg", tie)
    assert measured(circuit, "avg i(vin) from=1m") == [VALUES["isolated_flyback"]["iin"]]


def test_a_floating_star_carries_no_current_and_stays_between_the_rails():
    result = exact(circuit_of("floating_star"))
    assert np.abs(result["i(va)"] + result["i(vb)"] + result["i(vc)"]).max() < 1e-9
    assert -2 < result["n"].min() < 5 and 595 < result["n"].max() < 602


def test_a_phase_shifted_bridge_takes_no_more_points_at_a_longer_step():
    circuit = circuit_of("phase_shifted_bridge") + "\n.save v(out)"
    long, short = exact(circuit), exact(with_step(circuit, 0.02))
    assert len(long.scale) < len(short.scale)
    assert long["out"][-1] == approx(short["out"][-1], rel=1e-9)


def test_a_current_that_is_cut_off_still_shows_its_spike():
    result = exact("""
        v1 in 0 1
        v2 g 0 pwl(0 1 1m 1 1.001m 0)
        l1 in x 1m
        a1 g %gd(x 0) sw
        .model sw ideal_switch
        .tran 100u 2m uic
    """)
    assert result["x"].max() == approx(1e9, rel=2e-2)


def test_no_comparator_sees_a_spike_of_leakage():
    watch = ("vlimit limit 0 330\nawatch p limit over watch\n.model watch comparator(out_low=0)\n"
             "alatch null null over null seen null latch\n.model latch flip_flop\n")
    assert not exact(watch + circuit_of("turn_off_spike"))["seen"].any()
