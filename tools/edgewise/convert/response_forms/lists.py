"""HSPICE's LAPLACE, POLE and FOSTER, whose lists give a rational function."""

import re
from collections.abc import Callable
from functools import reduce

from sympy import Expr

from edgewise.convert.algebra import functions
from edgewise.convert.algebra.transfer import Transfer, Transfers, check_order
from edgewise.convert.algebra.workspace import ONE
from edgewise.convert.report import Refusal, quoted
from edgewise.netlist import fields

_VALUE = re.compile(r"\{(?:[^{}]|\{[^{}]*\})*\}|'[^']*'|[^ ,()]+")
Reader = Callable[[str], Expr]


def values(text: str) -> list[str]:
    """Between them stand spaces, commas and round brackets."""
    return _VALUE.findall(text)


def laplace(body: str, read: Reader, algebra: Transfers) -> Transfer:
    """Coefficients in ascending powers of s."""
    sides = _sides(body, "k0, k1, ... / d0, d1, ...")
    check_order(max(map(len, sides)) - 1)
    above, below = (algebra.polynomial(list(map(read, side))) for side in sides)
    return algebra.multiply(above, algebra.invert(below))


def pole(body: str, read: Reader, algebra: Transfers) -> Transfer:
    """A gain, and roots at -a + 2 pi j f. One of a conjugate pair stands for both."""
    shape = "a az1, fz1 ... / b ap1, fp1 ..."
    sides = _sides(body, shape)
    if not all(len(side) % 2 for side in sides):
        raise Refusal(f"expected two nodes and {shape}, not {quoted(body)}")
    check_order(max(map(len, sides)) // 2)
    above, below = (_product_of_roots(list(map(read, side)), algebra) for side in sides)
    return algebra.multiply(above, algebra.invert(below))


def foster(body: str, read: Reader, algebra: Transfers) -> Transfer:
    """k0 + k1 s, and each fraction with its conjugate. So a real one counts twice."""
    head, *tails = map(values, fields.split(body, "/"))
    if [len(part) for part in (head, *tails)] not in ([2], [*[4] * len(tails), 2]):
        raise Refusal(f"expected two nodes and k0 k1 (re, im)/(re, im) ..., not {quoted(body)}")
    check_order(len(tails))
    numbers = [read(value) for part in (head, *tails) for value in part]
    total = algebra.polynomial(numbers[:2])
    for start in range(2, len(numbers), 4):
        real, imag, decay, turn = numbers[start:start + 4]
        above, below = (
            ([2 * real], [-decay, ONE])
            if turn == 0
            else (
                [-2 * (real * decay + imag * turn), 2 * real],
                [decay**2 + turn**2, -2 * decay, ONE],
            )
        )
        fraction = algebra.multiply(
            algebra.polynomial(above), algebra.invert(algebra.polynomial(below))
        )
        total = algebra.add(total, fraction)
    return total


def _sides(body: str, shape: str) -> list[list[str]]:
    sides = [
        [value for value in fields.split(part, "[ ,]+") if value]
        for part in fields.split(body, "/")
    ]
    if len(sides) != 2 or not all(sides):
        raise Refusal(f"expected two nodes and {shape}, not {quoted(body)}")
    return sides


def _product_of_roots(numbers: list[Expr], algebra: Transfers) -> Transfer:
    factors = [algebra.constant(numbers[0])]
    unpaired: list[tuple[Expr, Expr]] = []
    for decay, frequency in zip(numbers[1::2], numbers[2::2]):
        if frequency == 0:
            factors.append(algebra.polynomial([decay, ONE]))
        elif (decay, -frequency) in unpaired:
            unpaired.remove((decay, -frequency))
        else:
            unpaired.append((decay, frequency))
            pair = algebra.polynomial(
                [decay**2 + (2 * functions.PI * frequency) ** 2, 2 * decay, ONE]
            )
            if not frequency.is_Rational:
                alone = algebra.polynomial([decay, ONE])
                pair = algebra.call("if", [algebra.constant(frequency), pair, alone])
            factors.append(pair)
    return reduce(algebra.multiply, factors)
