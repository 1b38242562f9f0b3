"""PSpice's CHEBYSHEV: the type I filter of the lowest order that meets a specification.

Its ripple lies below 0 dB, and ends exactly at the edges of the pass band.
"""

from collections.abc import Sequence
from itertools import combinations, zip_longest

from sympy import Expr, Rational

from edgewise.convert import limits
from edgewise.convert.algebra import functions
from edgewise.convert.algebra.blocks import Block, Chain
from edgewise.convert.algebra.transfer import S, Polynomial, Transfers
from edgewise.convert.algebra.workspace import ONE, ZERO
from edgewise.convert.response_forms.lists import Reader, values
from edgewise.convert.report import Refusal, quoted

_EDGES = {"lp": 2, "hp": 2, "bp": 4, "br": 4}
# Where parameters decide the order, there are sections for this one, and those not needed pass.
OPEN_ORDER = 20


def design(body: str, read: Reader, algebra: Transfers) -> Chain:
    kind, *words = values(body.lower()) or [""]
    if len(words) != _EDGES.get(kind, -3) + 2:
        raise Refusal(
            "expected LP or HP and two frequencies, or BP or BR and four, "
            f"and then the ripple and the attenuation, not {quoted(body)}"
        )
    # To `read`, the d of 1dB could start an exponent.
    *edges, ripple, stop = (read(word.removesuffix("db")) for word in words)
    if any(number.is_Rational and number <= 0 for number in (*edges, ripple, stop)):
        raise Refusal("the frequencies and attenuations must be above 0")
    if len(set(edges)) < len(edges) or ripple == stop:
        raise Refusal("the frequencies must differ, and so must the attenuations")
    return _Design(algebra).chain(kind, edges, ripple, stop)


class _Design:
    def __init__(self, algebra: Transfers) -> None:
        self._algebra = algebra

    def chain(self, kind: str, edges: list[Expr], ripple: Expr, stop: Expr) -> Chain:
        call = self._call
        above, below, ratio = self._mapping(kind, self._sorted(edges))
        epsilon, depth = (
            call("sqrt", call("^", Rational(10), each / 10) - 1)
            for each in self._sorted([ripple, stop])
        )
        order = call("ceil", call("acosh", depth / epsilon) / call("acosh", ratio))
        if order.is_Rational and order > limits.CHEBYSHEV_ORDER:
            raise Refusal(f"the order is {order}, and at most {limits.CHEBYSHEV_ORDER} is allowed")
        spread = call("asinh", 1 / epsilon) / order
        across, along = call("sinh", spread), call("cosh", spread)
        pairs = call("floor", order / 2)
        gain = call("if", order - 2 * pairs, ONE, 1 / call("sqrt", 1 + epsilon**2))
        if not order.is_Rational:
            # A gain that the model refuses stops the run, where too few sections would mislead.
            gain = call("if", call(">", order, Rational(OPEN_ORDER)), Rational(10**200), gain)
        sections = [self._section(order - 2 * pairs, [[below], [above]], [ONE, 1 / across])]
        for index in range(int(pairs) if pairs.is_Rational else OPEN_ORDER // 2):
            angle = functions.PI * (2 * index + 1) / (2 * order)
            damping = across * call("sin", angle)
            square = self._short(damping**2 + (along * call("cos", angle))**2)
            sections.append(self._section(
                call(">", pairs, Rational(index)), [[below, below], [above, below], [above, above]],
                [ONE, 2 * damping / square, 1 / square],
            ))
        first, *rest = [section for section in sections if len(section.denominator) > 1]
        # The sharpest sections come last, so that no inner node swings more than it must.
        return [*rest[::-1], Block(first.numerator, first.denominator, gain)]

    def _call(self, name: str, *arguments: Expr) -> Expr:
        return self._short(functions.apply(name, arguments, self._algebra.workspace))

    def _short(self, value: Expr) -> Expr:
        if value.is_Rational:
            rounded: Expr = Rational(float(value))
            return rounded
        return self._algebra.workspace.named(value)

    def _sorted(self, numbers: Sequence[Expr]) -> list[Expr]:
        result = list(numbers)
        for low, high in combinations(range(len(result)), 2):
            pair = result[low], result[high]
            result[low], result[high] = self._call("min", *pair), self._call("max", *pair)
        return result

    def _mapping(self, kind: str, edges: list[Expr]) -> tuple[Polynomial, Polynomial, Expr]:
        """The prototype's variable as a ratio of polynomials, and its value where the stop band
        begins."""
        turn = 2 * functions.PI
        if kind == "lp":
            return (ZERO, 1 / (turn * edges[0])), (ONE,), edges[1] / edges[0]
        if kind == "hp":
            return (turn * edges[1],), S, edges[1] / edges[0]
        inner, outer = edges[1:3], edges[::3]
        (low, high), stops = (inner, outer) if kind == "bp" else (outer, inner)
        resonance = (ONE, ZERO, 1 / (turn**2 * low * high))
        width = (ZERO, (high - low) / (turn * low * high))
        offsets = [self._call("abs", (f * f - low * high) / (f * (high - low))) for f in stops]
        if kind == "bp":
            return resonance, width, self._call("min", *offsets)
        return width, resonance, 1 / self._call("max", *offsets)

    def _section(
        self, is_used: Expr, products: list[list[Polynomial]], weights: list[Expr]
    ) -> Block:
        """The first product over the weighted sum of all."""
        if is_used == 0:
            return Block((ONE,), (ONE,))
        terms = list(map(self._algebra.expand, products, weights))
        total = [sum(column, ZERO) for column in zip_longest(*terms, fillvalue=ZERO)]
        above, below = (
            tuple(
                self._call("if", is_used, c, ZERO if power else ONE) if c != 0 or not power else c
                for power, c in enumerate(polynomial)
            )
            for polynomial in (terms[0], total)
        )
        return Block(above, below)
