"""edgewise steady, and the steady state under check."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from edgewise import cli, rawfile
from steady.orbits import MODELS, ORBITS, clock, peak_current

# A square wave of 1 V on a lag, whose current is 1 mA exp(-t / tau) / (1 + q) in each half.
LAG = f"{clock(0.5)}.param r=1k\nr1 g out {{r}}\nc1 out 0 4n\n.tran 1u 20u\n"


@pytest.fixture
def steady(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(circuit, *more, code=0, command=("steady", "--json", "table.json")):
        Path("deck.cir").write_text(f"title\n.include edgewise.lib\n{circuit}\n{MODELS}\n.end\n")
        found = cli.main([command[0], "deck.cir", *command[1:], *more])
        said = "".join(capsys.readouterr())
        assert found == code, said
        table = Path("table.json")
        return json.loads(table.read_text()) if table.exists() else None, said

    return call


def deck_of(name, periods=20):
    return f"{ORBITS[name].circuit}\n{ORBITS[name].transient(periods)}"


@pytest.mark.parametrize("engine, tolerance", [("exact", 1e-9), ("ngspice", 3e-4)])
@pytest.mark.parametrize("ohms", [1e3, 2e3])
def test_the_table_has_the_integrals_of_the_solution(steady, ohms, engine, tolerance, monkeypatch):
    monkeypatch.setenv("EDGEWISE_ENGINE", engine)
    table, _ = steady(LAG, "--param", f"r={ohms}")
    tau = ohms * 4e-9
    left = np.exp(-5e-6 / tau)
    peak = 1 / ohms / (1 + left)
    square = peak**2 * tau / 2 * (1 - left**2) / 5e-6
    assert table["parts"]["r1"]["i_rms"] == approx(np.sqrt(square), rel=tolerance)
    assert table["parts"]["r1"]["power"] == approx(square * ohms, rel=tolerance)
    assert table["parts"]["r1"]["i_max"] == approx(peak, rel=1e-3)
    assert table["parts"]["c1"]["v_mean"] == approx(0.5, rel=tolerance)
    assert table["parts"]["aclock"]["power"] == approx(-square * ohms, rel=tolerance)
    assert table["multipliers"][0] == approx([left**2, 0], abs=1e-3)
    assert (table["period"], table["stable"]) == (approx(10e-6), True)


def test_a_capacitor_that_is_switched_hard_loses_its_energy_in_the_switch(steady):
    table, said = steady(f"{clock(0.5)}vin in 0 100\nahigh g %gd(in x) switch\n"
                         "alow g %gd(x 0) other\ncx x 0 1p\n.tran 1u 20u")
    leakage = 100**2 / 1e9 / 2
    assert table["parts"]["alow"]["power"] == approx(0.5 * 1e-12 * 1e4 * 1e5 + leakage, rel=1e-6)
    assert table["switches"]["alow"] == {"turn_on_voltage": approx(100), "zero_voltage": False}
    assert "ahigh turns on hard, at 100 V" in said


@pytest.mark.parametrize("name", ["sepic", "llc", "hysteretic", "rectifier", "mosfet_boost"])
def test_the_powers_add_up_to_zero(steady, name):
    table, _ = steady(deck_of(name), "--load", "RLOAD")
    powers = {part: row["power"] for part, row in table["parts"].items()}
    assert sum(powers.values()) == approx(0, abs=1e-6 * -powers["vin"])
    sources = powers["vin"] + min(powers.get("vg", 0), 0)
    assert table["efficiency"] == approx(powers["rload"] / -sources) and table["efficiency"] < 1


@pytest.mark.parametrize("frequency, is_soft", [("80k", True), ("30k", False)])
def test_an_llc_switches_at_zero_voltage_only_with_an_inductive_tank(steady, frequency, is_soft):
    circuit = deck_of("llc").replace("80k", frequency).replace(
        "%gd(in x) switch", "%gd(in x) late\nadh %gd(x in) diode\nadl %gd(0 x) diode\ncx x 0 100p"
    ).replace("%gd(x 0) other", "%gd(x 0) later\n.model late ideal_switch(r_on=0.1 delay_rise=200n)"
              "\n.model later ideal_switch(r_on=0.1 delay_rise=200n invert=true)")
    table, _ = steady(circuit)
    assert {name: each["zero_voltage"] for name, each in table["switches"].items()} == {
        "ahigh": is_soft, "alow": is_soft}


def test_a_mosfet_in_a_subcircuit_is_one_part_and_a_switch(steady):
    circuit = deck_of("mosfet_boost").replace(
        "m1 x gate 0 power", "xq x gate 0 fet\n.subckt fet d g s\nm1 d g s power\n.ends")
    table, _ = steady(circuit)
    assert table["switches"]["xq"]["turn_on_voltage"] == approx(20.1, abs=0.2)
    assert table["parts"]["xq"]["v_mean"] == approx(12, rel=1e-3)


def test_the_sources_are_as_the_deck_ends(steady):
    table, _ = steady(deck_of("buck").replace("vin in 0 12", "vin in 0 pwl(0 0 50u 6 100u 10)"))
    assert table["parts"]["rload"]["v_mean"] == approx(4 / 1.001, rel=1e-8)


def test_the_rawfile_holds_whole_periods_from_zero_and_the_plot_draws_expressions(steady):
    steady(deck_of("hysteretic"), "--cycles", "3", "--trigger", "g", "-o", "orbit.raw", "--plot",
           "orbit.svg", "--signals", "v(x)*i(l1)")
    (plot,) = rawfile.read("orbit.raw")
    assert plot.scale[[0, -1]] == approx([0, 3 * 8.0525e-6], rel=1e-4)
    assert not [name for name in plot.names if "edgewise" in name]
    assert "v(x)*i(l1)" in Path("orbit.svg").read_text()


def test_a_period_takes_the_place_of_a_transient(steady):
    table, _ = steady("v1 in 0 sin(0 1 1k)\nr1 in out 1k\nc1 out 0 1u", "--period", "1m")
    assert table["parts"]["c1"]["v_rms"] == approx(0.5**0.5 / abs(1 + 2j * np.pi), rel=1e-9)


def test_an_unstable_orbit_is_written_and_fails(steady):
    table, said = steady(f"{peak_current(8)}\n.tran 1u 100u uic", code=1)
    assert not table["stable"] and table["multipliers"][0] == approx([-2, 0], abs=1e-4)
    assert "unstable, with a multiplier of -2" in said


def test_the_decks_own_part_is_used(steady):
    table, _ = steady(LAG + "x9 g EW_STEADY_STATE edges=3")
    assert table["period"] == approx(30e-6) and "x9" not in table["parts"]


@pytest.mark.parametrize("circuit, more, code, said", [
    (LAG, ["--load", "r2"], 2, "no part r2 outside subcircuits; did you mean r1?"),
    (LAG, ["--trigger", "outt"], 2, "no node outt; did you mean out?"),
    (LAG, ["--param", "rr=1"], 2, "--param sets rr, but no .param"),
    (LAG, ["--cycles", "10001"], 2, "more than the 10000"),
    (LAG.replace(".tran", "*"), [], 2, "needs a .tran line"),
    ("v1 a 0 1\nr1 a 0 1\n.tran 1u 1m", [], 1, "no node switches regularly"),
    (f"{LAG}a2 g x ramp\n.model ramp laplace(den=[0 1])", [], 1, "found no periodic orbit"),
])
def test_what_cannot_be_done_is_named(steady, circuit, more, code, said):
    assert said in steady(circuit, *more, code=code)[1]


@pytest.mark.parametrize("limits, code, said", [
    ("limit efficiency min=99%\n* edgewise: limit i_rms(L1) max=0.6", 0, "3 limits met"),
    ("limit efficiency min=0.9995", 1, "efficiency is 0.99"),
    ("limit turn_on_voltage(ahigh) max=1", 1, "turn_on_voltage(ahigh) is 12"),
    ("limit v_max(l2) max=1", 2, "no part l2 outside subcircuits; did you mean l1?"),
])
def test_check_holds_the_table_and_the_decks_measurements_to_limits(steady, limits, code, said):
    circuit = (f"* edgewise: steady load=rload\n* edgewise: ignore *\n* edgewise: {limits}\n"
               f"* edgewise: limit level min=4.79 max=4.8\n{deck_of('buck')}\n"
               ".meas tran level avg v(out) from=100u to=200u")
    assert said in steady(circuit, code=code, command=["check"])[1]
