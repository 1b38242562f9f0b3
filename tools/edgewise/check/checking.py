"""Runs one test, and holds it against its limits and its golden rawfile."""

import re
import threading
import time
import zlib
from dataclasses import replace
from pathlib import Path

from edgewise.check import directives, golden, limits, steady_state
from edgewise.check.outcome import Outcome, Status, Test
from edgewise.compare import comparison, wording
from edgewise.compare.comparison import Comparison
from edgewise.compare.rules import Rules
from edgewise.errors import OUT_OF_MEMORY, CircuitFailure, UserError
from edgewise.netlist import control, walk
from edgewise.results import names, rawfile, units
from edgewise.results.waveforms import Plot
from edgewise.simulate import simulator

_CODE_MODEL = re.compile(r"(?im)^\s*[ax]\S*\s")
_SECOND_RUN_SECONDS = 120
_BY_TONES = "its loop gain was recorded with tones; `edgewise check --update` makes the test faster"
_NOW_EXACT = (
    "the result is now exact, and the golden file holds the errors of ngspice's integrator, which "
    "still matches it. Record the exact result with `edgewise check --update`, or keep the old one "
    'with a part `a1 null old` and `.model old solver(engine="ngspice")`'
)


def tests_of(deck: Path) -> list[Test]:
    """What is wrong with a deck is for its first test to say."""
    try:
        text = simulator.read_deck(deck)
        told = directives.parse(text)
    except UserError:
        return [Test(deck)]
    tests = [Test(deck), *(Test(deck, corner) for corner in told.corners if not told.skip)]
    turn = threading.Lock()
    return [replace(test, turn=turn) for test in tests] if control.may_read_files(text) else tests


def check(test: Test, update: bool, timeout: float, cancel: threading.Event) -> Outcome:
    with test.turn:
        return Outcome(test) if cancel.is_set() else _check(test, update, timeout, cancel)


def _check(test: Test, update: bool, timeout: float, cancel: threading.Event) -> Outcome:
    outcome = Outcome(test)
    start = time.monotonic()
    try:
        told = directives.parse(simulator.read_deck(test.deck))
        if told.skip:
            outcome.status, outcome.headline = Status.SKIP, "the deck says skip"
        else:
            trial = _Trial(outcome, told, told.timeout or timeout, cancel)
            outcome.status, outcome.headline = trial.verdict(update)
    except (UserError, OSError) as error:
        outcome.status, outcome.headline = Status.ERROR, str(error)
    except MemoryError:
        outcome.status, outcome.headline = Status.ERROR, OUT_OF_MEMORY
    outcome.seconds = time.monotonic() - start
    return outcome


