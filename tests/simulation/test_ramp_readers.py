"""A stock part that is not linear may make a pulse of a ramp, and so needs points along it."""

import numpy as np
import pytest

from support.harness import assert_edges, simulate

PERIODS = 20
CLOCK = 'a1 null q clock\n.model clock oscillator(shape="square" freq=100k out_low=-1)\n'
TRIANGLE = [(0, -1), (5, 1)]

# Each has its corners within a period, in microseconds and volts.
RAMPS = {
    "triangle": ("a1 null r c\n.model c oscillator(freq=100k out_low=-1)", TRIANGLE),
    "flanks": ('a1 null r c\n.model c oscillator(shape="square" freq=100k out_low=-1 t_rise=4u '
               "t_fall=4u)", [(0, -1), (4, 1), (5, 1), (9, -1)]),
    "capacitor": (CLOCK + "g1 0 r q 0 0.4m\nc1 r 0 1n\nr1 r 0 1e12\n.ic v(r)=-1", TRIANGLE),
    "laplace": (CLOCK + "a2 q %vd(r m) i\nvm m 0 -1\n.model i laplace(num=[4e5] den=[0 1])",
                TRIANGLE),
}
TIME = np.linspace(10, 10 * PERIODS, 20000)
READERS = {
    "square": ("b1 y 0 v = v(r) * v(r)", np.square),
    # Its knee drifts along the ramp, so that neither side wins by a point that happens to hit it.
    "rectifier": ("b1 y 0 v = abs(v(r) + 0.6 - 6k * time)",
                  lambda ramp: np.abs(ramp + 0.6 - 6e-3 * TIME)),
    "window": ("b1 y 0 v = abs(v(r)) < 0.5 ? 1 : 0", lambda ramp: np.abs(ramp) < 0.5),
    "table": ("a3 r y p\n.model p pwl(x_array=[-2 -0.6 -0.4 0.4 0.6 2] y_array=[0 0 1 1 0 0])",
              lambda ramp: np.clip(3 - 5 * np.abs(ramp), 0, 1)),
}


@pytest.mark.parametrize("load", ["", "r9 y z 1k\nc9 z 0 100n"], ids=["open", "filtered"])
@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("ramp", RAMPS)
def test_a_function_of_our_ramp_is_as_exact_as_that_of_a_stock_source(ramp, reader, load):
    (source, corners), (part, function) = RAMPS[ramp], READERS[reader]
    exact = function(np.interp(TIME, *zip(*corners), period=10))

    def error(drive):
        result = simulate(f"{drive}\n{part}\n{load}\n.tran 5u {10 * PERIODS}u 0 5u")
        return np.sqrt(np.mean((result.at("y", 1e-6 * TIME) - exact) ** 2))

    table = " ".join(f"{10 * period + at}u {volts}"
                     for period in range(PERIODS + 1) for at, volts in corners)
    assert error(source) < 1.5 * error(f"v1 r 0 pwl({table})")


@pytest.mark.parametrize("ramp", ["triangle", "capacitor", "laplace"])
def test_a_comparator_behind_a_window_on_our_ramp_loses_no_pulse(ramp):
    result = simulate(f"""{RAMPS[ramp][0]}\nvt t 0 0.5
        b1 y 0 v = (tanh(30 * (v(r) + 0.5)) - tanh(30 * (v(r) - 0.5))) / 2
        a4 y t out cmp\n.model cmp comparator\n.tran 5u {10 * PERIODS}u 0 5u""")
    assert_edges(result.edges(), 1.25e-6 + 2.5e-6 * np.arange(4 * PERIODS), 1e-9)
