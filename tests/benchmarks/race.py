"""Races Edgewise against ngspice's own parts to the same accuracy, and prints Markdown tables.

    /usr/bin/python3 tests/benchmarks/race.py [CASE...] [--plot PNG]

Each contender gets the longest step that reaches the target, under each set of options, on a short
run. The fastest of those settings then makes the whole run, which must reach the target too.
"""

import argparse
from dataclasses import dataclass, replace

import numpy as np
import scaling
from cases import CASES, Case, Contender
from matplotlib.figure import Figure
from runner import Measurement, measure

OPTIONS = ("", "method=gear", "reltol=1e-6")
STEP_RATIO = 2**0.25
MOST_TRIAL_POINTS = 2.5e6
MOST_POINTS = 4e7


@dataclass
class Trial:
    step: float
    options: str
    error: float
    result: Measurement


def attempt(
    case: Case, contender: Contender, step: float, options: str, stop: float, repeats: int = 1
) -> Trial:
    step = float(f"{step:.3g}")
    result = measure(case.deck(contender, step, stop, options), contender.ours, repeats)
    error = case.error(result.plot, stop) if result.plot else np.inf
    return Trial(step, options, error, replace(result, plot=None))  # A plot may be a gigabyte.


def descend(case: Case, contender: Contender, options: str, most_points: float) -> list[Trial]:
    """Trials from the longest step down, until one reaches the target or has too many points."""
    trials, step = [], case.longest_step
    while case.trial_stop / step < most_points:
        trials.append(attempt(case, contender, step, options, case.trial_stop))
        excess = trials[-1].error / case.target
        if excess <= 1:
            break
        # No part converges faster than at second order, so this cannot skip a step that passes.
        step /= np.clip(np.sqrt(excess), STEP_RATIO, 4)
    return trials


def race(case: Case, contender: Contender) -> tuple[Trial, list[Trial]]:
    """The whole run at the best settings, and the trials that led to those."""
    best: list[Trial] = []

    def rank(trials: list[Trial]) -> tuple[float, float]:
        return max(trials[-1].error, case.target), trials[-1].result.iterations

    for options in OPTIONS:
        passed = best and best[-1].error <= case.target
        most = best[-1].result.iterations / 2 if passed else MOST_TRIAL_POINTS
        if trials := descend(case, contender, options, most):
            best = min(best, trials, key=rank) if best else trials

    final, step = best[-1], best[-1].step
    while final.error <= case.target or final is not best[-1]:
        final = attempt(case, contender, step, best[-1].options, case.stop, repeats=7)
        step /= STEP_RATIO
        if final.error <= case.target or case.stop / step > MOST_POINTS or step < best[-1].step / 3:
            break
    return final, best


def row(case: Case, contender: Contender, final: Trial, ours: Trial) -> str:
    result = final.result
    name = (
        f"**{contender.name}**" if contender.ours else contender.name + " (aided)" * contender.aided
    )
    settings = " ".join(filter(None, (f"{final.step:.3g} s", final.options)))
    if final.error > case.target:
        return (
            f"| {name} | {settings} | {final.error:.1e} {case.unit} | misses the target | | | | |"
        )
    return (
        f"| {name} | {settings} | {final.error:.1e} {case.unit} | {result.points:,} "
        f"| {result.iterations:,} | {result.seconds:.3f} s | {result.megabytes:.0f} MB "
        f"| {result.seconds / ours.result.seconds:.1f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    names = [*CASES, "scaling"]
    parser.add_argument("cases", nargs="*", default=names, metavar="CASE", help=", ".join(names))
    parser.add_argument("--plot", metavar="PNG", help="draw error against time")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(names):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")

    figure = Figure(figsize=(10, 7.5), layout="constrained")
    for axes, (name, case) in zip(figure.subplots(2, 2).flat, CASES.items()):
        if name not in arguments.cases:
            continue
        print(
            f"\n### {case.name}\n\n| Part | Step, options | Error | Points | Iterations | Time "
            "| Memory | Times ours |\n|---|---|---:|---:|---:|---:|---:|---:|"
        )
        finals = []
        for contender in case.contenders:
            final, trials = race(case, contender)
            finals.append(final)
            print(row(case, contender, final, finals[0]), flush=True)
            axes.loglog(
                [trial.result.seconds for trial in trials],
                [trial.error for trial in trials],
                "*-" if contender.ours else ".--" if contender.aided else ".-",
                markersize=13 if contender.ours else 6,
                label=contender.name,
            )
        axes.axhline(case.target, color="0.4", linestyle=":")
        axes.set_title(case.name, fontsize=10)
        axes.set(
            xlabel="CPU time of the short run (s)", ylabel=f"error {case.unit and f'({case.unit})'}"
        )
        axes.legend(fontsize=8)
        axes.grid(alpha=0.3)

    if "scaling" in arguments.cases:
        print("\n### Many instances\n")
        for line in scaling.table():
            print(line, flush=True)
    if arguments.plot:
        figure.savefig(arguments.plot, dpi=90)


if __name__ == "__main__":
    main()
