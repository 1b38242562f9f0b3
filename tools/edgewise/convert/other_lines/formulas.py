"""Rewrites other simulators' functions and operators into what ngspice reads in every mode."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from edgewise.convert import limits
from edgewise.convert.other_lines import brackets, numbers
from edgewise.convert.other_lines.brackets import Group, Item
from edgewise.convert.other_lines.flavour import Flavour
from edgewise.convert.report import Refusal

_PI = repr(math.pi)
_SIGNED_POWER = "(sgn({0})*pow(abs({0}),{1}))"
_REAL_POWER = f"(pow(abs({{0}}),{{1}})*ternary_fcn(({{0}})<0,cos({_PI}*({{1}})),1))"
# By name and number of arguments.
_EVERYWHERE = {
    ("limit", 3): "min(max({0},min({1},{2})),max({1},{2}))",
    ("pwrs", 2): _SIGNED_POWER,
    ("int", 1): "(sgn({0})*floor(abs({0})))",
    ("round", 1): "(sgn({0})*floor(abs({0})+0.5))",
    ("sign", 1): "sgn({0})",
    ("sign", 2): "(abs({0})*sgn({1}))",
    ("arcsin", 1): "asin({0})",
    ("arccos", 1): "acos({0})",
    ("hypot", 2): "sqrt(pow({0},2)+pow({1},2))",
    ("atan2", 2): f"ternary_fcn(({{1}})==0,sgn({{0}})*{_PI}/2,"
    f"atan(({{0}})/({{1}}))+(({{1}})<0)*(1-2*(({{0}})<0))*{_PI})",
    ("buf", 1): "(({0})>0.5)",
    ("inv", 1): "(({0})<=0.5)",
    ("stp", 1): "(({0})>0)",
    ("db", 1): "(sgn({0})*20*log10(abs({0})))",
}
_IN_SOURCES = {
    ("pwr", 2): "pow(abs({0}),{1})",
    ("arctan", 1): "atan({0})",
    ("sqr", 1): "pow({0},2)",
}
_IN_PARAMETERS = {("u", 1): "(({0})>0)", ("uramp", 1): "max({0},0)"}
_WITH_MEMORY = ("sdt", "idt", "delay", "absdelay")
_LACKING = ("idtmod", "rand", "random", "white", "mc", "flat")
_RELATIONS = ("<", ">", "<=", ">=", "==", "!=")
_LOGIC = ("&", "|", "&&", "||")
_VARYING = re.compile(rf"(?<![\w.])(?:{brackets.PROBE}|time\b|hertz\b)", re.IGNORECASE)
_LONGEST = 50 * limits.EXPRESSION_CHARACTERS


def varies(text: str) -> bool:
    """Whether the text depends on the circuit's state or the time."""
    return bool(_VARYING.search(text))


