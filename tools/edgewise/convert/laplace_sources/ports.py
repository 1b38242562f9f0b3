"""What a source senses, and how an `A` line names it."""

import re

from edgewise.convert.laplace_sources.scopes import Scope
from edgewise.convert.laplace_sources.sources import Source
from edgewise.netlist.fields import lower

_NODE = r" ?([^ (),]+) ?"
_VOLTAGE = re.compile(rf"v ?\({_NODE}(?:,{_NODE})?\)")
_DIFFERENCE = re.compile(rf"v ?\({_NODE}\) ?- ?v ?\({_NODE}\)")
_CURRENT = re.compile(r"i ?\( ?(v\w*) ?\)", re.ASCII)
# On an A line `[ ] < > ~ %` and `null` have meanings of their own.
_PORT_NODE = re.compile(r"(?!null$)[\w+.-]+", re.ASCII)


def voltage(plus: str, minus: str) -> str:
    return f"%v({plus})" if minus == "0" else f"%vd({plus} {minus})"


def fits_a_port(node: str) -> bool:
    return bool(_PORT_NODE.fullmatch(node))


def sensed_nodes(expression: str) -> tuple[str, str] | None:
    """If the expression is nothing but a voltage."""
    found = _VOLTAGE.fullmatch(expression) or _DIFFERENCE.fullmatch(expression)
    return (found[1], found[2] or "0") if found else None


def sensed_source(expression: str) -> str | None:
    """If the expression is nothing but the current of a voltage source."""
    found = _CURRENT.fullmatch(expression)
    return found[1] if found else None


def feeds_itself(source: Source, scope: Scope) -> bool:
    """Whether the input holds the output, as that of an admittance or an impedance does."""
    own = set(source.nodes) - {"0"}
    if isinstance(source.input, tuple):
        return own <= set(source.input)
    expression = lower(source.input)
    if own <= {node for pair in _VOLTAGE.findall(expression) for node in pair}:
        return True
    # Two pins that are alone on a node carry the same current.
    return not source.drives_current and any(
        scope.mentions[node] == 2
        for sensor in _CURRENT.findall(expression)
        for node in own.intersection(scope.words.get(sensor, [])[1:3])
    )


def may_be_immittance(source: Source) -> bool:
    """False for a voltage that depends on voltages alone."""
    signal = source.input if isinstance(source.input, str) else ""
    return source.drives_current or bool(re.search(r"(?i)\bi ?\(", signal))
