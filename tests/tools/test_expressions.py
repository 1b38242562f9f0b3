"""Expressions among the signals that a plot draws."""

import numpy as np
import pytest

from edgewise.draw import traces
from edgewise.errors import UserError
from edgewise.results.waveforms import Plot, Vector

X, Y, COIL = np.array([1.0, -2, 3]), np.array([0.5, 4, 1]), np.array([2.0, 3, 5])
PLOT = Plot("Transient Analysis", [
    Vector("time", "time", np.arange(3.0)), Vector("v(x)", "voltage", X),
    Vector("v(y)", "voltage", Y), Vector("i(l1)", "current", COIL)])


def drawn(text):
    return [each.y for each in traces.collect({"": PLOT}, text, None, -np.inf, np.inf)]


@pytest.mark.parametrize("text, values, unit", [
    ("v(x)*i(l1)", X * COIL, "W"),
    ("V(x,y) * I(L1)", (X - Y) * COIL, "W"),
    ("x-2*y", X - 2 * Y, "V"),
    ("-v(x)^2/1k", -X**2 / 1e3, ""),
    ("abs(v(x))+500m", np.abs(X) + 0.5, "V"),
    ("l1#branch*1e-3", COIL * 1e-3, "A"),
])
def test_an_expression_has_its_values_and_its_unit(text, values, unit):
    (vector,) = drawn(text)
    assert vector.values == pytest.approx(values) and vector.unit == unit


def test_a_pattern_stays_a_pattern():
    assert [each.name for each in drawn("v(*)")] == ["v(x)", "v(y)"]


@pytest.mark.parametrize("text", ["v(x)*i(l2)", "2*3", "exit(1)*x", "x.real+1", "[x]*2"])
def test_what_is_no_expression_is_refused(text):
    with pytest.raises(UserError, match="there is no signal"):
        drawn(text)
