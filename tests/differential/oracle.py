"""Holds a trial to the three promises of docs/common-rules.md."""

import itertools
import re
import subprocess
from dataclasses import dataclass, replace

import numpy as np

from differential.stock import TWIN_EDGES, switched_twins, traced_twins
from support.harness import INTEGRATOR, ROUNDING_WARNING, run

# An error within ngspice's own tolerances is none: reltol of the signal's swing, vntol, abstol.
RELTOL, VNTOL, ABSTOL = 1e-3, 1e-6, 1e-12
TTOL = 1e-6  # Of the step: within it, our edges are on time.
REFINEMENT = 16
REFERENCE_OPTIONS = ["reltol=1e-5", "reltol=1e-4", ""]  # The first that ngspice finishes.
TIMEOUT = 20

# An error at a sharp corner depends on where the points happen to fall, so the same twin may be
# several times better on one grid than on the next. Each further twin has a step and a reltol
# that are smaller by this share, which moves its points and can only help it. Two twins are the
# yardstick, and a third is held against them just as we are.
NUDGE = 0.007
TWINS = 3
MOST_TWINS = 6  # That are tried, since some abort.
WRECKED = 10  # Times the error of the worst of the three.
RESCUE = "was about to give up"
EXCUSES = f"{ROUNDING_WARNING}|grew without bound in short steps|{RESCUE}"


@dataclass
class Verdict:
    fault: str = ""
    compared: bool = True  # False if stock parts gave too few twins or no reference.
    ratios: tuple[float, float] | None = None  # Ours and the third twin's, over the yardstick.
    warned: bool = False


@dataclass
class Spread:
    """Of the ratios of many trials."""

    mean: float  # Geometric.
    above_1_5: float  # Shares of the trials.
    above_3: float

    @classmethod
    def of(cls, ratios):
        ratios = np.asarray(ratios)
        return cls(np.exp(np.log(ratios).mean()), (ratios > 1.5).mean(), (ratios > 3).mean())

    def __str__(self):
        return f"mean {self.mean:.3f}, {self.above_1_5:.2%} above 1.5, {self.above_3:.2%} above 3"


def spreads(verdicts):
    """Ours and the third twins'."""
    return [Spread.of(each) for each in zip(*(one.ratios for one in verdicts if one.ratios))]


def finished(trial, part, *settings):
    """The run's result, or None if it aborts or hangs."""
    try:
        result = run(trial.deck(part, *settings), timeout=TIMEOUT, environment=INTEGRATOR)
    except subprocess.TimeoutExpired:
        return None
    return result if result.plots and result.scale[-1] > trial.stop * (1 - 1e-9) else None


def coaxed(trial, part, refinement=1, options=""):
    """Beside millifarads, stock parts finish sharp edges only with a larger abstol."""
    attempts = (finished(trial, part, refinement, f"{options} {more}")
                for more in ("", "abstol=1u", "abstol=1m"))
    return next(filter(None, attempts), None)


def other_signals(result):
    names = [vector.name for vector in result.plots[-1].signals]
    return [name for name in names if not re.search(r"ew|idle|twin|vlow|vhigh|^v\(d\)|#", name)]


class Yardstick:
    """Distances from the reference, between the curves as they are drawn.

    The twins' edges are not ours, so the reference may shift by as much, and what happens
    just round an edge or a crossing does not count.
    """

    def __init__(self, trial, reference):
        self.slack = max(max(TWIN_EDGES) / TWIN_EDGES[0] * trial.twin_edge, TTOL * trial.step)
        times = (reference.scale[1:] + reference.scale[:-1]) / 2
        reach = (1 if trial.slow_edge else 10) * self.slack
        keep = times > trial.step / 10
        for edge in [] if trial.edges is None else trial.edges:
            for instant in (edge, edge - trial.lag):
                keep &= np.abs(times - instant) > trial.blind + reach
        self.reference = reference
        self.times, self.weights = times[keep], np.diff(reference.scale)[keep]

    def floor(self, name):
        swing = np.ptp(self.reference.at(name, self.times))
        return RELTOL * swing + (VNTOL if name[0] == "v" else ABSTOL)

    def distances(self, result, name):
        band = [self.reference.at(name, self.times + side * self.slack) for side in (-1, 0, 1)]
        values = result.at(name, self.times)
        return np.abs(values - np.clip(values, np.min(band, axis=0), np.max(band, axis=0)))

    def errors(self, result, names):
        """For each signal, the root mean square and the largest."""
        rows = [self.distances(result, name) for name in names]
        return np.array([[np.sqrt(np.average(row**2, weights=self.weights)), row.max()]
                         for row in rows])


