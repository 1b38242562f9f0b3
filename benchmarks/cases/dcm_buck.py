"""A buck converter whose coil runs empty in every cycle."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from cases.contest import Case, Contender, Error
from edgewise.results.rawfile import Plot

SUPPLY, COIL, CAPACITOR, LOAD, PERIOD, ON_TIME, R_ON = 12, 10e-6, 22e-6, 15, 10e-6, 3e-6, 0.01
THERMAL_VOLTAGE = 0.025865
SETTLED = 2e-3

Drop = Callable[[float], float]


@cache
def exact_current(drop: Drop) -> float:
    """The coil's mean current on the periodic orbit, for a diode with this forward drop."""

    def empty(_: float, state: np.ndarray) -> float:
        return state[0]

    empty.terminal = True

    def cycle(voltage: float) -> tuple[float, float]:
        state, time = [0, voltage, 0], 0.0
        for node, end, event in (
            (lambda current: SUPPLY - R_ON * current, ON_TIME, None),
            (lambda current: -drop(max(current, 0)), PERIOD, empty),
        ):
            phase = solve_ivp(
                lambda _, x: ((node(x[0]) - x[1]) / COIL, (x[0] - x[1] / LOAD) / CAPACITOR, x[0]),
                (time, end), state, events=event, rtol=1e-11, atol=1e-16)
            state, time = phase.y[:, -1], phase.t[-1]
        return state[1] * np.exp((time - PERIOD) / LOAD / CAPACITOR), state[2] / PERIOD

    return cycle(brentq(lambda voltage: cycle(voltage)[0] - voltage, 5, 9, xtol=1e-9))[1]


def error_with(drop: Drop) -> Error:
    def error(plot: Plot, stop: float) -> float:
        time = np.r_[SETTLED, plot.scale[plot.scale > SETTLED]]
        current = np.interp(time, plot.scale, plot["i(l1)"])
        return float(abs(np.trapz(current, time) / (stop - SETTLED) / exact_current(drop) - 1))

    return error


def stock_switch(edge: float) -> str:
    """The gate passes the threshold in the middle of its edges."""
    return (
        f"vg gate 0 pulse(0 1 0 {edge} {edge} {ON_TIME - edge} {PERIOD})\n"
        f"s1 in x gate 0 s\n.model s sw(vt=0.5 ron={R_ON} roff=1e9)\n"
    )


EDGES = (1e-7, 3e-8, 1e-8, 1e-9)

CASE = Case(
    "Buck in discontinuous conduction, mean current within 0.02 %",
    f"vin in 0 {SUPPLY}\nl1 x out {COIL}\nc1 out 0 {CAPACITOR} ic=6.6\nr1 out 0 {LOAD}",
    [
        Contender(
            "ideal_switch, ideal_diode",
            'a1 null gate clock\n.model clock oscillator(shape="square" freq=100k duty=0.3)\n'
            f"a2 gate %gd(in x) s\n.model s ideal_switch(r_on={R_ON})\n"
            f"a3 %gd(0 x) d\n.model d ideal_diode(v_fwd=0.5 r_on={R_ON})",
            ours=True,
        ),
        Contender(
            "sw, diode",
            lambda edge: stock_switch(edge) + "d1 0 x d\n.model d d(is=1n)",
            knob="edge",
            turns=EDGES,
            error=error_with(lambda current: THERMAL_VOLTAGE * np.log1p(current / 1e-9)),
        ),
        Contender(
            "sw, sidiode",
            lambda edge: stock_switch(edge)
            + f"a3 0 x d\n.model d sidiode(vfwd=0.5 ron={R_ON} roff=1e9 vrev=1k)",
            knob="edge",
            turns=EDGES,
        ),
    ],
    error_with(lambda current: 0.5 + R_ON * current),
    2e-4,
    "",
    5e-6,
    2.3e-3,
    30e-3,
    "uic",
    "i(l1)",
    events="a cycle",
    event_rate=1 / PERIOD,
)
