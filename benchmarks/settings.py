"""The search for a contender's fastest settings.

Accuracy can be bought from ngspice by a short step, by a tolerance so tight that its error control
homes in on each edge, or by a trick of the contender's. All are searched on a short run, and the
winners must then reach the target on the whole run.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np
from cases.contest import Case, Contender, Setting
from runner import Measurement, measure

STEP_RATIO = 2**0.25
# A short run is stopped after this many seconds, or after this many for each iteration that the
# case allows it if that is more. Both are ample, so that a slow machine finds the same settings.
LONGEST_TRIAL, LONGEST_ITERATION = 4.0, 8e-6
METHODS = ("", "method=gear")
# Each from its default down, in steps of a factor of about 3.
TOLERANCES = (
    [f"reltol={digit}e-{power}" for power in range(4, 12) for digit in (3, 1)],
    [f"trtol={digit}e-{power}" for power in range(0, 9) for digit in (3, 1)],
)
# xtrtol undoes the trtol of 1 that any A device brings.
LOOSE = ("", "reltol=3e-3", "reltol=1e-2", "xtrtol=7", "chgtol=1e-10")
FINALISTS = 2
# A ladder is left once this many rungs in a row have not bettered its error by a tenth.
PATIENCE = 8


@dataclass
class Trial:
    setting: Setting
    error: float
    result: Measurement


@dataclass
class Search:
    case: Case
    contender: Contender
    most_iterations: float  # No short run that needs more is of interest.
    trials: dict[Setting, Trial] = field(default_factory=dict)  # Every short run.

    @property
    def time_limit(self) -> float:
        return max(LONGEST_TRIAL, LONGEST_ITERATION * self.case.most_iterations)

    def passes(self, trial: Trial) -> bool:
        return trial.error <= self.case.target

    def attempt(self, setting: Setting, stop: float, limit: float) -> Trial:
        deck = self.case.deck(self.contender, setting, stop)
        result = measure(deck, self.contender.ours, limit=limit)
        error_of = self.contender.error or self.case.error
        error = error_of(result.plot, stop) if result.plot else np.inf
        return Trial(setting, error, replace(result, plot=None))  # A plot may be a gigabyte.

    def trial(self, setting: Setting) -> Trial:
        if setting not in self.trials:
            self.trials[setting] = self.attempt(setting, self.case.trial_stop, self.time_limit)
        return self.trials[setting]

    def cheapest_pass(self) -> float:
        """In iterations, which unlike time do not vary from run to run."""
        passed = [each.result.iterations for each in self.trials.values() if self.passes(each)]
        return min(passed, default=self.most_iterations)

    def is_hopeless(self, step: float) -> bool:
        """A point takes at least two iterations."""
        return 2 * self.case.trial_stop / step >= self.cheapest_pass()

    def shorten(self, start: Setting) -> list[Setting]:
        """The longest step that passes, and some shorter ones."""
        setting = start
        while not self.is_hopeless(setting.step):
            trial = self.trial(setting)
            if self.passes(trial):
                return [replace(setting, step=setting.step / STEP_RATIO**k) for k in range(7)]
            if trial.result.iterations > self.cheapest_pass() or trial.result.timed_out:
                break
            # No part converges faster than at second order, so this skips no step that passes.
            cut = np.clip(np.sqrt(trial.error / self.case.target), STEP_RATIO, 4)
            setting = replace(setting, step=float(f"{setting.step / cut:.3g}"))
        return []

    def tighten(self, ladder: list[Setting]) -> list[Setting]:
        """The ladder from its first setting that passes."""
        aborts, least, idle = 0, np.inf, 0
        for rung, setting in enumerate(ladder):
            trial = self.trial(setting)
            if self.passes(trial):
                return ladder[rung:]
            aborts += trial.result.iterations == 0
            least, idle = (trial.error, 0) if trial.error < 0.9 * least else (least, idle + 1)
            if (aborts == 3 or idle == PATIENCE or trial.result.timed_out
                    or trial.result.iterations > self.cheapest_pass()):
                break
        return []

    def steps(self) -> Iterator[float]:
        step = self.case.longest_step
        while not self.is_hopeless(step):
            yield step
            step /= 4

    def ladders(self) -> Iterator[list[Setting]]:
        """Those that are likely to be cheap come first, and then cut the others short."""
        turns, longest = self.contender.turns, self.case.longest_step
        for step in self.steps():
            for method in METHODS:
                yield self.tighten([Setting(step, method, turn) for turn in turns])
                for turn, tolerances in product(turns[::3], TOLERANCES):
                    yield self.tighten([Setting(step, f"{each} {method}".strip(), turn)
                                        for each in tolerances])
        for turn, method, loose in product(turns, METHODS, LOOSE):
            yield self.shorten(Setting(longest, f"{loose} {method}".strip(), turn))
        yield self.shorten(Setting(longest, "reltol=1e-6", turns[-1]))

    def confirm(self, ladder: list[Setting]) -> Trial | None:
        """The first setting that passes on the whole run."""
        limit = 2 * self.time_limit * self.case.stop / self.case.trial_stop
        finals = (self.attempt(setting, self.case.stop, limit) for setting in ladder[:5])
        return next(filter(self.passes, finals), None)

    def best(self) -> Trial | None:
        """Our parts keep the default options, if those pass at any step."""
        start = Setting(self.case.longest_step, "", self.contender.turns[0])
        if self.contender.ours and (final := self.confirm(self.shorten(start))):
            return final
        ranked = sorted(filter(None, self.ladders()),
                        key=lambda ladder: self.trial(ladder[0]).result.iterations)
        finals: list[Trial] = []
        for ladder in ranked:
            far_behind = self.trial(ladder[0]).result.iterations > 1.5 * self.cheapest_pass()
            if len(finals) == FINALISTS or (finals and far_behind):
                break
            finals += filter(None, [self.confirm(ladder)])
        return min(finals, key=lambda final: final.result.iterations, default=None)