class _Trial:
    def __init__(
        self, outcome: Outcome, told: directives.Directives, timeout: float, cancel: threading.Event
    ) -> None:
        self._outcome = outcome
        self._told = told
        self._timeout = timeout
        self._cancel = cancel
        self._deck = outcome.test.deck
        self._changed = outcome.test.corner.applied(self._deck)
        self._path = golden.path_for(self._deck, outcome.test.corner.name)
        self._rules = told.comparison_rules
        self._notes: list[str] = []
        self._loop_plots: list[Plot] = []
        self._is_linearised = False

    def verdict(self, update: bool) -> tuple[Status, str]:
        outcome, name = self._outcome, self._path.name
        kept = f"; {name} is unchanged" if update and self._path.exists() else ""
        try:
            plots, unmeasured = self._run()
        except CircuitFailure as failure:
            return Status.FAIL, f"{failure}{kept}"
        outcome.measurements = limits.measurements(plots)
        if self._told.corners:
            outcome.checksums = [zlib.crc32(v.values.tobytes()) for p in plots for v in p.vectors]
        text = simulator.read_deck(self._deck)
        outcome.readings = [limits.read(one, text, plots, unmeasured) for one in self._told.limits]
        broken = [reading.describe() for reading in outcome.readings if not reading.passed]
        if outcome.readings and self._rules.ignores_all:
            status, headline = Status.PASS, ""
        elif update and not broken:
            status, headline = self._update(plots)
        elif self._path.exists():
            recorded = golden.read(self._path)
            result = self._compare(recorded, plots)
            if not result.matches and (by_tones := self._compare_by_tones(recorded, plots)):
                result = by_tones
            status, headline = self._said(result)
            if status is Status.FAIL and not update and self._matches_under_ngspice(recorded, text):
                outcome.details.append(_NOW_EXACT)
        else:
            status = Status.FAIL
            headline = f"{name} is missing; `edgewise check --update` records it" * (not update)
        outcome.details += self._notes
        if broken:
            outcome.details[:0] = [
                *broken[1:],
                *[headline] * (status is Status.FAIL and bool(headline)),
            ]
            return Status.FAIL, broken[0] + (kept or f"; {name} was not written" * update)
        met = f"{units.count(len(outcome.readings), 'limit')} met" * bool(outcome.readings)
        return status, "; ".join(filter(None, [headline, met]))

    def _run(self) -> tuple[list[Plot], dict[str, str]]:
        """The results, and why each measurement that is not among them has none."""
        figures, missing = [], {}
        if self._told.steady:
            wanted = [limit.name for limit in self._told.limits]
            state = steady_state.measure(
                self._deck, self._changed, self._told.steady, wanted, self._timeout, self._cancel
            )
            run, figures, missing = state.run, [state.figures], state.unmeasured
        else:
            run = simulator.simulate(self._deck, self._timeout, self._cancel, self._changed, False)
        self._outcome.messages, self._notes = run.messages, self._told.notes + run.notes
        if run.failure and not (self._told.fra and run.failure == simulator.NO_RESULTS):
            raise CircuitFailure(run.failure)
        unmeasured = dict.fromkeys(run.unmeasured, "the measurement found nothing") | missing
        if not self._told.fra:
            return [*run.plots, *figures], unmeasured
        from edgewise.check import loop_gain

        loop = loop_gain.measure(
            self._deck, self._changed, self._told.fra, self._timeout, self._cancel
        )
        self._notes += loop.notes
        self._is_linearised = loop.is_linearised
        self._loop_plots = [replace(loop.plot, is_added=True)]
        return [*run.plots, *figures, *self._loop_plots], unmeasured | loop.unmeasured

    def _compare(self, recorded: list[Plot], plots: list[Plot]) -> Comparison:
        return comparison.compare(recorded, plots, self._rules_for(recorded))

    def _compare_by_tones(self, recorded: list[Plot], plots: list[Plot]) -> Comparison | None:
        """A golden file may hold tones, whose frequencies differ. None unless they match it."""
        if not (self._told.fra and self._is_linearised):
            return None
        from edgewise.check import loop_gain

        request = replace(self._told.fra, tones=True)
        try:
            loop = loop_gain.measure(self._deck, self._changed, request, self._timeout,
                                     self._cancel)
        except (CircuitFailure, UserError):
            return None
        result = self._compare(recorded, [*plots[:-1], replace(loop.plot, is_added=True)])
        self._notes += [_BY_TONES] * result.matches
        return result if result.matches else None

    def _matches_under_ngspice(self, recorded: list[Plot], text: str) -> bool:
        """Whether the golden file holds what ngspice's integrator gives, and so its errors."""
        if recorded[0].is_foreign or self._told.steady or not (
            any(plot.name.startswith("Transient") for plot in recorded)
            and any(_CODE_MODEL.search(each) for each in walk.texts(self._deck, text))
        ):
            return False
        timeout = min(self._timeout, _SECOND_RUN_SECONDS)
        run = simulator.simulate(self._deck, timeout, self._cancel, self._changed, False,
                                 {"EDGEWISE_ENGINE": "ngspice"})
        plots = [*run.plots, *self._loop_plots]
        return not run.failure and self._compare(recorded, plots).matches

    def _rules_for(self, recorded: list[Plot]) -> Rules:
        return replace(self._rules, is_format_1=not recorded[0].format)

    def _said(self, result: Comparison) -> tuple[Status, str]:
        self._outcome.details, self._outcome.failures = wording.details(result), result.failures
        if result.matches and result.is_incomplete:
            self._outcome.details.append("`edgewise check --update` adds what it lacks")
        return Status.PASS if result.matches else Status.FAIL, wording.headline(result)

    def _update(self, plots: list[Plot]) -> tuple[Status, str]:
        outcome, path, rules = self._outcome, self._path, self._rules
        fresh = golden.extract(plots, rules, self._deck)
        if objections := golden.objections(fresh, rules):
            outcome.details = objections[1:]
            return Status.FAIL, f"{objections[0]}; {path.name} was not written"
        if not path.exists():
            rawfile.write(path, fresh)
            outcome.details = golden.contents(fresh)
            return Status.CREATED, f"wrote {path.name} ({path.stat().st_size / 1000:.1f} kB)"
        try:
            result = self._compare(golden.read(path), plots)
        except golden.Damaged as damage:
            rawfile.write(path, fresh)
            return Status.UPDATED, str(damage)
        status, change = self._said(result)
        if status is Status.FAIL or result.is_incomplete:
            rawfile.write(path, fresh)
            if status is Status.FAIL:
                return Status.UPDATED, change
            outcome.details.pop()
            return Status.UPDATED, "added what the golden file lacked"
        # The recorded values stay while they match, so that small drifts cannot add up unseen.
        old = golden.read(path)
        dropped = [s.name for plot in old for s in plot.signals if not rules.selects(s.name)]
        if dropped and not old[0].is_foreign:
            rawfile.write(path, golden.extract(old, rules, self._deck, old[0].format))
            return Status.UPDATED, f"dropped what is no longer compared: {names.listing(dropped)}"
        if any("not in the golden file" in line for line in outcome.details):
            outcome.details.append(f"to record these too, delete {path.name} and update again")
        return status, change
