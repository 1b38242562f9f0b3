"""The circuit around our parts: lines, tanks, large charges, and libraries that load later."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from edgewise import pack
from support.harness import POINTS, ROUNDING_WARNING, assert_edges, simulate, sine_crossings
from support.marks import stepped_only

IDLE = "vi i 0 1\nai i 0 io idle\n.model idle comparator\n"
IDLE_STOCK = "vi i 0 0\nai i io idle\n.model idle gain\n"
RECTIFIER = """
    vs s 0 sin(0 17 50)
    d1 s p dd
    d2 0 p dd
    d3 n s dd
    d4 n 0 dd
    rl p n 1k
    a1 s 0 out cmp
    .model cmp comparator
"""
DIODE = ".model dd d(is=1n rs=0.05 cjo=20p tt=2u)\nrg n 0 1meg\n"
AMPLIFIER = """
    vcc s 0 12
    r1 s b 100k
    r2 b 0 22k
    rc s c 4.7k
    re e 0 1k
    ce e 0 100u
    q1 c b e q
    .model q npn(bf=200 tf=0.4n cje=10p cjc=4p)
    vi i 0 sin(0 1m 1k)
    ci i b 10u
    co c o 10u
    ro o 0 100k
"""
DRIVER = ("v1 in 0 sin(-.18738 1 10meg)\na1 in 0 d m\n.model m comparator(out_low=0 out_high=3.3)\n"
          "rs d a 33\n.tran 1n 2u\n")


@pytest.mark.parametrize("circuit", [
    "vc c 0 pulse(0 1 10n 10p 10p 23n 100n)\nrs c a 20\nt1 a 0 o 0 z0=50 td=13n\nrl o 0 100\n"
    ".tran 2n 1u",
    "v1 a 0 pulse(0 1 0.2u 1n 1n 3u 10u)\nr1 a b 10\nt1 b 0 o 0 z0=50 td=20n\nr2 o 0 1k\n"
    ".tran 50n 2u",
    "vk k 0 pulse(0 1 0 1n 1n 499n 1u)\nl1 o 0 25.33u\nc1 o 0 1n ic=1\n.tran 50n 100u uic",
    "v1 a 0 pulse(5 5.01 1u 1n 1n 3u 10u)\nr1 a o 1k\nc1 o 0 20p\n.tran 100n 6u",
    "vcc vcc 0 5\nrs vcc s 100\ncs s 0 1p\nb1 s o i=max(0,min(100u,1*v(s,o)))\n"
    "b2 b 0 i=max(0,min(1m,100u*v(b)))\nq1 0 b o qp\n.model qp pnp\n.tran 100n 20u uic",
], ids=["line", "short line", "tank", "small step", "clipped sources"])
@stepped_only
def test_an_idle_part_changes_no_step_and_no_value(circuit):
    ours, stock = simulate(IDLE + circuit), simulate(IDLE_STOCK + circuit)
    assert ours.scale == pytest.approx(stock.scale, rel=1e-9, abs=0)
    assert ours["o"] == pytest.approx(stock["o"], abs=1e-9)


@pytest.mark.parametrize("card", [
    "laplace(num=[0 1u] den=[1])", "laplace(den=[1 10u] delay=0.3u)", "laplace(den=[0 1])"])
@stepped_only
def test_a_slow_signal_through_laplace_ignores_other_sources_corners(card):
    circuit = ("vk k 0 pulse(0 1 0.5m 1n 1n 49u 100u)\nr1 k o 1k\nc1 o 0 1n\n"
               "vi i 0 sin(0 1 50)\nai i io part\n.tran 1u 2m\n.model part ")
    ours, stock = (simulate(circuit + each).scale for each in (card, "gain"))
    # The sine's own corner at t = 0 shifts the points until the clock's first.
    assert ours[ours >= 0.5e-3] == pytest.approx(stock[stock >= 0.5e-3], rel=1e-9, abs=0)


def test_a_driven_line_overshoots_as_with_a_stock_source():
    """A run of stock parts at 10 ps gives 3.97 V and -0.77 V; at this step, 4.28 V and -0.95 V."""
    far = simulate(DRIVER + "t1 a 0 o 0 z0=50 td=10n\nrl o 0 1k\ncl o 0 5p")["o"]
    assert far.max() == pytest.approx(3.97, abs=1.5 * 0.31)
    assert far.min() == pytest.approx(-0.77, abs=1.5 * 0.18)


def test_a_driven_lossy_line_reaches_its_dc_level_in_few_points():
    result = simulate(DRIVER + "o1 a 0 o 0 ll\n.model ll ltra(r=.5 l=250n c=100p len=2)\nrl o 0 50")
    # Stock parts with edges of 10 ps give 1.968 V. The parabola may add 0.7 % after a corner.
    assert result["o"].max() == pytest.approx(1.968, rel=0.01)
    assert result["o"].min() > -0.01
    assert_edges(result.edges("d", 1.65), sine_crossings(1e7, 0.18738, 2e-6), 2e-12)
    assert len(result.scale) < 3500


def test_a_watched_tank_keeps_its_energy():
    result = simulate("a1 t 0 o m\n.model m comparator\nl1 t 0 25.33u\nc1 t 0 1n ic=1\n"
                      ".tran 50n 1m uic")
    assert len(result.edges("o")) > 1980
    assert np.hypot(result["t"], result["i(l1)"] * np.sqrt(25.33e3))[-1] > 0.9997


@pytest.mark.parametrize("card", ["comparator", "comparator(ttol=1p t_rise=1n t_fall=1n)",
                                  "hyst_comparator(h=1u g_low=-1)"])
@pytest.mark.parametrize("method", ["trap", "gear"])
def test_a_zero_cross_detector_on_a_tank_with_a_standing_current_sees_each_crossing_once(card,
                                                                                         method):
    result = simulate(f"vg g 0 pwl(0 0 1u 0 1.01u 12)\nr1 g t 10k\nl1 t 0 1m\nc1 t 0 10n\n"
                      f"a1 t 0 out c\n.model c {card}\n.options method={method}\n.tran 100n 195u")
    edges = result.edges()
    half_period = np.pi / np.sqrt(1e11 - 5e3**2)
    assert_edges(edges[edges > 2e-6], 1.005e-6 + half_period * np.arange(1, 20), 0.1e-6)
    assert len(result.scale) < POINTS * 2500


@pytest.mark.parametrize("part", [
    "a1 in 0 g m\n.model m comparator(out_low=0 out_high=12)",
    'a1 in g m\n.model m laplace(den=[1 1u] interp="stepped" dt=5u)'])
@pytest.mark.parametrize("step", ["100n", "200n"])
def test_ideal_edges_into_a_tank_with_a_line_set_off_no_storm_of_points(part, step):
    result = simulate(f"v1 in 0 sin(-0.4 1 100k)\n{part}\nrs g a 10k\nl1 a 0 100u\nc1 a 0 2.8n\n"
                      f"t1 a 0 o 0 z0=5k td=1.3u\nrl o 0 50k\n.tran {step} 200u")
    assert len(result.scale) < 6000


def test_a_watched_oscillator_grows_as_its_envelope_equation_says():
    result = simulate("a1 t 0 o m\n.model m comparator\nl1 t 0 25.33u\nc1 t 0 1n ic=.1\n"
                      "rp t 0 1.6meg\nbg 0 t i=1.25u*tanh(v(t))\n.tran 50n 2m uic")
    amplitude, wave = 0.1, np.sin(np.linspace(0, 2 * np.pi, 64, endpoint=False))
    for _ in range(2000):
        amplitude += 1e-6 / 1e-9 * np.mean(
            wave * (1.25e-6 * np.tanh(amplitude * wave) - amplitude * wave / 1.6e6))
    assert np.hypot(result["t"], result["i(l1)"] * np.sqrt(25.33e3))[-1] == pytest.approx(
        amplitude, rel=0.02)


@pytest.mark.parametrize("constant", [0.1e-9, 2e-9, 20e-9, 200e-9])
def test_a_small_step_on_a_large_bias_follows_its_exponential(constant):
    result = simulate(f"""v1 in 0 sin(-0.25 1 103k)\na1 in 0 d m\nr1 d c 1k\nc1 c 0 {constant / 1e3}
        .model m comparator(out_low=5 out_high=5.01)\n.tran 100n 20u""")
    edges = sine_crossings(103e3, 0.25, 20e-6)
    exact = 5 + sum((-1) ** k * 0.01 * -np.expm1(-np.maximum(result.scale - edge, 0) / constant)
                    for k, edge in enumerate(edges))
    assert np.abs(result["c"] - exact).max() < 0.01 * 0.01


@pytest.mark.parametrize("large", [
    "v1 b 0 pwl(0 0 3u 0 3.00001u 12)",
    "v1 j 0 pwl(0 -1 6u 1)\na0 j 0 b large\n.model large comparator(out_low=0 out_high=12)",
], ids=["stock", "ours"])
@pytest.mark.parametrize("constant", [1e-9, 1e-8, 1e-7])
@pytest.mark.parametrize("gap", [20, 60, 250])
def test_millivolts_soon_after_volts_follow_their_exponential(large, constant, gap):
    """A PWL source in place of the second comparator errs by up to 2 % of the 3 mV."""
    edge = 3e-6 + gap * constant
    result = simulate(f"""{large}\nv2 i 0 pwl(0 -1 {2 * edge} 1)\na1 i 0 %vd(d b) small
        .model small comparator(out_low=0 out_high=3m)\nr1 d c 1k\nc1 c 0 {constant / 1e3}
        .tran 1u {edge + 20e-6} 0 1u""")
    after = result.scale > edge
    exact = 12 - 3e-3 * np.expm1((edge - result.scale[after]) / constant)
    assert np.abs(result["c"][after] - exact).max() < 0.02 * 3e-3


@pytest.mark.parametrize("step", [5e-6, 2e-6])
@pytest.mark.parametrize("constant", [0.1e-6, 2e-6, 5e-6, 20e-6])
def test_an_explicit_stock_filter_is_as_exact_as_behind_a_stock_source(constant, step):
    def error(source):
        result = simulate(f"""{source}\nafilter g y f\n.tran {step} 200u
            .model f s_xfer(num_coeff=[1] den_coeff=[{constant} 1] int_ic=[0])""")
        edges = np.add.outer(np.arange(20) * 10e-6, [5e-6, 8e-6]).ravel()
        exact = sum((-1) ** k * -np.expm1(-np.maximum(result.scale - edge, 0) / constant)
                    for k, edge in enumerate(edges))
        return np.abs(result["y"] - exact).max()

    ours = error('a1 null g c\n.model c oscillator(shape="square" freq=100k duty=0.3 phase=180)')
    assert ours < 1.5 * error("v1 g 0 pulse(0 1 4.9995u 1n 1n 2.999u 10u)")


def bare_flyback(supply, primary, secondary, coupling, load, analysis):
    """The last output of a flyback whose stock diodes have no capacitance, and that of its twin of
    stock parts at a short step."""
    stage = f"""vin in 0 {supply}\nl1 in x {primary}\nl2 0 s {secondary}\nk1 l1 l2 {coupling}
        d2 s out d\nd3 x c d\ndz in c zener\nc2 out 0 4.7u\nr1 out 0 {load}
        .model zener d(bv={1.7 * supply} rs=1)\n.model d d(is=1p rs=20m)\n"""
    ours = ('a1 g %gd(x 0) s\n.model s ideal_switch(r_on=20m)\na2 null g c\n'
            f'.model c oscillator(shape="square" freq=100k duty=0.3)\n{analysis} 400u uic')
    twin = ("s1 x 0 g 0 s\n.model s sw(vt=0.5 ron=20m roff=1e9)\ncx x 0 1f\n.options method=gear\n"
            "vg g 0 pulse(1 0 2.9995u 1n 1n 6.999u 10u)\n.tran 20n 400u uic")
    return [simulate(stage + part)["out"][-1] for part in (ours, twin)]


@pytest.mark.parametrize("step", ["2u", "1u", "0.3u", "100n"])
def test_a_run_goes_on_where_ngspice_chases_a_stock_diode_down_to_femtoseconds(step):
    ours, twin = bare_flyback(24, "100u", "25u", 0.99, 30, f".options reltol=1e-4\n.tran {step}")
    assert ours == pytest.approx(twin, rel=0.01)


@pytest.mark.parametrize("step", ["8.8u", "5u", "4u", "3.1u", "3u", "2u"])
def test_no_leap_ends_with_a_stock_diode_conducting_backwards(step):
    ours, twin = bare_flyback(48, "2m", "2m", 0.999, 100, f".tran {step}")
    assert ours == pytest.approx(twin, rel=0.02)


@pytest.mark.parametrize("farads", ["470u", "2200u", "4700u", "47m"])
@pytest.mark.parametrize("step", ["10u", "100u"])
@pytest.mark.parametrize("method", ["trap", "gear"])
def test_a_zero_cross_detector_on_a_rectifier_is_exact(farads, step, method):
    result = simulate(f"{RECTIFIER}{DIODE}cb p n {farads}\n.options method={method}\n"
                      f".tran {step} 95m", allow=ROUNDING_WARNING)
    edges = result.edges()
    assert_edges(edges[edges > 1e-3], 0.01 * np.arange(1, 10), 1e-8 if result.messages else 1e-10)
    assert len(result.scale) < 95e-3 / float(step.replace("u", "e-6")) + 1500


@pytest.mark.parametrize("load", ["", "r9 out x 1k\nc9 x 0 1u"])
def test_edges_are_exact_beside_a_floating_side_that_nothing_holds_in_a_short_step(load):
    circuit = f"{RECTIFIER}.model dd d\nrg n 0 1meg\ncb p n 10m\n{load}\n.tran 50u 95m"
    result = simulate(circuit)
    stock = simulate(circuit.replace("a1 s 0 out cmp", "b1 out 0 v=sgn(v(s))"))
    assert_edges(result.edges()[-9:], 0.01 * np.arange(1, 10), 1e-10)
    assert np.abs(result["p"] - result["n"]
                  - stock.at("p", result.scale) + stock.at("n", result.scale)).max() < 0.05


def test_the_error_control_stays_on_beside_a_rectifier():
    result = simulate(f"{RECTIFIER}{DIODE}cb p n 2200u\nr9 out x 2\nl9 x y 100n\nc9 y 0 1n\n"
                      ".tran 100u 45m", allow=ROUNDING_WARNING)
    peak = 1 + 2 * np.exp(-np.pi / np.sqrt(99))
    assert result["y"][result.scale > 39e-3].max() == pytest.approx(peak, abs=0.015)


def test_no_pulse_is_lost_beside_large_capacitors():
    result = simulate(f"""{AMPLIFIER}vin in 0 pulse(-1 1 100u 1n 1n 5u 1m)\na1 in 0 out cmp
        .model cmp comparator\n.tran 50u 100m""")
    starts = 100.0005e-6 + 1e-3 * np.arange(100)
    assert_edges(result.edges(), np.sort(np.r_[starts, starts + 5.001e-6]), 50e-12)


def test_a_search_leaves_no_spike_of_rounding_in_a_small_current():
    circuit = f"{AMPLIFIER}vin in 0 sin(0.1 1 3k)\n.model cmp comparator(delay=1)\n.tran 1u 2m\n"
    ours, stock = simulate(circuit + "a1 in 0 out cmp"), simulate(circuit + IDLE_STOCK[9:])
    assert np.abs(ours["i(vi)"] - stock.at("i(vi)", ours.scale)).max() < 0.02 * stock["i(vi)"].max()


def test_the_order_in_which_libraries_load_makes_no_difference(tmp_path):
    deck = tmp_path / "where.cir"
    deck.write_text("where\n.control\necho $sourcepath\nquit\n.endc\n.end\n")
    folders = subprocess.run([pack.ngspice(), "-b", "-n", deck], capture_output=True, text=True)
    starts = [Path(name, "spinit") for name in re.findall(r"/\S+", folders.stdout)]
    analog = re.search(r"codemodel (\S+analog.cm)", next(filter(Path.exists, starts)).read_text())
    (tmp_path / "spinit").touch()
    circuit = """v1 i 0 sin(-0.5 1 100k)\na1 i 0 a m\n.model m comparator(out_low=0)\na2 a o s
        .model s int(gain=1e5 out_lower_limit=-10 out_upper_limit=10)\n.tran 100n 30u\n"""
    before = simulate(circuit)
    after = simulate(f"{circuit}.control\npre_\\\\\ncodemodel {analog[1]}\n.endc",
                     environment={"SPICE_SCRIPTS": str(tmp_path)})
    assert after.scale == pytest.approx(before.scale, rel=1e-9, abs=0)
    assert len(after.scale) < 380
    assert after["o"][-1] == pytest.approx(1, rel=1e-5)
