"""What ngspice does round a transient goes on as under its own integrator."""

import os
import signal
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from edgewise import pack
from exact.running import EXACT, SOLVER, TRACE, exact, measured, printed
from support.harness import INTEGRATOR, Result, run, simulate

BUCK = """
vin in 0 12
aclock null g clock
.model clock oscillator(shape="square" freq=100k duty=0.3 phase=200)
asw g %gd(in x) sw
.model sw ideal_switch(r_on=0.1)
ad %gd(0 x) d
.model d ideal_diode(v_fwd=0.5 r_on=20m)
l1 x out 10u
c1 out 0 5u m=2
r1 out 0 15
i1 out 0 sin(0.1 0.05 7k)
"""
CHARGING = "v1 in 0 1\nr1 in out 1k\nc1 out 0 1u ic=0" + SOLVER


@pytest.mark.parametrize("wave", [
    "pulse(0 1)", "pulse(0 1 0.1m 0.2m 0.1m)", "pulse(1 -2 0.1m 0 0 0.3m)",
    "pulse(0 1 0.1m 50u 50u 0 0.4m)", "pulse(0 1 0 0.1m 0.1m 0.1m 0.5m 2)",
    "pulse(0 1 -0.13m 0.1m 0.3m 0.1m 0.4m)", "sin(1 2)", "sin(1 2 3k 0.3m 500 40)", "exp(0 1)",
    "exp(1 -1 0.1m 0.2m 1m 50u)", "pwl(0.1m 1 0.5m -1 1m 0.5)", "dc 5 pwl(0 0 1m 1)",
    "pwl(0 0 0.2m 1 0.5m 0) r=0 td=0.1m", "pwl(0 2 0.1m 0 0.2m 1 0.5m 0) r=0.1m",
])
@pytest.mark.parametrize("mode", ["", "xs"])
def test_a_waveform_is_what_this_ngspice_makes_of_it(wave, mode):
    current = "" if "r=" in wave else f"i1 0 i {wave} m=3"
    circuit = f"v1 v 0 {wave}\nr1 v 0 1\n{current}\nr2 i 0 1\n{SOLVER}.tran 20u 2m 0 1u"
    arguments = ["-D", f"ngbehavior={mode}"] if mode else []
    ours = exact(circuit, arguments=arguments)
    host = simulate(circuit, arguments=arguments, environment=INTEGRATOR)
    for node in "vi":
        errors = np.abs(ours.at(node, host.scale) - host[node])
        assert np.sort(errors)[-8] <= 1e-3 * np.abs(host[node]).max()  # But on a jump itself.


def test_the_host_gives_each_part_its_value():
    circuit = """
        v1 in 0 sin(0 1 1k)
        r1 in a 1k tc1=0.01 m=2
        c1 a 0 100n tc1=0.002 m=3
        r2 a b rm l=10u w=1u
        .model rm r rsh=100
        l1 b c 0.2 m=2 tc1=0.001
        vs c 0 0
        g1 0 d a b 1m m=2
        f1 0 d vs 0.5
        b1 0 d i=(v(a) - 2*v(b))/3k + 1m*sqrt(temper) - i(vs) tc1=0.003
        e1 e 0 vol='v(d)*2-1'
        h1 h e vs 100
        r3 d 0 1k
        c2 d 0 50n
        .temp 80
        .options rshunt=20k
        .tran 0.2u 2m""" + SOLVER
    ours, host = exact(circuit), simulate(circuit, environment=INTEGRATOR)
    for name in ("a", "b", "d", "h", "i(vs)"):
        assert np.abs(ours.at(name, host.scale) - host[name]).max() < 1e-5 * np.ptp(host[name])


@pytest.mark.parametrize("start", ["", "uic"])
def test_ic_cards(start):
    first = 0.25
    result = exact(f"v1 in 0 1\nr1 in out 1k\nc1 out 0 1u\n.ic v(out)={first}{SOLVER}"
                   f".tran 100u 3m {start}")
    assert (result.scale[0] > 0) == bool(start)
    assert result["out"] == approx(1 - (1 - first) * np.exp(-result.scale / 1e-3), rel=1e-9)


def test_a_start_time_leaves_out_the_points_and_nothing_else():
    whole, late = exact(BUCK + ".tran 5u 50m"), exact(BUCK + ".tran 5u 50m 49.9m")
    assert late.scale[0] == approx(49.9e-3, rel=1e-15) and len(late.scale) < 2000
    assert late["out"][-1] == approx(whole["out"][-1], rel=1e-11)


@pytest.mark.parametrize("roundings", [-3, 0, 3])
def test_an_edge_on_the_start_time_is_drawn(roundings):
    start = 1.4e-3 + roundings * np.spacing(1.4e-3)
    result = exact('a1 null g clock\n.model clock oscillator(shape="square" freq=100k)\n'
                   f".tran 5u 1.5m {start!r}")
    assert list(result["g"][:2]) == [0, 1] and result.scale[1] == approx(1.4e-3, rel=1e-12)


def test_saved_currents_and_powers_obey_kirchhoff():
    names = "@asw[i] @ad[i] @c1[i] @r1[i] @i1[current] @l1[i] @l1[p] @c1[p] @r1[p]"
    result = exact(f"{BUCK}.save all {names}\n.tran 5u 200u")
    saved = {name: result[name] for name in names.split()}
    coil = result["i(l1)"]
    assert saved["@asw[i]"] + saved["@ad[i]"] == approx(coil, abs=1e-9)
    assert saved["@c1[i]"] + saved["@r1[i]"] + saved["@i1[current]"] == approx(coil, abs=1e-9)
    assert saved["@l1[p]"] == approx(coil * (result["x"] - result["out"]), abs=1e-9)
    assert np.trapz(saved["@c1[p]"], result.scale) == approx(
        5e-6 * (result["out"][-1]**2 - result["out"][0]**2), rel=1e-3)


