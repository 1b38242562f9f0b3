"""Runs decks under the exact engine, and reads what ngspice measures."""

import re
from pathlib import Path

import numpy as np

from support import harness

DECKS = Path(__file__).parent / "decks"
EXACT = {"EDGEWISE_ENGINE": "exact"}
SOLVER = "\na0solver null solver0\n.model solver0 solver\n"
TRACE = "\nasolver null solver\n.model solver solver(trace=true)\n"


def exact(circuit, *commands, **settings):
    """The run must succeed under the exact engine, without a complaint."""
    return harness.simulate(circuit, *commands, environment=EXACT, **settings)


def printed(result, name):
    return float(re.search(rf"(?m)^{re.escape(name)} *= *(\S+)", result.log)[1])


def measured(circuit, *measurements, environment=EXACT):
    """What ngspice's own `meas` makes of the deck's transient."""
    analysis = re.search(r"(?m)^\s*\.(tran .*)$", circuit)
    result = harness.simulate(circuit.replace(analysis[0], ""), analysis[1],
                              *(f"meas tran m{k} {each}" for k, each in enumerate(measurements)),
                              environment=environment)
    return [printed(result, f"m{k}") for k in range(len(measurements))]


def choice(circuit, *commands):
    """What the trace says of the engine, where the deck is left to choose."""
    result = harness.run(circuit + TRACE, *commands, environment={"EDGEWISE_ENGINE": ""})
    assert result.plots and "aborted" not in result.log, result.log
    return result.messages[0].removeprefix("Note: edgewise: ")


def area(result, name):
    return np.trapz(result[name], result.scale)


def circuit_of(name):
    lines = (DECKS / f"{name}.cir").read_text().splitlines()[1:]
    return "\n".join(line for line in lines if not line.startswith((".include", ".meas"))
                     and line != ".end")
