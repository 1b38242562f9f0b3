"""Arithmetic on coefficients, bounded in time and in the size of its results.

A coefficient is a SymPy expression of exact rationals and symbols. A symbol's name is its ngspice
text: a parameter, or a whole call such as `sqrt(l*c)`, which SymPy then cannot rewrite.
"""

from collections.abc import Callable, Iterable
from typing import cast

from sympy import Basic, Expr, Rational, Symbol

from edgewise.convert import limits
from edgewise.convert.algebra import printing
from edgewise.convert.report import Refusal

ZERO: Expr = Rational(0)
ONE: Expr = Rational(1)

_INLINE_SIZE = 40
_EXACT_BITS = 20_000


def symbol(text: str) -> Expr:
    return Symbol(text)  # type: ignore[no-untyped-call]


class Workspace:
    """The arithmetic of one source or record.

    A coefficient that grows long becomes a `.param` of its own. Written out, the coefficients of
    a ladder of n sections would have about 2^n terms; with names they stay polynomial in n.
    """

    def __init__(self, new_name: Callable[[], str]) -> None:
        self._new_name = new_name
        self._named: dict[Expr, Expr] = {}
        self._operations = 0

    def spend(self, operations: int = 1) -> None:
        self._operations += operations
        if self._operations > limits.OPERATIONS:
            raise Refusal(f"expanding the expression takes over {limits.OPERATIONS} operations")

    def bounded(self, expression: Expr) -> Expr:
        """`expression`, or a name for it if it is long."""
        return self.named(expression) if _size(expression) > _INLINE_SIZE else expression

    def named(self, expression: Expr) -> Expr:
        """A new parameter with the value of `expression`."""
        if expression not in self._named:
            self._named[expression] = symbol(self._new_name())
        return self._named[expression]

    def dot(self, pairs: Iterable[tuple[Expr, Expr]]) -> Expr:
        """The sum of the pairs' products."""
        products = [a * b for a, b in pairs if a is not ZERO and b is not ZERO]
        self.spend(len(products))
        total = ZERO
        # In pieces, because ngspice lets a parameter depend on fewer than 100 others.
        for start in range(0, len(products), 8):
            total = self.bounded(sum(products[start:start + 8], total))
        return total

    def reciprocal(self, expression: Expr) -> Expr:
        if expression == 0:
            raise Refusal("the expression divides by zero")
        return cast(Expr, ONE / expression)

    def definitions(self) -> list[str]:
        """The `.param` lines of the names given so far."""
        return [
            f".param {printing.formula(name)}={printing.value(expression)}"
            for expression, name in self._named.items()
        ]


def _size(node: Basic) -> int:
    """About the count of operands and operators. Refuses a number that is too costly to keep."""
    if isinstance(node, Rational) and node.p.bit_length() + node.q.bit_length() > _EXACT_BITS:
        raise Refusal("a number in the expression is too large, too small or too long")
    if isinstance(node, Symbol):
        return 1 + len(node.name) // 8
    return 1 + sum(map(_size, node.args))
