"""Reads the `* edgewise:` comments, with which a deck tells `check` how to treat it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from edgewise.check.corners import Corner
from edgewise.check.limits import Limit
from edgewise.check.steady_state import Order
from edgewise.compare import rules
from edgewise.errors import UserError
from edgewise.fra.request import Request
from edgewise.netlist.control import REMARK
from edgewise.netlist.overrides import TEMPERATURE
from edgewise.results import names, units

_COMMENT = re.compile(r"\s*\*+\s*edgewise\s*:(.*)", re.IGNORECASE)
_NEAR_MISS = re.compile(r"(?i)[*;$]\s*edg?e?w\w{2,3}(\s*:|\s+(limit|corner|fra)\s+\S+\s+\w+=)")
_FORMS = (
    "NAME=VALUE..., SIGNAL... NAME=VALUE..., signals SIGNAL..., ignore SIGNAL..., "
    "limit NAME min=X max=Y, corner NAME NAME=VALUE..., fra NAME=VALUE..., "
    "steady NAME=VALUE... or skip"
)
_KEYWORDS = ("signals", "ignore", "skip", "limit", "corner", "fra", "steady")
_FRA = {
    "source": "source",
    "from": "lowest",
    "to": "highest",
    "points": "points",
    "amplitude": "amplitude",
    "settle": "settle",
    "input": "input",
    "output": "output",
}
_CORNER_NAME = re.compile(r"[\w+-][\w.+-]{0,63}", re.ASCII)
_MOST_CORNERS = 1000


@dataclass
class Directives:
    tolerances: dict[str, float] = field(default_factory=dict)
    per_signal: list[tuple[str, dict[str, float]]] = field(default_factory=list)
    signals: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    timeout: float | None = None
    skip: bool = False
    limits: list[Limit] = field(default_factory=list)
    corners: list[Corner] = field(default_factory=list)
    fra: Request | None = None
    steady: Order | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def comparison_rules(self) -> rules.Rules:
        return rules.Rules(self.tolerances, self.per_signal, self.signals, self.ignored)


def parse(deck_text: str) -> Directives:
    """A comment that cannot be understood is an error, lest a tolerance be silently dropped."""
    directives = Directives()
    for number, line in enumerate(re.split(r"\r\n?|\n", deck_text), 1):
        if comment := _COMMENT.match(line):
            try:
                _apply(REMARK.sub("", comment[1]), directives)
            except UserError as error:
                if number > 1 or "=" in line:  # The first line may be a title that starts so.
                    raise UserError(f"line {number}: {error}") from None
        elif number > 1 and _NEAR_MISS.search(line):
            directives.notes.append(
                f"line {number} has no effect: only a line that starts with `* edgewise:` has"
            )
    if directives.steady:
        directives.limits = [limit.as_share("efficiency") for limit in directives.limits]
    return directives


def _apply(text: str, directives: Directives) -> None:
    words = [word.rstrip(",") for word in re.sub(r"\s*=\s*", "=", text).split()]
    settings = [word.lower().partition("=")[::2] for word in words if "=" in word]
    patterns = names.split(word for word in words if "=" not in word)
    keyword = patterns[0].lower() if patterns else ""
    # Before tolerances, these words are the names of signals.
    is_tolerance = settings and all(n.replace("_", "-") in rules.TOLERANCES for n, _ in settings)
    if keyword in _READERS and not is_tolerance:
        if len(dict(settings)) < len(settings):
            raise UserError(f"'{text.strip()}' sets a name twice")
        _READERS[keyword](patterns[1:], dict(settings), directives)
    elif keyword == "skip" and not settings:
        directives.skip = True
    elif keyword in ("signals", "ignore") and len(patterns) > 1 and not settings:
        (directives.signals if keyword == "signals" else directives.ignored).extend(patterns[1:])
    elif (
        not settings
        or keyword in ("signals", "ignore")
        or any("=" not in word for word in words[len(words) - len(settings):])
    ):
        raise UserError(f"cannot read '{text.strip()}': write {_FORMS}{_hint(keyword)}")
    else:
        tolerances = {}
        for name, value in settings:
            name = name.replace("_", "-")
            if name in rules.TOLERANCES:
                tolerances[name] = rules.tolerance(name, value)
            elif name == "timeout" and not patterns:
                directives.timeout = units.parse(value)
                if directives.timeout <= 0:
                    raise UserError(f"timeout must be above 0, not {value}")
            else:
                known = ", ".join([*rules.TOLERANCES, *([] if patterns else ["timeout"])])
                raise UserError(
                    f"'{name}' is none of {known}"
                    + (_hint(keyword) or _nearest(name, known.split(", ")))
                )
        directives.per_signal += [(pattern, tolerances) for pattern in patterns]
        if not patterns:
            directives.tolerances |= tolerances


def _nearest(word: str, known: Sequence[str]) -> str:
    suggestion = names.suggestion(word, known)
    return suggestion if suggestion.endswith("?") else ""


def _hint(keyword: str) -> str:
    return "" if keyword in _KEYWORDS else _nearest(keyword, _KEYWORDS)


def _refuse_others(settings: dict[str, str], known: Sequence[str]) -> None:
    for name in settings:
        if name not in known:
            raise UserError(f"'{name}' is none of {', '.join(known)}{_nearest(name, known)}")


def _limit(words: list[str], settings: dict[str, str], directives: Directives) -> None:
    _refuse_others(settings, ("min", "max"))
    if not (words and settings):
        raise UserError("write limit NAME min=X max=Y, with either end or both")
    ends = {name: _value(value) for name, value in settings.items()}
    lowest, highest = ends.get("min", -math.inf), ends.get("max", math.inf)
    if lowest > highest:
        raise UserError(f"min={settings['min']} lies above max={settings['max']}")
    is_in_degrees = any(value.endswith(("deg", "°")) for value in settings.values())
    is_in_percent = any(value.endswith("%") for value in settings.values())
    directives.limits += [
        Limit(word, lowest, highest, is_in_degrees, is_in_percent) for word in words
    ]


def _value(text: str) -> float:
    """A measurement's unit may follow. A distortion is in percent already."""
    return units.parse(re.sub(r"(db|deg|°|%|ohm|w)$", "", text))


