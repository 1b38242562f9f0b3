"""Seeded properties of random stable systems."""

import numpy as np
import pytest

from support.harness import simulate
from support.laplace_reference import block, coefficients, ramp_response, roots


def random_roots(random, count, stable):
    """Over six decades, with some repeated and some nearly repeated."""
    found = []
    while len(found) < count:
        size = 10 ** random.uniform(1, 7)
        group = [-size]
        if count - len(found) >= 2 and random.random() < 0.6:
            root = size * np.exp(1j * np.arccos(-10 ** random.uniform(-1.3, -0.01)))
            group = [root, root.conjugate()]
        if not stable and random.random() < 0.3:
            group = [-np.conj(root) for root in group]
        found += group
        if random.random() < 0.3 and len(found) + len(group) <= count:
            found += list(np.array(group) * random.choice([1, 1 + 1e-7]))
    return np.array(found)


@pytest.mark.parametrize("seed", range(40))
def test_a_random_system_matches_mpmath_in_ac_and_in_time(seed):
    random = np.random.default_rng(seed)
    poles = random_roots(random, random.integers(1, 11), stable=True)
    zeros = random_roots(random, random.integers(0, len(poles) + 1), stable=False)

    def response(omega):
        s = 1j * omega[:, None]
        return (s - zeros).prod(axis=1) / (s - poles).prod(axis=1)

    gain = 1 / np.abs(response(np.r_[0, np.logspace(0, 9, 400)])).max()
    card = (roots, coefficients)[seed % 2](poles, gain, zeros)
    small_signal, transient = simulate(block(card, "dc 0 ac 1 pwl(0 0 1m 0 1.05m 1)"),
                                       "ac dec 3 1 10meg", "tran 50u 10m").plots
    exact = gain * response(2 * np.pi * small_signal.scale)
    assert np.abs(small_signal["out"] / exact - 1).max() < 1e-10

    picked = slice(None, None, len(transient.scale) // 25)
    time, ramp = transient.scale[picked], ramp_response(zeros, poles, gain)
    exact = (ramp(time - 1e-3) - ramp(time - 1.05e-3)) / 5e-5
    assert np.abs(transient["out"][picked] - exact).max() < 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_a_random_system_started_on_its_steady_state_by_history_stays_there(seed):
    random = np.random.default_rng(100 + seed)
    poles = random_roots(random, random.integers(2, 9), stable=True)
    zeros = 3 * poles[np.abs(poles) > np.median(np.abs(poles))]
    gain = (np.prod(-poles) / np.prod(-zeros)).real
    result = simulate(block(roots(poles, gain, zeros) + " history=1.5", "1.5"), "tran 1m 100m")
    assert result["out"] == pytest.approx(1.5, abs=1e-9)
