"""Judges a range of seeds, and prints a line for each that fails.

    python3 tests/exact/random/survey.py 0 9999 -j 4
    python3 tests/exact/random/survey.py --deck 17
"""

import argparse
import collections
import functools
import multiprocessing
import os
import sys
from pathlib import Path

TESTS = Path(__file__).resolve().parents[2]
sys.path[:1] = [str(TESTS), str(TESTS.parent / "tools")]
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import conftest  # noqa: E402, F401 (it finds the build)
from exact.random.generator import generate  # noqa: E402
from exact.random.judge import judge_exact, judge_stepped  # noqa: E402


def verdict(judge, seed):
    circuit = generate(seed)
    try:
        return seed, circuit.family, judge(circuit)
    except Exception as error:
        return seed, circuit.family, [f"no verdict: {error!r}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("first", type=int, nargs="?")
    parser.add_argument("last", type=int, nargs="?", help="included")
    parser.add_argument("-j", type=int, default=1, metavar="N", help="processes")
    parser.add_argument("--deck", type=int, metavar="SEED", help="print this seed's deck")
    parser.add_argument("--family", help="judge only the seeds of this family")
    parser.add_argument("--stepped", action="store_true", help="judge ngspice's own integrator")
    options = parser.parse_args()
    if options.deck is not None:
        circuit = generate(options.deck)
        print(f"Seed {circuit.seed}: {circuit.family}\n.include edgewise.lib")
        print(f"{circuit.deck()}\n.end")
        return 0
    if options.last is None:
        parser.error("give the first and the last seed, or --deck")
    seeds = [seed for seed in range(options.first, options.last + 1)
             if options.family in (None, generate(seed).family)]
    if not seeds:
        parser.error("there are no such seeds")
    judge = functools.partial(verdict, judge_stepped if options.stepped else judge_exact)
    failures = collections.Counter()
    with multiprocessing.Pool(options.j) as pool:
        for seed, family, faults in pool.imap(judge, seeds):
            if faults:
                failures[family] += 1
                print(f"{seed} {family}: {'; '.join(faults)}", flush=True)
    print(f"{failures.total()} of {len(seeds)} seeds fail",
          *(f"{family} {count}" for family, count in failures.most_common()), sep=", ")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
