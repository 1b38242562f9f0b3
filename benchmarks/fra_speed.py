"""Times edgewise fra on the buck example against one run of stock parts for each frequency.

    /usr/bin/python3 benchmarks/fra_speed.py

Both are held to the sampled-data loop gain. The rival's settings are searched.
"""

import subprocess
import tempfile
from itertools import product
from pathlib import Path

import numpy as np

from runner import children_seconds, measure  # Also points at the build.

from edgewise import pack, rawfile  # noqa: E402
from fra.references import voltage_mode_buck  # noqa: E402
from support.controller_references import harmonics  # noqa: E402

DECK = Path(__file__).resolve().parents[1] / "spice_examples/fra/buck.cir"
LOWEST, HIGHEST, POINTS, TARGET = 1e3, 4e4, 30, 0.1
PERIOD, ZERO, POLE = 10e-6, 15.7e3, 377e3
REPEATS = 3


def decibels_off(frequencies, gains):
    return np.abs(20 * np.log10(np.abs(gains / voltage_mode_buck(frequencies)))).max()


def fra():
    """CPU time, with Python's and that of every ngspice; the error; and the number of points."""
    before = children_seconds()
    with tempfile.TemporaryDirectory() as folder:
        deck, raw = Path(folder, "buck.cir"), Path(folder, "gain.raw")
        deck.write_text(DECK.read_text().replace("../../build/", ""))
        per_decade = round((POINTS - 1) / np.log10(HIGHEST / LOWEST))
        subprocess.run(
            [pack.library().parent / "edgewise", "fra", deck, "--source", "vinj", "--from",
             str(LOWEST), "--to", str(HIGHEST), "--points", str(per_decade), "-j", "1", "-o", raw],
            check=True, capture_output=True)
        seconds = children_seconds() - before
        plot = rawfile.read(raw)[0]
    return seconds, decibels_off(plot.scale.real, plot["gain"]), len(plot.scale)


def lead(number, source):
    """(s + ZERO) / (s + POLE), from the voltage `source` to the node lead<number>."""
    return (f"e{number} in{number} 0 {source} 1\nra{number} in{number} lead{number} 1k\n"
            f"ca{number} in{number} lead{number} {1e-3 / ZERO}\n"
            f"rb{number} lead{number} 0 {1e3 / (POLE / ZERO - 1)}\n")


def stock_run(frequency, step, options, gain, settling):
    """It starts on the periodic orbit, and saves whole periods of the tone that hold 20 or more
    whole switching periods, or nearly that. The analysis is not timed."""
    periods = max(round(20 * frequency * PERIOD), 1)
    window = round(periods / frequency / PERIOD) * PERIOD
    frequency = periods / window
    result = measure(
        f"vinj fb out sin(0 30m {frequency})\nvref ref 0 5\n{lead(1, 'ref fb')}{lead(2, 'lead1 0')}"
        "g1 0 duty lead2 0 1.4\ncduty duty 0 1u ic=0.42\n"
        f"vramp ramp 0 pulse(0 1 0 9.98u 5n 5n 10u)\ne3 x 0 duty ramp {gain}\nvin in 0 12\n"
        "s1 in switch x 0 s\ns2 switch 0 0 x s\n.model s sw(ron=1u roff=1e9)\n"
        "l1 switch out 47u ic=1.69\nc1 out 0 47u ic=5\nr1 out 0 2.5\n.save v(fb) v(out)\n"
        f".options {options}\n.tran {step} {settling + window} {settling - PERIOD} {step} uic",
        with_pack=False)
    if result.plot is None:
        return result, np.inf
    back, forth = (harmonics(result.plot.scale, result.plot[node], 1 / window, [periods])
                   for node in ("out", "fb"))
    return result, decibels_off([frequency], back / forth)


def stock(settings):
    """The runs at all frequencies, and their worst error; None as soon as one misses."""
    runs = []
    for frequency in np.geomspace(HIGHEST, LOWEST, POINTS):
        runs.append(stock_run(frequency, *settings))
        if runs[-1][1] > TARGET:
            return None
    return sum(run.seconds for run, _ in runs), max(error for _, error in runs)


def main():
    candidates = []
    for settings in product((2e-6, 1e-6, 5e-7), ("", "trtol=1"), (100, 300, 1e3, 3e3),
                            (4e-4, 6e-4, 8e-4, 1e-3)):
        result, error = stock_run(HIGHEST, *settings)
        candidates += [(result.iterations, settings)] if error <= TARGET else []
    best = next(settings for _, settings in sorted(candidates) if stock(settings))
    step, options, gain, settling = best
    rounds = [(fra(), stock(best)) for _ in range(REPEATS)]
    (ours, our_error, points), (theirs, their_error) = map(min, zip(*rounds))
    print(f"### Loop gain of the buck, {points} points within {TARGET} dB\n")
    print("| Part | Step, options | Error | Time | Times ours |\n|---|---|---:|---:|---:|")
    print(f"| **edgewise fra** | Its own | {our_error:.3f} dB | {ours:.2f} s | 1.0 |")
    words = [f"{step:g} s", options, f"gain {gain:g}", f"settling {settling:g} s"]
    print(f"| sw, a run for each | {', '.join(filter(None, words))} | {their_error:.3f} dB "
          f"| {theirs:.2f} s | {theirs / ours:.1f} |")


if __name__ == "__main__":
    main()
