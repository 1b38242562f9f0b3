"""Counts the periods that the steady state takes, against those of plain settling.

    /usr/bin/python3 benchmarks/steady_speed.py

A plain transient has settled once the output's mean in a period stays within 1e-4 of the orbit's.
It also times the loop gain of the UC3843 flyback by both of fra's methods.
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from runner import children_seconds, measure  # Also points at the build.

from edgewise import pack  # noqa: E402
from steady.orbits import MODELS, ORBITS, Orbit, search  # noqa: E402

TOLERANCE = 1e-4
#: The length of each plain transient, in periods.
CASES = {"buck": 12000, "boost": 8000, "sepic": 15000, "llc": 8000, "hysteretic": 15000,
         "multiplier": 3000, "loop": 3000, "rectifier": 2000, "mosfet_boost": 2500, "flyback": 700}
FLYBACK = Path(__file__).resolve().parents[1] / "spice_examples/fra/flyback.cir"


def settling(orbit: Orbit, period: float, periods: int) -> int:
    """The run's own last period stands for the orbit, which can only shorten the count."""
    deck = f"{orbit.circuit}\n{MODELS}\n.save v(out)\n{orbit.transient(periods)}"
    plot = measure(deck, True).plot
    assert plot is not None
    times, volts = plot.scale, plot["out"]
    area = np.r_[0, np.cumsum(np.diff(times) * (volts[1:] + volts[:-1]) / 2)]
    means = np.diff(np.interp(np.arange(0, times[-1], period), times, area)) / period
    return int(np.flatnonzero(np.abs(means / means[-1] - 1) > TOLERANCE)[-1]) + 1


def fra_seconds(*options: str) -> float:
    before = children_seconds()
    with tempfile.TemporaryDirectory() as folder:
        deck = Path(folder, "flyback.cir")
        deck.write_text(FLYBACK.read_text().replace("../../build/", ""))
        subprocess.run([pack.library().parent / "edgewise", "fra", deck, "--source", "vinj",
                        "--from", "300", "--to", "20k", "-j", "1", *options],
                       check=True, capture_output=True)
    return children_seconds() - before


def main() -> None:
    print("| Circuit | Engine | Search | Settling | Ratio |\n|---|---|---:|---:|---:|")
    for name, periods in CASES.items():
        orbit = ORBITS[name]
        found = search(orbit.deck(), "")
        plain = settling(orbit, found.period, periods)
        engine = "Exact" if orbit.is_linear else "ngspice's"
        print(f"| `{name}` | {engine} | {found.cycles} | {plain:,} | {plain / found.cycles:.1f} |",
              flush=True)
    linearised, tones = fra_seconds(), fra_seconds("--tones")
    print(f"\nThe flyback's loop gain: {linearised:.1f} s, and {tones:.1f} s with --tones.")


if __name__ == "__main__":
    main()
