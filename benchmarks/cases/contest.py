"""What a case of the race is made of."""

from collections.abc import Callable
from dataclasses import dataclass

from edgewise.results.rawfile import Plot

# Of a run with the given stop time.
Error = Callable[[Plot, float], float]


@dataclass(frozen=True)
class Contender:
    name: str
    parts: str | Callable[[float], str]  # A function takes the knob.
    ours: bool = False
    knob: str = ""  # The name of a trick's size, such as a gain,
    turns: tuple[float, ...] = (0,)  # and the values to try.
    in_full: bool = False  # It is searched even if another rival is far better.
    error: Error | None = None  # If its parts have an exact answer of their own.


@dataclass(frozen=True)
class Setting:
    step: float
    options: str = ""
    turn: float = 0


@dataclass(frozen=True)
class Case:
    name: str
    circuit: str
    contenders: list[Contender]  # Ours, and then the likeliest rival.
    error: Error
    target: float
    unit: str
    longest_step: float
    trial_stop: float  # Settings are sought on a short run.
    stop: float
    start: str = ""
    saved: str = "v(out)"
    most_iterations: float = 3e5  # Of a short run that is worth trying.
    is_linear: bool = True  # So that the exact engine takes it.
    events: str = ""  # What the points are counted against,
    event_rate: float = 0  # and how many of those a second has.

    def deck(self, contender: Contender, setting: Setting, stop: float) -> str:
        parts = contender.parts(setting.turn) if callable(contender.parts) else contender.parts
        step = f"{setting.step:.3g}"
        return (
            f"{self.circuit}\n{parts}\n{setting.options and '.options ' + setting.options}\n"
            f".save {self.saved}\n.tran {step} {stop!r} 0 {step} {self.start}"
        )
