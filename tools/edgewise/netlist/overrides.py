"""A deck with other values of its parameters, and another temperature."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from edgewise.errors import UserError
from edgewise.netlist import fields, text, walk
from edgewise.netlist.statements import statements
from edgewise.results import names

TEMPERATURE = "temp"


def from_options(deck: Path, pairs: Sequence[tuple[str, float]]) -> str | None:
    """For `--param`. None if that leaves the deck as it is."""
    return applied(deck, dict(pairs), "--param") if pairs else None


def applied(deck: Path, values: Mapping[str, float], setter: str) -> str:
    """The deck's text, in which every line keeps its number. The last definition wins."""
    source = text.read(deck)
    cards = walk.top_level(walk.texts(deck, source), "param")
    defined = {pair.name for card in cards for pair in fields.assignments(card)[1]}
    for name in values:
        _check(name, defined, source, setter)
    lines = [line.rstrip("\r\n") for line in text.lines(source)]
    added = [f".param {name}={value!r}" for name, value in values.items() if name in defined]
    if TEMPERATURE in values:
        added.append(f".temp {values[TEMPERATURE]!r}")
        for statement in list(statements(["*", *lines[1:]])):
            for row in statement.rows if statement.keyword == ".temp" else ():
                lines[row] = "*"
    return appended("\n".join(lines), added)


def appended(source: str, added: Sequence[str]) -> str:
    """With more lines before the last `.end`."""
    lines = [line.rstrip("\r\n") for line in text.lines(source)]
    ends = [each.rows[0] for each in statements(["*", *lines[1:]]) if each.keyword == ".end"]
    end = ends[-1] if ends else len(lines)
    return "\n".join([*lines[:end], *added, *lines[end:], ""])


def _check(name: str, defined: set[str], source: str, setter: str) -> None:
    if name not in defined and name != TEMPERATURE:
        raise UserError(
            f"{setter} sets {name}, but no .param outside subcircuits defines it"
            + names.suggestion(name, [*sorted(defined), TEMPERATURE])
        )
    command = r"(options?|set)\b.*\b" if name == TEMPERATURE else r"alterparam\s+"
    if re.search(rf"(?im)^\s*(\*#\s*)?{command}{re.escape(name)}\s*=", source):
        raise UserError(f"{setter} sets {name}, which a command then overrides")
