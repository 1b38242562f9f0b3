"""Measures `edgewise compare` against the time that ngspice takes to write one of its inputs.

    /usr/bin/python3 benchmarks/compare_speed.py [--points N] [--no-scaling]

Two transients of 10 signals on different grids are compared, then two with ten times the points.
Times are CPU seconds (user and system) of the whole process, and memory is its peak resident set.
The larger pair needs 1.8 GB in the temporary folder. The exit code is 1 if a target is missed.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

TOOLS = Path(__file__).resolve().parents[1] / "tools"
sys.path.insert(0, str(TOOLS))
sys.dont_write_bytecode = True

from edgewise import pack  # noqa: E402

MOST_TIME_RATIO = 0.5
MOST_MEMORY_RATIO = 4
MOST_GROWTH = 12  # For ten times the points.

# Linear and small, so that ngspice is about as quick as it can be. Eight nodes and two currents.
DECK = """Square wave and sine into RC ladders
v1 a 0 pulse(0 5 10u 1u 1u 49u 100u)
r1 a b 1k
c1 b 0 10n
r2 b c 1k
c2 c 0 10n
r3 c d 1k
c3 d 0 10n
v2 e 0 sin(0 1 3k)
r4 e f 1k
c4 f 0 10n
r5 f g 1k
c5 g 0 10n
r6 g h 1k
c6 h 0 10n
.tran {step} {stop} 0 {step}
.end
"""


def cost(command):
    """CPU seconds and peak bytes."""
    process = subprocess.Popen(
        command, env=os.environ | {"PYTHONPATH": str(TOOLS)},
        stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    return usage.ru_utime + usage.ru_stime, 1024 * usage.ru_maxrss


def measure(points, folder):
    """Prints one row, and returns the comparison's time and whether it meets the targets."""
    rawfiles, writing = [folder / "golden.raw", folder / "actual.raw"], []
    for rawfile, step in zip(rawfiles, (10e-9, 9.97e-9)):
        deck = folder / "ladder.cir"
        deck.write_text(DECK.format(step=step, stop=points * 10e-9))
        writing.append(cost([pack.ngspice(), "-b", "-n", "-r", rawfile, deck])[0])
    seconds, memory = cost([sys.executable, "-B", "-m", "edgewise", "compare", *rawfiles])
    size = sum(rawfile.stat().st_size for rawfile in rawfiles)
    time_ratio, memory_ratio = seconds / min(writing), memory / size
    print(
        f"{points:>10} points: ngspice {min(writing):.2f} s, compare {seconds:.2f} s "
        f"= {time_ratio:.2f} times; files {size / 1e6:.0f} MB, memory {memory / 1e6:.0f} MB "
        f"= {memory_ratio:.2f} times", flush=True,
    )
    return seconds, time_ratio < MOST_TIME_RATIO and memory_ratio < MOST_MEMORY_RATIO


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=int, default=1_000_000)
    parser.add_argument("--no-scaling", action="store_true", help="leave out the larger pair")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        small, met = measure(arguments.points, Path(folder))
        if not arguments.no_scaling:
            large, large_met = measure(10 * arguments.points, Path(folder))
            print(f"Ten times the points take {large / small:.1f} times as long.")
            met = met and large_met and large / small < MOST_GROWTH
    print("All targets met." if met else "A target is missed.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
