"""What the names in a LAPLACE function mean: s, parameters and the netlist's functions."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from sympy import Expr, Rational

from edgewise.convert import limits
from edgewise.convert.algebra import functions, numerals, program
from edgewise.convert.algebra.evaluation import Evaluator
from edgewise.convert.algebra.syntax import Call, Name, parse
from edgewise.convert.algebra.transfer import Transfer, Transfers
from edgewise.convert.algebra.workspace import symbol
from edgewise.convert.report import Refusal, quoted
from edgewise.convert.laplace_sources.scopes import Parameter, Scope
from edgewise.netlist import fields

_FREQUENCY = ("freq", "frequency", "hertz")


@dataclass(frozen=True)
class Context:
    scope: Scope
    #: The value of a parameter that holds s.
    expand: Callable[[Parameter], Transfer]
    note: Callable[[str], None]
    #: The `.lib` section that the expression stands in.
    section: str = ""
    read_number: Callable[[str], Expr] = numerals.spice
    #: Inside a function: its arguments, and the functions being expanded.
    arguments: Mapping[str, Transfer] = field(default_factory=dict)
    callers: tuple[Parameter, ...] = ()


class SpiceEvaluator(Evaluator[Transfer]):
    def __init__(self, algebra: Transfers, context: Context) -> None:
        super().__init__(algebra)
        self._transfers = algebra
        self._context = context

    def read(self, text: str) -> Transfer:
        return self.evaluate(parse(fields.unwrapped(text)))

    def read_constant(self, text: str) -> Expr:
        constant = self.algebra.as_constant(self.read(text))
        if constant is None:
            raise Refusal(f"{quoted(text)} must not depend on s")
        return constant

    def number(self, text: str) -> Expr:
        if text[-1] in "sS" and not text[-2].isalpha():
            self._context.note(f"{text} is the number {text[:-1]} in seconds, not {text[:-1]}*s")
        return self._context.read_number(text)

    def name(self, name: str) -> Transfer:
        if name in self._context.arguments:
            return self._context.arguments[name]
        if name == "s":
            return self.algebra.variable()
        parameter = self._context.scope.find(name)
        if parameter and parameter.holds_s:
            return self._context.expand(parameter)
        if not parameter and name == "pi":
            return self.algebra.constant(functions.PI)
        if not parameter and name in _FREQUENCY:
            omega = self.algebra.call("abs", [self.algebra.variable()])
            return self.algebra.multiply(omega, self.algebra.constant(1 / (2 * functions.PI)))
        if not parameter and name == "time":
            raise Refusal("a function of 'time' is not a function of s")
        if not parameter and name == "temp":
            return self.algebra.constant(symbol("temper"))
        if name.startswith("#"):
            raise Refusal(f"{quoted(name)} is not a parameter's name")
        return self.algebra.constant(symbol(name))

    def call(self, node: Call) -> Transfer:
        function = self._context.scope.find(node.name + "(")
        if node.name in ("v", "i") and not function:
            raise Refusal("the function depends on a voltage or a current, so it is not linear")
        if self._is_power_of_e(node):
            euler = self.algebra.constant(Rational(math.e))
            exponent = self.evaluate(node.arguments[1])
            if self.algebra.as_constant(exponent) is None:
                return self.algebra.call("^", [euler, exponent])
        if not function and (node.name == "-" or functions.is_known(node.name)):
            return super().call(node)
        arguments = list(map(self.evaluate, node.arguments))
        constants = self.algebra.as_constants(arguments)
        if function and (function.holds_s or constants is None):
            return self._inline(function, arguments)
        if constants is None and node.name in program.FUNCTIONS:
            return self.algebra.call(node.name, arguments)
        if constants is None:
            raise Refusal(f"{quoted(node.name)} is a function of s that this file does not define")
        workspace = self.algebra.workspace
        return self.algebra.constant(functions.deferred(node.name, constants, workspace))

    def _is_power_of_e(self, node: Call) -> bool:
        is_e = node.name == "^" and node.arguments[0] == Name("e")
        return is_e and "e" not in self._context.arguments and not self._context.scope.find("e")

    def _inline(self, function: Parameter, arguments: list[Transfer]) -> Transfer:
        name, callers = function.name[:-1], self._context.callers
        check_references(function, callers)
        definition = function.definition_for(self._context.section)
        if definition is None:
            raise Refusal(f"the function {name} has several different definitions")
        formals = definition.arguments or ()
        if len(formals) != len(arguments):
            raise Refusal(f"{name} takes {len(formals)} argument(s), not {len(arguments)}")
        inner = replace(
            self._context, arguments=dict(zip(formals, arguments)), callers=(*callers, function)
        )
        # Parsing is work too, and it is repeated for each call.
        self.algebra.workspace.spend(len(definition.value))
        return SpiceEvaluator(self._transfers, inner).read(definition.value)


def check_references(next_one: Parameter, expanding: tuple[Parameter, ...]) -> None:
    if next_one in expanding:
        raise Refusal(f"{quoted(next_one.name.rstrip('('))} is defined through itself")
    if len(expanding) >= limits.REFERENCE_DEPTH:
        raise Refusal(f"definitions refer to one another more than {limits.REFERENCE_DEPTH} deep")
