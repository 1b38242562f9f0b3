"""Solves x' = A x with tables of exp(A t), for times that are whole numbers of ticks.

The tables come from repeated squaring in 192-bit fixed point, so a slow mode keeps its digits
beside one that is 1e18 times faster. They are then rounded to long double.
"""

import math
from decimal import Decimal

import numpy as np

LEVELS = 15
TICKS = 16 ** LEVELS  # in a run
BITS = 192
FAN = 32
CHUNK = 96
LONGEST_STEP = TICKS // 1024
whole = np.frompyfunc(int, 1, 1)


def fixed(matrix):
    return whole(matrix * Decimal(1 << BITS))


def long_double(matrix):
    """From fixed point."""
    high = matrix.astype(float)
    low = (matrix - whole(high)).astype(float)
    return (high.astype(np.longdouble) + low) * 2.0 ** -BITS


def exponentials(matrix):
    """exp(matrix * 16^level) for every level."""
    size = len(matrix)
    norm = max(np.abs(matrix.astype(float)).sum(axis=1).max(), 1 / TICKS)
    power = math.floor(math.log2(1 / (256 * norm)))  # Taylor's series serves up to 2^power ticks.
    found = []
    small = long_double(fixed(matrix))
    for level in range(min(LEVELS, (power + 3) // 4)):
        total = identity = np.eye(size, dtype=np.longdouble)
        for order in range(7, 0, -1):
            total = identity + small @ total * 16.0 ** level / order
        found.append(total)
    scaled = fixed(matrix * Decimal(2) ** power)
    total = identity = np.eye(size, dtype=object) * (1 << BITS)
    for order in range(7, 0, -1):
        total = identity + (scaled @ total >> BITS) // order
    while len(found) < LEVELS:
        if power == 4 * len(found):
            found.append(long_double(total))
        total = total @ total >> BITS
        power += 1
    return found


class Flow:
    """The motion of the states under one state matrix, which is given per tick."""

    def __init__(self, matrix):
        self.identity = np.eye(len(matrix), dtype=np.longdouble)
        self.fans = []
        for step in exponentials(matrix):
            powers = [self.identity]
            for _ in range(FAN):
                powers.append(step @ powers[-1])
            self.fans.append(np.array(powers))
        # The poles only choose the samples. Entries that stand for zero would upset LAPACK.
        rough = matrix.astype(float) * TICKS
        rough = np.where(np.abs(rough) > 1e-14, rough, 0)
        try:
            self.poles = np.linalg.eigvals(rough) / TICKS
        except np.linalg.LinAlgError:  # Its real iteration may stall on a symmetric circuit.
            self.poles = np.linalg.eigvals(rough.astype(complex)) / TICKS
        self.rings = [(pole.imag, pole.real) for pole in self.poles if pole.imag > 0]
        self.first_step = min(LONGEST_STEP / 8, 1 / (8 * np.abs(self.poles).max() + 1 / TICKS))
        self.chunks = []

    def advance(self, state, ticks):
        for level, fan in enumerate(self.fans):
            if digit := self.digit(ticks, level):
                state = fan[digit] @ state
        return state

    def advance_each(self, states, ticks):
        """Takes each state on by its own number of ticks."""
        states = states[:, :, None]
        for level, fan in enumerate(self.fans):
            states = fan[self.digit(ticks, level)] @ states
        return states[:, :, 0]

    @staticmethod
    def digit(ticks, level):
        return ticks >> 4 * level & (31 if level == LEVELS - 1 else 15)

    def subdivide(self, start, state, end, last):
        """Times and states from `start` to `end`, at up to 32 equal steps and a remainder."""
        level = max(0, ((end - start - 1).bit_length() - 2) // 4)
        count = ((end - start - 1) >> 4 * level) + 1
        times = [start + (index << 4 * level) for index in range(count)] + [end]
        states = self.fans[level][:count + 1] @ state
        states[-1] = last
        return times, states

    def chunk(self, index):
        """Times after an event and their exponentials. Chunks overlap by two samples.

        The steps grow with the time, but a ring gets 16 or more a period while it lasts.
        """
        while len(self.chunks) <= index:
            times, matrices = [0], [self.identity]
            if self.chunks:
                times, matrices = (list(column[-2:]) for column in self.chunks[-1])
            while len(times) < CHUNK:
                now = int(times[-1])
                limits = [0.39 / turn for turn, decay in self.rings if decay * now > -30]
                step = min(LONGEST_STEP, max(now / 4, self.first_step), *limits)
                level, bit = divmod(max(1, int(step)).bit_length() - 1, 4)
                times.append(now + (1 << 4 * level + bit))
                matrices.append(self.fans[level][1 << bit] @ matrices[-1])
            self.chunks.append((np.array(times), np.array(matrices)))
        return self.chunks[index]
