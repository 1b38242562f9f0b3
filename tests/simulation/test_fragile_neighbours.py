"""Stock parts that short or rejected steps would spoil, and what the user is told of the steps."""

import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from support.harness import INTEGRATOR, run, simulate

DECKS = Path(__file__).parent / "decks"
LINE_WARNING = "a transmission line loses what moves in shorter steps"
VALUES = {
    # 12 V less L di/dt, for i = kp / 2 (1 + sin / 2)^2.
    "choke_spike": {"bottom": approx(11.31, abs=0.005)},
    # The next two are those of the same circuits without a part of ours.
    "core_spikes": {"top": approx(1.004, abs=1e-3), "bottom": approx(-0.979, abs=1e-3)},
    "core_false_edges": {"second": approx(1.55e-3, abs=5e-6)},
    # 200 / (50 + 4.8 + 200). Stock edges of 10 ps to 100 ps give 0.805 to 0.799.
    "coupled_lines_driven": {"level": approx(0.785, rel=0.03)},
    # The source has been 0 for 59 ns. Beside an idle part, 2 mV are left of its 5 V.
    "coupled_lines_watched": {"level": approx(0, abs=0.01)},
    "dac_glitch": {"early": 0},
    # Twice 12 V less the diode, as behind a PWL source.
    "hot_plug": {"peak": approx(22.24, abs=0.05)},
    # A gain of 2 on 0.5 V.
    "op_amp_beside_clock": {"top": approx(1, abs=1e-3)},
    "op_amp_watched": {"top": approx(1, abs=1e-3)},
    # 20 mV exp(-5 ns R / 2L), less a quarter period's decay.
    "small_ring": {"ring": approx(15.5e-3, rel=0.01)},
}


def circuit_of(name, factor=1):
    lines = (DECKS / f"{name}.cir").read_text().splitlines()[2:-1]
    return re.sub(r"(?m)^\.tran ([\d.]+)", lambda found: f".tran {float(found[1]) * factor:g}",
                  "\n".join(lines))


@pytest.mark.parametrize("factor", [1, 0.83, 0.71, 0.31])
@pytest.mark.parametrize("name", VALUES)
def test_a_deck_gives_its_values(name, factor):
    # At a third of the step, the op-amp runs away in ngspice's own first steps.
    circuit = circuit_of(name, 2 - factor if "op_amp" in name else factor)
    asked = dict(re.findall(r"(?m)^\.meas tran (\w+) (.*)", circuit))
    analysis = re.search(r"(?m)^\.(tran .*)$", circuit)[1]
    result = simulate(re.sub(r"(?m)^\.(meas|tran).*", "", circuit), analysis,
                      *(f"meas tran {each} {asked[each]}" for each in VALUES[name]),
                      allow=LINE_WARNING if "lines" in name else None)
    assert {each: float(re.search(rf"(?m)^{each} *= *(\S+)", result.log)[1])
            for each in VALUES[name]} == VALUES[name]


def test_a_comparator_on_a_stock_transformer_switches_twice_a_period():
    assert len(simulate(circuit_of("core_false_edges")).edges("w", 0.5)) == 10


@pytest.mark.parametrize("method", ["trap", "gear"])
@pytest.mark.parametrize("level", [0, 0.3, 0.999])
def test_a_watcher_shows_the_integrator_no_short_step(level, method):
    """The current through a capacitor across a source would show the rounding in one."""
    result = simulate(f"""v1 in 0 sin(400 1 1k)\nc1 in 0 10m\nd1 0 in d\n.model d d
        vr r 0 {400 + level}\na1 in r out c\n.model c comparator\n.options method={method}
        .tran 1u 10m""")
    late = result.scale > 0.1e-3
    assert len(result.edges()) >= 19 and np.diff(result.scale).min() < 1e-12
    expected = -20 * np.pi * np.cos(2e3 * np.pi * result.scale[late])
    assert result["i(v1)"][late] == approx(expected, abs=0.02)


@pytest.mark.parametrize("driver", ["rs in a 22\ncl b 0 20p", "vp p 0 5\nq1 p in a q\n.model q "
                                    "npn(bf=300 cjc=4p cje=8p rb=20 tf=350p tr=250n)"])
def test_a_clock_elsewhere_breeds_no_breakpoints_on_a_line(driver):
    circuit = f"""v1 in 0 pulse(0 4 500n 1n 1n 499n 1u)\n{driver}\nt1 a 0 b 0 z0=50 td=50n
        rt b 0 50\nrk k kk 1k\nck kk 0 100p\n.tran 10n 4u\n"""
    ours = simulate(circuit + 'a2 null k h\n.model h oscillator(shape="square" freq=1.3meg)')
    twin = simulate(circuit + "vk k 0 pulse(1 0 385n 1n 1n 384n 769n)\na2 k kg g\n.model g gain")
    assert len(ours.scale) < 1.5 * len(twin.scale)


def test_the_trace_counts_every_step_by_its_reason():
    result = run(circuit_of("op_amp_beside_clock") + "\nx9 EW_SOLVER trace=1")
    found = re.fullmatch(r"Note: edgewise: ngspice's integrator took (\d+) steps \((.*)\); "
                         r"we had it retry \d+ times.*\.", result.messages[-1])
    counts = {reason: int(count) for count, reason in re.findall(r"(\d+) ([^,]+)", found[2])}
    assert int(found[1]) == sum(counts.values()) == len(result.scale) - 1
    edges = len(result.edges("w", 0.5))
    assert counts["to locate events"] == edges and counts["in edges"] >= 2 * edges


def test_a_run_that_ngspice_gives_up_after_an_edge_is_explained():
    """The quadratic has no root once the comparator is high."""
    result = run("""v1 in 0 pwl(0 -1 2m 1)\nakick in 0 out cmp\n.model cmp comparator
        b1 x 0 i=v(x)*v(x)+v(out)\nr1 x 0 10\n.tran 20u 2m""")
    assert "too small" in result.log
    assert re.search(r"t = 0\.001.* edge of akick, .* v\(x\) in a step of any length\. Give",
                     result.messages[-1])


def test_a_run_that_stock_parts_do_not_finish_does_not_pass_without_a_word():
    result = run(circuit_of("op_amp_watched", 0.31))
    assert "too small" in result.log or "may be wrong from here" in "".join(result.messages)


def test_options_that_are_set_during_a_halt_are_kept():
    result = simulate("v1 in 0 sin(-0.25 1 10k)\na1 in 0 e c\n.model c comparator\nr1 e f 1k\n"
                      "c1 f 0 10n\n.tran 2u 1m", "stop when time > 0.5m", "run", "delete all",
                      "option abstol=1n vntol=1m pivrel=0.01", "resume", "option",
                      allow="(?i)truncation error", environment=INTEGRATOR)
    assert [float(re.search(rf"(?m)^{name}.* = (\S+)", result.log)[1])
            for name in ("abstol", "vntol", "pivrel")] == [1e-9, 1e-3, 0.01]
