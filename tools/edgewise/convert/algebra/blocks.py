"""Divides a transfer function among `laplace` blocks: one, unless its order is high."""

from dataclasses import dataclass, field, replace

from sympy import Expr

from edgewise.convert.algebra import functions, printing
from edgewise.convert.algebra.transfer import (
    BLOCK_ORDER, S, Polynomial, Term, Transfer, Transfers, check_excess, order,
)
from edgewise.convert.algebra.workspace import ONE, ZERO, Workspace
from edgewise.convert.report import Refusal


@dataclass(frozen=True)
class Block:
    numerator: Polynomial
    denominator: Polynomial
    gain: Expr = ONE
    delay: Expr = ZERO


@dataclass
class _Group:
    below: list[Polynomial]
    above: list[Polynomial] = field(default_factory=list)

    def room(self) -> int:
        return order(self.below) - order(self.above)


def realise(transfer: Transfer, algebra: Transfers) -> list[list[Block]]:
    """Chains of blocks whose outputs add up to `transfer`."""
    # Poles at the origin or at infinity may cancel between terms, which blocks cannot do.
    if any(sum(map(has_pole, transfer)) > 1 for has_pole in (_integrates, _differentiates)):
        transfer = (algebra.single(transfer),)
    return [_chain(term, algebra) for term in transfer]


def _chain(term: Term, algebra: Transfers) -> list[Block]:
    check_excess(order(term.above), order(term.below))
    if term.delay.is_Rational and term.delay < 0:
        raise Refusal(f"the delay {printing.formula(term.delay)} is negative")
    blocks = [Block(algebra.expand(g.above), algebra.expand(g.below)) for g in _groups(term)]
    remaining = term.gain
    for index, block in enumerate(blocks[:-1]):
        gain = _levelling_gain(block, algebra.workspace)
        blocks[index] = replace(block, gain=gain)
        remaining = algebra.workspace.bounded(remaining / gain)
    blocks[-1] = replace(blocks[-1], gain=remaining, delay=term.delay)
    return blocks


def _integrates(term: Term) -> bool:
    return S in term.below


def _differentiates(term: Term) -> bool:
    return _excess(term) > 0


def _excess(term: Term) -> int:
    return max(0, order(term.above) - order(term.below))


def _groups(term: Term) -> list[_Group]:
    groups = [_Group([])]
    # Integrators come first, so that the blocks after them start at rest too.
    for factor in sorted(term.below, key=lambda factor: factor != S):
        full = order([*groups[-1].below, factor]) > BLOCK_ORDER
        if full and groups[-1].below:
            groups.append(_Group([]))
        groups[-1].below.append(factor)
    for factor in sorted(term.above, key=len, reverse=True):
        while True:
            roomiest = sorted(groups, key=_Group.room, reverse=True)
            if len(groups) == 1 or roomiest[0].room() + _excess(term) >= order([factor]):
                break
            roomiest[0].below += roomiest[1].below
            roomiest[0].above += roomiest[1].above
            groups = [group for group in groups if group is not roomiest[1]]
        roomiest[0].above.append(factor)
    return groups


def _levelling_gain(block: Block, workspace: Workspace) -> Expr:
    """The gain that brings a block's pass band near 1, so that inner nodes carry sane voltages."""
    lowest = next(k for k, c in enumerate(block.numerator) if c != 0)
    nearest = min(
        (k for k, c in enumerate(block.denominator) if c != 0), key=lambda k: abs(k - lowest)
    )
    above, below = (
        c if c.is_Rational else functions.apply(
            "if", [functions.apply("==", [c, ZERO], workspace), ONE, c], workspace
        )
        for c in (block.denominator[nearest], block.numerator[lowest])
    )
    return workspace.bounded(above / below)