def _corner(words: list[str], settings: dict[str, str], directives: Directives) -> None:
    if len(words) != 1 or not settings or not _CORNER_NAME.fullmatch(words[0]):
        raise UserError(
            "write corner NAME NAME=VALUE..., with a name of letters, digits and _ . + -"
        )
    if any(corner.name.lower() == words[0].lower() for corner in directives.corners):
        raise UserError(f"there is a corner {words[0]} already")
    if len(directives.corners) == _MOST_CORNERS:
        raise UserError(f"there are more than {_MOST_CORNERS} corners")
    if settings.get(TEMPERATURE, "").endswith(("f", "k")):
        raise UserError(f"give {TEMPERATURE} in degrees Celsius")
    values = {
        name: units.parse(re.sub(r"(?<=[a-zµ])[fh]$|ohm$|°?c$", "", value))
        for name, value in settings.items()
    }
    directives.corners.append(Corner(words[0], values))


def _fra(words: list[str], settings: dict[str, str], directives: Directives) -> None:
    _refuse_others(settings, list(_FRA))
    if words or directives.fra or not {"source", "from", "to"} <= set(settings):
        raise UserError("write fra source=NAME from=F to=F, once")
    given: dict[str, Any] = {}
    for name, text in settings.items():
        given[_FRA[name]] = value = (
            text if name in ("source", "input", "output") else units.parse(text)
        )
        if isinstance(value, float) and (value <= 0 or (name == "points" and value % 1)):
            raise UserError(
                f"{name} must be above 0{', and whole' * (name == 'points')}, not {text}"
            )
    given["points"] = int(given.get("points", Request.points))
    directives.fra = Request(**given)


def _steady(words: list[str], settings: dict[str, str], directives: Directives) -> None:
    _refuse_others(settings, ("load", "trigger", "period"))
    if words or directives.steady or {"trigger", "period"} <= set(settings):
        raise UserError("write steady load=NAME,... with trigger=NODE, period=T or neither, once")
    period = units.parse(settings["period"]) if "period" in settings else None
    if period is not None and period <= 0:
        raise UserError(f"period must be above 0, not {settings['period']}")
    loads = names.split([settings.get("load", "")])
    directives.steady = Order(loads, settings.get("trigger"), period)


_READERS = {"limit": _limit, "corner": _corner, "fra": _fra, "steady": _steady}
