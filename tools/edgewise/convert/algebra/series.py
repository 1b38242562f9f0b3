"""Taylor series about t = 0, which give a history function's derivatives.

Differentiating a formula 63 times can grow it without bound; these recurrences are quadratic.
"""

import math
from collections.abc import Sequence
from typing import TypeAlias

from sympy import Expr, Rational

from edgewise.convert import limits
from edgewise.convert.algebra import functions
from edgewise.convert.algebra.evaluation import Algebra
from edgewise.convert.algebra.workspace import ONE, ZERO, Workspace
from edgewise.convert.report import Refusal

#: Coefficients in ascending powers of t.
Series: TypeAlias = list[Expr]

# Each function with its derivative, and the sign with which that derivative's own returns to it.
_PAIRS = {"sin": ("cos", -1), "sinh": ("cosh", 1), "exp": ("exp", 1)}
_QUOTIENTS = {"tan": ("sin", "cos"), "tanh": ("sinh", "cosh")}


class Taylor(Algebra[Series]):
    """Series cut off after `length` coefficients. With length 1 it is the algebra of constants."""

    def __init__(self, workspace: Workspace, length: int) -> None:
        super().__init__(workspace)
        self._length = length

    def derivatives(self, series: Series) -> list[Expr]:
        """The value at 0, then each derivative there."""
        return [math.factorial(k) * coefficient for k, coefficient in enumerate(series)]

    def constant(self, value: Expr) -> Series:
        return [value] + [ZERO] * (self._length - 1)

    def variable(self) -> Series:
        return [ONE if k == 1 else ZERO for k in range(self._length)]

    def as_constant(self, value: Series) -> Expr | None:
        return value[0] if all(coefficient == 0 for coefficient in value[1:]) else None

    def add(self, a: Series, b: Series) -> Series:
        return [self.workspace.dot([(x, ONE), (y, ONE)]) for x, y in zip(a, b)]

    def multiply(self, a: Series, b: Series) -> Series:
        return [self.workspace.dot(zip(a, b[k::-1])) for k in range(self._length)]

    def invert(self, value: Series) -> Series:
        result = [self.workspace.reciprocal(value[0])]
        while len(result) < self._length:
            result.append(-result[0] * self.workspace.dot(zip(value[1:], reversed(result))))
        return result

    def call(self, name: str, arguments: Sequence[Series]) -> Series:
        # This also refuses a wrong number of arguments, and a function that has no value at 0.
        start = functions.apply(name, [argument[0] for argument in arguments], self.workspace)
        x = arguments[0]
        if name == "^":
            return self._power(x, arguments[1], start)
        if name == "sqrt":
            return self._power(x, self.constant(Rational(1, 2)), start)
        if name in _QUOTIENTS:
            above, below = (self.call(part, [x]) for part in _QUOTIENTS[name])
            return self.multiply(above, self.invert(below))
        for function, (derivative, sign) in _PAIRS.items():
            if name in (function, derivative):
                return self._pair(x, function, derivative, sign)[name != function]
        if name == "abs" and x[0] != 0:
            return self.multiply(self.constant(self._at_start("sgn", x)), x)
        slope = self._slope(name, x)
        return [start] + [self._next(x, slope, k) for k in range(1, self._length)]

    def _slope(self, name: str, x: Series) -> Series:
        """The function's derivative, at x."""
        one = self.constant(ONE)
        if name == "ln":
            return self.invert(x)
        if name == "log10":
            return self.invert(self.multiply(self.constant(Rational(math.log(10))), x))
        if name == "atan":
            return self.invert(self.add(one, self.multiply(x, x)))
        if name in ("asin", "acos"):
            square = self.multiply(x, x)
            slope = self.invert(self.call("sqrt", [self.add(one, self.negate(square))]))
            return slope if name == "asin" else self.negate(slope)
        raise Refusal(f"cannot take the derivatives of '{name}' at t = 0")

    def _at_start(self, name: str, x: Series) -> Expr:
        return functions.apply(name, [x[0]], self.workspace)

    def _next(self, x: Series, slope: Series, k: int) -> Expr:
        """Coefficient k of y, where y' = slope * x'."""
        return self.workspace.dot((Rational(i, k) * x[i], slope[k - i]) for i in range(1, k + 1))

    def _pair(self, x: Series, first: str, second: str, sign: int) -> tuple[Series, Series]:
        a, b = [self._at_start(first, x)], [self._at_start(second, x)]
        for k in range(1, self._length):
            a.append(self._next(x, b, k))
            b.append(sign * self._next(x, a, k))
        return a, b

    def _power(self, base: Series, exponent: Series, start: Expr) -> Series:
        n = self.as_constant(exponent)
        if n is not None and n.is_Integer and abs(n) <= limits.ORDER:
            result = self.constant(ONE)
            for _ in range(abs(int(n))):
                result = self.multiply(result, base)
            return result if n >= 0 else self.invert(result)
        if base[0] == 0:
            raise Refusal("a power of something that is 0 at t = 0 has no derivatives there")
        if n is None:
            return self.call("exp", [self.multiply(exponent, self.call("ln", [base]))])
        # y = start * exp(n * ln(base / base[0]))
        ratio = self.multiply(base, self.constant(ONE / base[0]))
        growth = self.call("exp", [self.multiply(exponent, self.call("ln", [ratio]))])
        return self.multiply(self.constant(start), growth)
