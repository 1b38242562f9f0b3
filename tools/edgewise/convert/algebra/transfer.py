"""Rational functions of s with a delay, kept in the factors that their author wrote.

Multiplied out, a product of many factors or a sum of many fractions has coefficients that lose
its roots in rounding, or leave the range of a double. So products stay products, and sums are
put over one denominator only while it is of low order.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import zip_longest
from typing import TypeAlias

from sympy import Expr

from edgewise.convert import limits
from edgewise.convert.algebra import functions, printing
from edgewise.convert.algebra.evaluation import Algebra
from edgewise.convert.algebra.workspace import ONE, ZERO
from edgewise.convert.report import Refusal

#: Coefficients in ascending powers of s.
Polynomial: TypeAlias = tuple[Expr, ...]

S: Polynomial = (ZERO, ONE)
#: The order up to which factors are multiplied out.
BLOCK_ORDER = 8


@dataclass(frozen=True)
class Term:
    """gain * exp(-s * delay) * the factors, each to its power.

    Every factor but S has a constant coefficient and a positive order.
    """

    gain: Expr
    factors: Mapping[Polynomial, int] = field(default_factory=dict)
    delay: Expr = ZERO

    @property
    def above(self) -> list[Polynomial]:
        return [f for f, power in self.factors.items() for _ in range(power)]

    @property
    def below(self) -> list[Polynomial]:
        return [f for f, power in self.factors.items() for _ in range(-power)]


#: A sum of terms with one delay.
Transfer: TypeAlias = tuple[Term, ...]


def order(factors: Iterable[Polynomial]) -> int:
    return sum(len(factor) - 1 for factor in factors)


def check_order(value: int) -> None:
    if value > limits.ORDER:
        raise Refusal(f"the order is {value}, and at most {limits.ORDER} is allowed")


def check_excess(zeros: int, poles: int) -> None:
    if zeros > poles + limits.EXCESS_ZEROS:
        raise Refusal(
            f"the numerator's order ({zeros}) exceeds the denominator's ({poles}) "
            f"by more than {limits.EXCESS_ZEROS}"
        )


class Transfers(Algebra[Transfer]):
    """The algebra of transfer functions."""

    def constant(self, value: Expr) -> Transfer:
        return (Term(value),)

    def variable(self) -> Transfer:
        return (Term(ONE, {S: 1}),)

    def delay(self, seconds: Expr) -> Transfer:
        return (Term(ONE, {}, seconds),)

    def polynomial(self, coefficients: Sequence[Expr]) -> Transfer:
        powers = [k for k, coefficient in enumerate(coefficients) if coefficient != 0]
        if not powers:
            return self.constant(ZERO)
        low, high = powers[0], powers[-1]
        if low == high:
            return (self._term(coefficients[low], {S: low}, ZERO),)
        return (self._term(ONE, {S: low, tuple(coefficients[low:high + 1]): 1}, ZERO),)

    def as_constant(self, value: Transfer) -> Expr | None:
        constant = len(value) == 1 and not value[0].factors and value[0].delay == 0
        return value[0].gain if constant else None

    def add(self, a: Transfer, b: Transfer) -> Transfer:
        terms = [term for term in a if term.gain != 0]
        for term in b:
            if term.gain == 0:
                continue
            if terms and terms[-1].delay != term.delay:
                raise Refusal(
                    "a sum of terms with different delays is not rational; "
                    "exp(-s*T) can only be a factor of the whole function"
                )
            if terms and _share_a_block(terms[-1], term):
                term = self._sum(terms.pop(), term)
            terms.append(term)
        self.workspace.spend(len(terms))
        check_order(order(Term(ONE, _common(terms)).below))
        return tuple(terms) or self.constant(ZERO)

    def multiply(self, a: Transfer, b: Transfer) -> Transfer:
        if len(a) > 1 and len(b) > 1:
            b = (self.single(b),)
        self.workspace.spend(len(a) * len(b))
        return tuple(self._product(x, y) for x in a for y in b)

    def invert(self, value: Transfer) -> Transfer:
        return self._power(value, -ONE)

    def call(self, name: str, arguments: Sequence[Transfer]) -> Transfer:
        if name == "exp" and len(arguments) == 1:
            return self._exponential(arguments[0])
        if name in ("^", "pwr", "pwrs") and len(arguments) == 2:
            base, exponent = map(self.as_constant, arguments)
            if exponent is not None:
                return self._power(arguments[0], exponent)
            if base is not None:
                rate = self.constant(functions.apply("ln", [base], self.workspace))
                return self._exponential(self.multiply(rate, arguments[1]))
            raise Refusal("a power with s in both base and exponent is not rational")
        if name == "if":
            raise Refusal("a choice between functions of s is not rational")
        raise Refusal(f"'{name}' of an expression in s is not rational")

    def single(self, value: Transfer) -> Term:
        """`value` over one denominator."""
        return reduce(self._sum, value)

    def expand(self, factors: Iterable[Polynomial], gain: Expr = ONE) -> Polynomial:
        result: Polynomial = (gain,)
        for factor in factors:
            result = (ZERO, *result) if factor == S else self._convolve(result, factor)
        return result

    def linear(self, value: Transfer) -> tuple[Expr, Expr] | None:
        """(a, b) if `value` is a + b*s."""
        term = self.single(value)
        if term.below or term.delay != 0 or order(term.above) > 1:
            return None
        coefficients = (*self.expand(term.above, term.gain), ZERO)
        return coefficients[0], coefficients[1]

    def _convolve(self, a: Polynomial, b: Polynomial) -> Polynomial:
        return tuple(
            self.workspace.dot(
                (a[i], b[k - i]) for i in range(max(0, k - len(b) + 1), min(k + 1, len(a)))
            )
            for k in range(len(a) + len(b) - 1)
        )

    def _term(self, gain: Expr, factors: Mapping[Polynomial, int], delay: Expr) -> Term:
        if gain == 0:
            return Term(ZERO)
        for sign in (1, -1):
            check_order(sum((len(f) - 1) * max(0, sign * power) for f, power in factors.items()))
        return Term(
            self.workspace.bounded(gain),
            {factor: power for factor, power in factors.items() if power},
            self.workspace.bounded(delay),
        )

    def _product(self, a: Term, b: Term) -> Term:
        factors = dict(a.factors)
        for factor, power in b.factors.items():
            factors[factor] = factors.get(factor, 0) + power
        return self._term(a.gain * b.gain, factors, a.delay + b.delay)

    def _sum(self, a: Term, b: Term) -> Term:
        common = _common([a, b])
        rests = [
            self.expand(
                (f for f, power in common.items() for _ in range(term.factors.get(f, 0) - power)),
                term.gain,
            )
            for term in (a, b)
        ]
        total = [
            x if y is ZERO else self.workspace.dot([(x, ONE), (y, ONE)])
            for x, y in zip_longest(*rests, fillvalue=ZERO)
        ]
        return self._product(self.polynomial(total)[0], Term(ONE, common, a.delay))

    def _power(self, value: Transfer, exponent: Expr) -> Transfer:
        term = self.single(value)
        if term.factors and not exponent.is_Integer:
            shown = printing.formula(exponent)
            if exponent.is_Rational:
                raise Refusal(f"the power {shown} of an expression in s is not rational")
            raise Refusal(f"the order depends on the exponent {shown}: write a number for it")
        if term.factors and abs(exponent) > limits.ORDER:
            raise Refusal(
                f"the power {printing.formula(exponent)} makes the order exceed {limits.ORDER}"
            )
        gain = ONE if term.gain == 1 else functions.apply(
            "^", [term.gain, exponent], self.workspace
        )
        factors = {factor: power * int(exponent) for factor, power in term.factors.items()}
        return (self._term(gain, factors, term.delay * exponent),)

    def _exponential(self, exponent: Transfer) -> Transfer:
        linear = self.linear(exponent)
        if linear is None:
            raise Refusal("an exponential other than the delay exp(-s*T) is not rational")
        return (self._term(functions.apply("exp", [linear[0]], self.workspace), {}, -linear[1]),)


def _common(terms: Sequence[Term]) -> dict[Polynomial, int]:
    """The lowest power of each factor: the common denominator, and shared zeros."""
    factors = {factor: None for term in terms for factor in term.factors}
    return {factor: min(term.factors.get(factor, 0) for term in terms) for factor in factors}


def _share_a_block(a: Term, b: Term) -> bool:
    combined = order(Term(ONE, _common([a, b])).below)
    return combined <= max(BLOCK_ORDER, order(a.below), order(b.below))
