"""Functions of constants: computed now for numbers, and left to ngspice for parameters."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

from sympy import Expr, Rational

from edgewise.convert import limits
from edgewise.convert.algebra.printing import formula
from edgewise.convert.algebra.workspace import Workspace, symbol
from edgewise.convert.report import Refusal

PI = Rational(math.pi)


class _Function(NamedTuple):
    arguments: int
    compute: Callable[..., float]
    template: str


def _sign(x: float) -> float:
    return math.copysign(1, x) if x else 0


_PLAIN = "sqrt exp log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh floor ceil"
_RELATIONS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "==": operator.eq, "!=": operator.ne,
}
# The templates avoid `limit`, `pwr`, `int` and `if`, whose meaning depends on ngspice's mode.
_FUNCTIONS = {
    **{name: _Function(1, getattr(math, name), name + "({0})") for name in _PLAIN.split()},
    **{name: _Function(2, test, "(({0})" + name + "({1}))") for name, test in _RELATIONS.items()},
    "&&": _Function(2, lambda a, b: bool(a and b), "(({0})&&({1}))"),
    "||": _Function(2, lambda a, b: bool(a or b), "(({0})||({1}))"),
    "ln": _Function(1, math.log, "ln({0})"),
    "abs": _Function(1, abs, "abs({0})"),
    "sgn": _Function(1, _sign, "sgn({0})"),
    "int": _Function(1, math.trunc, "(sgn({0})*floor(abs({0})))"),
    "min": _Function(2, min, "min({0},{1})"),
    "max": _Function(2, max, "max({0},{1})"),
    "hypot": _Function(2, math.hypot, "sqrt(pow({0},2)+pow({1},2))"),
    "^": _Function(2, math.pow, "pow({0},{1})"),
    "pwr": _Function(2, lambda x, y: math.pow(abs(x), y), "pow(abs({0}),{1})"),
    "pwrs": _Function(2, lambda x, y: _sign(x) * math.pow(abs(x), y),
                      "(sgn({0})*pow(abs({0}),{1}))"),
    "limit": _Function(3, lambda *x: sorted(x)[1], "max(min({0},{1}),min(max({0},{1}),{2}))"),
    "if": _Function(3, lambda c, a, b: float(a if c else b), "ternary_fcn({0},{1},{2})"),
}
_ALIASES = {
    "log": "ln", "pow": "^", "sign": "sgn", "ternary_fcn": "if",
    "arctan": "atan", "arcsin": "asin", "arccos": "acos",
}


def canonical(name: str) -> str:
    return _ALIASES.get(name, name)


def is_known(name: str) -> bool:
    return canonical(name) in _FUNCTIONS


def apply(name: str, arguments: Sequence[Expr], workspace: Workspace) -> Expr:
    """A built-in function, under its canonical name."""
    if name in ("&&", "||", "min", "max") and len(arguments) > 2:
        return reduce(lambda a, b: apply(name, (a, b), workspace), arguments)
    function = _FUNCTIONS[name]
    if len(arguments) != function.arguments:
        raise Refusal(f"{name} takes {function.arguments} argument(s), not {len(arguments)}")
    if name == "^" and arguments[1].is_Integer and abs(arguments[1]) <= limits.ORDER:
        base = arguments[0] if arguments[1] >= 0 else workspace.reciprocal(arguments[0])
        return workspace.bounded(base ** abs(arguments[1]))
    if not all(argument.is_Rational for argument in arguments):
        return workspace.bounded(symbol(function.template.format(*map(formula, arguments))))
    numbers = [formula(argument) for argument in arguments]
    try:
        result: Expr = Rational(*float(function.compute(*map(float, numbers))).as_integer_ratio())
    except (ValueError, OverflowError):
        raise Refusal(f"{function.template.format(*numbers)} has no finite real value") from None
    return result


def deferred(name: str, arguments: Sequence[Expr], workspace: Workspace) -> Expr:
    """A call of the user's own function, for ngspice to make."""
    return workspace.bounded(symbol(f"{name}({','.join(map(formula, arguments))})"))
