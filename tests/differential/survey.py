"""Runs many trials of the differential test on all cores, and counts the verdicts.

    /usr/bin/python3 tests/differential/survey.py 0 20000

EDGEWISE_BUILD_DIR and EDGEWISE_NGSPICE choose another build and its ngspice.
"""

import argparse
import multiprocessing
import sys
from collections import Counter, defaultdict
from pathlib import Path

sys.path[:0] = [str(Path(__file__).resolve().parents[k] / name)
                for k, name in ((1, ""), (2, "tools"))]

import conftest  # noqa: E402, F401  # Points at the build.
from differential.oracle import judge, spreads  # noqa: E402
from differential.trials import trial  # noqa: E402


def run_seed(seed):
    case = trial(seed)
    return seed, case, judge(case)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("seeds", type=int, nargs="+", help="as for Python's range")
    parser.add_argument("-j", type=int, metavar="N", help="processes")
    options = parser.parse_args()
    counts, verdicts = Counter(), defaultdict(list)
    with multiprocessing.Pool(options.j) as pool:
        for seed, case, verdict in pool.imap(run_seed, range(*options.seeds), 4):
            counts.update({"trials": 1, case.role: 1, "faults": bool(verdict.fault),
                           f"not compared ({case.name})": not verdict.compared,
                           f"warned ({case.name})": verdict.warned})
            for name in ("all", case.name.split()[0]) if verdict.ratios else ():
                verdicts[name].append(verdict)
            if verdict.fault:
                print(f"{seed} {case.name} {case.role} {case.method} {case.start}: "
                      f"{verdict.fault}", flush=True)
    print(", ".join(f"{name}: {count}" for name, count in sorted(counts.items()) if count))
    for name, each in sorted(verdicts.items()):
        print("{}, {} compared. Ours: {}. Twins: {}.".format(name, len(each), *spreads(each)))
    return 1 if counts["faults"] else 0


if __name__ == "__main__":
    sys.exit(main())
