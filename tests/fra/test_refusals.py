"""What edgewise fra says instead of a number that it cannot stand behind."""

import re
from pathlib import Path

import numpy as np
import pytest

from edgewise import cli
from fra.circuits import LINEAR, example, peak_current_buck
from fra.references import voltage_mode_buck

BUCK = example("buck")
STOCK = re.sub(r"Abridge.*\n.*", "Bbridge switch 0 v=v(duty)>v(ramp)?12:0", BUCK)


def changed(old, new, deck=BUCK):
    assert old in deck
    return deck.replace(old, new)


@pytest.mark.parametrize(
    "deck, words",
    [
        (changed("<-15.7k 0> <-15.7k 0>", "<-90k 0> <-90k 0>"), "unstable"),
        (changed("gain=1.4meg", "gain=30meg"), "unstable|subharmonic"),
        (
            changed("r1 top n 90k", "r1 top n 1", LINEAR)
            .replace("vin in 0 0.5", "vin in 0 pwl(0 0 1u 1m)")
            .replace("g3 0 out b 0 1", "b3 0 out i=5*tanh(v(b)/5)")
            + ".tran 20n 100u",
            "unstable",
        ),
        (peak_current_buck(slope=0.45, kp=0.5)[0], "subharmonic"),
        (peak_current_buck(slope=0, kp=0.5)[0], "subharmonic"),
        (changed("1m 5)", "1m 13)"), "saturated"),
        (changed("gain=1.4meg", "gain=1.4meg out_max=0.3"), "saturated"),
        (
            changed("pwl(0 0 1m 5)", "pwl(0 0 1m 5 1 9)").replace(
                ".tran 500n 3m 2.9m", ".tran 500n 2m 0"
            ),
            "not settled",
        ),
    ],
    ids=[
        "slow oscillation",
        "fast oscillation",
        "amplifier",
        "period 2",
        "chaos",
        "full duty",
        "limited control",
        "drift",
    ],
)
def test_a_loop_that_does_not_work_is_named_for_what_it_does(fra, deck, words):
    outcome = fra(deck, "2k", "20k", "--timeout",
                  *([8, "--tones"] if words == "not settled" else [100]))
    verdict, _, reason = outcome.err.partition("Tones were injected, since")
    assert outcome.code == 1 and re.search(f"(is|has) ({words})", verdict) and reason, outcome.err
    assert not outcome.out and not Path("gain.raw").exists()


@pytest.mark.parametrize(
    "deck, source, more, words",
    [
        (BUCK, "vinjj", [], "no source vinjj.*did you mean vinj"),
        (BUCK, "L1", [], "not an independent source"),
        (changed("fb out 0", "fb out 1m"), "vinj", [], "1m, but must be 0"),
        (changed("fb out 0", "fb out dc {off}\n.param off=2"), "vinj", [], "2 V, but must be 0"),
        (changed("fb out 0", "fb out\n+ sin(0 1m 1k)"), "vinj", [], "SIN waveform"),
        (changed("Rload out", "Vx out load 0\nRload load"), "vx", [], "in no loop"),
        (changed("Vref ref 0", "Vx ref set 0\nVref set 0"), "vx", [], "in no loop"),
        (changed("Rload", "Ix out 0 0\nRload"), "ix", [], "give --output"),
        (BUCK, "vinj", ["--from", "1m", "--tones"], "would take hours"),
        (BUCK, "vinj", ["--from", "3", "--timeout", "5", "--tones"], "would take about"),
        (BUCK, "vinj", ["--from", "1meg"], "lies above"),
        (BUCK, "vinj", ["--points", "1000"], "more than the 400"),
        (BUCK, "vinj", ["--input", "fb"], "needs --output"),
        (BUCK, "vinj", ["--output", "v(outt)"], "no node outt; did you mean out"),
        (BUCK, "vinj", ["--output", "i(rload)"], "no current"),
        (BUCK, "vinj", ["--output", "out);shell touch x"], "not a signal"),
        (BUCK, "vinj", ["-o", "deck.cir"], "an input"),
    ],
)
def test_what_cannot_be_measured_is_refused(fra, deck, source, more, words):
    outcome = fra(deck, "2k", "20k", *more, source=source)
    assert outcome.code == 2 and re.search(words, outcome.err), outcome.err
    assert Path("deck.cir").read_text() == deck


