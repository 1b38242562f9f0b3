"""The steady state as text, and as JSON."""

from typing import Any

from edgewise.results import names, units
from edgewise.steady.analysis import SteadyState
from edgewise.steady.table import FIGURES

_MOST_CURVES = 4
UNITS = {"v": "V", "i": "A", "p": "W"}
_HEADINGS = {"v_mean": "V mean", "v_rms": "V RMS", "v_peak": "V peak", "i_mean": "I mean",
             "i_rms": "I RMS", "i_peak": "I peak", "power": "Power"}
# Of the part's own figures: what is only the search's tolerance is shown as 0.
_NOISE = {True: 1e-8, False: 1e-5}


def lines(state: SteadyState) -> list[str]:
    orbit = state.orbit
    outcome = orbit.text("unstable") or orbit.text("found") or orbit.text("settled")
    found = [f"The search {outcome}.", ""]
    noise = _NOISE["unknown" in orbit.answer]
    cells = [["Part", *_HEADINGS.values()]]
    for name, row in state.rows.items():
        figures = dict(row.figures)
        for kind in "vi":
            figures[f"{kind}_peak"] = max(figures[f"{kind}_max"], figures[f"{kind}_min"], key=abs)
        sizes = {"v": abs(figures["v_peak"]), "i": abs(figures["i_peak"]),
                 "p": figures["v_rms"] * figures["i_rms"]}
        cells.append([name, *(
            units.show(figures[key] if abs(figures[key]) > noise * sizes[key[0]] else 0.0,
                       UNITS[key[0]], 4) for key in _HEADINGS)])
    widths = [max(map(len, column)) for column in zip(*cells)]
    found += ["  ".join([name.ljust(widths[0]), *map(str.rjust, rest, widths[1:])])
              for name, *rest in cells]
    found.append("")
    rest = sum(row.figures["power"] for row in state.rows.values())
    if abs(rest) > 1e-4 * state.delivered > 0:
        found.append(f"{units.show(-rest, 'W', 4)} pass through global nodes, or through parts "
                     "that are not listed")
    for name, turn_on in state.turn_ons.items():
        voltage = units.show(turn_on.voltage, "V", 3)
        found.append(f"{name} turns on at zero voltage ({voltage})" if turn_on.is_soft
                     else f"{name} turns on hard, at {voltage}")
    if state.efficiency is not None:
        found.append(f"Efficiency {100 * state.efficiency:.2f} %: of "
                     f"{units.show(state.delivered, 'W', 4)}, {names.listing(state.loads)} "
                     f"take{'s' * (len(state.loads) == 1)} "
                     f"{units.show(state.efficiency * state.delivered, 'W', 4)}")
    return found


def warnings(state: SteadyState) -> list[str]:
    own = [f"The search {text}." for text in state.orbit.answer.get("warning", [])]
    doubts = [f"Warning: {state.imbalance}."] if state.imbalance else []
    return [*state.orbit.run.messages, *own, *doubts]


def panes(state: SteadyState) -> list[list[str]]:
    """What a plot shows by default: the switches, the coils and the loads."""
    def across(parts: list[str]) -> list[str]:
        return [f"v({','.join(state.rows[name].voltage).removesuffix(',0')})"
                for name in parts[:_MOST_CURVES] if state.rows[name].voltage]

    coils = [f"i({name})" for name in state.rows if name[0] == "l"][:_MOST_CURVES]
    return list(filter(None, [across(list(state.turn_ons)), coils, across(state.loads)]))


def document(state: SteadyState) -> dict[str, Any]:
    return {
        "period": state.orbit.period,
        "stable": state.is_stable,
        "multipliers": [[each.real, each.imag] for each in state.orbit.multipliers],
        "efficiency": state.efficiency,
        "parts": {name: {key: row.figures[key] for key in FIGURES}
                  for name, row in state.rows.items()},
        "switches": {name: {"turn_on_voltage": each.voltage, "zero_voltage": each.is_soft}
                     for name, each in state.turn_ons.items()},
    }
