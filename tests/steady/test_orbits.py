"""The steady_state model against closed forms, SciPy, and transients that run until they settle."""

import re
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.optimize import brentq

from steady.orbits import LOOP, MODELS, ORBITS, Orbit, clock, peak_current, search
from support.harness import simulate

ENGINES = ["exact", "ngspice"]
TOLERANCE = {"exact": 1e-9, "ngspice": 1e-4}
# Periods in which a plain transient comes within 1e-11.
SETTLING = {"buck": 25000, "boost": 25000, "sepic": 35000, "llc": 3000, "multiplier": 3500,
            "loop": 4000}


def periodic_solution(phases):
    """Of x' = A x + b in phases of fixed lengths: the state at the start, and the multipliers."""
    whole = np.eye(3)
    for a, b, length in phases:
        system = np.block([[np.array(a), np.array(b)[:, None]], [np.zeros(3)]])
        whole = expm(system * length) @ whole
    carried = whole[:2, :2]
    return np.linalg.solve(np.eye(2) - carried, whole[:2, 2]), np.linalg.eigvals(carried)


def filtered(source, coupling, henries, farads, ohms, length):
    return ([[-10e-3 / henries, -coupling / henries], [coupling / farads, -1 / (ohms * farads)]],
            [source / henries, 0], length)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name, phases", [
    ("buck", [filtered(12, 1, 47e-6, 4700e-6, 10, 4e-6), filtered(0, 1, 47e-6, 4700e-6, 10, 6e-6)]),
    ("boost", [filtered(5, 0, 47e-6, 2200e-6, 20, 6e-6), filtered(5, 1, 47e-6, 2200e-6, 20, 4e-6)]),
])
def test_a_converter_of_fixed_duty_is_on_its_closed_form(name, phases, engine):
    orbit = ORBITS[name]
    deck = orbit.deck().replace("r_on=10m", "r_on=10m r_off=1e15")
    found = search(deck, engine)
    (current, voltage), multipliers = periodic_solution(phases)
    assert found.result["out"][[0, -1]] == approx(voltage, rel=TOLERANCE[engine])
    assert found.result["i(l1)"][-1] == approx(current, abs=10 * TOLERANCE[engine])
    assert found.multiplier == approx(multipliers[multipliers.imag.argmax()], abs=1e-4)
    assert found.result.scale[[0, -1]] == approx([0, 20e-6], abs=1e-14) and found.cycles < 60


@pytest.mark.parametrize("name", SETTLING)
def test_the_orbit_is_where_a_long_transient_ends(name):
    orbit, count = ORBITS[name], SETTLING[name]
    found = search(orbit.deck(), "exact")
    settled = simulate(f"{orbit.circuit}\n{MODELS}\n{orbit.transient(count, count - 1)}")
    assert found.result["out"][-1] == approx(settled["out"][-1], rel=1e-9)
    assert 30 * found.cycles < count


@pytest.mark.parametrize("name", ["sepic", "multiplier", "loop", "hysteretic"])
def test_both_engines_agree(name):
    exact, stepped = (search(ORBITS[name].deck(), engine) for engine in ENGINES)
    assert stepped.result["out"][0] == approx(exact.result["out"][0], rel=1e-4)
    assert stepped.multiplier is None or stepped.multiplier == approx(exact.multiplier, abs=0.01)


def test_a_discontinuous_sepic_has_its_conversion_ratio():
    """D / sqrt(2 Le / R T), less 0.3 % of losses."""
    result = search(ORBITS["sepic"].deck(), "exact").result
    assert result["out"][-1] == approx(12 * 0.3 / np.sqrt(2 * 11e-6 / (50 * 10e-6)), rel=5e-3)


@pytest.mark.parametrize("ohms", [2, 5])
def test_an_isolated_llc_at_resonance_has_the_turns_ratio_at_any_load(ohms):
    frequency = 1 / (2 * np.pi * np.sqrt(80e-6 * 33e-9))
    circuit = ORBITS["llc"].circuit.replace("80k", repr(frequency)).replace("ret 5", f"ret {ohms}")
    result = search(Orbit(circuit, "g", 1 / frequency).deck(), "exact").result
    assert result["out"][-1] == approx(20 / (1 + 0.02 * np.pi**2 / 8 / ohms), rel=1e-3)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_hysteretic_converter_finds_its_own_period(engine):
    found = search(ORBITS["hysteretic"].deck(), engine)
    assert found.period == approx(0.5 * 47e-6 * (1 / (7 - 0.01) + 1 / (5 + 0.01)), rel=1e-4)
    assert found.multiplier == approx(np.exp(-found.period / (5 * 2200e-6)), abs=1e-5)


def test_a_rectifier_with_a_junction_diode_is_where_scipy_puts_it():
    thermal = 1.5 * 1.380649e-23 * 300.15 / 1.602176634e-19

    def current(volts):
        return brentq(lambda amperes: 5 * amperes + thermal * np.log1p(amperes / 1e-9) - volts,
                      0, 10) if volts > 0 else -1e-9

    def drift(start):
        return solve_ivp(
            lambda t, v: (current(17 * np.sin(100 * np.pi * t) - v[0]) - v / 1e3) / 47e-3,
            (0, 0.02), [start], rtol=1e-10, atol=1e-12, max_step=2e-4).y[0, -1] - start

    found = search(ORBITS["rectifier"].deck(), "")
    assert found.result["out"][0] == approx(brentq(drift, 14, 16, xtol=1e-7), rel=1e-4)


