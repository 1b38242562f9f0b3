"""How a transient gets going: positive feedback, .ic, the first step, optran and resume."""

import numpy as np
import pytest
from scipy.signal import lsim

from support.harness import assert_edges, simulate, sine_crossings
from support.marks import needs_sparse

both_starts = pytest.mark.parametrize("start", ["", "uic"])
LOOP = "r1 out c 10k\nc1 c 0 1n\nr2 out p 10k\nr4 p 0 10k\n"
INTEGRATORS = {
    "laplace": "ai out t int\n.model int laplace(num=[-1e5] den=[0 1])",
    "op-amp": "ri out m 10k\nci m t 1n\ne1 t 0 0 m 1e7",
}


def periods(result, level=0.0):
    return np.diff(result.edges(level=level)[::2])


@both_starts
@pytest.mark.parametrize("circuit, middle, period", [
    (f"{LOOP}x1 p c out EW_COMPARATOR", 0, 20e-6 * np.log(3)),
    (f"{LOOP}x1 p c out EW_COMPARATOR out_low=0 out_high=5\nvcc s 0 5\nr3 s p 10k", 2.5,
     20e-6 * np.log(2)),
    (f"{LOOP}x1 p c out EW_COMPARATOR ramped=1", 0, None),
    # The feedback is through a capacitor, so the operating point does not show it.
    ("c1 out p 1n\nr1 p 0 10k\nr2 out n 10k\nr3 n 0 10k\nx1 p n out EW_COMPARATOR", 0,
     20e-6 * np.log(3)),
], ids=["dual supply", "single supply", "ramped", "coupled"])
def test_an_astable_starts_by_itself(circuit, middle, period, start):
    result = simulate(f"{circuit}\n.tran 100n 300u {start}")
    expected = pytest.approx(period, rel=2e-5) if period else pytest.approx(22e-6, rel=0.03)
    assert len(periods(result, middle)) > 10 and periods(result, middle)[2:] == expected
    assert len(result.scale) < 3600


@both_starts
@pytest.mark.parametrize("integrator", INTEGRATORS)
def test_a_triangle_generator_starts_by_itself(integrator, start):
    result = simulate(f"a1 p 0 out cmp\n.model cmp comparator\nr1 t p 10k\nr2 out p 20k\n"
                      f"{INTEGRATORS[integrator]}\n.tran 200n 200u {start}")
    assert len(periods(result)) > 7 and periods(result)[1:] == pytest.approx(20e-6, rel=1e-5)
    assert np.abs(result["t"]).max() == pytest.approx(0.5, rel=1e-4)


@both_starts
@pytest.mark.parametrize("plant, period", [
    ("den=[1 1m] delay=0.3m", 2e-3 * np.log(2 * np.exp(0.3) - 1)),
    ("den=[0 1m] delay=0.3m", 4 * 0.3e-3),
])
def test_a_relay_round_a_dead_time_starts_by_itself(plant, period, start):
    result = simulate(f"a1 0 y out cmp\n.model cmp comparator\na2 out y plant\n"
                      f".model plant laplace({plant})\n.tran 2u 10m {start}")
    assert len(periods(result)) > 6 and periods(result)[2:] == pytest.approx(period, rel=1e-5)


