"""Runs one deck in ngspice and measures it."""

import math
import os
import re
import resource
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

sys.path[:0] = [str(Path(__file__).resolve().parents[1] / folder) for folder in ("tools", "tests")]
sys.dont_write_bytecode = True

import conftest  # noqa: E402, F401

from edgewise import pack, rawfile  # noqa: E402
from edgewise.errors import UserError  # noqa: E402


@dataclass
class Measurement:
    plot: rawfile.Plot | None  # None if the run failed.
    points: int
    iterations: int
    seconds: float  # CPU time of the whole process, start-up included.
    megabytes: float  # Its peak resident memory.
    log: str
    timed_out: bool = False

    def statistic(self, name: str) -> float:
        """A line of ngspice's own accounts."""
        found = re.search(rf"(?m)^{re.escape(name)} *= *(\S+)", self.log)
        return float(found[1]) if found else float("nan")


def solver(engine: str) -> str:
    """The lines that choose a deck's engine."""
    return f'\nasolver null solver\n.model solver solver(engine="{engine}")\n'


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(circuit: str, with_pack: bool, limit: float = 600) -> Measurement:
    """The run fails after `limit` CPU seconds.

    A rival's deck does not pay for loading the pack. EDGEWISE_NOREFVALUE turns off ngspice's
    progress line for all alike.
    """
    quiet = ["-D", "norefvalue"] if os.environ.get("EDGEWISE_NOREFVALUE") else []
    include = f'.include "{pack.library()}"' if with_pack else "*"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "deck.cir").write_text(
            f"benchmark\n{include}\n{circuit}\n.options acct\n.end\n"
        )
        before = children_seconds()
        # GNU time, because a child of Python would inherit Python's own peak memory.
        process = subprocess.run(
            ["/usr/bin/time", "-f", "peak = %M", pack.ngspice(), "-b", "-n", "-r", "out.raw",
             *quiet, "deck.cir"],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (math.ceil(limit),) * 2),
        )
        seconds = children_seconds() - before
        timed_out = "terminated by signal" in process.stdout
        failed = timed_out or "aborted" in process.stdout
        try:
            plot = None if failed else rawfile.read(Path(folder, "out.raw"))[-1]
        except UserError:
            plot = None
    points = len(plot.scale) if plot else 0
    result = Measurement(plot, points, 0, seconds, 0, process.stdout, timed_out)
    result.iterations = int(result.statistic("Total iterations")) if plot else 0
    result.megabytes = result.statistic("peak") / 1024
    return result
