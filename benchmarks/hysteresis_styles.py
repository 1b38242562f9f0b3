"""Counts the time points and Newton iterations of each modelling style on one stimulus.

    /usr/bin/python3 benchmarks/hysteresis_styles.py [--step 10n] [--plot PNG]

The stimulus is the SMASH note's: a sine of 2 V and 1 MHz, here for 100 periods. Every style is set
up to rise at 0.5 V and to fall at 0 V, between -5 V and 5 V. The LM211 and COMP have no hysteresis
of their own, and get it from two resistors. The table is printed as Markdown. Time is the
CPU time of the whole ngspice process, the least of five runs, as a ratio to that of HYSTCOMP.
"""

import argparse
import os
import re
import resource
import sys
import tempfile
from pathlib import Path

sys.path[:0] = [str(Path(__file__).resolve().parents[1] / folder) for folder in ("tools", "tests")]
sys.dont_write_bytecode = True

import conftest  # noqa: E402, F401
import numpy as np  # noqa: E402

from edgewise import cli, rawfile  # noqa: E402
from support.harness import Result, simulate  # noqa: E402

PERIODS = 100
REPEATS = 5
FEEDBACK = "vref ref 0 0.238095\nr1 in plus 1k\nr2 plus out 20k\n"
MACRO_MODELS = {
    "LM211": FEEDBACK + "vhigh high 0 5\nvlow low 0 -5\nvneg neg 0 -15\nvpos pos 0 15\n"
    "x1 plus ref pos neg out low LM211\nr3 high out 1k\nc1 out 0 10p",
    "COMP": FEEDBACK + "x1 plus ref out COMP rout=1",
    "SCH": "x1 in out SCH vmin=0 vmax=0.5",
    "HYSTCOMP": "x1 in 0 out HYSTCOMP vio=0 vup=0.5 gain=20",
    "HYSTCOMP_TANH": "x1 in 0 out HYSTCOMP_TANH vio=0 vup=0.5 gain=20",
}
CODE_MODELS = {
    "loop_hyst": "a1 in null out m\n.model m loop_hyst(vmin=0 vmax=0.5 voutmin=-5 voutmax=5)",
    "tanh_hyst": "a1 in out null m\n.model m tanh_hyst(vdown=0 vup=0.5 voutmin=-5 voutmax=5)",
    "hyst_comparator": "vref ref 0 0.25\na1 in ref out m\n"
    ".model m hyst_comparator(h=0.5 g_low=-5 g_high=5)",
}


def measure(circuit: str, step: str) -> Result:
    return simulate(f"vin in 0 sin(0 2 1meg)\n{circuit}\n.save in out",
                    f"tran {step} {PERIODS}u", "rusage everything")


def statistic(result: Result, name: str) -> float:
    (value,) = re.findall(rf"(?m)^{name} = *(\S+)", result.log)
    return float(value)


def simulator_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def draw(results: dict[str, Result], image: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        files = [str(Path(folder, f"{name}.raw")) for name in results]
        for file, result in zip(files, results.values()):
            rawfile.write(file, result.plots)
        cli.main(["plot", *files, "-o", image, "-x", "in", "--signals", "out", "--from", "0.7u",
                  "--to", "1.8u", "--title", "Five styles on a 1 MHz sine", "--labels", *results])


def main() -> None:
    os.environ["EDGEWISE_ENGINE"] = "ngspice"  # One engine for all styles.
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--step", default="10n", help="the largest time step")
    parser.add_argument("--plot", help="draw the five macro-models' loops into this file")
    arguments = parser.parse_args()

    circuits = MACRO_MODELS | CODE_MODELS
    results: dict[str, Result] = {}
    seconds = dict.fromkeys(circuits, np.inf)
    for _ in range(REPEATS):
        for name, circuit in circuits.items():
            before = simulator_seconds()
            results[name] = measure(circuit, arguments.step)
            seconds[name] = min(seconds[name], simulator_seconds() - before)

    print("| Style | Points | Rejected | Iterations | Time | Rises at | Falls at |")
    print("|---|---|---|---|---|---|---|")
    for name, result in results.items():
        edges = result.edges()
        switching = 2 * np.sin(2e6 * np.pi * edges[edges > 1e-6])
        assert len(switching) == 2 * (PERIODS - 1), f"{name} has missed or added an edge"
        print(f"| `{name}` | {len(result.scale):,} "
              f"| {statistic(result, 'Rejected timepoints'):,.0f} "
              f"| {statistic(result, 'Transient iterations'):,.0f} "
              f"| {seconds[name] / seconds['HYSTCOMP']:.2f} "
              f"| {switching[::2].mean():z.3f} V | {switching[1::2].mean():z.3f} V |")
    if arguments.plot:
        draw({name: results[name] for name in MACRO_MODELS}, arguments.plot)


if __name__ == "__main__":
    main()
