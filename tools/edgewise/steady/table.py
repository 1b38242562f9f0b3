"""The stresses and the power of each part, the efficiency, and how the switches turn on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from edgewise.errors import UserError
from edgewise.results import names
from edgewise.results.waveforms import Array
from edgewise.steady.ammeters import Part, Pin
from edgewise.steady.averages import Averages, Sum

FIGURES = [*(f"{kind}_{what}" for kind in "vi" for what in ("mean", "rms", "min", "max")), "power"]
# Of the voltage that it blocks: a switch that turns on below this does so at zero voltage.
_ZERO_SHARE = 0.1
# Of a gate's swing: here the drain has not begun to move.
_GATE_SHARE = 0.2
# Of a load's power: a part in parallel that takes more is one too.
_LOAD_SHARE = 0.05


@dataclass(frozen=True)
class Row:
    part: Part
    voltage: Sum
    current: Sum
    figures: dict[str, float]


@dataclass(frozen=True)
class TurnOn:
    voltage: float  # The largest, of those in a period.
    is_soft: bool


def row_of(part: Part, averages: Averages) -> Row:
    """Its voltage and current are those of the two pins that carry the most, in their order. Where
    one carries all, they are that pin's against ground, and where none does the last pin's."""
    sizes = [averages.rms({pin.current: 1}) for pin in part.pins]
    ranks = sorted(range(len(sizes)), key=lambda place: (-sizes[place], -place))[:2]
    ranks = ranks if part.name[0] not in "ax" or sizes[ranks[-1]] > 0 else ranks[:1]
    pins = [part.pins[place] for place in sorted(ranks)]
    first, *second = sorted(pins, key=lambda pin: part.name[0] == "x" and pin.node == "0")
    voltage, current = _between(first, second[0].node if second else "0"), {first.current: 1.0}
    figures: dict[str, float] = {}
    for kind, signal in (("v", voltage), ("i", current)):
        values = averages.waveform(signal)
        found = averages.mean(signal), averages.rms(signal), values.min(), values.max()
        figures |= {f"{kind}_{what}": float(value)
                    for what, value in zip(("mean", "rms", "min", "max"), found)}
    figures["power"] = sum(averages.product({pin.node: pin.sign}, {pin.current: 1})
                           for pin in part.pins)
    return Row(part, voltage, current, figures)


def _between(pin: Pin, node: str) -> Sum:
    return {pin.node: 1, node: -1} if pin.node != node else {}


def check_names(given: Sequence[str], known: Sequence[str]) -> None:
    for name in given:
        if name.lower() not in known:
            raise UserError(f"the deck has no part {name} outside subcircuits"
                            + names.suggestion(name, known))


def loads_of(rows: Mapping[str, Row], given: Sequence[str]) -> list[str]:
    """Without names: the parts that are called so, or else the resistor or source that takes most,
    and what lies in parallel."""
    powers = {name: row.figures["power"] for name, row in rows.items()}
    takers = [name for name, power in powers.items() if power > 0 and name[0] not in "lc"]
    plain = [name for name in takers if name[0] in "rivb"]
    if given:
        return list(dict.fromkeys(name.lower() for name in given))
    named = [name for name in takers if "load" in name]
    found = named or sorted(plain, key=powers.__getitem__)[-1:]
    places = [set(rows[name].voltage) for name in found]
    return [name for name in takers if name in found or (
        set(rows[name].voltage) in places and powers[name] > _LOAD_SHARE * powers[found[0]])]


def delivered(rows: Mapping[str, Row], loads: Sequence[str]) -> float:
    """By the sources. Controlled ones count together, since a pair of them may be a transformer."""
    powers = {name: row.figures["power"] for name, row in rows.items() if name not in loads}
    controlled = sum(power for name, power in powers.items() if name[0] in "befgh")
    return -min(controlled, 0) - sum(
        min(power, 0) for name, power in powers.items() if name[0] in "viax"
    )


def turn_on(row: Row, averages: Averages, model_type: str) -> TurnOn | None:
    """None for a part that is no switch, or does not turn on."""
    part, voltage = row.part, averages.waveform(row.voltage)
    if part.name[0] in "sw" or model_type == "ideal_switch" or part.model == "ew_ideal_switch":
        is_on = _conducts(voltage, averages.waveform(row.current))
    elif _is_mosfet(row, averages):
        gate = averages.waveform(_between(part.pins[1], part.pins[2].node))
        gate = gate if gate.max() > -gate.min() else -gate
        is_on = _has_risen(gate)
    else:
        return None
    before = np.abs(voltage[np.roll(is_on, -1) & ~is_on])
    if len(before) == 0:
        return None
    return TurnOn(float(before.max()), bool(before.max() <= _ZERO_SHARE * np.abs(voltage).max()))


def _conducts(voltage: Array, current: Array) -> Array:
    """Where its resistance is near that at its largest current, or it has no voltage at all."""
    peak = np.abs(current).argmax()
    return np.asarray(np.abs(voltage * current[peak]) <= 3 * np.abs(current * voltage[peak]))


def _has_risen(gate: Array) -> Array:
    """From the start of each rise that goes on to the top. A bump from the drain is none."""
    shares = (gate - max(gate.min(), 0)) / (gate.max() - max(gate.min(), 0))
    is_on = shares > _GATE_SHARE
    stretches = np.cumsum(np.r_[0, np.diff(is_on.astype(int)) != 0])
    return np.asarray(is_on & np.isin(stretches, stretches[shares > 0.8]))


def _is_mosfet(row: Row, averages: Averages) -> bool:
    """A subcircuit counts if it has three pins, of which the middle one takes only charge."""
    pins = row.part.pins
    if len(pins) < 3 or np.ptp(averages.waveform(_between(pins[1], pins[2].node))) < 1:
        return False
    gate = {pins[1].current: 1.0}
    return row.part.name[0] == "m" or (
        row.part.name[0] == "x"
        and len(pins) == 3
        and set(row.voltage) == {pins[0].node, pins[2].node}
        and abs(averages.mean(gate)) < 0.02 * averages.rms(gate)
    )
