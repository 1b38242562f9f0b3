"""The runs of one measurement: their steps, their cost, and which of them may go on.

The first run, the scout, saves every node from shortly before it has settled, to see how the
circuit switches. It also measures for as long as that fits a fixed amount of memory. Any other run
saves only the input and the output.
"""

import math
import time
from contextlib import ExitStack

import numpy as np

from edgewise.errors import UserError
from edgewise.fra import rhythm, settling, tones, wiring
from edgewise.fra.bench import Bench, Supervisor, Transient, fetch
from edgewise.fra.measuring import Reading, measure
from edgewise.fra.request import Request
from edgewise.fra.response import MIRROR_SHARE
from edgewise.results import units
from edgewise.results.waveforms import Array

# Steps in a period of the highest tone, and in a switching period. The integration then warps a
# frequency by 0.05 %, or 0.2 % with Gear's method, and the ripple's chords add little noise.
_STEPS_A_TONE, _STEPS_A_CYCLE = 80, 32
# The exact engine's points are cheap and uneven, so it gets this many times as many.
_EXACT_POINTS = 4
# The circuit is not run anew for a step that is less than this much too long.
_STEP_LEEWAY = 2.001
# Tones further below the highest get a run of their own, if its steps may be so much longer.
_WIDEST_BAND, _STEP_GAIN = 100, 4
# Points that a window may have, and values that the scout may hold.
_MOST_POINTS, _MOST_VALUES = 1e8, 2e7
# A job shorter than this many seconds is not split.
_WORTH_SPLITTING = 1.0
# Without a .tran line, the circuit first gets this many steps to settle.
_FIRST_STEPS = 5000


