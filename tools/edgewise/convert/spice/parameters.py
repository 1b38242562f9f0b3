"""Replaces a parameter that holds s, which ngspice cannot evaluate, by its coefficients.

`h={1/(1+s*tau)}` becomes `h_n0=1 h_d0=1 h_d1={tau}` wherever `h` is set, on instances too. Each
place sets every coefficient that any place needs, so instances may differ in order: the `laplace`
model drops zeros at the high-order end.
"""

from dataclasses import dataclass
from functools import partial

from sympy import Expr

from edgewise.convert.algebra import printing
from edgewise.convert.algebra.transfer import Transfer, Transfers
from edgewise.convert.algebra.workspace import ONE, ZERO, Workspace, symbol
from edgewise.convert.names import Names
from edgewise.convert.report import Refusal, Report, at_line, quoted
from edgewise.convert.spice.edits import Edits
from edgewise.convert.spice.expressions import Context, SpiceEvaluator, check_references
from edgewise.convert.spice.scopes import Parameter, Scope, Setting, inherited

# A part of a function: ("n", k) and ("d", k) are coefficients of s^k, and then there is the delay.
_Slot = tuple[str, int]
_DELAY: _Slot = ("delay", 0)
_UNIT_DENOMINATOR = {("d", 0): ONE}


@dataclass(frozen=True)
class _Value:
    parts: dict[_Slot, Expr]
    workspace: Workspace


class Expander:
    """Rewrites each parameter when a source first needs it."""

    def __init__(self, edits: Edits, names: Names, report: Report) -> None:
        self._edits = edits
        self._names = names
        self._report = report
        self._slots: dict[Parameter, dict[_Slot, Expr]] = {}
        self._refused: dict[Parameter, Refusal] = {}
        self._expanding: tuple[Parameter, ...] = ()

    def was_needed(self, parameter: Parameter) -> bool:
        return parameter in self._slots or parameter in self._refused

    def expand(self, parameter: Parameter, algebra: Transfers) -> Transfer:
        """The parameter's value, in terms of the new parameters."""
        if not self.was_needed(parameter):
            check_references(parameter, self._expanding)
            self._expanding += (parameter,)
            try:
                self._slots[parameter] = self._rewrite(parameter)
            except Refusal as refusal:
                self._refused[parameter] = refusal
            finally:
                self._expanding = self._expanding[:-1]
        if parameter in self._refused:
            raise Refusal(self._refused[parameter].reason, self._refused[parameter].line)
        parts = self._slots[parameter]
        if all(side != "d" for side, _ in parts):
            parts = parts | _UNIT_DENOMINATOR
        above, below = (
            algebra.polynomial([parts.get((side, k), ZERO) for k in range(_length(parts, side))])
            for side in "nd"
        )
        ratio = algebra.multiply(above, algebra.invert(below))
        return algebra.multiply(ratio, algebra.delay(parts.get(_DELAY, ZERO)))

    def _rewrite(self, parameter: Parameter) -> dict[_Slot, Expr]:
        settings = parameter.definitions + parameter.overrides
        values = [self._read(parameter, setting) for setting in settings]
        default = None if parameter.definitions else self._default(parameter)
        needed = _needed(values + [default] if default else values)
        slots = {
            slot: symbol(self._names.new(f"{parameter.name}_{_label(slot)}"))
            for slot in sorted(needed, key=lambda slot: (slot == _DELAY, slot[0] == "d", slot[1]))
        }
        for index, (setting, value) in enumerate(zip(settings, values)):
            self._set(parameter, slots, setting, value, index >= len(parameter.definitions))
        if default:
            for header in parameter.scope.headers:
                self._edits.append(header, default.workspace.definitions())
                self._edits.append(header, [".param " + _assignments(slots, default.parts)])
        if parameter.scope.headers:
            self._report.note(
                parameter.scope.headers[0].line,
                f"{parameter.name} holds s, so instances in other files must set "
                + ", ".join(map(printing.formula, slots.values())) + " instead",
            )
        return slots

    def _set(
        self, parameter: Parameter, slots: dict[_Slot, Expr], setting: Setting, value: _Value,
        on_instance: bool,
    ) -> None:
        statement, parts = setting.statement, value.parts
        if on_instance:
            # On an instance ngspice looks a name up in the called subcircuit first.
            parts = {
                slot: part if part.is_Rational else value.workspace.named(part)
                for slot, part in parts.items()
            }
        with at_line(statement.line):
            text = _assignments(slots, parts)
            definitions = value.workspace.definitions()
        if statement.starts_subcircuit:
            # ngspice ignores a parameter that a subcircuit lacks. While the old name stays
            # declared, an unconverted instance that passes s stops the run instead.
            text = f"{parameter.name}=0 {text}"
            self._edits.append(statement, definitions)
        else:
            self._edits.prepend(statement, definitions)
        self._edits.substitute(statement, setting.assignment.span, text)

    def _read(self, parameter: Parameter, setting: Setting) -> _Value:
        line = setting.statement.line
        with at_line(line):
            return self._value(parameter, setting.scope, setting.assignment.value, line)

    def _default(self, parameter: Parameter) -> _Value:
        """For a parameter that instances set although the subcircuit does not declare it."""
        scope = parameter.scope
        outer = inherited(parameter)
        if outer and outer.holds_s and scope.parent:
            return self._value(parameter, scope.parent, parameter.name, scope.headers[0].line)
        setters = {setting.statement for setting in parameter.overrides}
        for instance in scope.instances:
            if instance not in setters:
                raise Refusal(
                    f"this instance does not set {quoted(parameter.name)}, which holds s in "
                    "another, and the subcircuit has no default for it", instance.line,
                )
        return self._value(parameter, scope, "0", scope.headers[0].line)

    def _value(self, parameter: Parameter, scope: Scope, text: str, line: int) -> _Value:
        algebra = Transfers(Workspace(partial(self._names.new, f"{parameter.name}_c")))
        context = Context(scope, self.expand, partial(self._report.note, line))
        term = algebra.single(SpiceEvaluator(algebra, context).read(text))
        parts = {_DELAY: term.delay}
        parts |= {("n", k): c for k, c in enumerate(algebra.expand(term.above, term.gain))}
        parts |= {("d", k): c for k, c in enumerate(algebra.expand(term.below))}
        return _Value({slot: c for slot, c in parts.items() if c != 0}, algebra.workspace)


def _needed(values: list[_Value]) -> set[_Slot]:
    """The slots that some value uses. Polynomials need no denominator."""
    slots = {("n", 0)} if not any(side == "n" for v in values for side, _ in v.parts) else set()
    slots |= {slot for value in values for slot in value.parts}
    polynomials = all(
        {slot: c for slot, c in value.parts.items() if slot[0] == "d"} == _UNIT_DENOMINATOR
        for value in values
    )
    return slots - set(_UNIT_DENOMINATOR) if polynomials else slots


def _length(parts: dict[_Slot, Expr], side: str) -> int:
    return 1 + max((power for name, power in parts if name == side), default=0)


def _label(slot: _Slot) -> str:
    return slot[0] if slot == _DELAY else f"{slot[0]}{slot[1]}"


def _assignments(slots: dict[_Slot, Expr], parts: dict[_Slot, Expr]) -> str:
    return " ".join(
        f"{printing.formula(name)}={printing.value(parts.get(slot, ZERO))}"
        for slot, name in slots.items()
    )
