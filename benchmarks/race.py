"""Races Edgewise against ngspice's own parts to the same accuracy, and prints Markdown tables.

    /usr/bin/python3 benchmarks/race.py [--recorded] [CASE...]

Each part runs at the best step, options and tricks that a search finds for it. The search writes
the rivals' to best_settings.json.
"""

import argparse
import json
import multiprocessing
from dataclasses import astuple, replace
from functools import partial
from pathlib import Path

import scaling
from cases import CASES
from cases.contest import Case, Contender, Setting
from runner import measure, solver
from settings import Search, Trial

# A rival is given up once it needs this many times the iterations of a better one.
OUTCLASSED = 2
ROUNDS = 9
LONG_RUN = 5.0  # Seconds; steady enough to be timed once.
BEST_SETTINGS = Path(__file__).with_name("best_settings.json")


def lineup(case: Case) -> list[Contender]:
    """Our parts run a second time, as they would beside a part that is not linear."""
    ours, *rivals = case.contenders
    if not case.is_linear:
        return case.contenders
    assert isinstance(ours.parts, str)
    stepped = replace(ours, name="ours, under ngspice's integrator",
                      parts=ours.parts + solver("ngspice"))
    return [ours, stepped, *rivals]


def search(name: str, recorded: bool) -> list[Trial | None]:
    case = CASES[name]
    found, most = [], case.most_iterations
    for contender in lineup(case):
        each = Search(case, contender, case.most_iterations if contender.in_full else most)
        if recorded and not contender.ours:
            setting = json.loads(BEST_SETTINGS.read_text())[name].get(contender.name)
            found.append(setting and each.confirm([Setting(*setting)]))
            continue
        found.append(each.best())
        if found[-1] and not contender.ours:
            most = min(most, OUTCLASSED * each.cheapest_pass())
    return found


def record(name: str, found: list[Trial | None]) -> None:
    settings = json.loads(BEST_SETTINGS.read_text())
    settings[name] = {contender.name: astuple(final.setting)
                      for contender, final in zip(lineup(CASES[name]), found)
                      if final and not contender.ours}
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in settings.items())
    BEST_SETTINGS.write_text("{\n" + ",\n".join(lines) + "\n}\n")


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
    name = f"**{contender.name}**" if contender is case.contenders[0] else contender.name
    if final is None:
        return f"| {name} | Outclassed, or misses | | | | |"
    setting, result = final.setting, final.result
    words = [f"{setting.step:.3g} s", setting.options,
             contender.knob and f"{contender.knob} {setting.turn:g}"]
    each = result.points / (case.event_rate * case.stop) if case.events else 0
    return (
        f"| {name} | {', '.join(filter(None, words))} | {f'{final.error:.1e} {case.unit}'.strip()} "
        f"| {f'{each:,.1f}' if each else f'{result.points:,}'} | {result.seconds:.3f} s "
        f"| {result.seconds / our_seconds:.1f} |"
    )


def report(case: Case, found: list[Trial | None]) -> None:
    finals = [(contender, final) for contender, final in zip(lineup(case), found) if final]
    time_in_turns(case, finals)
    ours = found[0].result.seconds if found[0] else float("nan")
    print(f"\n### {case.name}\n\n| Part | Step, options | Error "
          f"| {f'Points {case.events}'.strip()} | Time | Times ours |\n"
          "|---|---|---:|---:|---:|---:|")
    for contender, final in zip(lineup(case), found):
        print(row(case, contender, final, ours), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    names = [*CASES, "scaling"]
    parser.add_argument("cases", nargs="*", default=names, metavar="CASE", help=", ".join(names))
    parser.add_argument("--recorded", action="store_true",
                        help="give the rivals the settings that the last search found")
    options = parser.parse_args()
    chosen = options.cases
    if unknown := set(chosen) - set(names):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")

    races = [name for name in chosen if name in CASES]
    # The searches count iterations, so they may share the cores. The timing has them alone.
    with multiprocessing.Pool() as pool:
        results = pool.map(partial(search, recorded=options.recorded), races, 1)
    for name, found in zip(races, results):
        report(CASES[name], found)
        if not options.recorded:
            record(name, found)
    if "scaling" in chosen:
        print("\n### Many instances\n")
        for line in scaling.table():
            print(line, flush=True)


if __name__ == "__main__":
    main()