class Workshop:
    def __init__(
        self, circuit: wiring.Wiring, request: Request, supervisor: Supervisor, closer: ExitStack,
        engine: str,
    ) -> None:
        self._circuit, self._request, self._engine = circuit, request, engine
        self._supervisor, self._closer = supervisor, closer
        self._wanted = tones.wanted(request.lowest, request.highest, request.points)
        self.scout = self._open(save_all=True)
        finest = 1 / (_STEPS_A_TONE * request.highest)
        self._own = self.scout.own_transient(supervisor) or Transient(
            finest, _FIRST_STEPS * finest, math.inf
        )
        self._cycle_step = math.inf
        # What one second of the settled circuit takes.
        self._points_a_second = self._values_a_second = self._seconds_a_second = 0.0

    def step(self, band: Array) -> float:
        step = min(self._own.max_step, self._cycle_step, 1 / (_STEPS_A_TONE * float(band[-1])))
        return step / _EXACT_POINTS if self._engine == "exact" else step

    def bands(self, switching: float | None) -> list[Array]:
        """From the highest down. Tones whose sidebands fall far down get one of their own."""
        left = self._wanted[self._wanted <= MIRROR_SHARE * (switching or math.inf)]
        bands = [self._wanted[len(left):]] if len(left) < len(self._wanted) else []
        while len(left):
            low = left[left < left[-1] / _WIDEST_BAND]
            low = low if len(low) and self.step(low) > _STEP_GAIN * self.step(left) else low[:0]
            bands.append(left[len(low):])
            left = low
        return bands

    def refuse_too_long(self, switching: float | None) -> None:
        """Before the first run only the steps are known, and after it their cost too."""
        seconds, lowest = 0.0, units.show(self._request.lowest, "Hz", 3)
        for band in self.bands(switching):
            window = tones.plan(band, switching).window
            points = window * max(1 / self.step(band), self._points_a_second if switching else 0)
            seconds += points * self._seconds_a_second / (self._points_a_second or 1)
            if points > _MOST_POINTS:
                raise UserError(
                    f"a range from {lowest} would take hours: {units.show(window, 's', 3)} of the "
                    f"transient, in {points:.1e} steps. Raise --from, or lower --points"
                )
        seconds /= self._request.jobs
        if seconds > self._supervisor.seconds_left:
            duration = f"{seconds / 3600:.1f} hours" if seconds > 5400 else f"{seconds:.0f} s"
            raise UserError(
                f"a range from {lowest} would take about {duration}. Raise --from, lower --points, "
                f"or allow more than {self._request.timeout:g} s with --timeout"
            )

    def settle(self) -> settling.Condition:
        self._supervisor.task = "settling"
        first = goal = self.scout.time or self._request.settle or self._own.stop
        history: list[settling.Condition] = []
        while True:
            if self.scout.time == 0:
                self._prepare(
                    self.scout, self._wanted, first, goal * (1 - 1.1 * settling.JUDGED_SHARE)
                )
            now = self._advance(goal)
            frequency = now.rhythm.frequency
            cycle_step = 1 / (_STEPS_A_CYCLE * frequency) if frequency else math.inf
            if self.step(self._wanted) > _STEP_LEEWAY * cycle_step:
                self._cycle_step = cycle_step
                self._replace_scout()
                continue
            history.append(now)
            goal *= settling.GROWTH
            last_chance = (
                goal > settling.LONGEST * first
                or not self.scout.can_reach(2 * goal)
                or 2 * goal * self._seconds_a_second > self._supervisor.seconds_left
            )
            if settling.is_ready(history, self._request.highest, last_chance):
                self._cycle_step = max(cycle_step, self.step(self._wanted))
                return now
            if self._values_a_second * (goal - self.scout.saved_from) > _MOST_VALUES:
                self._replace_scout()

    def is_at_rest(self) -> bool:
        """After a while without tones."""
        self.scout.inject([])
        return self._advance(self.scout.time * settling.GROWTH).is_at_rest

    def listen(self, start: float) -> rhythm.Rhythm:
        """How the scout has switched since then."""
        (plot,) = fetch([self.scout], self._supervisor, everything=True)
        return rhythm.read(plot, start, self._circuit)

    def measure(self, comb: tones.Comb, peak: float, wait: float, settled: float) -> Reading:
        """The scout goes on if it suits. Other runs start from cold with the tones on, and share
        the window with it if that saves time."""
        band, wait = comb.frequencies, max(wait, comb.window / 16)
        parts = max(
            1,
            min(
                self._request.jobs,
                int(comb.window / max(settled / 2, 4 * comb.edge)),
                int(comb.window * self._seconds_a_second / _WORTH_SPLITTING),
            ),
        )
        saved = self.scout.time - self.scout.saved_from + 2 * comb.window / parts
        suits = (
            self.step(band) <= _STEP_GAIN * self.step(self._wanted)
            and self._values_a_second * saved < _MOST_VALUES
        )
        benches, begin = ([self.scout], self.scout.time) if suits else ([], settled)
        while len(benches) < parts:
            benches.append(self._open(save_all=False))
            self._prepare(benches[-1], self._wanted if suits else band, settled, begin)
        patience = min(settled / 6, comb.window)
        return measure(benches, comb, peak, begin, wait, patience, self._supervisor)

    def _open(self, save_all: bool) -> Bench:
        count = max(len(self._wanted), tones.TRIAL_TONES)
        bench = Bench(self._circuit, count, save_all, self._engine)
        self._closer.callback(bench.session.close)
        return bench

    def _replace_scout(self) -> None:
        self.scout.session.close()
        self.scout = self._open(save_all=True)

    def _prepare(self, bench: Bench, band: Array, settle: float, save_from: float) -> None:
        """The stop time leaves room for the longest settling, and for hundreds of windows."""
        stop = 2 * settling.LONGEST * settle + 300 * self._request.points / float(band[0])
        bench.prepare(Transient(self._own.print_step, stop, self.step(band)), save_from)

    def _advance(self, goal: float) -> settling.Condition:
        began, before = time.monotonic(), self.scout.time
        self.scout.run_to(goal)
        self._supervisor.wait_for([self.scout])
        self._seconds_a_second = (time.monotonic() - began) / ((goal - before) or math.inf)
        (plot,) = fetch([self.scout], self._supervisor, everything=True)
        judged = goal * settling.JUDGED_SHARE
        self._points_a_second = float(np.sum(plot.scale > goal - judged)) / judged
        self._values_a_second = self._points_a_second * len(plot.vectors)
        return settling.judge(plot, self._circuit)
