"""SymPy expressions as text that ngspice's parameter evaluator reads alike in every mode.

That evaluator takes `x^y` as |x|^y unless a compatibility mode is set, and misreads a minus sign
that follows another operator. So powers become `pow`, and a sign only ever starts a bracket.
"""

from typing import cast

from sympy import Expr, Rational, Symbol

from edgewise.convert.report import Refusal

_SMALLEST = Rational(1, 10**300)
_LARGEST = Rational(10**300)


def value(expression: Expr) -> str:
    """A number as it is, and anything else in braces."""
    return formula(expression) if expression.is_Rational else "{" + formula(expression) + "}"


def formula(expression: Expr) -> str:
    if not expression.is_Add:
        return _product(expression)
    terms = [_product(cast(Expr, term)) for term in expression.args]
    terms.sort(key=lambda term: (term[0] == "-", term))
    return "".join(term if term[0] == "-" else "+" + term for term in terms).removeprefix("+")


def _product(expression: Expr) -> str:
    coefficient, factors = expression.as_coeff_mul()
    above: list[str] = []
    below: list[str] = []
    for factor in factors:
        base, exponent = factor.as_base_exp()
        (above if exponent > 0 else below).append(_power(base, abs(int(exponent))))
    above.sort()
    if abs(coefficient) != 1 or not above:
        above.insert(0, _number(abs(coefficient)))
    return "/".join([("-" if coefficient < 0 else "") + "*".join(above), *sorted(below)])


def _power(base: Expr, exponent: int) -> str:
    text = base.name if isinstance(base, Symbol) else formula(base)
    if exponent > 1:
        return f"pow({text},{exponent})"
    return text if base.is_Symbol else f"({text})"


def _number(number: Expr) -> str:
    if number != 0 and not _SMALLEST <= number <= _LARGEST:
        raise Refusal("a value lies outside the range 1e-300 to 1e300")
    return repr(float(number)).removesuffix(".0")
