"""Shows, without ngspice, that the judge passes true points and finds each kind of fault."""

import numpy as np
import pytest

from exact.random.flow import TICKS
from exact.random.generator import FAMILIES, generate
from exact.random.judge import compare, swings
from exact.random.reference import solve


def true_points(circuit, solution):
    """The reference's samples and three more in each step, with jumps of 1e-14 of the run."""
    gap = TICKS // 10 ** 14
    coarse = solution.sample_ticks
    ticks = np.concatenate([coarse[:-1] + np.diff(coarse) // 4 * part for part in range(4)])
    ticks = np.unique(np.concatenate([ticks, solution.starts + gap]) // gap * gap)
    ticks = np.append(ticks[ticks < TICKS - gap], TICKS)
    times, values = ticks / TICKS * circuit.stop, solution.at_ticks(ticks)
    if circuit.uic:
        return times[1:], values[1:]
    values[0] = solution.operating_point
    return times, values


@pytest.fixture(scope="module")
def buck():
    circuit = generate(0)
    solution = solve(circuit)
    return circuit, solution, *true_points(circuit, solution)


@pytest.mark.parametrize("seed", range(0, len(FAMILIES), 3))
def test_true_points_pass(seed):
    circuit = generate(seed)
    solution = solve(circuit)
    assert compare(circuit, solution, *true_points(circuit, solution)) == []


def test_one_wrong_point_fails(buck):
    circuit, solution, times, values = buck
    values, column = values.copy(), solution.names.index("v(out)")
    values[len(times) // 2, column] += 2e-6 * swings(solution)[column]
    (fault,) = compare(circuit, solution, times, values)
    assert fault.startswith("v(out) at")


def test_a_lost_pulse_fails(buck):
    circuit, solution, times, values = buck
    kept = np.abs(times - circuit.stop / 2) > 0.6 * circuit.period
    faults = "; ".join(compare(circuit, solution, times[kept], values[kept]))
    assert "edges, not" in faults and "no point where" in faults


def test_true_points_at_the_events_alone_fail_the_measures(buck):
    circuit, solution, times, values = buck
    events = np.append(solution.starts, TICKS) / TICKS * circuit.stop
    kept = np.abs(times[:, None] - events).min(axis=1) < 1e-9 * circuit.stop
    faults = compare(circuit, solution, times[kept], values[kept])
    assert {"mean", "rms"} <= {fault.split()[0] for fault in faults}
