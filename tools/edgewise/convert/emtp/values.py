"""The values in EMTP records: numbers, `#name#` references, and the definitions behind those."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TypeVar

from sympy import Expr

from edgewise.convert import limits
from edgewise.convert.algebra import functions, numerals, printing
from edgewise.convert.algebra.evaluation import Algebra, Evaluator
from edgewise.convert.algebra.series import Taylor
from edgewise.convert.algebra.syntax import parse
from edgewise.convert.algebra.workspace import Workspace, symbol
from edgewise.convert.emtp.records import Line
from edgewise.convert.emtp.spelling import Spelling
from edgewise.convert.report import Refusal, Report, at_line, quoted

Value = TypeVar("Value")

_REFERENCE = re.compile(r"#\s*([^\W\d]\w*)\s*#")
_BARE_NAME = re.compile(r"(?<![\w.#])([^\W\d]\w*)(?![\w#]|\s*\()")


class Values:
    """Reads values, and remembers which definitions they need."""

    def __init__(
        self, definitions: Iterable[tuple[str, Line]], supplied: Mapping[str, str],
        spelling: Spelling, report: Report,
    ) -> None:
        self._spelling = spelling
        self._report = report
        self._definitions: dict[str, list[Line]] = {}
        for name, line in definitions:
            self._definitions.setdefault(name.lower(), []).append(line)
        self._definitions |= {name.lower(): [Line(0, value)] for name, value in supplied.items()}
        self._definitions.setdefault("pi", [Line(0, "pi")])
        self._unused = {name.lower() for name in supplied}
        #: Each name that has been referred to, with the first line that does.
        self._wanted: dict[str, int] = {}
        self._known: dict[str, Expr | None] = {}

    def workspace(self, stem: str) -> Workspace:
        return Workspace(partial(self._spelling.new, f"{stem}_c"))

    def defined_text(self, text: str) -> str:
        """The definition, if all of `text` is one defined `#name#`; otherwise `text`."""
        found = _REFERENCE.fullmatch(text)
        definition = found and self._definition(found[1].lower())
        return definition.text if definition else text

    def is_defined(self, name: str) -> bool:
        return name in self._definitions

    def evaluate(self, line: Line, algebra: Algebra[Value], variable: str = "") -> Value:
        """A value in a record, where only `#name#` refers to a definition."""
        names: list[str] = []

        def parameter(name: str) -> Expr:
            names.append(name)
            return symbol(self._spelling.of(name))

        with at_line(line.number):
            value = _EmtpEvaluator(algebra, variable, parameter).read(line.text)
        for name in names:
            self._wanted.setdefault(name, line.number)
        return value

    def constant(self, line: Line, workspace: Workspace) -> Expr:
        return self.evaluate(line, Taylor(workspace, 1))[0]

    def known_number(self, line: Line) -> Expr | None:
        """The value with the definitions put in. None if it needs the deck, or is faulty."""
        return self._number(line.text, 0)

    def definitions(self) -> list[str]:
        """The `.param` lines of all that was referred to, each after those that it uses."""
        lines: list[str] = []
        done: set[str] = set()
        # Depth first, without recursion. A name's lines wait on the stack for what it uses.
        waiting: dict[str, list[str]] = {}
        stack = list(reversed(self._wanted.items()))
        while stack:
            name, line = stack.pop()
            if name in waiting:
                lines += waiting.pop(name)
                done.add(name)
            elif name not in done:
                waiting[name] = []
                used: dict[str, int] = {}
                with self._report.attempt(line, f"#{name}#"):
                    waiting[name], used = self._define(name, line)
                if loop := [other for other in used if other in waiting]:
                    self._report.error(used[loop[0]], f"#{name}#: it is defined through itself")
                    used = {}
                stack += [(name, line), *reversed(used.items())]
        for name in sorted(self._unused):
            self._report.note(0, f"--param {name}: no record uses #{name}#")
        return lines

    def _number(self, text: str, depth: int) -> Expr | None:
        def defined(name: str) -> Expr:
            if name not in self._known and depth < limits.REFERENCE_DEPTH:
                self._known[name] = None  # Ends a loop of definitions.
                if definition := self._definition(name):
                    self._known[name] = self._number(marked(definition.text), depth + 1)
            number = self._known.get(name)
            if number is None:
                raise Refusal(f"#{name}# has no value")
            return number

        try:
            return _EmtpEvaluator(Taylor(self.workspace(""), 1), "", defined).read(text)[0]
        except Refusal:
            return None

    def _define(self, name: str, line: int) -> tuple[list[str], dict[str, int]]:
        spelt = self._spelling.of(name)
        definition = self._definition(name)
        if definition is None:
            self._report.note(
                line, f"#{name}# has no value: give --param {name}=VALUE, "
                f"or .param {spelt}=VALUE in the deck",
            )
            return [f"* The deck must set the parameter {spelt}."], {}
        workspace = self.workspace(spelt)
        self._wanted = {}
        try:
            formula = Line(definition.number or line, marked(definition.text))
            value = self.constant(formula, workspace)
        except Refusal as refusal:
            origin = "" if definition.number else f"--param {name}: "
            raise Refusal(origin + refusal.reason, refusal.line) from None
        return [*workspace.definitions(), f".param {spelt}={printing.value(value)}"], self._wanted

    def _definition(self, name: str) -> Line | None:
        self._unused.discard(name)
        lines = self._definitions.get(name)
        if not lines:
            return None
        first = "".join(lines[0].text.lower().split())
        # Equal ones are dropped from the end, so that the next reference need not compare them.
        while len(lines) > 1:
            if "".join(lines[-1].text.lower().split()) != first:
                raise Refusal(
                    f"{name} is defined differently on lines {lines[0].number} and "
                    f"{lines[-1].number}: choose with --param {name}=VALUE"
                )
            lines.pop()
        return lines[0]


def marked(text: str, variable: str = "") -> str:
    """A definition, whose names need no marks, in the notation of a record."""
    return _BARE_NAME.sub(
        lambda found: found[1] if found[1].lower() in ("pi", variable) else f"#{found[1]}#", text
    )


def _as_references(marks: re.Match[str]) -> str:
    """`#2*k#` as the grammar has it: `(2*#k)`."""
    return "(" + _BARE_NAME.sub(r"#\1", marks[1]) + ")"


class _EmtpEvaluator(Evaluator[Value]):
    def __init__(
        self, algebra: Algebra[Value], variable: str, reference: Callable[[str], Expr]
    ) -> None:
        super().__init__(algebra)
        self._variable = variable
        self._reference = reference

    def read(self, text: str) -> Value:
        if text.count("#") % 2:
            raise Refusal(f"a # in {quoted(text)} is not closed")
        return self.evaluate(parse(re.sub("#([^#]*)#", _as_references, text)))

    def number(self, text: str) -> Expr:
        return numerals.emtp(text)

    def name(self, name: str) -> Value:
        if name == self._variable:
            return self.algebra.variable()
        if name == "pi":
            return self.algebra.constant(functions.PI)
        if not name.startswith("#"):
            raise Refusal(f"{quoted(name)} is not a number; a parameter is written #{name}#")
        return self.algebra.constant(self._reference(name[1:].lower()))
