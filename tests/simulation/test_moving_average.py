"""The moving_average model, against quadrature of its weight."""

import numpy as np
import pytest

from support.harness import refusal, simulate

PLACES, WEIGHTS = np.polynomial.legendre.leggauss(400)
AGES = (PLACES + 1) / 2


def block(source, settings):
    return f"v1 in 0 {source}\na1 in out m\n.model m moving_average({settings})\n"


def weights(order):
    return order * (1 - AGES) ** (order - 1) * WEIGHTS / 2


@pytest.mark.parametrize("order", [1, 2, 3, 6])
@pytest.mark.parametrize("step", ["1u", "30u", "5m"])
def test_each_point_is_the_weighted_mean_at_any_step(order, step):
    times = np.r_[0, np.sort(np.random.default_rng(order).uniform(0, 1e-3, 12)), 20e-3]
    levels = np.random.default_rng(order).uniform(-3, 3, len(times))
    points = " ".join(f"{time!r} {level!r}" for time, level in zip(times.tolist(), levels.tolist()))
    result = simulate(block(f"pwl({points})", f"length=100u order={order} gain=2"),
                      f"tran {step} 20m 0 {step}")

    def exact(now):
        cuts = np.unique(np.clip(np.r_[0, (now - times) / 1e-4, 1], 0, 1))
        ages = cuts[:-1, None] + np.diff(cuts)[:, None] * AGES
        values = np.interp(now - 1e-4 * ages, times, levels) * order * (1 - ages) ** (order - 1)
        return np.diff(cuts) @ values @ WEIGHTS

    some = slice(None, None, 1 + len(result.scale) // 1000)
    assert abs(result["v(out)"][some] - [*map(exact, result.scale[some])]).max() < 1e-9
    between = np.linspace(0, 2e-3, 1001)
    assert abs(result.at("v(out)", between) - [*map(exact, between)]).max() < 0.015


@pytest.mark.parametrize("order", [1, 4])
def test_ac_is_the_transform_of_the_weight(order):
    result = simulate(block("ac 1", f"order={order}"), "ac dec 7 1m 20k")
    exact = np.exp(-2e-3j * np.pi * result.scale[:, None] * AGES) @ weights(order)
    np.testing.assert_allclose(result["v(out)"], exact, rtol=0, atol=1e-12)


def test_uic_starts_from_nothing():
    result = simulate(block("2", "length=1m"), "tran 30u 2m uic")
    np.testing.assert_allclose(result["v(out)"], 2 * np.minimum(result.scale / 1e-3, 1), 1e-9)


def test_a_ramp_lags_by_half_the_length_after_a_billion_lengths():
    result = simulate(block("pwl(0 0 1 1)", "length=1n"), "tran 10m 1")
    assert (1 - result["v(out)"][-1]) == pytest.approx(0.5e-9, 1e-5)


def test_an_idle_block_leaves_the_steps_alone():
    circuit = "v2 p 0 pulse(0 1 1u 1n 1n 5u 10u)\nr1 p q 1k\nc1 q 0 1n\nv1 in 0 1\na1 in out m\n"
    ours, stock = (simulate(f"{circuit}.model m {model}", "tran 1u 50u").scale
                   for model in ("moving_average(length=3u)", "gain(gain=1)"))
    np.testing.assert_array_equal(ours, stock)


@pytest.mark.parametrize("settings", ["length=0", "order=0", "order=7"])
def test_a_bad_card_is_refused(settings):
    assert settings[:5] in refusal(block("1", settings))