def test_an_error_of_ngspice_comes_with_the_decks_own_line(fra):
    outcome = fra(changed("C1 out 0 47u", "D1 out 0 missing"), "2k", "20k")
    assert outcome.code == 1 and "missing" in outcome.err
    assert f"line {BUCK.splitlines().index('C1 out 0 47u') + 1} " in outcome.err


@pytest.mark.parametrize(
    "step, amplitude", [("500n", "1m"), ("500n", None), ("40n", "1m"), ("40n", None)]
)
def test_edges_on_the_time_grid_give_no_number_beyond_its_error(fra, step, amplitude):
    outcome = fra(
        changed("2.9m 500n", f"2.9m {step}", STOCK),
        "3k",
        "20k",
        "--points",
        5,
        *(["--amplitude", amplitude] if amplitude else []),
    )
    assert re.search(r"v\(switch\) switches on the time grid", outcome.err), outcome.err
    if outcome.code == 0:
        assert (outcome.misses(voltage_mode_buck) <= 1.3 * outcome.errors).all()
        assert "doubtful" in outcome.out
    assert outcome.code == 0 or (outcome.code == 1 and (amplitude or step == "500n"))


def test_too_large_an_amplitude_is_marked(fra):
    outcome = fra(BUCK, "3k", "30k", "--amplitude", 0.6)
    assert "doubtful" in outcome.out and "lower --amplitude" in outcome.err
    assert (outcome.misses(voltage_mode_buck) <= 1.3 * outcome.errors).all()


def test_a_millivolt_is_enough_with_exact_edges(fra):
    outcome = fra(changed("2.9m 500n", "2.9m 50n"), "10k", "10k", "--amplitude", "1m")
    assert outcome.misses(voltage_mode_buck)[0] < 0.1 and "peaks at 1 mV" in outcome.out


RESONANT = """an integrator and a resonance, at rest on their operating point
vref ref 0 1\ng1 0 c ref fb 6.283m\ncc c 0 1u\nrc c 0 1g\ne1 d 0 c 0 1\nl1 d out 100u\nc1 out 0 2u
rl out 0 {}\nvinj fb out 0\n.tran 1u 5m
"""


@pytest.mark.parametrize(
    "deck",
    [
        RESONANT.format(90),
        RESONANT.format(82),
        "a latch\ng1 0 out fb 0 1m\nc1 out 0 1u\nr1 out 0 2k\nvinj fb out 0\n.tran 1u 1m",
    ],
)
def test_an_unstable_loop_that_only_the_tones_set_off_gets_no_numbers(fra, deck):
    outcome = fra(deck, "500", "40k")
    assert outcome.code == 1 and "is unstable" in outcome.err.partition("Tones were")[0]


def test_tones_that_nearly_drown_are_within_their_errors(fra):
    outcome = fra(BUCK, "5k", "40k", "--amplitude", "30p")
    assert "doubtful" in outcome.out and "raise --amplitude" in outcome.err
    assert (outcome.misses(voltage_mode_buck) <= 1.3 * outcome.errors).all()


def test_tones_that_drown_get_no_numbers(fra):
    outcome = fra(BUCK, "5k", "40k", "--amplitude", "100f")
    assert outcome.code == 1 and "raise --amplitude" in outcome.err


@pytest.mark.parametrize("load", [20, 35, 70])
def test_a_gain_margin_on_a_resonance_between_the_points(fra, load):
    """At the resonance the loop's gain is 6283 / s times R C."""
    outcome = fra(RESONANT.format(load), "500", "40k")
    (margin,), (error,) = (
        outcome.figures(f"gain margin {form} dB") for form in (r"(\S+)", r"\S+ dB ±(\S+)")
    )
    assert abs(margin + 20 * np.log10(6283 * load * 2e-6)) < error < 0.3
    assert len(outcome.plot.scale) == 21


