"""Writes ngspice lines."""

from collections.abc import Iterable, Mapping

from sympy import Expr

from edgewise.convert.algebra.printing import value

_WIDTH = 100


def vector(values: Iterable[Expr]) -> str:
    return "[" + " ".join(map(value, values)) + "]"


def complex_vector(values: Iterable[tuple[Expr, Expr]]) -> str:
    """ngspice needs the spaces inside `< >` when a part is a parameter."""
    return "[" + " ".join(f"< {value(real)} {value(imag)} >" for real, imag in values) + "]"


def model(name: str, kind: str, parameters: Mapping[str, str]) -> list[str]:
    """A `.model` statement, continued over as many lines as it needs."""
    settings = " ".join(f"{key}={setting}" for key, setting in parameters.items())
    lines = [f".model {name}"]
    for word in f"{kind}({settings})".split(" "):
        if len(lines[-1]) + len(word) >= _WIDTH:
            lines.append("+")
        lines[-1] += " " + word
    return lines


def comment(text: str) -> str:
    """The space keeps `*#`, which ngspice runs as a command, from ever forming."""
    return "* " + text
