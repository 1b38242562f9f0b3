"""Takes each statement through the rewritings of this package."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from edgewise.convert import includes
from edgewise.convert.other_lines import (
    directives, elements, models, modes, numbers, values, waveforms,
)
from edgewise.convert.other_lines.flavour import Flavour
from edgewise.convert.other_lines.formulas import Formulas
from edgewise.convert.names import Names, stem
from edgewise.convert.report import Report, subject
from edgewise.convert.laplace_sources.edits import Edits
from edgewise.convert.laplace_sources.scopes import Hierarchy, Place, Scope
from edgewise.convert.laplace_sources.sources import Source

# Names that need no definition, in one simulator or another.
_BUILT_IN = {"s", "e", "pi", "time", "temp", "temper", "hertz", "freq", "frequency", "vt", "gmin"}
_GROUND = re.compile(r"(?i)(?<=[ (,])(gnd!|!gnd|ground)(?![^ ),])")
_WITHOUT_VALUES = (".include", ".inc", ".incl", ".lib", ".title", ".ends", ".meas", ".measure")


class Translator:
    def __init__(
        self,
        hierarchy: Hierarchy,
        flavour: Flavour,
        edits: Edits,
        names: Mapping[Scope, Names],
        report: Report,
    ) -> None:
        self._hierarchy = hierarchy
        self._flavour = flavour
        self._edits = edits
        self._names = names
        self._report = report
        self._models = models.Models()
        self._used: defaultdict[Scope, set[str]] = defaultdict(set)
        self._modes: dict[str, tuple[int, str]] = {}

    def translate(
        self, places: Sequence[Place], skipping: Callable[[Place], Callable[[], str] | None]
    ) -> None:
        """A line that ngspice cannot have is an error where it would stop the whole file."""
        in_use = self._hierarchy.in_use()
        files = includes.references([place.statement for place in places])
        for place in places:
            statement = place.statement
            excuse = skipping(place)
            if place.scope not in in_use:
                excuse = partial(str, "ngspice stops if its subcircuit is used")
            with self._report.attempt(statement.line, subject(statement), excuse):
                self._translate(place, statement in files and not files[statement].section)
        for place in places:
            if place.statement.starts_subcircuit:
                self._declare(place)
            elif place.statement.keyword == ".model" and place not in self._models.replaced:
                if not place.scope.headers and models.is_ideal_diode(place.statement.text):
                    self._modes.setdefault("lt", (place.statement.line, "an ideal diode's model"))
        for line, what in self._modes.values():
            self._report.note(
                line, f"{what} needs `{modes.setting(set(self._modes))}` in .spiceinit"
            )

    def lines(self, place: Place, text: str) -> list[str]:
        """The statement with its values rewritten, and the blocks that those need."""
        added: list[str] = []
        pieces, done = [], 0
        for value in values.find(text, lambda name: bool(place.scope.find_models(name))):
            old = text[value.start:value.end]
            if value.in_source or value.in_parameter:
                self._used[place.scope] |= values.names_in(old) - set(value.arguments)
                new = Formulas(
                    self._flavour,
                    value.in_source,
                    value.in_parameter,
                    partial(_defines, place.scope, value.arguments),
                    None if text[0] in ".xX" else partial(self._through_block, place, added),
                ).rewrite(old)
            else:
                new = numbers.respelt(old, self._flavour, False)
            pieces += [text[done:value.start], new]
            done = value.end
        for mode, what in modes.needs(text):
            self._modes.setdefault(mode, (place.statement.line, what))
        return ["".join(pieces) + text[done:], *added]

    def mention(self, place: Place, source: Source) -> None:
        """Counts the parameters of a source that was replaced as used."""
        for text in (source.body, *source.options.values()):
            self._used[place.scope] |= (
                values.names_in(text)
                - {"db", "mag", "rad", "deg", "r_i", "inf"}
                - ({"lp", "hp", "bp", "br"} if source.kind == "chebyshev" else set())
            )

    def _translate(self, place: Place, names_a_file: bool) -> None:
        statement, names = place.statement, self._names[place.scope]
        text = self._edits.text(statement)
        if not text:
            return
        if statement.keyword == ".model":
            parts = [elements.plain(text, names)]
        elif text[0] == ".":

            def note(message: str) -> None:
                self._report.note(statement.line, f"{subject(statement)}: {message}")

            parts = [
                directives.rewritten(text, names_a_file, note, partial(_defines, place.scope, ()))
            ]
        elif text[0] in "kK" and " " in text:
            parts = elements.in_pairs(text, names)
        else:
            if self._flavour is Flavour.HSPICE:
                text = _GROUND.sub(partial(_as_ground, place.scope), text)
            first, *parts = elements.without_parasitics(text, names)
            if text[0] in "vViI":
                parts = [*waveforms.lines(first, self._flavour is Flavour.LTSPICE, names), *parts]
            else:
                parts = [*self._models.lines(place, elements.plain(first, names), names), *parts]
        if parts[0] and statement.keyword not in _WITHOUT_VALUES:
            parts = [line for part in parts for line in self.lines(place, part)]
        if not parts[0]:
            self._edits.replace(statement, [])
        elif parts != [self._edits.text(statement)]:
            self._edits.rewrite(statement, parts[0])
            self._edits.append(statement, parts[1:])

    def _through_block(self, place: Place, added: list[str], expression: str, settings: str) -> str:
        new = self._names[place.scope].new
        output = new(f"{stem(place.statement.keyword)}_lap")
        node = new(f"{output}_in")
        added += [
            f"{new('b' + node)} {node} 0 v={expression}",
            f"{new('a' + output)} %v({node}) %v({output}) {output}",
            f".model {output} laplace({settings})",
        ]
        return f"v({output})"

    def _declare(self, header: Place) -> None:
        """ngspice ignores an instance's value for a parameter that the subcircuit does not declare.
        As its own default, the name means what it does round the instance."""
        scope = header.scope
        missing = [
            name
            for name in sorted(self._used[scope])
            if not self._names[scope].is_new(name)
            if (
                not own.definitions and not own.holds_s
                if (own := scope.parameters.get(name))
                else name not in _BUILT_IN and not scope.find(name)
            )
        ]
        if missing:
            text = self._edits.text(header.statement)
            mark = [] if "=" in text or "params:" in text.lower() else ["params:"]
            self._edits.rewrite(
                header.statement, " ".join([text, *mark, *map("{0}={{{0}}}".format, missing)])
            )


def _as_ground(scope: Scope, name: re.Match[str]) -> str:
    is_pin = any(name[0].lower() in header.text.lower().split() for header in scope.headers)
    return name[0] if is_pin else "0"


def _defines(scope: Scope, arguments: tuple[str, ...], name: str) -> bool:
    return name in arguments or scope.find(name) is not None
