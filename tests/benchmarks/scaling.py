"""The cost of many instances: time per point, set-up time and memory."""

from collections.abc import Iterator

import numpy as np
from runner import Measurement, measure
from scipy import signal

REPEATS = 5
OMEGA = 2e3 * np.pi
BUTTERWORTH = " ".join(map(repr, signal.butter(8, 1, analog=True)[1].tolist()))
POLES = " ".join(
    f"<{pole.real!r} {pole.imag!r}>"
    for pole in signal.butter(8, OMEGA, analog=True, output="zpk")[1].tolist()
)

# Pins after the input, and the card.
PARTS = {
    "hyst_comparator": ("0 {out}", "hyst_comparator(h=4)"),
    "hyst": ("{out}", "hyst(in_low=2 in_high=2.1 hyst=0.1)"),
    "laplace": ("{out}", f"laplace(poles=[{POLES}] gain={OMEGA**8!r})"),
    "s_xfer": (
        "{out}",
        f"s_xfer(num_coeff=[1] den_coeff=[{BUTTERWORTH}] int_ic=[{'0 ' * 8}] "
        f"denormalized_freq={OMEGA!r})",
    ),
    "divide": ("{source} {out}", "divide"),
}
OURS = ("hyst_comparator", "laplace")


def run(part: str, count: int, points: int) -> Measurement:
    """Ten instances share a source, so that no column of the matrix grows with their number."""
    pins, card = PARTS[part]
    lines = [f"v{k} in{k} 0 sin(0 1 100)" for k in range(count // 10)]
    lines += [
        f"a{k} in{k // 10} {pins.format(out=f'o{k}', source=f'in{k // 10}')} m"
        for k in range(count)
    ]
    lines += [f".model m {card}", ".save v(o0)", f".tran 2u {2e-6 * points!r} 0 2u"]
    return measure("\n".join(lines), part in OURS, REPEATS)


def cost(part: str, count: int) -> tuple[float, float, Measurement]:
    """Seconds a point and seconds of set-up, from a long and a very short run."""
    short, long = run(part, count, 2), run(part, count, 3_000_000 // count)
    per_point = (long.seconds - short.seconds) / (long.points - short.points)
    return per_point, short.seconds - per_point * short.points, long


def table() -> Iterator[str]:
    yield "| Instances | Part | Time a point | Iterations a point | Set-up | Memory |"
    yield "|---:|---|---:|---:|---:|---:|"
    found = {}
    for count, parts in (
        (300, ("hyst_comparator", "hyst", "laplace", "s_xfer")),
        (1000, ("hyst_comparator", "divide")),
        (10000, ("hyst_comparator", "divide")),
    ):
        for part in parts:
            per_point, set_up, result = found[part, count] = cost(part, count)
            yield (
                f"| {count:,} | `{part}` | {per_point * 1e6:,.1f} µs "
                f"| {result.iterations / result.points:.1f} | {set_up * 1e3:,.0f} ms "
                f"| {result.megabytes:.0f} MB |"
            )

    def bytes_each(part: str) -> float:
        return (found[part, 10000][2].megabytes - found[part, 1000][2].megabytes) * 2**20 / 9000

    yield ""
    for ours, rival in (("hyst_comparator", "hyst"), ("laplace", "s_xfer")):
        ratio = found[rival, 300][0] / found[ours, 300][0]
        yield f"- 300 of `{ours}` are {ratio:.1f} times as fast as `{rival}`."
    for part in ("hyst_comparator", "divide"):
        few, many = found[part, 1000], found[part, 10000]
        yield (
            f"- Ten times as many of `{part}` take {many[0] / few[0]:.1f} times as long a point "
            f"and {many[1] / few[1]:.1f} times as long to set up, "
            f"at {bytes_each(part):,.0f} bytes each."
        )
