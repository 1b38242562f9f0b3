"""Races Edgewise against ngspice's own parts to the same accuracy, and prints Markdown tables.

    /usr/bin/python3 benchmarks/race.py [CASE...]

Each part runs at the best step, options and tricks that a search finds for it.
"""

import argparse
import multiprocessing
from dataclasses import replace

import scaling
from cases import CASES
from cases.contest import Case, Contender
from runner import measure
from settings import Search, Trial

# A rival is given up once it needs this many times the iterations of a better one.
OUTCLASSED = 2
ROUNDS = 9
LONG_RUN = 5.0  # Seconds; steady enough to be timed once.


def search(name: str) -> list[Trial | None]:
    case = CASES[name]
    found, most = [], case.most_iterations
    for contender in case.contenders:
        each = Search(case, contender, case.most_iterations if contender.in_full else most)
        found.append(each.best())
        if found[-1] and not contender.ours:
            most = min(most, OUTCLASSED * each.cheapest_pass())
    return found


def time_in_turns(case: Case, finals: list[tuple[Contender, Trial]]) -> None:
    """The contenders take turns, so that a busy moment of the machine falls on all alike."""
    for round_ in range(ROUNDS):
        for contender, final in finals:
            if round_ == 0 or final.result.seconds < LONG_RUN:
                seconds = measure(case.deck(contender, final.setting, case.stop),
                                  contender.ours).seconds
                least = min(seconds, final.result.seconds) if round_ else seconds
                final.result = replace(final.result, seconds=least)


def row(case: Case, contender: Contender, final: Trial | None, our_seconds: float) -> str:
    name = f"**{contender.name}**" if contender.ours else contender.name
    if final is None:
        return f"| {name} | Outclassed, or misses | | | | |"
    setting, result = final.setting, final.result
    words = [f"{setting.step:.3g} s", setting.options,
             contender.knob and f"{contender.knob} {setting.turn:g}"]
    each = result.iterations / (case.event_rate * case.stop) if case.events else 0
    return (
        f"| {name} | {', '.join(filter(None, words))} | {f'{final.error:.1e} {case.unit}'.strip()} "
        f"| {f'{each:,.1f}' if each else f'{result.iterations:,}'} | {result.seconds:.3f} s "
        f"| {result.seconds / our_seconds:.1f} |"
    )


def report(case: Case, found: list[Trial | None]) -> None:
    finals = [(contender, final) for contender, final in zip(case.contenders, found) if final]
    time_in_turns(case, finals)
    ours = found[0].result.seconds if found[0] else float("nan")
    print(f"\n### {case.name}\n\n| Part | Step, options | Error "
          f"| {f'Iterations {case.events}'.strip()} | Time | Times ours |\n"
          "|---|---|---:|---:|---:|---:|")
    for contender, final in zip(case.contenders, found):
        print(row(case, contender, final, ours), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    names = [*CASES, "scaling"]
    parser.add_argument("cases", nargs="*", default=names, metavar="CASE", help=", ".join(names))
    chosen = parser.parse_args().cases
    if unknown := set(chosen) - set(names):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")

    races = [name for name in chosen if name in CASES]
    # The searches count iterations, so they may share the cores. The timing has them alone.
    with multiprocessing.Pool() as pool:
        results = pool.map(search, races, 1)
    for name, found in zip(races, results):
        report(CASES[name], found)
    if "scaling" in chosen:
        print("\n### Many instances\n")
        for line in scaling.table():
            print(line, flush=True)


if __name__ == "__main__":
    main()
