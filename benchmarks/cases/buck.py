"""A voltage-mode buck converter in its loop."""

from functools import cache

import numpy as np
from scipy.linalg import expm

from cases.contest import Case, Contender
from edgewise.results.rawfile import Plot


@cache
def exact_ripple() -> float:
    """The integrator makes the duty 5/12, and then the filter is linear and periodic."""
    times = np.linspace(0, 1, 2001)
    phases = []
    for volts, length in ((12, 10e-6 * 5 / 12), (0, 10e-6 * 7 / 12)):
        rates = np.array([[0, -1, volts], [1, -1 / 2.5, 0], [0, 0, 0]]) / 47e-6
        phases.append(np.array([expm(rates * length * share) for share in times]))
    cycle = phases[1][-1] @ phases[0][-1]
    state = np.r_[np.linalg.solve(np.eye(2) - cycle[:2, :2], cycle[:2, 2]), 1]
    return float(np.ptp(np.r_[phases[0] @ state, phases[1] @ (phases[0][-1] @ state)][:, 1]))


def error(plot: Plot, stop: float) -> float:
    return float(abs(np.ptp(plot["out"][plot.scale > stop - 0.5e-3]) / exact_ripple() - 1))


CASE = Case(
    "Closed-loop buck converter, output ripple within 1 %",
    "v1 ref 0 pwl(0 0 0.5m 5)\nv2 ramp 0 pulse(0 1 0 9.97u 10n 10n 10u)\n"
    "l1 switch out 47u\nc1 out 0 47u\nr1 out 0 2.5",
    [
        Contender(
            "laplace, hyst_comparator",
            "a1 %vd(ref out) duty f\na2 duty ramp switch c\n"
            ".model f laplace(num=[2.4649e8 3.14e4 1] den=[0 1.42129e11 7.54e5 1] gain=1.4e6)\n"
            ".model c hyst_comparator(h=0 g_high=12)",
            ours=True,
        ),
        Contender(
            "s_xfer, B source",
            "a1 %vd(ref out) duty f\nb1 switch 0 v = v(duty) > v(ramp) ? 12 : 0\n"
            ".model f s_xfer(num_coeff=[1 3.14e4 2.4649e8] den_coeff=[1 7.54e5 1.42129e11 0] "
            "int_ic=[0 0 0] gain=1.4e6)",
        ),
    ],
    error,
    0.01,
    "",
    2e-6,
    4e-3,
    10e-3,
    "uic",
    most_iterations=2e6,
)