@dataclass(frozen=True)
class Formulas:
    """ngspice has one evaluator for sources and one for parameters. A `.func` must suit both."""

    flavour: Flavour
    in_source: bool
    in_parameter: bool
    #: Whether the netlist has a parameter of this name, or for `name(` a function.
    defines: Callable[[str], bool]
    #: Passes an expression through a `laplace` model with these settings, and returns the result.
    through_block: Callable[[str, str], str] | None = None

    def rewrite(self, text: str) -> str:
        parts = brackets.parse(text)
        return text if parts is None else ",".join(self._sequence(part, True) for part in parts)

    def _sequence(self, items: list[Item], is_whole: bool = False) -> str:
        cuts = [at for at, item in enumerate(items) if item in (*_LOGIC, "?", ":")]
        if not any(items[at] in ("&", "|") for at in cuts):
            return self._operand(items, is_whole and len(_solid(items)) == 1)
        marks = ["", *(str(items[at]) for at in cuts), ""]
        pieces = []
        for (start, end), (left, right) in zip(pairwise([-1, *cuts, len(items)]), pairwise(marks)):
            part, is_logic = items[start + 1:end], {left, right} & {"&", "|"}
            pieces.append(self._condition(part) if is_logic else self._operand(part))
            pieces.append(right * 2 if right in ("&", "|") else right)
        return "".join(pieces)

    def _condition(self, items: list[Item]) -> str:
        """To LTspice, true is what lies above 0.5."""
        text = self._sequence(items)
        return text if _is_boolean(items) else f"(({text.strip()})>0.5)"

    def _operand(self, items: list[Item], is_whole: bool = False) -> str:
        pieces = [
            self._group(item, is_whole) if isinstance(item, Group) else self._token(item)
            for item in items
        ]
        solid = [at for at, item in enumerate(items) if item != " "]
        for this, after in pairwise(solid):
            is_negation = items[this] == "~" or (
                items[this] == "!" and self.flavour is Flavour.LTSPICE
            )
            if is_negation and pieces[after] not in ("!", "~", "-"):
                pieces[this], pieces[after] = "!", self._condition([items[after]])
        for left, operator, right, after in zip(solid, solid[1:], solid[2:], [*solid[3:], 0]):
            if items[operator] == "**" and items[right] == "-" and after:
                pieces[right], pieces[after], right = "", f"(-{pieces[after]})", after
            form = self._power(pieces[left], pieces[right]) if items[operator] == "**" else None
            if items[operator] == "^" and self._is_exclusive_or(items[left], items[right]):
                form = f"(({pieces[left]}>0.5)!=({pieces[right]}>0.5))"
            elif form:
                form = form.format(pieces[left], pieces[right])
            if form:
                pieces[left], pieces[operator], pieces[right] = "", "", form
        return "".join(pieces)

    def _power(self, base: str, exponent: str) -> str | None:
        """A template for a base that may be negative. ngspice and PSpice raise the magnitude."""
        is_even = re.fullmatch(r"\(?\d*[02468](\.0*)?\)?", exponent.strip())
        if self.flavour is Flavour.PSPICE or is_even or not varies(base) or base.startswith("abs("):
            return None
        if whole := re.fullmatch(r"\(?(-?)(\d{1,9})(\.0*)?\)?", exponent.strip()):
            form = _SIGNED_POWER if int(whole[2]) % 2 else "pow(abs({0}),{1})"
            # ngspice starts from 0 V, by which it can divide, but which it cannot raise to -1.
            return f"(1/{form.format('{0}', whole[2])})" if whole[1] else form
        return _REAL_POWER if self.flavour is Flavour.LTSPICE else None

    def _is_exclusive_or(self, left: Item, right: Item) -> bool:
        both_vary = all(isinstance(item, str) and varies(item) for item in (left, right))
        return (_is_boolean([left]) and _is_boolean([right])) or (
            both_vary and self.flavour is Flavour.LTSPICE
        )

    def _token(self, token: str) -> str:
        name = token.lower()
        if token[0] in "0123456789.":
            return numbers.respelt(token, self.flavour, self.in_parameter)
        if name == "pi" and self.in_parameter and not self.defines(name):
            return _PI
        return "temper" if name == "temp" and not self.defines(name) else token

    def _group(self, group: Group, is_whole: bool) -> str:
        name = group.function
        key = name, len(group.arguments)
        if name and self.defines(name + "("):
            key = "", 0
        if key == ("if", 3):
            test, *choices = group.arguments
            parts = [self._condition(test), *map(self._sequence, choices)]
            return f"ternary_fcn({','.join(parts)})"
        parts = list(map(self._sequence, group.arguments))
        if template := self._template(key, parts):
            text = template.format(*(part.strip() for part in parts))
        elif key[0] in ("table", "tbl") and len(parts) > 2 and len(parts) % 2:
            text = _table(*(f"({part.strip()})" for part in parts))
        elif key[0] in _WITH_MEMORY:
            text = self._remembered(name, parts)
        elif key[0] in _LACKING:
            raise Refusal(f"ngspice has no function {name}")
        elif (
            group.opener in "{'"
            and self.in_source
            and not is_whole
            and re.search("[-+*/]", parts[0])
        ):
            text = f"({','.join(parts)})"  # A B source drops braces, and the grouping with them.
        else:
            text = group.opener + ",".join(parts) + group.closer
        if len(text) > _LONGEST:
            raise Refusal(f"written out, the expression is longer than {_LONGEST} characters")
        return text

    def _template(self, key: tuple[str, int], parts: list[str]) -> str | None:
        if key == ("pwr", 2) and self.flavour is Flavour.HSPICE:
            return _SIGNED_POWER
        if key == ("pow", 2):
            return self._power(*parts)
        return (
            _EVERYWHERE.get(key)
            or (_IN_SOURCES.get(key) if self.in_source else None)
            or (_IN_PARAMETERS.get(key) if self.in_parameter else None)
        )

    def _remembered(self, name: str, parts: list[str]) -> str:
        if self.through_block is None:
            raise Refusal(f"{name} can only be converted on a source's own line")
        if name in ("sdt", "idt") and len(parts) < 3:
            integral = self.through_block(parts[0], "den=[0 1]")
            return f"({integral}+({parts[1]}))" if parts[1:] else integral
        if name.endswith("delay") and len(parts) > 1 and not varies(parts[1]):
            time = parts[1].replace("{", "(").replace("}", ")")
            return self.through_block(parts[0], f"den=[1] delay={{{time}}}")
        raise Refusal(f"ngspice has no {name} with a reset or a varying time")


def _solid(items: list[Item]) -> list[Item]:
    return [item for item in items if item != " "]


def _is_boolean(items: list[Item]) -> bool:
    solid = _solid(items)
    if len(solid) == 1 and isinstance(solid[0], Group):
        return not solid[0].function and _is_boolean(solid[0].arguments[0])
    return "?" not in solid and (
        solid[:1] in (["!"], ["~"]) or any(item in _RELATIONS + _LOGIC for item in solid)
    )


def _table(x: str, *pairs: str) -> str:
    """Straight between the points, and held beyond the ends."""
    points = list(zip(pairs[::2], pairs[1::2]))
    rises = (
        f"({y1}-{y0})*({x}>{x0})"
        if x0 == x1
        else f"({y1}-{y0})*min(max(({x}-{x0})/({x1}-{x0}),0),1)"
        for (x0, y0), (x1, y1) in pairwise(points)
    )
    if len(x) * len(points) > _LONGEST:
        raise Refusal(f"written out, the expression is longer than {_LONGEST} characters")
    return "(" + "+".join([points[0][1], *rises]) + ")"
