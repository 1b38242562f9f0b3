"""Stock parts that misbehave in very short steps or after rejected ones, as macro-models do."""

import re

import numpy as np
import pytest

from support.harness import ROUNDING_WARNING, run, simulate

CLOCK = 'a1 null q c\n.model c oscillator(shape="square" freq=100k phase=180)\n'
CLOCK_TWIN = "v1 q 0 pulse(0 1 4.9995u 1n 1n 4.999u 10u)\n"
FILTER = "lf q s 47u\nre s e 50m\nce e 0 4.7u\nrf s 0 3\n"
UNSTABLE = f"grew without bound in short steps|{ROUNDING_WARNING}"
SINE = "vs s 0 sin(0 1 10k)\n"
DRIVES = {
    "triangle": ("a1 null s c\n.model c oscillator(freq=100k)\n",
                 "v1 s 0 pulse(0 1 0 4.9999u 4.9999u 0.1n 10u)\n"),
    "filtered clock": (CLOCK + FILTER, CLOCK_TWIN + FILTER),
    "clock elsewhere": (SINE + CLOCK + "rq q k 1k\nck k 0 1n\n", SINE),
    "watcher": (SINE + "a1 y 0 q c\n.model c comparator\n", SINE),
}


def inverter(ohms):
    """An op-amp of 1 MHz whose common-mode gain has a zero, made by an inductor as makers do. With
    the input current, that gives a pole at about +1e16 / ohms a second."""
    return f"""
        vp p 0 12\nr1 s m {ohms}\nr2 m y {2 * ohms}\nrl y 0 2k
        it p tail 100u\nq1 c1 m tail q\nq2 c2 plus tail q\n.model q pnp(bf=1000)
        vn n 0 -12\nrc1 c1 n 500\nrc2 c2 n 500\ncc c1 c2 100p
        gcm 0 cm m 0 30n\nlcm cm k1 15m\nrcm k1 0 1k\neos plus 0 cm 0 1
        g1 0 high c1 c2 1m\nrh high 0 100meg\nch high 0 150p\neo o 0 high 0 1\nro o y 20
    """


@pytest.mark.parametrize("step", ["5u", "2u", "0.7u", "0.2u", "50n"])
@pytest.mark.parametrize("ohms", [2e3, 10e3])
@pytest.mark.parametrize("drive", DRIVES)
def test_an_op_amp_that_is_unstable_within_picoseconds_is_left_in_peace(drive, ohms, step):
    ours, twin = (inverter(ohms) + each for each in DRIVES[drive])
    reference = simulate(twin + ".options method=gear\n.tran 20n 60u")

    def error(circuit):
        result = simulate(f"{circuit}.tran {step} 60u 0 {step}", allow=UNSTABLE)
        return np.abs(result["y"] - reference.at("y", result.scale)).max()

    assert error(ours) < 1.5 * max(error(twin), 1e-3 * np.ptp(reference["y"]))


@pytest.mark.parametrize("step", ["2u", "0.7u", "0.2u", "0.1u", "30n"])
def test_such_an_op_amp_reads_a_converter_whose_switch_node_moves_in_picoseconds(step):
    stage = f"""{inverter(10e3)}vin in 0 3\nd1 0 x d\n.model d d(is=5u n=1.1 rs=20m cjo=200p)
        {FILTER.replace("lf q", "lf x")}"""
    ours = simulate(f"""{stage}{CLOCK}a2 q %gd(in x) s\n.model s ideal_switch(r_on=20m)
        .tran {step} 200u 0 {step}""", allow=UNSTABLE)
    late = np.linspace(150e-6, 200e-6, 5000)
    assert ours.at("y", late).mean() == pytest.approx(-2 * ours.at("s", late).mean(), rel=2e-3)


