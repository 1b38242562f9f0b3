"""A ringing filter."""

import numpy as np

from cases.contest import Case, Contender
from edgewise.results.rawfile import Plot

OMEGA = 2e3 * np.pi
HALF_PERIOD = 5e-3
RISE = 1e-6


def error(plot: Plot, stop: float) -> float:
    """The square wave's flanks are ramps, and the response to each has a closed form."""
    pole = OMEGA * (-0.05 + 1j * np.sqrt(1 - 0.05**2))
    residue = OMEGA**2 / (pole**2 * 2j * pole.imag)
    time, exact, ringing = plot.scale, np.zeros(len(plot.scale)), 0j
    corners = (1e-3 + HALF_PERIOD * np.arange(stop / HALF_PERIOD)[:, None] + [0, RISE]).ravel()
    ends = np.r_[corners[1:], np.inf]
    level = slope = 0.0
    for corner, end, sign in zip(corners, ends, np.resize([1, -1, -1, 1], len(corners))):
        slope += sign / RISE
        ringing += sign / RISE * residue
        inside = slice(*np.searchsorted(time, [corner, end]))
        since = time[inside] - corner
        exact[inside] = (
            level + slope * (since - 0.1 / OMEGA) + 2 * (ringing * np.exp(pole * since)).real
        )
        if end < np.inf:
            level += slope * (end - corner)
            ringing *= np.exp(pole * (end - corner))
    return float(np.abs(plot["out"] - exact).max())


CASE = Case(
    "Q = 10 low-pass under a square wave, within 1e-4",
    f"v1 in 0 pulse(0 1 1m {RISE} {RISE} {HALF_PERIOD - RISE} {2 * HALF_PERIOD})",
    [
        Contender(
            "laplace",
            f"a1 in out f\n.model f laplace(den=[1 {0.1 / OMEGA} {OMEGA**-2}])",
            ours=True,
        ),
        Contender("R, L and C", f"r1 in x 10\nl1 x out {100 / OMEGA}\nc1 out 0 {0.01 / OMEGA}"),
        Contender(
            "s_xfer",
            "a1 in out f\n.model f s_xfer(num_coeff=[1] den_coeff=[1 0.1 1] "
            f"int_ic=[0 0] denormalized_freq={OMEGA})",
            in_full=True,
        ),
    ],
    error,
    1e-4,
    "V",
    80e-6,
    7e-3,
    300e-3,
    most_iterations=2e6,
)
