"""What the host offers a device, through the pack of tests/contract/."""

import numpy as np
import pytest

from conftest import BUILD
from edgewise import pack
from support.harness import simulate

PARTS = """
    v1 a 0 dc 1 ac 1
    v2 b 0 dc 2
    i1 0 c dc 3m ac 1m
    i2 0 p dc 2m ac 1m
    rq q 0 500
    ry y 0 1
    .model m mixer(at=0.3333m)
"""


@pytest.fixture
def library(tmp_path):
    loader = pack.library().read_text().partition(".endc")[0] + ".endc\n"
    path = tmp_path / "contract.lib"
    path.write_text(loader.replace(str(pack.code_models()), str(BUILD / "tests" / "contract.cm")))
    return path


def test_vector_ports_and_a_conductance_work_in_every_analysis(library):
    bias, small, again = simulate(
        PARTS + "a1 [x %id(0 y) %v(z)] [a 0 %vd(b a) %i(c)] %gd(p q) m\na2 [w] [b] null m",
        "op", "ac lin 1 1k 1k", "op", library=library).plots
    total = 1 + 3 * (2 - 1) + 4 * 3e-3
    for plot in (bias, again):
        assert [plot[name][0] for name in "xyzwpq"] == pytest.approx(
            [total, 2 * total, 3 * total, 2, 3, 1])
    gain = 1 - 3 + 4e-3
    assert [small[name][0] for name in "xyzwp"] == pytest.approx([gain, 2 * gain, 3 * gain, 0, 1.5])


def timed(library, count):
    parts = "".join(f"a{k} [x{k}] [a] %gd(n{k} 0) m\nc{k} n{k} 0 0.1u\nin{k} 0 n{k} 2m\n"
                    for k in range(count))
    return simulate(PARTS + parts + "rc c 0 1\nrp p 0 1\n.tran 2u 1m", library=library)


def test_an_event_that_is_given_as_a_time_gets_a_point(library):
    result = timed(library, 1)
    assert np.abs(result.scale - 0.3333e-3).min() < 1e-18
    exact = 1 + np.exp(-np.maximum(result.scale - 0.3333e-3, 0) / 50e-6)
    assert np.abs(result["n0"] - exact).max() < 1e-4


def test_several_events_at_one_instant_cost_one_restart(library):
    assert np.array_equal(timed(library, 1).scale, timed(library, 8).scale)