def test_a_stage_with_a_mosfet_stays_where_it_is_put():
    orbit = ORBITS["mosfet_boost"]
    found = search(replace(orbit, steps=200).deck(300), "")
    assert np.ptp(found.result.at("out", np.arange(301) * orbit.period)) < 1e-4 * 19.7
    assert found.cycles < 100


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("output", [3, 4, 5.5, 7, 8])
def test_peak_current_mode_has_its_multiplier(output, engine):
    found = search(Orbit(peak_current(output), "g", 10e-6).deck(), engine)
    assert found.multiplier == approx(-output / (12 - output), rel=1e-4)
    assert ("Warning" in found.text and "unstable" in found.text) == (output > 6)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_loop_that_oscillates_slowly_is_called_unstable(engine):
    """An integrator alone round a filter with a Q of 25."""
    circuit = re.sub(r"laplace\(.*\n.*", "laplace(den=[0 1] gain=40 out_min=0 out_max=0.9)", LOOP)
    found = search(Orbit(circuit, "g", 10e-6).deck(), engine)
    poles = np.roots([47e-6 * 4700e-6, 47e-6 / 2.5 + 10e-3 * 4700e-6, 1 + 10e-3 / 2.5, 12 * 40])
    assert abs(found.multiplier) == approx(np.exp(poles.real.max() * 10e-6), abs=5e-5)
    assert abs(found.multiplier) > 1 and ("unstable" in found.text or engine == "ngspice")


@pytest.mark.parametrize("start", ["", "uic"])
def test_a_stage_that_is_charged_too_high_is_no_orbit(start):
    """The top of a multiplier, whose diodes then rest while the load drains it by 1e-4 a period."""
    stages = "".join(f"cp{n} a{n} a{n + 1} 10u\ndp{n} {low} a{n + 1} dd\n"
                     f"ds{n} a{n + 1} b{n + 1} dd\ncs{n} b{n + 1} {low} 10u\n"
                     for n, low in enumerate(["0", "b1", "b2"]))
    result = search(f"""vac a0 0 sin(0 325 50)\n{stages}
        .model dd d(is=14n n=1.98 rs=34m cjo=26p bv=1000)\nrload b3 0 10meg
        asteady null steady\n.model steady steady_state\n.tran 50u 0.4 {start}""", "").result
    assert np.ptp(result.at("b3", np.arange(1, 20) * 0.02)) < 0.2


@pytest.mark.parametrize("ramp", ["time*100k-floor(time*100k)", "(time-10u*floor(time/10u))/10u"])
def test_a_sawtooth_in_a_b_source_is_a_clock(ramp):
    circuit = f"bramp ramp 0 v={ramp}\nr1 ramp out 1k\nc1 out 0 1u"
    found = search(Orbit(circuit, "null", 10e-6).deck(), "")
    assert found.period == approx(10e-6) and found.result["out"] == approx(0.5, abs=0.01)


def test_what_is_slow_to_settle_is_no_subharmonic():
    circuit = f"{clock(0.5)}t1 g 0 b 0 z0=50 td=1u\nrt b 0 50\nr2 b out 100k\nc2 out 0 10n"
    found = search(Orbit(circuit, "null", 10e-6).deck(), "")
    assert found.period == approx(10e-6) and "subharmonic" not in found.text


@pytest.mark.parametrize("engine", ENGINES)
def test_a_sampled_controller_and_a_vco_are_moved_too(engine):
    """The VCO locks to the clock where its sample is 0, so the integrator holds 1 V."""
    circuit = f"""{clock(0.5)}avco out wave vco\nasample wave g held sampler
        .model vco oscillator(shape="triangle" freq=99k freq_gain=1k out_low=-1 out_high=1
        + phase=200)
        .model sampler sample_hold\naloop held out filter
        .model filter laplace(num=[1 2m] den=[0 2m])"""
    found = search(Orbit(circuit, "g", 10e-6).deck(), engine)
    assert found.result["out"] == approx(1, abs=10 * TOLERANCE[engine]) and found.cycles < 300
    assert abs(found.multiplier) < 1


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("trigger, card", [("g", "edges=2"), ("half", ""), ("null", "")])
def test_an_orbit_of_two_clock_periods(trigger, card, engine):
    circuit = f"""{clock(0.5)}adivide other g null null half other divider\n.model divider flip_flop
        r1 half out 1k\nc1 out 0 1m"""
    found = search(Orbit(circuit, trigger, 20e-6).deck(card=card), engine, warns=trigger == "null")
    assert found.period == approx(20e-6) and found.result["out"] == approx(0.5, abs=1e-4)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_period_that_is_too_short_for_a_divider_gives_no_orbit(engine):
    circuit = f"""{clock(0.5)}adivide other g null null half other divider\n.model divider flip_flop
        r1 g out 1k\nc1 out 0 1m"""
    found = search(Orbit(circuit, "g", 10e-6).deck(card="max_cycles=200"), engine)
    assert "found no periodic orbit" in found.text and "raise edges" in found.text
