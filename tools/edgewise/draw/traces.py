"""Picks from rawfiles the curves that a picture shows."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from edgewise.errors import UserError
from edgewise.results import expressions, names
from edgewise.results.waveforms import Array, Plot, Vector


@dataclass(frozen=True)
class Trace:
    label: str
    x: Vector
    y: Vector
    pieces: list[Array]  # The indices of the points to draw, for each step of a nested sweep.


def choose_plots(plots: Sequence[Plot], analyses: Sequence[str], wanted: list[str]) -> list[Plot]:
    """The plots named by kind or number, or else all of one kind, a transient for preference."""
    contents = "; ".join(f"{number} {plot.name}" for number, plot in enumerate(plots, 1))
    chosen = []
    for word in analyses:
        found = [
            plot for number, plot in enumerate(plots, 1)
            if word.lower() in (str(number), plot.analysis, plot.name.lower())
        ]
        if not found:
            raise UserError(f"there is no analysis '{word}', only: {contents}")
        chosen += found
    sweeps = [plot for plot in chosen or plots if len(plot.scale) > 1 and plot.signals]
    if not sweeps:
        raise UserError(f"nothing to draw, since a curve needs a sweep; the file has: {contents}")
    if chosen:
        return sweeps
    best = max(sweeps, key=lambda plot: (
        sum(bool(_lookup(plot, name)) for name in wanted), plot.analysis == "tran"
    ))
    return [
        plot for plot in sweeps
        if (plot.analysis, plot.vectors[0].type) == (best.analysis, best.vectors[0].type)
    ]


def collect(
    sources: Mapping[str, Plot], pattern: str, x: str | None, start: float, stop: float
) -> list[Trace]:
    """The traces of one name or pattern. The keys of `sources` tell the plots apart in labels."""
    traces = []
    for source, plot in sources.items():
        abscissas = _lookup(plot, x) if x else [Vector(
            plot.names[0], plot.vectors[0].type, plot.scale, plot.vectors[0].logarithmic
        )]
        if not abscissas:
            raise UserError(f"there is no signal '{x}', only {names.listing(plot.names)}")
        pieces = [_visible(plot.scale, sweep, start, stop, x is None) for sweep in plot.sweeps]
        for vector in _lookup(plot, pattern):
            if not (names.is_pattern(pattern) and vector is abscissas[0]):
                label = f"{vector.name}, {source}" if source else vector.name
                traces.append(Trace(label, abscissas[0], vector, [p for p in pieces if len(p)]))
    if not traces:
        known = names.listing(name for plot in sources.values() for name in plot.names)
        raise UserError(f"there is no signal '{pattern}', only {known}")
    if not any(trace.pieces for trace in traces):
        scale = next(iter(sources.values())).scale
        raise UserError(f"the range holds no data, which run from {scale[0]:g} to {scale[-1]:g}")
    return traces


def _lookup(plot: Plot, pattern: str) -> list[Vector]:
    """The vectors that a pattern selects, the difference that v(a,b) means, or an expression."""
    candidates = plot.signals if names.is_pattern(pattern) else plot.vectors
    found = [
        vector for vector in candidates
        if len(vector.values) == len(plot.scale) and names.matches(pattern, vector.name)
    ]
    nodes = names.key(pattern).split(",")
    if not found and len(nodes) == 2 and all(node in plot or node == "0" for node in nodes):
        high, low = (plot[node] if node != "0" else np.zeros(len(plot.scale)) for node in nodes)
        return [Vector(pattern, "voltage", high - low)]
    is_plain = re.fullmatch(r"[^-+*/^()]*|[vi]\([^()]*\)", pattern.lower())
    if not found and not is_plain:
        return list(filter(None, [expressions.evaluate(pattern, partial(_lookup, plot))]))
    return found


def _visible(scale: Array, sweep: slice, start: float, stop: float, to_the_edge: bool) -> Array:
    """The points in the range, and if asked those whose lines lead into it."""
    values = scale[sweep]
    inside = (values >= start) & (values <= stop)
    if to_the_edge:
        ends = values[:-1], values[1:]
        crossing = (np.maximum(*ends) > start) & (np.minimum(*ends) < stop)
        inside[:-1] |= crossing
        inside[1:] |= crossing
    indices: Array = np.flatnonzero(inside) + sweep.start
    return indices
