"""Ten metres of thin 50 ohm cable with skin effect, between 50 ohms."""

from collections.abc import Callable
from functools import cache

import numpy as np

from cases.contest import Case, Contender
from edgewise.results.rawfile import Plot

# The whole cable has the impedance s * COIL + SKIN * sqrt(s), and the admittance s * CAPACITOR.
DELAY, OHMS, SKIN = 50e-9, 50, 2e-3
COIL, CAPACITOR = DELAY * OHMS, DELAY / OHMS
RISE = 30e-9  # Of half a cosine. A ladder would ring on the corners of a ramp.
FASTEST_CELL = 4e8  # rad/s


def response(s: np.ndarray) -> np.ndarray:
    series, shunt = s * COIL + SKIN * np.sqrt(s), s * CAPACITOR
    length = np.sqrt(series) * np.sqrt(shunt)
    ratio = length / shunt / OHMS
    return 1 / (np.cosh(length) + (ratio + 1 / ratio) / 2 * np.sinh(length))


@cache
def exact(stop: float) -> tuple[np.ndarray, np.ndarray]:
    """The inverse Laplace transform, as a damped Fourier series."""
    count, span = 2**20, 4 * stop
    damping = 16 / span
    s = damping + 2j * np.pi * np.arange(count // 2 + 1) / span
    step = (1 + np.exp(-s * RISE)) / (2 * s * (1 + (s * RISE / np.pi)**2))
    time = span * np.arange(count) / count
    return time, np.fft.irfft(response(s) * step) * count / span * np.exp(damping * time)


def error(plot: Plot, stop: float) -> float:
    """Of the curve as drawn, so that a long step must pay for its chords."""
    time, volts = exact(stop)
    inside = time < stop
    return float(np.abs(np.interp(time[inside], plot.scale, plot["out"]) - volts[inside]).max())


def formula(fit_tol: float) -> str:
    """`response` without its delay, as a program for freq_table's stack."""
    # ratio = sqrt(1 + SKIN / (COIL sqrt(s))), and the line's length is DELAY * s * ratio.
    ratio = f"2 0 7 0 6 0 1 {SKIN / COIL} 4 0 1 1 3 0 7 0"
    minus_one = f"{ratio} 1 -1 3 0"
    plus_one = f"{ratio} 1 1 3 0"
    arrival = f"{minus_one} 2 0 4 0 1 {-DELAY} 4 0 8 0 {ratio} 4 0 1 4 4 0"
    echo = f"{ratio} 2 0 4 0 1 {-2 * DELAY} 4 0 8 0 {minus_one} 1 2 5 0 4 0 1 -1 4 0"
    program = f"{arrival} {plus_one} 1 2 5 0 {echo} 3 0 6 0 4 0"
    return f"a1 in out m\n.model m freq_table(formula=[{program}] delay={DELAY} fit_tol={fit_tol})"


def ladder(cells: int, spacing: float) -> Callable[[float], str]:
    """Pi sections. Each one's sqrt(s) is an integral over cells of R || L, by the midpoint rule."""
    corners = FASTEST_CELL / spacing ** np.arange(cells)

    def build(sections: float) -> str:
        share = SKIN / sections * np.log(spacing) / np.pi
        # The cells beyond the fastest act as a coil, and those below the slowest as a resistor.
        tail = 1 / (np.sqrt(spacing) - 1)
        coil = COIL / sections + share / np.sqrt(corners[0]) * tail
        lines = [f"e1 source 0 in 0 2\nrs source n0 {OHMS}\nrl out 0 {OHMS}"]
        for k in range(int(sections) + 1):
            end = k in (0, sections)
            node = "out" if k == sections else f"n{k}"
            lines.append(f"c{k} {node} 0 {CAPACITOR / sections / (2 if end else 1)}")
            if k == sections:
                break
            lines.append(f"l{k} {node} m{k} {coil}")
            lines.append(f"r{k} m{k} m{k}_0 {share * np.sqrt(corners[-1]) * tail}")
            for cell, corner in enumerate(corners):
                last = "out" if k + 1 == sections else f"n{k + 1}"
                pins = f"m{k}_{cell} {last if cell + 1 == cells else f'm{k}_{cell + 1}'}"
                ohms = share * np.sqrt(corner)
                lines.append(f"r{k}_{cell} {pins} {ohms}\nl{k}_{cell} {pins} {ohms / corner}")
        return "\n".join(lines)

    return build


# Fewer sections or cells miss the target even in the frequency domain.
SECTIONS = (128, 160)

CASE = Case(
    "Step response of a skin-effect line, within 1e-3",
    f"b1 in 0 v = sin(min(time / {RISE}, 1) * pi / 2)^2",
    [
        Contender("freq_table", formula, ours=True, knob="fit_tol", turns=(1e-3, 3e-4)),
        Contender("Ladder of R, L and C", ladder(5, 6), knob="sections", turns=SECTIONS),
    ],
    error,
    1e-3,
    "V",
    1e-9,
    0.12e-6,
    1e-6,
    is_linear=False,
)
