"""Runs circuits in the real ngspice, with nothing but an .include of edgewise.lib.

EDGEWISE_TEST_OPTIONS adds simulator options to every deck, such as `klu`. With
EDGEWISE_ENGINE=ngspice, all decks run under ngspice's integrator.
"""

import os
import re
import subprocess
import tempfile
import textwrap
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edgewise import pack, rawfile
from edgewise.errors import UserError

ROOT = Path(__file__).resolve().parents[2]
TROUBLE = re.compile(r"(?im)^.*(error|too small|aborted|singular matrix|edgewise:).*$")
ROUNDING_WARNING = "Warning: edgewise: near t = .* so edges take up to"
OPTIONS = os.environ.get("EDGEWISE_TEST_OPTIONS", "")
STEPPED = os.environ.get("EDGEWISE_ENGINE") == "ngspice"
# A factor for the points that a test allows. Those of the exact engine are no steps of a solver,
# and must draw every saved signal.
POINTS = 1 if STEPPED else 8
INTEGRATOR = {"EDGEWISE_ENGINE": "ngspice"}


@dataclass
class Result:
    plots: list
    log: str
    code: int

    def __getitem__(self, name):
        return self.plots[-1][name]

    @property
    def scale(self):
        return self.plots[-1].scale

    @property
    def messages(self):
        """What the models said."""
        return re.findall(r"(?m)^\w+: edgewise: .*$", self.log)

    def edges(self, name="out", level=0.0):
        return crossings(self.scale, self[name], level)

    def at(self, name, times):
        return np.interp(times, self.scale, self[name])


def run(circuit, *commands, timeout=120, arguments=(), library=None, environment=None):
    """Runs the circuit's dot analyses, or else the commands, keeping the plot of each analysis."""
    with tempfile.TemporaryDirectory() as folder:
        deck = ["test", f'.include "{library or pack.library()}"', textwrap.dedent(circuit)]
        if OPTIONS:
            deck.append(f".options {OPTIONS}")
        if commands:
            deck += [".control", "set appendwrite"]
            for command in commands:
                deck.append(command)
                if command.split()[0] in ("op", "dc", "ac", "sp", "tran", "noise", "tf", "resume"):
                    deck.append("write out.raw")
            deck += ["echo still-alive", "quit", ".endc"]
        Path(folder, "deck.cir").write_text("\n".join(deck) + "\n.end\n")
        output = [] if commands else ["-r", "out.raw"]
        process = subprocess.run(
            [pack.ngspice(), "-b", "-n", *arguments, *output, "deck.cir"],
            cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
            text=True, errors="replace", timeout=timeout, env=os.environ | (environment or {}),
        )
        assert process.returncode >= 0, f"ngspice crashed:\n{process.stdout}"
        try:
            plots = rawfile.read(Path(folder, "out.raw"))
        except UserError:
            plots = []
        return Result(plots, process.stdout, process.returncode)


def simulate(circuit, *commands, allow=None, **settings):
    """Like run(), but the run must succeed without a complaint other than one matching `allow`."""
    result = run(circuit, *commands, **settings)
    complaints = [found[0] for found in TROUBLE.finditer(result.log)
                  if not (allow and re.search(allow, found[0]))]
    assert not complaints and result.code == 0 and result.plots, result.log
    for plot in result.plots:
        assert all(np.isfinite(vector.values).all() for vector in plot.signals)
    return result


def refusal(circuit, analysis="op"):
    """The one error with which the models stop the analysis. ngspice must live on."""
    result = run(circuit, analysis)
    assert "still-alive" in result.log and "aborted" in result.log, result.log
    (message,) = result.messages
    assert message.startswith("Error: edgewise: ")
    return message


def crossings(time, values, level=0.0):
    """The times at which the straight lines between the points pass the level."""
    above = values > level
    at = np.flatnonzero(above[1:] != above[:-1])
    return time[at] + (level - values[at]) * (time[at + 1] - time[at]) / np.diff(values)[at]


def sine_crossings(frequency, level, stop):
    """The times at which sin(2 pi f t) passes the level."""
    phase = np.arcsin(level) / (2 * np.pi)
    cycles = np.arange(-1, np.ceil(frequency * stop) + 1)
    times = np.sort(np.concatenate([cycles + phase, cycles + 0.5 - phase])) / frequency
    return times[(times > 0) & (times < stop)]


def assert_edges(found, expected, tolerance):
    assert len(found) == len(expected), f"edges at {found}, expected at {expected}"
    errors = np.abs(found - np.asarray(expected))
    assert errors.max() <= tolerance, f"edge {errors.argmax()} is off by {errors.max():.3g} s"
