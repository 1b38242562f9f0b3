"""The cost of many instances under ngspice's integrator: time per point, set-up time and memory."""

from collections.abc import Iterator, Sequence

import numpy as np
from runner import Measurement, measure, solver
from scipy import signal

ROUNDS = 9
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
    "gate": ("{out}", "gate(threshold=2)"),
    "flip_flop": ("{source} null null {out} null", "flip_flop(threshold=2)"),
    "sample_hold": ("{source} {out}", "sample_hold(threshold=2)"),
    "oscillator": ("{out}", "oscillator(freq=0)"),
    "triangle": ("{out}", "triangle(cntl_array=[-1 1] freq_array=[1m 1m])"),
    "limited laplace": ("{out}", "laplace(den=[0 1] out_min=-9 out_max=9)"),
    "int": ("{out}", "int(out_lower_limit=-9 out_upper_limit=9)"),
    "ideal_switch": ("%gd({source} {out})", "ideal_switch(threshold=2)"),
    "aswitch": ("%gd({source} {out})", "aswitch(cntl_off=2 cntl_on=3)"),
    "ideal_diode": ("{out})", "ideal_diode(v_fwd=2)"),
    "sidiode": ("{out})", "sidiode(vfwd=2)"),
}
# What goes round the input.
INPUTS = {"gate": "[{}]", "ideal_diode": "%gd({}", "sidiode": "%gd({}"}
# Each block, and the nearest stock code model.
BLOCKS = {"gate": "hyst", "flip_flop": "hyst", "sample_hold": "hyst", "oscillator": "triangle",
          "limited laplace": "int", "ideal_switch": "aswitch", "ideal_diode": "sidiode"}
OURS = ("hyst_comparator", "laplace", *BLOCKS)


def run(part: str, count: int, points: int) -> Measurement:
    """Ten instances share a source, so that no column of the matrix grows with their number."""
    pins, card = PARTS[part]
    lines = [f"v{k} in{k} 0 sin(0 1 100)" for k in range(count // 10)]
    lines += [
        f"a{k} {INPUTS.get(part, '{}').format(f'in{k // 10}')} "
        f"{pins.format(out=f'o{k}', source=f'in{k // 10}')} m"
        for k in range(count)
    ]
    lines += [f".model m {card}", ".save v(o0)", f".tran 2u {2e-6 * points!r} 0 2u"]
    if part in OURS:
        lines.append(solver("ngspice"))
    return measure("\n".join(lines), part in OURS)


def costs(
    crowds: Sequence[tuple[str, int]]
) -> dict[tuple[str, int], tuple[float, float, Measurement]]:
    """Seconds a point and seconds of set-up, from a long and a very short run of each part and
    count. They take turns, so that a busy moment of the machine falls on all alike."""
    rounds = [[(run(part, count, 2), run(part, count, 3_000_000 // count))
               for part, count in crowds] for _ in range(ROUNDS)]
    found = {}
    for crowd, pairs in zip(crowds, zip(*rounds)):
        short, long = (min(runs, key=lambda each: each.seconds) for runs in zip(*pairs))
        per_point = (long.seconds - short.seconds) / (long.points - short.points)
        found[crowd] = per_point, short.seconds - per_point * short.points, long
    return found


def block_table() -> Iterator[str]:
    yield "| 300 idle instances | Time a point | Nearest stock model | Its time | Ratio |"
    yield "|---|---:|---|---:|---:|"
    found = costs([(part, 300) for part in sorted({*BLOCKS, *BLOCKS.values()})])
    times = {part: per_point for (part, _), (per_point, _, _) in found.items()}
    for ours, rival in BLOCKS.items():
        yield (f"| {ours} | {times[ours] * 1e6:.1f} µs | `{rival}` | {times[rival] * 1e6:.1f} µs "
               f"| {times[rival] / times[ours]:.1f} |")


def table() -> Iterator[str]:
    yield "| Instances | Part | Time a point | Iterations a point | Set-up | Memory |"
    yield "|---:|---|---:|---:|---:|---:|"
    found = costs(
        [(part, 300) for part in ("hyst_comparator", "hyst", "laplace", "s_xfer")]
        + [(part, count) for count in (1000, 10000) for part in ("hyst_comparator", "divide")])
    for (part, count), (per_point, set_up, result) in found.items():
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


if __name__ == "__main__":
    print("\n".join(block_table()))
