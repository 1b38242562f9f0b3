"""Each wrapper must be its code model: the same defaults, and the same waveform for any setting."""

import itertools
import re

import numpy as np
import pytest

from simulation.harness import ROOT, refusal, simulate
from simulation.subcircuits.netlists import SUBCIRCUITS

PINS = {"comparator": "in 0 out", "hyst_comparator": "in 0 out", "loop_hyst": "in loop out",
        "tanh_hyst": "in out state", "laplace": "in out"}
# Lists cannot be passed, so these have other names or no counterpart.
LISTS = {"num", "den", "order", "zeros", "poles", "history_derivs"}
WORDS = {"comparator": {"interp": "ramped"},
         "laplace": {"interp": "stepped", "method": "trapezoidal"}}
NUMBERS = "out_low=2 out_high=7 history=3 ttol=1u delay=30u t_rise=20u t_fall=50u"
LOW_PASS = "d1=0.3m d2=20n", "den=[1 0.3m 20n]"


@pytest.mark.parametrize("model", PINS)
def test_pins_and_defaults_are_those_of_the_interface_file(model):
    text = (ROOT / "ifspec" / f"{model}.ifs").read_text()
    expected = {}
    for name, description, default in re.findall(
            r'(?s)Parameter_Name:\s+(\w+)\s+Description:\s+"(.*?)".*?Default_Value:\s+(\S+)', text):
        if name in WORDS.get(model, {}):
            assert default.strip('"') != WORDS[model][name]
            expected[WORDS[model][name]] = 0
        elif name not in LISTS:
            expected[name] = (1e38 if "if omitted" in description
                              else float({"FALSE": 0, "TRUE": 1}.get(default, default)))
    if model == "laplace":
        expected |= {f"{side}{power}": power == 0 for side in "nd" for power in range(5)}
        expected |= {f"deriv{order}": 0 for order in (1, 2, 3)}
    wrapper = SUBCIRCUITS[f"EW_{model.upper()}"]
    assert wrapper.defaults == expected
    assert wrapper.pins == re.findall(r"Port_Name:\s+(\w+)", text)


def laplace_forms():
    for method, interp, history in itertools.product(
            [("", ""), ("trapezoidal=1", 'method="trapezoidal"')],
            [("", ""), ("stepped=1 dt=70u", 'interp="stepped" dt=70u')],
            [("history=2", "history=2"), ("history=2 deriv1=9k", "history=2 history_derivs=[9k]")]):
        wrapper, card = zip(LOW_PASS, method, interp, history,
                            ("n1=0.1m gain=3 delay=0.1m", "num=[1 0.1m] gain=3 delay=0.1m"))
        yield "laplace", " ".join(wrapper), " ".join(card)


CASES = [
    ("comparator", "", ""),
    ("comparator", "history=0", None),
    ("comparator", "ttol=0", None),
    ("comparator", NUMBERS, None),
    ("comparator", "ramped=1", 'interp="ramped"'),
    ("comparator", f"ramped=1 {NUMBERS}", f'interp="ramped" {NUMBERS}'),
    ("hyst_comparator", "", ""),
    ("hyst_comparator", "g_high=3 g_low=-2 h=1 delay=30u t_rise=20u t_fall=50u", None),
    ("hyst_comparator", "delta_tmin=0.1u delta_tnrml=7u", None),
    ("hyst_comparator", "h=1 start_high=1", "h=1 start_high=true"),
    ("hyst_comparator", "h=2.5 eps1=0.2", None),
    ("hyst_comparator", "h=2.5 epsl=0.2", None),
    ("loop_hyst", "", ""),
    ("loop_hyst", "vmin=-0.5 vmax=0.7 voutmin=2 voutmax=3 ttol=1u", None),
    ("tanh_hyst", "", ""),
    ("tanh_hyst", "vdown=-0.1 vup=0.3 voutmin=0 voutmax=5 gain=0.2", None),
    ("tanh_hyst", "voutmin=0 as_published=1", "voutmin=0 as_published=true"),
    ("laplace", "", "den=[1]"),
    ("laplace", *LOW_PASS),
    ("laplace", "d1=0.3m stepped=1", 'den=[1 0.3m] interp="stepped"'),
    ("laplace", "n0=2 n1=1m n2=0.2u n3=30p n4=1f d0=3 d1=2m d2=0.6u d3=80p d4=4f "
     "deriv1=1k deriv2=-20meg deriv3=300g",
     "num=[2 1m 0.2u 30p 1f] den=[3 2m 0.6u 80p 4f] history_derivs=[1k -20meg 300g]"),
    *laplace_forms(),
]


@pytest.mark.parametrize("model, wrapper, card", CASES)
def test_wrapper_gives_the_points_of_its_code_model(model, wrapper, card):
    bench = "vin in 0 sin(0.2 1 1k)\nvloop loop 0 sin(0.1 1 7k)\n.tran 20u 2m\n"
    card = wrapper if card is None else card
    wrapped = simulate(f"{bench}x1 {PINS[model]} EW_{model} {wrapper}")
    bare = simulate(f"{bench}a1 {PINS[model]} m\n.model m {model} {card}")
    assert np.ptp(bare["out"]) > 0 or "h=2.5" in card
    assert wrapped.scale == pytest.approx(bare.scale, abs=1e-12)
    for pin in {"out", "state"} & set(PINS[model].split()):
        assert wrapped[pin] == pytest.approx(bare[pin], abs=1e-6)


def test_settle_closes_a_loop_round_an_integrator():
    result = simulate("""vin in 0 2
e1 error 0 in out 1
x1 error out EW_LAPLACE d0=0 d1=1m settle=1
.op""")
    assert result["out"][0] == pytest.approx(2)


def test_instances_keep_their_own_choices():
    result = simulate("""vin in 0 pwl(0 0 1 1)
x1 in held EW_LAPLACE stepped=1 dt=0.25
x2 in plain EW_LAPLACE
.tran 10m 1""")
    assert (result.at("held", 0.6), result.at("plain", 0.6)) == pytest.approx((0.5, 0.6))


def test_bad_parameter_is_refused_by_name():
    assert "t_rise" in refusal("vin in 0 1\nx1 in 0 out EW_COMPARATOR t_rise=-1")
