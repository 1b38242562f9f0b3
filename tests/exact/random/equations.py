"""Modified nodal analysis in 170 digits, and its reduction to state equations.

One backward Euler step of 1e-45 s maps old states to new ones. Two such steps remove whatever
is inconsistent in loops of capacitors, cutsets of inductors and perfect transformers. The
difference quotient of a third is then the state matrix. So there is no tree and no rank decision.
"""

from collections import defaultdict
from decimal import Decimal

import numpy as np

DIGITS = 170
STEP = Decimal("1e-45")


class Form(dict):
    """A linear combination of unknowns. A number stands for that multiple of the state `one`."""

    def __add__(self, other):
        total = Form(self)
        for key, weight in (other if isinstance(other, Form) else ONE * other).items():
            total[key] = total.get(key, 0) + weight
        return total

    def __sub__(self, other):
        return self + other * -1

    def __mul__(self, factor):
        return Form({key: weight * Decimal(factor) for key, weight in self.items()})

    def __truediv__(self, divisor):
        return self * (1 / Decimal(divisor))


def unknown(key):
    return Form({key: Decimal(1)})


def old(state):
    """A state's value before the step."""
    return unknown(("old", state))


ONE = unknown("one")


def probe(pin):
    """What an input pin reads."""
    if isinstance(pin, tuple):
        return probe(pin[0]) - probe(pin[1])
    if pin in (None, "0"):
        return Form()
    return unknown(pin if pin.startswith("i(") else f"v({pin})")


class Equations:
    """The equations of one step, or of the operating point, with the switches as they are."""

    def __init__(self, dc):
        self.dc = dc
        self.nodes = defaultdict(Form)
        self.rows = []
        self.integrate("one")

    def require(self, form):
        """The form is zero."""
        self.rows.append(form)

    def current(self, first, second, form):
        """A current that flows through a part from its first node to its second."""
        self.nodes[first] += form
        self.nodes[second] -= form

    def voltage(self, name, first, second, form):
        self.current(first, second, unknown(f"i({name})"))
        self.require(probe((first, second)) - form)

    def integrate(self, state, rate=None):
        """A state with this derivative. The operating point leaves it as it is."""
        change = Form() if self.dc or rate is None else rate * STEP
        self.require(unknown(state) - old(state) - change)

    def derivative(self, new, previous):
        return Form() if self.dc else (new - previous) / STEP

    def solve(self):
        """Each unknown in terms of the old states, by sparse Gauss-Jordan elimination."""
        rows = self.rows + [form for node, form in self.nodes.items() if node != "0"]
        free = [{key: weight for key, weight in row.items() if weight} for row in rows]
        keys = dict.fromkeys(key for row in free for key in row if isinstance(key, str))
        assert len(keys) == len(free), "the circuit's equations are singular"
        solved = {}
        for key in keys:
            pivot = free.pop(max(range(len(free)), key=lambda at: abs(free[at].get(key, 0))))
            factor = -1 / pivot.pop(key)
            pivot = {other: weight * factor for other, weight in pivot.items()}
            for row in (*free, *solved.values()):
                if share := row.pop(key, 0):
                    for other, weight in pivot.items():
                        row[other] = row.get(other, 0) + share * weight
            solved[key] = pivot
        return solved

    def reduce(self, states, outputs):
        """The projection onto consistent states, the state matrix and the output matrix."""
        columns = [("old", state) for state in states]
        solved = {key: np.array([row.get(column, Decimal(0)) for column in columns])
                  for key, row in self.solve().items()}
        zero = np.full(len(states), Decimal(0))
        step = np.array([solved[state] for state in states])
        output = np.array([sum((solved[key] * weight for key, weight in form.items()), zero)
                           for form in outputs])
        if self.dc:
            return step, None, output
        projection = step @ step
        return projection, (step @ projection - projection) / STEP, output @ projection
