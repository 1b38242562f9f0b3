"""SymPy expressions as text that ngspice's parameter evaluator reads alike in every mode.

That evaluator takes `x^y` as |x|^y unless a compatibility mode is set, and misreads a minus sign
that follows another operator. So powers become `pow`, and a sign only ever starts a bracket.
"""

from typing import cast

from sympy import Expr, Rational, Symbol

from edgewise.convert.report import Refusal

_RANGE = 10**300


def value(expression: Expr) -> str:
    """A number as it is, and anything else in braces."""
    return formula(expression) if expression.is_Rational else "{" + formula(expression) + "}"


def formula(expression: Expr) -> str:
    if isinstance(expression, Rational):
        return _number(expression)
    if isinstance(expression, Symbol):
        return expression.name
    if not expression.is_Add:
        return _product(expression)
    terms = [_product(cast(Expr, term)) for term in expression.args]
    terms.sort(key=lambda term: (term[0] == "-", term))
    return "".join(term if term[0] == "-" else "+" + term for term in terms).removeprefix("+")


def _product(expression: Expr) -> str:
    coefficient, factors = cast(tuple[Rational, tuple[Expr, ...]], expression.as_coeff_mul())
    above: list[str] = []
    below: list[str] = []
    for factor in factors:
        base, exponent = cast(tuple[Expr, Rational], factor.as_base_exp())
        (above if exponent.p > 0 else below).append(_power(base, abs(exponent.p)))
    above.sort()
    size = _number(coefficient).removeprefix("-")
    if size != "1" or not above:
        above.insert(0, size)
    return "/".join([("-" if coefficient.p < 0 else "") + "*".join(above), *sorted(below)])


def _power(base: Expr, exponent: int) -> str:
    text = formula(base)
    if exponent > 1:
        return f"pow({text},{exponent})"
    return text if base.is_Symbol else f"({text})"


def _number(number: Rational) -> str:
    size = abs(number.p)
    if size and (size * _RANGE < number.q or size > number.q * _RANGE):
        raise Refusal("a value lies outside the range 1e-300 to 1e300")
    return repr(number.p / number.q).removesuffix(".0")