def judge_accuracy(trial, ours):
    paced = f"{trial.twins[0]}\n{trial.pacer}"
    settings = ((paced, REFINEMENT, each) for each in REFERENCE_OPTIONS)
    reference = next(filter(None, (coaxed(trial, *each) for each in settings)), None)
    if reference is None:
        return Verdict(compared=False)
    yardstick, names = Yardstick(trial, reference), other_signals(ours)
    floors = np.array([[yardstick.floor(name)] for name in names])
    twins = (coaxed(trial, part, 1 + NUDGE * k, f"reltol={RELTOL / (1 + NUDGE * k)!r}")
             for k, part in zip(range(MOST_TWINS), itertools.cycle(trial.twins)))
    own, *stock = (np.maximum(yardstick.errors(each, names), floors)
                   for each in [ours, *itertools.islice(filter(None, twins), TWINS)])
    if len(stock) < TWINS:
        return Verdict(compared=False)
    third, usual = stock[1], np.maximum(stock[0], stock[2])
    verdict = Verdict(ratios=((own / usual).max(), (third / usual).max()))
    excess = (own / np.maximum(usual, third)).max(axis=1)
    if excess.max() > WRECKED:
        verdict.fault = f"{names[excess.argmax()]} is {excess.max():.3g} times as far off"
    return verdict


def abort_times(result):
    return [float(time) for time in re.findall(r"too small; time = ([^,]+)", result.log)]


def judge_idle(trial):
    """Where stock parts abort, the run beside ours has the same point, and may go on from it."""
    try:
        ours = run(trial.deck(trial.ours), timeout=TIMEOUT, environment=INTEGRATOR)
    except subprocess.TimeoutExpired:
        if any(finished(trial, part) for part in trial.twins):
            return Verdict("stock parts finish, and ours do not")
        return Verdict(compared=False)
    for part in trial.twins:
        twin = run(trial.deck(part), timeout=TIMEOUT, environment=INTEGRATOR)
        if not twin.plots:
            times = ours.scale if ours.plots else abort_times(ours)
            same = any(np.isclose(times, time, rtol=1e-5, atol=0).any()
                       for time in abort_times(twin))
        elif not ours.plots:
            same = False
        else:
            # Releases after 39 keep the points of a run that aborts.
            times = ours.scale[:len(twin.scale)] if len(abort_times(twin)) else ours.scale
            same = len(twin.scale) == len(times) and np.allclose(times, twin.scale, 1e-6, 0)
        excused = len(abort_times(twin)) and all(RESCUE in each for each in ours.messages)
        if same and (excused or not ours.messages):
            return Verdict()
    return Verdict("it takes other steps than beside a stock device")


def edge_fault(trial, ours, warned):
    found = ours.edges("d", trial.middle)
    if len(found) != len(trial.edges):
        return f"{len(found)} edges, not {len(trial.edges)}"
    error = np.abs(found - trial.edges).max()
    allowed = trial.step if warned else max(TTOL * trial.step, 1e-12)
    return f"an edge is off by {error:.3g} s" if error > allowed else ""


def with_edges_of(trial, ours):
    """A watching part's twin is a source that switches when it did, and a real part's one that
    has its waveform."""
    if trial.role == "part":
        drive = (ours.scale, ours["d"]) if ours else (np.array([0, trial.stop]), np.zeros(2))
        inner_edges = drive[0][1:][np.diff(drive[0]) <= TTOL * trial.step]
        return replace(trial, edges=inner_edges, twins=trial.twins or traced_twins("d", *drive))
    if trial.role != "watching":
        return trial
    edges = ours.edges("ew_o") if ours else np.array([])
    edges = edges[edges > trial.step / 10 + trial.length]
    return replace(trial, edges=edges,
                   twins=switched_twins("ew_o", -1, 1, edges, trial.length, trial.twin_edge))


def judge(trial):
    if trial.role == "idle":
        return judge_idle(trial)
    ours = finished(trial, trial.ours)
    trial = with_edges_of(trial, ours)
    if ours is None:
        if any(finished(trial, part) for part in trial.twins):
            return Verdict("stock parts finish, and ours do not")
        return Verdict(compared=False)

    warned = bool(ours.messages)
    if others := [message for message in ours.messages if not re.search(EXCUSES, message)]:
        return Verdict(others[0])
    if trial.role == "driving" and (fault := edge_fault(trial, ours, warned)):
        return Verdict(fault)
    verdict = judge_accuracy(trial, ours)
    verdict.warned = warned
    return verdict
