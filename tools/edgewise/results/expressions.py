"""Works out expressions of a plot's signals, such as v(x)*i(l1)."""

import ast
import operator
import re
from collections.abc import Callable

import numpy as np

from edgewise.errors import UserError
from edgewise.results import units
from edgewise.results.waveforms import Array, Vector

_TOKEN = re.compile(
    r"(?P<signal>\b[vi]\([^()]*\)|@[^\s\[]+\[\w+\])|(?P<function>[a-z]\w*(?=\())"
    r"|(?P<number>(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?[a-zµ]*)|(?P<name>[a-z_][\w.#]*)",
    re.IGNORECASE,
)
_LONGEST = 500
_OPERATORS: dict[type, Callable[..., Array]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul,
    ast.Div: operator.truediv, ast.Pow: np.power, ast.USub: operator.neg, ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[[Array], Array]] = {
    "abs": np.abs, "sqrt": np.sqrt, "exp": np.exp, "ln": np.log, "log10": np.log10,
}
# Powers of volts and amperes.
_DIMENSIONS = {"voltage": (1, 0), "current": (0, 1), "power": (1, 1), "impedance": (1, -1),
               "admittance": (-1, 1)}

_Value = tuple[Array, Array]  # With its dimension.


def evaluate(text: str, lookup: Callable[[str], list[Vector]]) -> Vector | None:
    """None if the text is no expression, or a signal in it does not exist."""
    values: list[_Value | None] = []

    def replace(found: re.Match[str]) -> str:
        if found["function"]:
            return found[0].lower()
        if found["number"]:
            values.append((np.array(units.parse(found[0])), np.zeros(2)))
        else:
            vectors = lookup(found[0])
            values.append((vectors[0].values,
                           np.array(_DIMENSIONS.get(vectors[0].type, (np.nan,) * 2)))
                          if len(vectors) == 1 else None)
        return f" _{len(values) - 1} "

    def walk(node: ast.AST) -> _Value:
        if isinstance(node, ast.Name) and (value := values[int(node.id[1:])]):
            return value
        if isinstance(node, ast.UnaryOp):
            operand = walk(node.operand)
            return _OPERATORS[type(node.op)](operand[0]), operand[1]
        if isinstance(node, ast.BinOp):
            (left, first), (right, second) = walk(node.left), walk(node.right)
            dimension = {ast.Mult: first + second, ast.Div: first - second,
                         ast.Pow: first * np.ravel(right)[0].real}.get(type(node.op))
            return (_OPERATORS[type(node.op)](left, right),
                    (first if first.any() else second) if dimension is None else dimension)
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and len(node.args) == 1:
            argument, dimension = walk(node.args[0])
            return _FUNCTIONS[node.func.id](argument), dimension * (node.func.id == "abs")
        raise KeyError(node)

    if len(text) > _LONGEST:
        raise UserError(f"an expression may have {_LONGEST} characters")
    try:
        tree = ast.parse(_TOKEN.sub(replace, text).replace("^", "**").strip(), mode="eval").body
        with np.errstate(all="ignore"):
            result, dimension = walk(tree)
    except (SyntaxError, KeyError, ValueError, RecursionError, UserError):
        return None
    kind = next((name for name, own in _DIMENSIONS.items() if own == tuple(dimension)), "notype")
    return Vector(text, kind, result) if result.ndim else None