def test_a_second_phase_and_a_strange_clock_are_no_subharmonic(fra):
    second = (
        'Aramp2 null ramp2 late\n.model late oscillator(shape="sawtooth" freq=100k phase=180)\n'
        "Abridge2 duty ramp2 switch2 bridge\nL2 switch2 out 94u\nRl2 switch2 out 1k\n"
        "Vother other 0 pulse(0 1 0 10n 10n 1u 2.5u)\nRother other 0 1k\nL1 switch out 94u"
    )
    deck = changed("L1 switch out 47u", second).replace("2.9m 500n", "2.9m 500n uic")
    assert fra(deck, "3k", "20k").figures(r"Crossover at (\S+) kHz") == pytest.approx(
        [9.7], abs=0.5
    )


def test_a_tran_command_with_a_variable_sets_the_settling_time(fra):
    deck = changed(".tran 500n 3m 2.9m 500n", ".control\nlet stop=4m\ntran 500n $&stop\n.endc")
    assert "settled after 4 ms" in fra(deck, "10k", "20k", "--tones").out


def test_swapped_nodes_give_the_same_loop_gain_or_are_pointed_out(fra):
    deck = changed("fb out 0", "out fb 0")
    assert fra(deck, "5k", "20k").misses(voltage_mode_buck)[0].max() < 0.02
    assert "swapped" in fra(deck, "5k", "20k", "--tones").err


def test_a_source_that_is_held_is_named(fra):
    deck = changed("Vref ref 0", "Bdrift ref set v=time*1m\nVref set 0")
    assert "with bdrift held" in fra(deck, "5k", "20k").out


def test_the_rawfile_serves_plot_and_compare(fra):
    assert fra(BUCK, "5k", "60k", "--plot", "bode.svg").plot.names == ["frequency", "gain"]
    assert all(text in Path("bode.svg").read_text() for text in ("phase margin", "gain margin"))
    assert cli.main(["plot", "gain.raw", "-o", "again.png"]) == 0
    Path("gain.raw").rename("golden.raw")
    for load, code in (("2.5", 0), ("1", 1)):
        fra(changed("Rload out 0 2.5", f"Rload out 0 {load}"), "5k", "60k", "--settle", "4m")
        assert cli.main(["compare", "golden.raw", "gain.raw", "--reltol", "0.5%"]) == code


def test_a_golden_file_of_tones_still_passes(fra, monkeypatch, capsys):
    deck = changed("abstol=2m", "abstol=2m\n* edgewise: fra source=vinj from=1k to=40k")
    Path("deck.cir").write_text(deck)
    with monkeypatch.context() as patch:
        patch.setattr("edgewise.fra.linearised._DEAD_GAIN", np.inf)
        assert cli.main(["check", "deck.cir", "--update"]) == 0
    assert cli.main(["check", "deck.cir"]) == 0 and "with tones" in capsys.readouterr().out
    Path("deck.cir").write_text(changed("gain=1.4meg", "gain=1.5meg", deck))
    assert cli.main(["check", "deck.cir"]) == 1


def test_decks_as_users_write_them(fra):
    """KiCad's names, the circuit in a file of another folder, and a control block."""
    title, *rest = re.sub(r"\b(out|fb)\b(?!_)", r"/\1", BUCK).splitlines()
    circuit = "\n".join(line for line in rest if not line.startswith((".tran", ".end")))
    Path("My parts").mkdir()
    Path("My parts/stage.inc").write_text(
        circuit.replace("L1 switch /out 47u", ".include coil.inc") + "\n.probe alli\n"
    )
    Path("My parts/coil.inc").write_text(
        ".subckt coil a b\nL1 a b 47u\n.ends\nX1 switch /out coil\n"
    )
    deck = (
        f'{title} µ\n.param stop=3m\n.include "My parts/stage.inc"\n.options interp\n.control\n'
        "alter c1 = 47u\ntran 500n 3m\nshell touch ran\nplot v(duty)\nquit\n.endc\n"
        ".meas tran top max v(duty)\n.end\n"
    )
    Path("My parts/stage.inc").write_text(
        Path("My parts/stage.inc").read_text().replace("C1 /out 0 47u", "C1 /out 0 1m")
    )
    Path("deck.cir").write_bytes(deck.replace("\n", "\r\n").encode("latin-1"))
    outcome = fra(None, "5k", "20k", source="VINJ")
    assert outcome.misses(voltage_mode_buck)[0].max() < 0.02
    assert not Path("ran").exists() and np.ptp(outcome.plot.scale) == pytest.approx(15e3, rel=0.03)