@both_starts
def test_a_relay_round_three_lags_finds_their_limit_cycle(start):
    lags = "".join(f"r{k} n{k} c{k} 1k\nc{k} c{k} 0 1u\ne{k} n{k + 1} 0 c{k} 0 1\n"
                   for k in range(3))
    result = simulate(f"a1 0 n3 out cmp\n.model cmp comparator\nvj out n0 0\n{lags}"
                      f".tran 10u 40m {start}")
    # Under a square wave of that period, the lags' output passes zero at the edges.
    period = periods(result)[-1] / 1e-3
    times = np.linspace(0, 10 * period, 4001)
    response = lsim(([1], [1, 3, 3, 1]), (np.arange(4001) // 200) % 2 * 2 - 1.0, times,
                    interp=False)[1]
    assert period == pytest.approx(2 * np.pi / np.sqrt(3), rel=0.02) and abs(response[-1]) < 1e-4


@both_starts
def test_an_astable_of_two_inverters_waits_for_its_positive_feedback(start):
    result = simulate(".model c comparator\na1 0 i o c\na2 0 o out c\nc1 out x 1n\nr1 o x 10k\n"
                      f"r2 x i 100k\n.tran 100n 200u {start}")
    assert len(periods(result)) > 6
    assert periods(result)[1:] == pytest.approx(20e-6 * np.log(3), rel=2e-5)


@both_starts
def test_a_symmetric_ring_does_not_swing_in_unison(start):
    stages = "".join(f"a{k} 0 c{(k + 2) % 3} o{k} c\nr{k} o{k} c{k} 1k\nc{k} c{k} 0 3n\n"
                     for k in range(3))
    result = simulate(f".model c comparator\n{stages}.tran 20n 100u {start}")
    golden_ratio = (1 + np.sqrt(5)) / 2
    assert np.diff(result.edges("o0")[::2])[-1] == pytest.approx(18e-6 * np.log(golden_ratio),
                                                                 rel=1e-4)


TRIGGER = "a1 p in o m\n.model m comparator\nr1 o p 10k\nr2 p 0 10k\n"


@both_starts
@pytest.mark.parametrize("level", [0, 0.1, -0.1])
@pytest.mark.parametrize("setting, state", [
    ("v(o)=1 v(p)=.5", 1), ("v(o)=-1 v(p)=-.5", -1), ("v(o)=1", 1), ("v(o)=-1", -1),
    ("v(p)=.5", 1), ("v(p)=-.5", -1)])
def test_ic_chooses_a_triggers_state(setting, state, level, start):
    result = simulate(f"{TRIGGER}v1 in 0 {level}\n.ic {setting}\n.tran 10u 1m {start}")
    assert result["o"] == pytest.approx(state)


@needs_sparse
@both_starts
@pytest.mark.parametrize("part", [
    "in 0 o m\n.model m hyst_comparator(h=1)", "in 0 o m\n.model m loop_hyst(vmin=-1 vmax=1)",
    "in o null m\n.model m tanh_hyst(vdown=-1 vup=1)"])
def test_ic_counts_inside_the_band_of_a_transient_only(part, start):
    circuit = f"a1 {part}\n.ic v(o)=1\n"
    bias, transient = simulate(f"{circuit}v1 in 0 0.1", "op", f"tran 10u 1m {start}").plots
    assert bias["o"] < 0.5 and transient["o"] == pytest.approx(1)
    assert simulate(f"{circuit}v1 in 0 -3\n.tran 10u 1m {start}")["o"].max() < 0.5


@pytest.mark.parametrize("analysis", ["op", "tran 10u 1m", "tran 10u 1m uic"])
def test_a_balanced_trigger_falls_to_one_side(analysis):
    assert set(np.abs(simulate(f"{TRIGGER}v1 in 0 0", analysis)["o"])) == {1}


@pytest.mark.parametrize("analysis", ["op", "tran 10u 1m", "tran 10u 1m uic"])
@pytest.mark.parametrize("count", [1, 5, 60])
def test_driven_equal_inputs_give_the_middle_level_down_a_chain(count, analysis):
    stages = "".join(f"a{k} n{k} 0 n{k + 1} cmp\nr{k} n{k + 1} c{k} 1k\nc{k} c{k} 0 1n\n"
                     for k in range(count))
    result = simulate(f"v1 n0 0 0\n{stages}.model cmp comparator", analysis)
    assert not any(result[f"n{k + 1}"].any() or result[f"c{k}"].any() for k in range(count))


def test_a_crossing_inside_the_first_step_is_exact_and_spoils_no_initial_value():
    result = simulate("v1 in 0 sin(-1e-4 1 1k)\na1 in 0 out cmp\n.model cmp comparator(ttol=1p)\n"
                      "r1 in c 1k\nc1 c 0 1\n.ic v(c)=3\n.tran 20u 1m")
    assert_edges(result.edges(), sine_crossings(1e3, 1e-4, 1e-3), 1e-12)
    assert result["c"] == pytest.approx(3, abs=1e-5)


@pytest.mark.parametrize("optran", ["10n 10u", "20u 5m"])
def test_the_pseudo_transients_time_scales_do_not_count(optran):
    circuit = ("v1 in 0 sin(-0.25 1 1k)\na1 in 0 e cm\n.model cm comparator\na2 e f lp\n"
               ".model lp laplace(den=[1 1m] delay=100u)\nr1 e c 1k\nc1 c 0 1u")
    result = simulate(circuit, f"optran 0 0 0 {optran} 0", "tran 20u 5m")
    assert "Transient op finished" in result.log
    exact = -1 + sum((-1) ** k * -2 * np.expm1(-np.maximum(result.scale - edge - 100e-6, 0) / 1e-3)
                     for k, edge in enumerate(sine_crossings(1e3, 0.25, 5e-3)))
    assert np.abs(result["f"] - exact).max() < 1e-6


@pytest.mark.parametrize("others", [
    "", ".op", pytest.param(".op\n.ac lin 1 1 1", marks=needs_sparse), ".tf v(o) v1"])
def test_resume_goes_on_where_the_transient_stopped(others):
    circuit = f"""
        v1 a 0 dc 0 ac 1 pulse(0 1 1u 1n 1n 1 2)
        a1 a o l
        .model l laplace(num=[1e5] den=[0 1])
        v2 b 0 dc 0 pwl(0 0 1u 1 2u 0)
        a2 b 0 out h
        .model h hyst_comparator(h=1 delay=6u)
        {others}
        .tran 100n 10u
    """
    result = simulate(circuit, "stop when time = 5u", "run", "delete all", "resume",
                      "setplot tran1", "write out.raw", allow="time: no such node")
    assert result["o"] == pytest.approx(1e5 * np.maximum(result.scale - 1.0005e-6, 0), abs=2e-5)
    assert result.scale[-1] == pytest.approx(10e-6)
    assert_edges(result.edges(level=0.5), [6.5e-6], 1e-12)
