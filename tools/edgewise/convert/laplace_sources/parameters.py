"""Replaces a parameter that holds s, which ngspice cannot evaluate, by its coefficients.

`h={1/(1+s*tau)}` becomes `h_n0=1 h_d0=1 h_d1={tau}` wherever `h` is set, on instances too. Each
place sets every coefficient that any place needs, so instances may differ in order: the `laplace`
model drops zeros at the high-order end. A function that is not rational is passed as the numbers
of its program in the same way.
"""

from dataclasses import dataclass
from functools import partial
from typing import cast

from sympy import Expr

from edgewise.convert.algebra import functions, printing, program
from edgewise.convert.algebra.transfer import Term, Transfer, Transfers, by_delay
from edgewise.convert.algebra.workspace import ONE, ZERO, Workspace, symbol
from edgewise.convert.names import Names
from edgewise.convert.report import Refusal, Report, at_line, quoted
from edgewise.convert.laplace_sources.edits import Edits
from edgewise.convert.laplace_sources.expressions import Context, SpiceEvaluator, check_references
from edgewise.convert.laplace_sources.scopes import Parameter, Place, Setting, inherited

# A part of a function: ("n", k) and ("d", k) are coefficients of s^k, ("f", k) is a number of a
# program, and then there is the delay.
_Slot = tuple[str, int]
_Parts = dict[_Slot, Expr]
_DELAY: _Slot = ("delay", 0)
_UNIT_DENOMINATOR = {("d", 0): ONE}
# In a subcircuit the old name keeps this value, unless an instance in another file sets a number.
_UNSET, _IS_UNSET = "1e300", "{}>1e299"


@dataclass(frozen=True)
class _Value:
    function: Transfer
    algebra: Transfers

    def parts(self, as_program: bool) -> _Parts:
        term = self.algebra.single(self.function)
        if as_program:
            sides = {"f": Term(term.gain, term.factors, ZERO, term.formula).as_program()}
        else:
            sides = {
                "n": self.algebra.expand(term.above, term.gain),
                "d": self.algebra.expand(term.below),
            }
        parts = {(side, k): c for side, numbers in sides.items() for k, c in enumerate(numbers)}
        return {slot: c for slot, c in (parts | {_DELAY: term.delay}).items() if c != 0}


class Expander:
    """Rewrites each parameter when a source first needs it."""

    def __init__(self, edits: Edits, names: Names, report: Report) -> None:
        self._edits = edits
        self._names = names
        self._report = report
        self._known: dict[Parameter, Transfer | Refusal] = {}
        self._expanding: tuple[Parameter, ...] = ()

    def was_needed(self, parameter: Parameter) -> bool:
        return parameter in self._known

    def expand(self, parameter: Parameter) -> Transfer:
        """The parameter's value, in terms of the new parameters."""
        if parameter not in self._known:
            check_references(parameter, self._expanding)
            self._expanding += (parameter,)
            try:
                self._known[parameter] = self._rewrite(parameter)
            except Refusal as refusal:
                self._known[parameter] = refusal
            finally:
                self._expanding = self._expanding[:-1]
        known = self._known[parameter]
        if isinstance(known, Refusal):
            raise Refusal(known.reason, known.line)
        return known

    def _rewrite(self, parameter: Parameter) -> Transfer:
        settings = parameter.definitions + parameter.overrides
        values = [self._value(parameter, each, each.assignment.value) for each in settings]
        if parameter.definitions and len(values) == 1 and len(by_delay(values[0].function)) > 1:
            return self._kept_whole(parameter, settings[0], values[0])
        if not parameter.definitions:
            values.append(self._default(parameter))
        as_program = any(value.algebra.single(value.function).formula for value in values)
        parts = [value.parts(as_program) for value in values]
        slots = {
            slot: symbol(self._names.new(f"{parameter.name}_{_label(slot)}"))
            for slot in sorted(_needed(parts), key=lambda s: (s == _DELAY, s[0] == "d", s[1]))
        }
        for index, (setting, value, own) in enumerate(zip(settings, values, parts)):
            with at_line(setting.statement.line):
                write = _on_instance if index >= len(parameter.definitions) else _as_default
                text = write(parameter, slots, own, value.algebra.workspace)
                self._set(setting, text, value)
        if not parameter.definitions:
            workspace = values[-1].algebra.workspace
            text = _as_default(parameter, slots, parts[-1], workspace)
            for header in parameter.scope.headers:
                self._edits.append(header, [*workspace.definitions(), f".param {text}"])
        if parameter.scope.headers:
            self._report.note(
                parameter.scope.headers[0].line,
                f"{parameter.name} holds s. Instances in other files may give it a number, or set "
                + ", ".join(map(printing.formula, slots.values())),
            )
        return _function(slots, values[0].algebra)

    def _kept_whole(self, parameter: Parameter, setting: Setting, value: _Value) -> Transfer:
        """A sum of delays keeps its form. Its parameters get second names, which no subcircuit
        hides."""
        algebra = value.algebra

        def renamed(number: Expr) -> Expr:
            names = sorted(cast(set[Expr], number.free_symbols), key=str)
            aliases = {name: algebra.workspace.named(name) for name in names}
            return cast(Expr, number.xreplace(aliases))  # type: ignore[no-untyped-call]

        function: Transfer = tuple(
            Term(
                renamed(term.gain),
                {tuple(map(renamed, f)): n for f, n in term.factors.items()},
                renamed(term.delay),
                tuple(map(renamed, term.formula)),
            )
            for term in value.function
        )
        if parameter.scope.headers:
            is_unset, number = (
                algebra.constant(symbol(text))
                for text in (f"({_IS_UNSET.format(parameter.name)})", parameter.name)
            )
            function = algebra.call("if", [is_unset, function, number])
        self._set(setting, f"{parameter.name}={_UNSET}", value)
        return function

    def _set(self, setting: Setting, text: str, value: _Value) -> None:
        statement = setting.statement
        add = self._edits.append if statement.starts_subcircuit else self._edits.prepend
        add(statement, value.algebra.workspace.definitions())
        self._edits.substitute(statement, setting.assignment.span, text)

    def _default(self, parameter: Parameter) -> _Value:
        """For a parameter that instances set although the subcircuit does not declare it."""
        scope = parameter.scope
        outer = inherited(parameter)
        if outer and outer.holds_s and scope.parent:
            return self._value(parameter, Place(scope.headers[0], scope.parent, ""), parameter.name)
        setters = {setting.statement for setting in parameter.overrides}
        for instance in scope.instances:
            if instance not in setters:
                raise Refusal(
                    f"this instance does not set {quoted(parameter.name)}, which holds s in "
                    "another, and the subcircuit has no default for it",
                    instance.line,
                )
        return self._value(parameter, Place(scope.headers[0], scope, ""), "0")

    def _value(self, parameter: Parameter, place: Place, text: str) -> _Value:
        line = place.statement.line
        algebra = Transfers(Workspace(partial(self._names.new, f"{parameter.name}_c")))
        context = Context(place.scope, self.expand, partial(self._report.note, line), place.section)
        with at_line(line):
            return _Value(SpiceEvaluator(algebra, context).read(text), algebra)


