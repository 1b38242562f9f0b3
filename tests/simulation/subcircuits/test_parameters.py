"""What the five generic macro-models have in common."""

import numpy as np
import pytest

from support.harness import assert_edges, simulate
from simulation.subcircuits.netlists import FALLBACKS, SINE, SUBCIRCUITS, band_crossings, instance

UPRIGHT = {"COMP": -1, "SCH": -1, "SCHMITT": -1, "HYSTCOMP": 1, "HYSTCOMP_TANH": 1}
every_model = pytest.mark.parametrize("name", UPRIGHT)


def operating_points(circuit, inputs):
    commands = [command for value in inputs for command in (f"alter vin dc={value}", "op")]
    result = simulate(f"vin in 0 0\n{circuit}", *commands)
    assert not FALLBACKS.search(result.log), result.log
    return result.plots


def outputs(circuit, inputs):
    return np.array([plot["out"][0] for plot in operating_points(circuit, inputs)])


def test_pins_and_defaults_are_the_standard_cases_of_the_note():
    stages = dict(voutmin=-5, voutmax=5, rin=1e6, rout=1e3, m=1)
    trigger = ["vin", "vout"], dict(vmin=0.5, vmax=0.5, inv=-1, **stages)
    hystcomp = ["vin", "vref", "vout"], dict(vio=0.5, vdown=0, vup=0, gain=10, inv=1, **stages)
    assert {name: (SUBCIRCUITS[name].pins, SUBCIRCUITS[name].defaults) for name in UPRIGHT} == {
        "COMP": (["vin", "vref", "vout"], dict(vio=0, gain=5, inv=-1, **stages)),
        "SCH": trigger, "SCHMITT": trigger, "HYSTCOMP": hystcomp, "HYSTCOMP_TANH": hystcomp}


@every_model
def test_newton_alone_finds_the_operating_point(name):
    threshold = 0 if name == "COMP" else 0.5
    overdrives = np.array([-1e4, -400, -2, -0.1, -1e-3, 1e-3, 0.1, 2, 400, 1e4])
    assert outputs(instance(name), threshold + overdrives) == pytest.approx(
        5 * np.sign(overdrives), abs=1e-4)


@every_model
@pytest.mark.parametrize("low, high", [
    (0, 3.3), (-12, -2), (0, 0.05), (-400, 400), (5, 0), (1, 1)])
@pytest.mark.parametrize("inverted", [False, True])
def test_levels_and_polarity(name, low, high, inverted):
    polarity = UPRIGHT[name] * (-1 if inverted else 1)
    found = outputs(instance(name, f"voutmin={low} voutmax={high} inv={polarity}"), [-2, 2])
    assert found == pytest.approx([high, low] if inverted else [low, high], rel=2e-6, abs=1e-9)


@every_model
def test_input_and_output_resistances(name):
    (plot,) = operating_points(instance(name, "rin=20k rout=50") + "rload out 0 150", [2])
    assert -plot["i(vin)"][0] == pytest.approx(2 / 20e3)
    assert plot["out"][0] == pytest.approx(5 * 150 / 200)


@pytest.mark.parametrize("name, parameters, lower, upper", [
    ("COMP", "vio=-0.3", -0.3, -0.3),
    ("SCH", "vmin=-0.7 vmax=0.2", -0.7, 0.2),
    ("SCHMITT", "vmin=-0.7 vmax=-0.2", -0.7, -0.2),
    ("HYSTCOMP", "vio=-0.3 vdown=-0.4 vup=0.5 gain=3", -0.7, 0.2),
    ("HYSTCOMP_TANH", "vio=-0.3 vdown=-0.4 vup=0.5 gain=3", -0.7, 0.2)])
def test_dc_sweeps_show_both_thresholds(name, parameters, lower, upper):
    result = simulate(f"vin in 0 0\n{instance(name, parameters + ' voutmin=0')}",
                      "dc vin -1.5005 1.5 1m", "dc vin 1.5005 -1.5 -1m")
    for plot, threshold in zip(result.plots, (upper, lower)):
        assert np.array_equal(plot["out"] > 2.5, plot["in"] > threshold)


@pytest.mark.parametrize("name, parameters", [
    ("SCH", "vmin=-1 vmax=1"), ("HYSTCOMP", "vio=0 vdown=-1 vup=1"),
    ("HYSTCOMP_TANH", "vio=0 vdown=-1 vup=1")])
@pytest.mark.parametrize("uic", ["", "uic"])
def test_every_run_starts_low_inside_the_band(name, parameters, uic):
    result = simulate(f"vin in 0 pwl(0 0.9 1u 0.9 2u 3)\n{instance(name, parameters)}",
                      f"tran 10n 2u {uic}", f"tran 10n 2u {uic}")
    for plot in result.plots:
        assert np.interp([10e-9, 1e-6, 2e-6], plot.scale, plot["out"]) == pytest.approx(
            [-5, -5, 5], abs=1e-4)


@pytest.mark.parametrize("name", ["COMP", "HYSTCOMP", "HYSTCOMP_TANH"])
def test_reference_moves_the_threshold_and_takes_the_input_current(name):
    plots = operating_points(f"vref ref 0 100\nx1 in ref out {name} vio=0.25", [100.24, 100.26])
    assert [plot["out"][0] for plot in plots] == pytest.approx([-5, 5], abs=1e-4)
    assert plots[1]["i(vref)"][0] == pytest.approx(0.26e-6)


@every_model
@pytest.mark.parametrize("setting, mode", [
    (".temp -55", ""), (".temp 150", ""), (".temp 150", "kiltpsa"), (".options tnom=25", ""),
    (".options rshunt=1g gmin=1n", ""), (".options method=gear reltol=1e-2", "")])
def test_temperature_and_options_leave_edges_and_levels_alone(name, setting, mode):
    circuit = f"{SINE}\n{instance(name, 'vio=0.5 gain=100' if name == 'COMP' else '')}"
    result = simulate(f"{circuit}{setting}\n.tran 1n 1u",
                      arguments=["-D", f"ngbehavior={mode}"] if mode else [])
    delay = {"COMP": 2.87e-9, "SCH": 0, "SCHMITT": 0}.get(name, 0.5e-9)
    assert_edges(result.edges(), band_crossings(0.5, 0.5, 1e-6) + delay, 0.2e-9)
    assert (result["out"].min(), result["out"].max()) == pytest.approx((-5, 5), abs=1e-4)
