"""Event location: the first tick at which a guard is negative.

A guard is a linear function of the states. Samples bracket a sign change. A minimum between
samples that might reach zero is followed down until it does, or clearly does not.
"""

import itertools

import numpy as np


def next_event(flow, state, guards, span):
    """Sample times and states, from now to the first event or else to `span` ticks later."""
    all_times, all_states = [], []
    for index in itertools.count():
        times, matrices = flow.chunk(index)
        count = np.searchsorted(times, span) + 2
        times, states = times[:count], matrices[:count] @ state
        all_times.append(times[2 * bool(index):])
        all_states.append(states[2 * bool(index):])
        found = first_crossing(flow, guards, times, states)
        if found or times[-2] >= span:
            break
    if not found or found[0] > span:
        found = span, flow.advance(state, span)
    times, states = np.concatenate(all_times), np.concatenate(all_states)
    before = times < found[0]
    return np.append(times[before], found[0]), np.vstack([states[before], found[1]])


def first_crossing(flow, guards, times, states):
    values = states @ guards.T
    crossed = np.flatnonzero((values[1:] < 0).any(axis=1))
    end = crossed[0] + 1 if len(crossed) else len(times)
    left, middle, right = values[:-2], values[1:-1], values[2:]
    dips = (middle <= left) & (middle <= right) & (middle < left + right - 2 * middle)
    brackets = []
    for at, guard in np.argwhere(dips[:end]):
        if brackets and times[at] >= brackets[0][2]:
            break
        ends = int(times[at]), states[at], int(times[at + 2]), states[at + 2]
        if bracket := follow_dip(flow, guards[guard], *ends):
            brackets.append(bracket)
    if len(crossed):
        brackets.append((int(times[end - 1]), states[end - 1], int(times[end]), states[end]))
    return min((narrow(flow, guards, *bracket) for bracket in brackets),
               key=lambda found: found[0], default=None)


def follow_dip(flow, guard, start, state, end, last):
    """A bracket of the guard's crossing, or None if its minimum is positive."""
    while end - start > 2:
        times, states = flow.subdivide(start, state, end, last)
        values = states @ guard
        if (values[1:] < 0).any():
            at = np.argmax(values[1:] < 0)
            return times[at], states[at], times[at + 1], states[at + 1]
        at = min(max(values.argmin(), 1), len(times) - 2)
        if values.min() >= np.ptp(values[at - 1:at + 2]):
            break
        start, state, end, last = times[at - 1], states[at - 1], times[at + 1], states[at + 1]
    return None


def narrow(flow, guards, start, state, end, last):
    while end - start > 1:
        times, states = flow.subdivide(start, state, end, last)
        crossed = (states[1:] @ guards.T < 0).any(axis=1)
        crossed[-1] = True
        at = crossed.argmax()
        start, state, end, last = times[at], states[at], times[at + 1], states[at + 1]
    return end, last