def _function(slots: _Parts, algebra: Transfers) -> Transfer:
    def side(name: str) -> list[Expr]:
        length = 1 + max((k for each, k in slots if each == name), default=-1)
        return [slots.get((name, k), ZERO) for k in range(length)]

    if steps := side("f"):
        ratio = algebra.formula((*steps, *[ZERO] * (len(steps) % 2)))
    else:
        below = algebra.invert(algebra.polynomial(side("d") or [ONE]))
        ratio = algebra.multiply(algebra.polynomial(side("n")), below)
    return algebra.multiply(ratio, algebra.delay(slots.get(_DELAY, ZERO)))


def _needed(values: list[_Parts]) -> set[_Slot]:
    """The slots that some value uses, or a plain number would. Polynomials need no denominator."""
    slots = {slot for parts in values for slot in parts}
    if any(side == "f" for side, _ in slots):
        return slots | {("f", 1)}
    polynomials = all(
        {slot: c for slot, c in parts.items() if slot[0] == "d"} == _UNIT_DENOMINATOR
        for parts in values
    )
    slots |= {("n", 0), *_UNIT_DENOMINATOR}
    return slots - set(_UNIT_DENOMINATOR) if polynomials else slots


def _label(slot: _Slot) -> str:
    return slot[0] if slot == _DELAY else f"{slot[0]}{slot[1]}"


def _on_instance(_: Parameter, slots: _Parts, parts: _Parts, workspace: Workspace) -> str:
    """On an instance ngspice looks a name up in the called subcircuit first."""
    return _assignments(
        slots, {slot: c if c.is_Rational else workspace.named(c) for slot, c in parts.items()}
    )


def _as_default(parameter: Parameter, slots: _Parts, parts: _Parts, workspace: Workspace) -> str:
    """The old name stays declared, so that an instance in another file can set a number, and one
    that passes s stops the run."""
    if not parameter.scope.headers:
        return _assignments(slots, parts)
    number, is_unset = symbol(parameter.name), symbol(_IS_UNSET.format(parameter.name))
    plain = {("n", 0): number, ("f", 0): program.number(number)[0], ("f", 1): number}
    pairs = {
        slot: (parts.get(slot, ZERO), (plain | _UNIT_DENOMINATOR).get(slot, ZERO)) for slot in slots
    }
    chosen = {
        slot: own if own == other else functions.apply("if", [is_unset, own, other], workspace)
        for slot, (own, other) in pairs.items()
    }
    return f"{parameter.name}={_UNSET} {_assignments(slots, chosen)}"


def _assignments(slots: _Parts, parts: _Parts) -> str:
    return " ".join(
        f"{printing.formula(name)}={printing.value(parts.get(slot, ZERO))}"
        for slot, name in slots.items()
    )