@pytest.mark.parametrize("environment", [EXACT, INTEGRATOR], ids=["exact", "ngspice"])
def test_the_current_of_a_switch_and_a_diode(environment):
    circuit = ("v1 in 0 dc 2 sin(0 2 1k)\nx1 in out EW_IDEAL_DIODE v_fwd=0.5 r_on=1\n"
               "a1 in %gd(out 0) sw\n.model sw ideal_switch(r_on=2 threshold=-5)")
    result = simulate(circuit, "op", "print @a1[i]", "save in @a1[i] @a.x1.ablock[i]",
                      "tran 10u 1m", environment=environment)
    assert printed(result, "@a1[i]") == approx(0.5)
    for name in ("@a1[i]", "@a.x1.ablock[i]"):
        assert result[name] == approx(np.maximum(result["in"] - 0.5, 0) / 3, abs=1e-6)


def test_observers_do_not_prevent_it_and_are_drawn_for_their_means():
    probes = ("bin pin 0 v=-v(in)*i(vin)\nrp pin 0 1k\nbout 0 pout i=v(out)*(v(out)/15+0.1)\n"
              "rq pout 0 2\nbsum sum 0 v=abs(v(pout))/2+time\n")
    result = exact(f"{BUCK}{probes}.save pin sum out i(vin)\n.tran 5u 1m")
    assert result["pin"] == approx(-12 * result["i(vin)"], abs=1e-9)
    assert result["sum"] == approx(
        np.abs(result["out"] * (result["out"] / 15 + 0.1)) + result.scale)
    (mean,) = measured(f"v1 a 0 sin(0 1 1k)\nb1 p 0 v=v(a)^4{SOLVER}.save p\n.tran 1m 100m",
                       "avg v(p)")
    assert mean == approx(3 / 8, abs=2e-4)


def test_what_was_not_saved_can_be_asked_at_the_end():
    result = exact(CHARGING, "save in", "tran 100u 1m uic", "print @r1[i]", "print @c1[i]")
    assert [printed(result, "@r1[i]"), printed(result, "@c1[i]")] == approx([1e-3 / np.e] * 2)


def test_stop_and_resume_change_no_point():
    whole = exact(BUCK, "tran 5u 1m")
    halted = exact(BUCK, "stop after 700", "tran 5u 1m", "delete all", "stop after 1024", "resume",
                   "delete all", "resume")
    assert [len(plot.scale) for plot in halted.plots[:2]] == [700, 1024]
    assert np.array_equal(halted.scale, whole.scale) and np.array_equal(halted["x"], whole["x"])


def test_ctrl_c_halts_and_resume_goes_on_to_the_same_result():
    deck = f'test\n.include "{pack.library()}"\n{BUCK}{TRACE}.save out\n.tran 5u 10 9.999\n.end\n'
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "deck.cir").write_text(deck)
        with subprocess.Popen([pack.ngspice(), "-n", "-p", "deck.cir"], cwd=folder, text=True,
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT, env=os.environ | EXACT) as process:
            process.stdin.write("set numdgt=12\nrun\necho halted\nresume\n"
                                "let last = out[length(out)-1]\nprint last\nquit\n")
            process.stdin.flush()
            next(line for line in process.stdout if "the exact engine solves" in line)
            process.send_signal(signal.SIGINT)
            log = process.stdout.read().replace("-> ", "\n")  # Some builds print a prompt.
    assert log.index("interrupted") < log.index("halted") < log.index("the exact engine took")
    whole = exact(f"{BUCK}.save out\n.tran 5u 0.1 0.099")  # It repeats in each millisecond.
    assert printed(Result([], log, 0), "last") == approx(whole["out"][-1], rel=1e-8)


def test_stop_when_halts_at_the_first_point_that_meets_it():
    result = exact(CHARGING, "stop when v(out) > 0.5", "tran 100u 3m uic")
    assert result["out"][-2] <= 0.5 < result["out"][-1]


@pytest.mark.parametrize("command, level, time_constant, share", [
    ("alter r1 2k", 1, 2e-3, 1), ("alter v1 3", 3, 1e-3, 1), ("alter c1 2u", 1, 2e-3, 0.5)])
def test_alter_during_a_halt_goes_on_from_the_charges(command, level, time_constant, share):
    result = exact(CHARGING, "stop when time > 1m", "tran 100u 3m uic", "delete all", command,
                   "resume")
    halt = result.plots[0].scale[-1]
    late = result.scale > halt
    start = share * -np.expm1(-halt / 1e-3)
    assert result["out"][late] == approx(
        level + (start - level) * np.exp((halt - result.scale[late]) / time_constant), rel=1e-9)


def test_an_alter_that_it_cannot_follow_is_an_error():
    result = run(f"{CHARGING}a1 in y l\n.model l laplace(num=[0 1] den=[1])", "stop after 20",
                 "tran 100u 3m", "delete all", "altermod l out_max=1", "altermod l windup=1",
                 "resume", environment=EXACT)
    assert "still-alive" in result.log
    assert result.messages and result.messages[0].startswith("Error: edgewise: ")


def test_other_analyses_round_it_and_a_second_run():
    result = exact(BUCK, "tran 5u 200u", "op", "ac lin 1 1k 1k", "tran 5u 200u")
    assert np.array_equal(result.plots[0]["out"], result["out"])


def test_a_circuit_without_our_parts_is_left_alone():
    result = exact("v1 in 0 1\nr1 in out 1k\nc1 out 0 1u ic=0\n.tran 100u 3m uic")
    assert 1e-6 < np.abs(result["out"] + np.expm1(-result.scale / 1e-3)).max() < 1e-2