@pytest.mark.parametrize("step", ["2u", "1u", "0.5u", "70n", "50n", "33n"])
@pytest.mark.parametrize("ohms", [1e3, 3e3])
def test_such_an_op_amp_is_not_left_ringing_by_a_synchronous_stage(ohms, step):
    stage = f"""{inverter(ohms)}vin in 0 3\ncx x 0 50p\n{FILTER.replace("lf q", "lf x")}"""
    ours = simulate(f"""{stage}{CLOCK}a2 q %gd(in x) high\na3 q %gd(x 0) low
        .model high ideal_switch(r_on=50m)\n.model low ideal_switch(r_on=50m invert=true)
        .tran {step} 60u 0 {step}""", allow=UNSTABLE)
    twin = simulate(f"{stage}{CLOCK_TWIN}e1 k 0 q 0 3\nrk k x 50m\n.options method=gear\n"
                    ".tran 20n 60u")
    assert ours["y"] == pytest.approx(twin.at("y", ours.scale), abs=5e-3 * np.ptp(twin["y"]))
    assert np.abs(ours.at("cm", np.linspace(51e-6, 54e-6, 300))).max() < 1e-3


def test_longer_steps_are_reported_with_the_time_the_instance_the_node_and_the_cure():
    damped, lengthened = run(f"""{inverter(3e3)}vin in 0 3\ncx x 0 50p
        {FILTER.replace("lf q", "lf x")}{CLOCK}a2 q %gd(in x) high\na3 q %gd(x 0) low
        .model high ideal_switch(r_on=50m)\n.model low ideal_switch(r_on=50m invert=true)
        .tran 2u 60u 0 2u""").messages
    assert re.search(r"t = \d.* edge of a[23], v\(cm\) grew .* slow the edge down", damped)
    assert re.search(r"t = \d.* edge of a\d, .* [vi]\(\w+\) .* take up to .* A ttol", lengthened)


@pytest.mark.parametrize("highest", [12, 1e6])
@pytest.mark.parametrize("volts", [0.1, 2, 100])
@pytest.mark.parametrize("farads", [1e-12, 25e-12, 100e-12])
def test_a_real_ring_of_gigahertz_keeps_its_overshoot(farads, volts, highest):
    """Within 1 %, or the manual's limit for so fast a motion: reltol of at most 12 V."""
    result = simulate(f"""{CLOCK}e1 s 0 q 0 {volts}\nvp p 0 {highest}\nrp p 0 1k
        r1 s a {np.sqrt(1e-9 / farads) / 10}\nl1 a y 1n\nc1 y 0 {farads}\n.tran 1u 8u 0 1u""")
    peak = volts * (1 + np.exp(-np.pi / np.sqrt(399)))
    assert result["y"].max() == pytest.approx(peak, abs=max(0.01 * volts, 1e-3 * 12))


SLOPE = "r1 q w 1k\nc1 w 0 1n\nb1 y 0 v = 2 * (0.5u * ddt(v(w)))\n"


@pytest.mark.parametrize("step", ["5u", "1u", "0.1u"])
@pytest.mark.parametrize("shape, peak", [("square", 1), ("triangle", 0.2)])
def test_ddt_gives_the_slope_after_known_corners(shape, peak, step):
    result = simulate(f"{CLOCK.replace('square', shape)}{SLOPE}.tran {step} 60u 0 {step}")
    assert np.abs(result["y"]).max() == pytest.approx(peak, rel=0.02)


def test_a_rejected_step_beside_ddt_gets_one_warning_and_its_remedy_works():
    circuit = SINE + "vt t 0 0.3\na1 s t q c\n.model c comparator(out_low=0)\n.tran 3u 300u\n"
    (message,) = run(circuit + SLOPE).messages
    assert message.startswith("Warning: edgewise: near t = ") and "ddt() in a B source" in message
    remedy = SLOPE.partition("b1")[0] + "a2 w y d\n.model d laplace(num=[0 1] den=[1] gain=1u)"
    assert np.abs(simulate(circuit + remedy)["y"]).max() == pytest.approx(1, rel=0.02)
