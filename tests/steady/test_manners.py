"""What the search leaves of the transient, and what it does where it cannot shoot."""

import numpy as np
import pytest
from pytest import approx

from steady.orbits import MODELS, Orbit, clock, search
from support.harness import run, simulate

pytestmark = pytest.mark.parametrize("engine", ["exact", "ngspice"])
# Its mean is 0.5 V, after a time constant of 100 periods.
LAG = f"{clock(0.5)}r1 g out 1k\nc1 out 0 1u\n"
STEADY = "asteady g steady\n.model steady steady_state({})\n"


def test_the_plot_has_the_start_up_and_then_the_orbit(engine):
    result = search(LAG + STEADY.format("at=205u") + ".tran 1u 400u uic", engine).result
    early = result.scale <= 205e-6
    assert np.diff(result.scale).min() > 0 and result.scale[-1] == approx(400e-6, rel=1e-12)
    assert result.at("out", 200e-6) == approx(0.5 * -np.expm1(-0.2), abs=1e-3)
    assert result["out"][~early] == approx(0.5, abs=1.3e-3) and early.sum() > 200
    assert result.edges("g", 0.5) == approx(np.arange(1, 81)[:len(result.edges("g", 0.5))] * 5e-6)


@pytest.mark.parametrize("source", [
    "v2 step 0 pwl(0 1 50u 1 51u 3)", "v2 step 0 pulse(1 3 50u 1u)",
    "v2 step 0 pulse(1 3 50u 1u 1u 1 2)", "b2 step 0 v=1+2*min(max((time-50u)/1u,0),1)",
    "i2 0 step pwl(0 1k 50u 1k 51u 3k)\nrs step 0 1m"])
def test_a_source_is_held_and_then_goes_on(source, engine):
    deck = f"{LAG}{source}\nr2 step slow 1k\nc2 slow 0 1u\n{STEADY.format('')}.tran 0.2u 100u uic"
    result = search(deck, "" if source[0] == "b" else engine).result
    assert result.at("step", [0, 49e-6, 50.5e-6, 52e-6]) == approx([1, 1, 2, 3], abs=1e-5)
    assert result.at("slow", [0, 50e-6, 100e-6]) == approx(
        [1, 1, 1 - 2 * np.expm1(-0.0495)], abs=2e-4)


def test_the_mains_is_held_behind_a_fast_trigger(engine):
    deck = (f"{LAG}v2 mains 0 sin(0 1 50)\nr2 mains slow 1k\nc2 slow 0 1m\n"
            f"{STEADY.format('at=5m')}.tran 1u 40m 4m uic")
    found = search(deck, engine)
    assert "with v2 held" in found.text and found.result.scale[0] == approx(4e-3, abs=1e-6)
    assert found.result.at("slow", 5.01e-3) == approx(1, abs=1e-4)
    assert found.result["mains"] == approx(np.sin(100 * np.pi * found.result.scale), abs=1e-7)


@pytest.mark.parametrize("start", ["", "uic"])
def test_a_start_time_and_a_second_run(start, engine):
    result = simulate(LAG + STEADY.format(""), *[f"tran 1u 50u 20u {start}"] * 2,
                      allow="found a periodic", environment={"EDGEWISE_ENGINE": engine})
    for plot in result.plots:
        assert plot.scale[[0, -1]] == approx([20e-6, 50e-6], abs=1e-6)
        assert plot["out"] == approx(0.5, abs=1.3e-3)


def test_a_halted_run_goes_on(engine):
    deck = (f"{LAG}v2 step 0 pwl(0 0 60u 0 61u 1)\nr2 step 0 1k\n"
            f"{STEADY.format('')}.tran 1u 100u uic")
    result = simulate(deck, "stop when time > 32u", "run", "delete all", "alter r2 2k", "resume",
                      allow="found a periodic", environment={"EDGEWISE_ENGINE": engine})
    assert result.scale[-1] == approx(100e-6) and result["out"] == approx(0.5, abs=1.3e-3)
    assert result.edges("step", 0.5) == approx([60.5e-6])


@pytest.mark.parametrize("part, reason", [
    ("a2 g out lag\n.model lag laplace(den=[1 200u] delay=3u)", "a2 has a delay"),
    ("a2 g out lag\n.model lag s_xfer(num_coeff=[1] den_coeff=[200u 1] int_ic=[0])",
     "a2 (s_xfer) has states of its own"),
    ("rs g a 50\nt1 a 0 b 0 z0=50 td=1u\nrt b 0 50\ne2 c 0 b 0 2\nr2 c out 1k\nc2 out 0 200n",
     "t1 is a transmission line"),
    ("a2 [g] [d] adc\na3 [d] [b] dac\n.model adc adc_bridge(in_low=0.5 in_high=0.5)\n"
     ".model dac dac_bridge\nr2 b out 1k\nc2 out 0 200n", "has states of its own"),
], ids=["delay", "s_xfer", "line", "digital"])
def test_what_cannot_be_moved_settles_by_itself_out_of_sight(part, reason, engine):
    found = search(Orbit(clock(0.5) + part, "g", 10e-6).deck(), engine if "delay" in part else "")
    result = found.result
    assert "settle by itself" in found.text and reason in found.text
    assert np.trapz(result["out"], result.scale) / 20e-6 == approx(0.5, abs=1e-3)
    assert result.scale[-1] == approx(20e-6)


@pytest.mark.parametrize("circuit, trigger, cause", [
    (f"{clock(0.5)}a2 g out ramp\n.model ramp laplace(den=[0 1])", "g", "has not settled in 100"),
    ("v1 in 0 1\nr1 in out 1k\nc1 out 0 1n", "out", "its trigger does not rise"),
    ("v1 in 0 1\nr1 in out 1k\nc1 out 0 1n", "null", "no source is periodic"),
    (f"{clock(0.5)}v2 out 0 sin(0 1 70.7107k)", "g", "no period in common: v2, aclock"),
])
def test_without_an_orbit_it_warns_and_the_run_ends(circuit, trigger, cause, engine):
    found = search(Orbit(circuit, trigger, 10e-6).deck(4, "max_cycles=100"), engine)
    assert found.text.startswith("Warning") and cause in found.text
    assert found.result.scale[-1] == approx(40e-6)


def test_a_trial_that_fails_does_not_end_the_run(engine):
    """From 0.25 V to 0.27 V the relay throws itself back. The first long step goes there."""
    trap = ("vhigh high 0 0.02\nrpull high y 1k\ne2 c y out 0 1\natrap c %gd(y 0) trap\n"
            ".model trap ideal_switch(threshold=0.27)\n")
    found = search(LAG + trap + STEADY.format("") + ".tran 1u 20u uic", engine)
    assert found.result["out"] == approx(0.5, abs=1.3e-3) and found.cycles < 100


@pytest.mark.parametrize("cards, said", [
    (STEADY.format("edges=0"), "edges = 0 is not allowed"),
    (STEADY.format("max_cycles=20meg"), "must be from 1 to 1e7"),
    (STEADY.format("") + "a9 g steady\n", "may have one steady_state part"),
    (STEADY.format("at=1"), "is not before the stop time"),
])
def test_bad_cards_are_named(cards, said, engine):
    result = run(f"{LAG}{MODELS}{cards}.tran 1u 20u", environment={"EDGEWISE_ENGINE": engine})
    assert said in "".join(result.messages)
