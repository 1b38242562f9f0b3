"""Reads the user's deck: its circuit, apart from its analyses and outputs, and its `.tran` line."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from edgewise.errors import UserError
from edgewise.netlist import fields, text, walk
from edgewise.netlist.statements import statements
from edgewise.simulate import scripts, simulator

# Everything that we add to a deck has this in its name.
MARK = "edgewise_"
_ANALYSES = "|".join(scripts.ANALYSES)
_DROPPED = re.compile(rf"\.({_ANALYSES}|meas|measure|four|print|plot|save|probe|end)", re.I)
# These would replace the points by samples, or save more than is needed.
_DROPPED_OPTIONS = re.compile(r"(?i)\b(interp|savecurrents\w*)\b(\s*=\s*\S+)?")
_COMMAND = re.compile(r"\s*(\S*)\s*(.*)")
_RUNS = re.compile(rf"{_ANALYSES}|run|foreach|while|dowhile|repeat|if|quit|exit")
_SETS_UP = re.compile(r"alter\w*|options?|set|unset|let|reset|codemodel|osdi")


@dataclass(frozen=True)
class Line:
    """A line for ngspice, and the top-level statement that begins on it, if one does."""

    text: str
    statement: str = ""
    continues: bool = False  # It belongs to the statement before.


@dataclass
class Deck:
    path: Path
    title: str = ""
    lines: list[Line] = field(default_factory=list)  # After the title.
    # How many of step, stop, start and largest step its transient gives. ngspice evaluates them
    # into vectors, by these lines or by commands in the `tran` command's place.
    tran_fields: int = 0
    tran_lines: list[str] = field(default_factory=list)
    uic: bool = False
    uses_gear: bool = False
    has_hidden_parts: bool = False  # In a file that was not read, or on global nodes.

    @property
    def elements(self) -> list[str]:
        return [line.statement for line in self.lines if line.statement[:1].isalpha()]


def read(path: Path, changed: str | None = None) -> Deck:
    """Lines keep their numbers, up to the first included file that holds parts of the circuit.
    `changed` is a text to read in the file's place."""
    simulator.read_deck(path)
    title, *rest = text.lines(changed or text.read(path))
    deck = Deck(path, title.strip())
    deck.lines = list(_flatten(rest, deck, [path]))
    return deck


def _flatten(rows: list[str], deck: Deck, chain: list[Path]) -> Iterator[Line]:
    lines = [Line(row.rstrip("\r\n")) for row in rows]
    if len(chain) == 1:
        _keep_set_up_commands(lines, deck)
    depth, nested = 0, {}
    for statement in statements(rows):
        first, *others = statement.rows
        depth += statement.starts_subcircuit - (statement.keyword in (".ends", ".eom"))
        code = statement.text
        if statement.keyword == ".tran" and depth == 0:
            deck.tran_lines += [
                f".csparam {name}={{{fields.unwrapped(value)}}}"
                for name, value in _transient(code.partition(" ")[2], deck)
            ]
        deck.has_hidden_parts |= statement.keyword == ".global"
        if _DROPPED.fullmatch(statement.keyword):
            lines[first] = Line("*", code if depth == 0 else "")
            for row in others:
                lines[row] = Line("*")
        elif statement.keyword.startswith(".opt"):
            deck.uses_gear |= "gear" in code.lower()
            for row in statement.rows:
                lines[row] = Line(_DROPPED_OPTIONS.sub("", lines[row].text))
        elif include := walk.INCLUDE.fullmatch(code):
            nested[first] = _include(include, lines[first], deck, chain, at_top=depth == 0)
        elif depth == 0:
            lines[first] = replace(lines[first], statement=code)
            for row in others:
                lines[row] = replace(lines[row], continues=True)
    for row, line in enumerate(lines):
        yield from nested.get(row, [line])


def _include(
    found: re.Match[str], line: Line, deck: Deck, chain: list[Path], at_top: bool
) -> list[Line]:
    """A file of models stays where it is. One with parts or analyses takes the line's place."""
    path = walk.included_file(found[2], deck.path, chain[-1])
    if path is None:
        return [line]
    if len(chain) > 1:
        line = Line(f'{found[1]} "{path.absolute()}"{found[3]}')
    if not at_top or found[3].strip() or len(chain) > walk.DEEPEST_INCLUDE:
        return [line]
    try:
        inner = list(_flatten(text.lines(text.read(path)), deck, [*chain, path]))
    except UserError:
        deck.has_hidden_parts = True
        return [line]
    words = (each.statement.partition(" ")[0] for each in inner)
    return inner if any(w[:1].isalpha() or _DROPPED.fullmatch(w) for w in words) else [line]


def _keep_set_up_commands(lines: list[Line], deck: Deck) -> None:
    """Of the .control blocks, what sets the circuit up before anything runs."""
    inside = has_run = False
    for row, line in enumerate(lines):
        command = _COMMAND.match(line.text.lstrip().removeprefix("*#"))
        word, rest = (command[1].lower(), command[2]) if command else ("", "")
        if word in (".control", ".endc"):
            inside = word == ".control"
        elif inside or line.text.lstrip().startswith("*#"):
            has_run = has_run or bool(_RUNS.fullmatch(word))
            if not word.startswith("pre_") and (has_run or not _SETS_UP.fullmatch(word)):
                times = _transient(rest.partition(";")[0], deck) if word == "tran" else []
                lines[row] = Line("\n".join(f"let {n} = {value}" for n, value in times) or "*")


def _transient(arguments: str, deck: Deck) -> list[tuple[str, str]]:
    """Of the deck's first one: a name and the text of each time."""
    words = [word for word in fields.split(arguments, r"[\s,]+") if word]
    times = [word for word in words if word.lower() != "uic"][:4]
    if deck.tran_fields or len(times) < 2:
        return []
    deck.tran_fields, deck.uic = len(times), "uic" in map(str.lower, words)
    return [(f"{MARK}tran{place}", value) for place, value in enumerate(times)]
