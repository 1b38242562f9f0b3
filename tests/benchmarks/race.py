"""Races Edgewise against ngspice's own parts to the same accuracy, and prints Markdown tables.

    /usr/bin/python3 tests/benchmarks/race.py [CASE...] [--plot PNG]

Each part runs at its best step under default options, and again at its best options if those help.
"""

import argparse

import scaling
from cases import CASES, Case, Contender
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from settings import Search, Trial

HEADER = (
    "| Part | Step, options | Error | Points | Iterations | Time | Memory | Times ours |\n"
    "|---|---|---:|---:|---:|---:|---:|---:|"
)


def row(case: Case, contender: Contender, final: Trial, our_seconds: float) -> str:
    name = f"**{contender.name}**" if contender.ours else contender.name
    start = f"| {name} | {final.setting} | {f'{final.error:.1e} {case.unit}'.strip()} "
    if final.error > case.target:
        return start + "| misses the target | | | | |"
    result = final.result
    return start + (
        f"| {result.points:,} | {result.iterations:,} | {result.seconds:.3f} s "
        f"| {result.megabytes:.0f} MB | {result.seconds / our_seconds:.1f} |"
    )


def draw(axes: Axes, search: Search, colour: str) -> None:
    """The trials that no faster one beat: at default options, and dashed among all."""
    plain = [trial for trial in search.trials if not trial.setting.options]
    for trials, line, label in ((plain, "-", search.contender.name), (search.trials, "--", None)):
        front: list[Trial] = []
        for trial in sorted(trials, key=lambda each: each.result.seconds):
            if not front or trial.error < front[-1].error:
                front.append(trial)
        axes.loglog(
            [trial.result.seconds for trial in front],
            [trial.error for trial in front],
            ("*" if search.contender.ours else ".") + line,
            markersize=11 if search.contender.ours else 5,
            linewidth=1.2,
            color=colour,
            label=label,
        )


def race(case: Case, axes: Axes) -> None:
    print(f"\n### {case.name}\n\n{HEADER}")
    our_seconds = 0.0
    for number, contender in enumerate(case.contenders):
        search = Search(case, contender)
        plain = search.by_step()
        finals = [plain, *filter(None, [search.by_options(plain)])]
        if contender.ours:
            our_seconds = min(final.result.seconds for final in finals if search.passes(final))
        for final in finals:
            print(row(case, contender, final, our_seconds), flush=True)
        draw(axes, search, f"C{number}")
    axes.axhline(case.target, color="0.4", linestyle=":")
    axes.set_title(case.name, fontsize=10)
    axes.set_xlabel("CPU time of the short run (s)")
    axes.set_ylabel(f"error ({case.unit})" if case.unit else "relative error")
    axes.legend(fontsize=8)
    axes.grid(alpha=0.3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    names = [*CASES, "scaling"]
    parser.add_argument("cases", nargs="*", default=names, metavar="CASE", help=", ".join(names))
    parser.add_argument("--plot", metavar="PNG", help="draw error against time")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(names):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")

    figure = Figure(figsize=(10, 7.5), layout="constrained")
    figure.suptitle("Solid: default options. Dashed: any options. Dotted: the target.", fontsize=10)
    for axes, (name, case) in zip(figure.subplots(2, 2).flat, CASES.items()):
        if name in arguments.cases:
            race(case, axes)
    if "scaling" in arguments.cases:
        print("\n### Many instances\n")
        for line in scaling.table():
            print(line, flush=True)
    if arguments.plot:
        figure.savefig(arguments.plot, dpi=90)


if __name__ == "__main__":
    main()
