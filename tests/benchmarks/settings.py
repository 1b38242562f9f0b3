"""The search for a contender's fastest settings.

There are two ways to buy accuracy from ngspice: a short step, or a tolerance so tight that its
error control homes in on each edge. Both are searched on a short run, and the winners must then
reach the target on the whole run.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from cases import Case, Contender
from runner import Measurement, measure

STEP_RATIO = 2**0.25
MOST_TRIAL_POINTS = 2.5e6
MOST_POINTS = 4e7
METHODS = ("", "method=gear")
# Each from its default down, in steps of a factor of about 3.
TOLERANCES = (
    [f"reltol={digit}e-{power}" for power in range(4, 12) for digit in (3, 1)],
    [f"trtol={digit}e-{power}" for power in range(1, 9) for digit in (3, 1)],
)
STEP_DIVISORS = (1, 4, 16, 64)
FINALISTS = 3


@dataclass(frozen=True)
class Setting:
    step: float
    options: str = ""

    def __str__(self) -> str:
        return f"{self.step:.3g} s {self.options}".strip()


@dataclass
class Trial:
    setting: Setting
    error: float
    result: Measurement


@dataclass
class Search:
    case: Case
    contender: Contender

    def __post_init__(self) -> None:
        self.trials: list[Trial] = []  # Every short run.

    def passes(self, trial: Trial) -> bool:
        return trial.error <= self.case.target

    def attempt(self, setting: Setting, whole: bool = False) -> Trial:
        stop = self.case.stop if whole else self.case.trial_stop
        deck = self.case.deck(self.contender, float(f"{setting.step:.3g}"), stop, setting.options)
        result = measure(deck, self.contender.ours, repeats=7 if whole else 1)
        error = self.case.error(result.plot, stop) if result.plot else np.inf
        trial = Trial(setting, error, replace(result, plot=None))  # A plot may be a gigabyte.
        if not whole:
            self.trials.append(trial)
        return trial

    def cheapest_pass(self) -> float:
        """In iterations, which unlike time do not vary from run to run."""
        passed = [trial.result.iterations for trial in self.trials if self.passes(trial)]
        return min(passed, default=2 * MOST_TRIAL_POINTS)

    def shorten(self, options: str) -> Trial | None:
        """The longest step that passes, or else the last one tried."""
        trial, step = None, self.case.longest_step
        while 2 * self.case.trial_stop / step < self.cheapest_pass():
            trial = self.attempt(Setting(step, options))
            if self.passes(trial):
                break
            # No part converges faster than at second order, so this skips no step that passes.
            step /= np.clip(np.sqrt(trial.error / self.case.target), STEP_RATIO, 4)
        return trial

    def tighten(self, ladder: list[Setting]) -> tuple[Trial, list[Setting]] | None:
        """The first setting that passes, with the rest of the ladder from there."""
        aborts = 0
        for rung, setting in enumerate(ladder):
            trial = self.attempt(setting)
            if self.passes(trial):
                return trial, ladder[rung:]
            aborts += trial.result.iterations == 0
            if aborts == 3 or trial.result.iterations > self.cheapest_pass():
                break
        return None

    def shorter_steps(self, start: Setting) -> list[Setting]:
        steps = start.step / STEP_RATIO ** np.arange(7)
        return [replace(start, step=step) for step in steps if self.case.stop / step < MOST_POINTS]

    def confirm(self, ladder: list[Setting]) -> Trial:
        """The first setting that passes on the whole run, or else the last."""
        for setting in ladder:
            if self.passes(trial := self.attempt(setting, whole=True)):
                break
        return trial

    def by_step(self) -> Trial:
        """The best at default options. If none passes, the last short run."""
        trial = self.shorten("")
        assert trial is not None
        ladder = self.shorter_steps(trial.setting)
        return self.confirm(ladder) if self.passes(trial) and ladder else trial

    def candidates(self) -> Iterator[tuple[Trial, list[Setting]]]:
        for divisor, method, ladder in product(STEP_DIVISORS, METHODS, TOLERANCES):
            step = self.case.longest_step / divisor
            settings = [Setting(step, f"{tolerance} {method}".strip()) for tolerance in ladder]
            if found := self.tighten(settings):
                yield found
        for options in ("method=gear", "reltol=1e-6"):
            if (trial := self.shorten(options)) and self.passes(trial):
                yield trial, self.shorter_steps(trial.setting)

    def by_options(self, plain: Trial) -> Trial | None:
        """The best with other options, if it saves a tenth of the iterations of `plain`."""
        worthwhile = 0.9 * self.cheapest_pass()
        ranked = sorted(self.candidates(), key=lambda found: found[0].result.iterations)
        finals = [
            self.confirm(ladder)
            for trial, ladder in ranked[:FINALISTS]
            if ladder and trial.result.iterations < worthwhile
        ]
        most = 0.9 * plain.result.iterations if self.passes(plain) else np.inf
        better = [each for each in finals if self.passes(each) and each.result.iterations < most]
        return min(better, key=lambda final: final.result.seconds, default=None)
