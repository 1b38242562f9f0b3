"""The model parameters that make a comparator, an f(s) or a limiter behave as its record says."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from sympy import Expr

from edgewise.convert import cards, limits
from edgewise.convert.algebra import printing
from edgewise.convert.algebra.series import Taylor
from edgewise.convert.algebra.transfer import Transfers, check_excess, check_order
from edgewise.convert.algebra.workspace import ZERO, Workspace
from edgewise.convert.emtp.layout import Layout
from edgewise.convert.emtp.records import Line
from edgewise.convert.emtp.values import Values, marked
from edgewise.convert.report import Refusal, at_line, quoted

_ASCENDING, _DESCENDING, _ROOTS = 1, 2, 3
_ITEM = re.compile(r"(?:#[^#]*#|[^\s])+")
_UNIT_AFTER = re.compile(r"(?<=[\d.)#])[ij](?![\w#])", re.IGNORECASE)
_UNIT_BEFORE = re.compile(r"(?<![\w#])[ij](?=[\d.(#])", re.IGNORECASE)


@dataclass(frozen=True)
class Device:
    model: str
    pins: int
    fields: tuple[str, ...]
    settings: Callable[[Layout, Values, Workspace], dict[str, str]]
    #: How many of the pins, at the end, are limit pins. Only their unconnected use is known.
    limit_pins: int = 0


def _comparator(layout: Layout, values: Values, workspace: Workspace) -> dict[str, str]:
    settings = {"interp": _interpolation(layout, "stepped")}
    function, _ = _sections(layout, values, lists=0)
    # "0" inherits from the input, while "0.0" is the value zero.
    if values.defined_text(layout.fields["history"].text) not in ("", "0"):
        settings["history"] = printing.value(_history(layout, function, 1, values, workspace)[0])
    return settings


def _transfer_function(layout: Layout, values: Values, workspace: Workspace) -> dict[str, str]:
    kind = _whole(layout, "kind", values)
    if kind not in (_ASCENDING, _DESCENDING, _ROOTS):
        raise Refusal(f"the kind must be 1, 2 or 3, not {kind}", layout.fields["kind"].number)
    function, lists = _sections(layout, values, lists=2)
    above, below = (
        _items(line, _whole(layout, count, values), count, kind, values)
        for line, count in zip(lists, ("numcount", "dencount"))
    )
    settings = {"gain": printing.value(values.constant(layout.fields["gain"], workspace))}
    if kind == _ROOTS:
        order = len(below)
        check_excess(len(above), order)
        for key, items in (("zeros", above), ("poles", below)):
            if items:
                settings[key] = cards.complex_vector(_roots(items, values, workspace))
        settings |= {} if below else {"den": "[1]"}
    else:
        num, den = ([values.constant(item, workspace) for item in side] for side in (above, below))
        settings |= {"num": cards.vector(num), "den": cards.vector(den)}
        if kind == _DESCENDING:
            settings["order"] = '"descending"'
            num, den = num[::-1], den[::-1]
        order = _degree(den)
        if order < 0:
            raise Refusal("the denominator is zero", below[0].number)
        # A parameter may turn out to be zero.
        check_excess(_degree([c if c.is_Rational else ZERO for c in num]), order)
    history = _history(layout, function, max(order, 1), values, workspace)
    settings["method"] = '"trapezoidal"'
    settings["interp"] = _interpolation(layout, "ramped")
    settings["history"] = printing.value(history[0])
    if _degree(history) > 0:
        settings["history_derivs"] = cards.vector(history[1:_degree(history) + 1])
    return settings


def _limited_function(layout: Layout, values: Values, workspace: Workspace) -> dict[str, str]:
    # EMTP's limits stop the state, as the model's do without `windup`.
    return _transfer_function(layout, values, workspace) | _limits(layout, values, workspace)


def _limiter(layout: Layout, values: Values, workspace: Workspace) -> dict[str, str]:
    third = layout.fields["1"]
    if values.known_number(third) != 1:
        raise Refusal(
            f"the third field is {quoted(values.defined_text(third.text))}, "
            "but only the meaning of 1 is known", third.number,
        )
    for section in layout.sections:
        if section.text:
            raise Refusal(
                f"expected nothing after the data line, not {quoted(section.text)}", section.number
            )
    settings = {"den": "[1]", "interp": _interpolation(layout, "ramped")}
    return settings | _limits(layout, values, workspace)


DEVICES = {
    "_c_cmp": Device("comparator", 3, ("history",), _comparator),
    "_c_fs": Device(
        "laplace", 2, ("history", "kind", "numcount", "dencount", "gain"), _transfer_function
    ),
    "_c_fslim": Device(
        "laplace", 4, ("history", "high", "low", "kind", "numcount", "dencount", "gain"),
        _limited_function, limit_pins=2,
    ),
    "_c_lim": Device("laplace", 2, ("high", "low", "1"), _limiter),
}


def _interpolation(layout: Layout, default: str) -> str:
    return f'"{layout.interpolation or default}"'


def _limits(layout: Layout, values: Values, workspace: Workspace) -> dict[str, str]:
    low, high = layout.fields["low"], layout.fields["high"]
    settings = {
        "out_min": printing.value(values.constant(low, workspace)),
        "out_max": printing.value(values.constant(high, workspace)),
    }
    least, most = values.known_number(low), values.known_number(high)
    # If the deck sets a limit, only the model can tell.
    if least is not None and most is not None and most < least:
        raise Refusal(
            f"the high limit {printing.value(most)} is below the low limit {printing.value(least)}",
            high.number,
        )
    return settings


def _degree(coefficients: list[Expr]) -> int:
    return max((k for k, c in enumerate(coefficients) if c != 0), default=-1)


def _whole(layout: Layout, name: str, values: Values) -> int:
    field = layout.fields[name]
    text = values.defined_text(field.text)
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise Refusal(f"{name} must be a whole number, not {quoted(text)}", field.number)
    return int(text)


def _sections(layout: Layout, values: Values, lists: int) -> tuple[Line | None, list[Line]]:
    """The history function if the record has one, and its lists of values."""
    history = layout.fields["history"]
    has_function = values.defined_text(history.text).strip("'\"").lower() == "h"
    sections = list(layout.sections)
    wanted = lists + has_function
    while len(sections) > wanted and not sections[-1].text:
        sections.pop()
    if len(sections) == wanted + 1 and not sections[0].text:
        sections.pop(0)
    if has_function and (len(sections) < wanted or not sections[0].text):
        raise Refusal("the history is H, but its function is missing", history.number)
    if len(sections) < wanted:
        raise Refusal("expected the numerator, a line with ; and the denominator", history.number)
    if len(sections) > wanted:
        extra = sections[0 if not has_function else wanted]
        raise Refusal(
            f"{quoted(extra.text)} is one section too many"
            + ("" if has_function else "; a history function needs H as the history"),
            extra.number,
        )
    return (sections.pop(0) if has_function else None), sections


def _history(
    layout: Layout, function: Line | None, length: int, values: Values, workspace: Workspace
) -> list[Expr]:
    """The value at t = 0, and for a function the derivatives that `length` states need."""
    if function is None:
        field = layout.fields["history"]
        return [values.constant(field, workspace) if field.text else ZERO]
    definition = values.defined_text(function.text)
    if definition != function.text and not values.is_defined("t"):
        if marked(definition, "t") != marked(definition):
            function = Line(function.number, marked(definition, "t"))
    algebra = Taylor(workspace, length)
    return algebra.derivatives(values.evaluate(function, algebra, "t"))


def _items(line: Line, count: int, count_name: str, kind: int, values: Values) -> list[Line]:
    with at_line(line.number):
        if count == 0 and kind != _ROOTS:
            raise Refusal(f"{count_name} must be greater than 0")
        check_order(count if kind == _ROOTS else count - 1)
        texts = _ITEM.findall(line.text[:limits.EXPRESSION_CHARACTERS + 1])
        if len(line.text) > limits.EXPRESSION_CHARACTERS:
            raise Refusal(f"the list is longer than {limits.EXPRESSION_CHARACTERS} characters")
        definition = values.defined_text(line.text)
        if count > 1 and definition != line.text:  # One name stands for the whole list.
            texts = [marked(text, "j") for text in re.findall(r"[^\s,\[\]'\"]+", definition)]
        if len(texts) != count:
            raise Refusal(f"{count_name} is {count}, but {quoted(line.text)} has {len(texts)}")
    return [Line(line.number, text) for text in texts]


def _roots(items: list[Line], values: Values, workspace: Workspace) -> list[tuple[Expr, Expr]]:
    # A root is a polynomial of first order in j.
    algebra = Transfers(workspace)
    roots = []
    for item in items:
        text = _UNIT_BEFORE.sub("j*", _UNIT_AFTER.sub("*j", item.text))
        root = algebra.linear(values.evaluate(Line(item.number, text), algebra, "j"))
        if root is None:
            raise Refusal(f"the root {quoted(item.text)} is not of the form a+bj", item.number)
        roots.append(root)
    # With parameters among the roots, only the model can tell.
    if all(part.is_Rational for root in roots for part in root):
        counts = Counter(roots)
        for item, (real, imaginary) in zip(items, roots):
            if counts[real, imaginary] != counts[real, -imaginary]:
                raise Refusal(f"the root {quoted(item.text)} lacks its conjugate", item.number)
    return roots
