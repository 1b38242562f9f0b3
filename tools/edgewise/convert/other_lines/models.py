"""Elements whose model ngspice lacks or misreads: LTspice's ideal diodes and switches, and the
factor in PSpice's models of R, C and L."""

import re
from functools import cache

from edgewise.convert.other_lines.elements import take
from edgewise.convert.names import Names, stem
from edgewise.convert.report import Refusal
from edgewise.convert.laplace_sources.scopes import Place
from edgewise.netlist import fields

_DIODE = "ron|roff|rrev|vfwd|vrev|epsilon|revepsilon|ilimit|revilimit"
_SWITCH = "ron|roff|vt|vh|lser|vser|ilimit|level"
# Where the model's name stands.
_POSITIONS = {"d": 3, "s": 5, "r": 3, "c": 3, "l": 3}
_FACTORS = {"r": "res", "c": "cap", "l": "ind"}
_KIND = re.compile(r"\S+ \S+ (\w*)")


def kind(model: str) -> str:
    found = _KIND.match(model)
    return found[1].lower() if found else ""


def is_ideal_diode(model: str) -> bool:
    return kind(model) == "d" and bool(take(model, _DIODE)[1])


class Models:
    """An element gets a model of its own, so that the file's stays as it is for other files."""

    def __init__(self) -> None:
        #: Those that an element no longer needs.
        self.replaced: set[Place] = set()
        self._settings = cache(lambda text, keys: take(text, keys)[1])

    def lines(self, place: Place, text: str, names: Names) -> list[str]:
        letter, words = text[0].lower(), fields.split(text, " ") if text[0] in "dDsSrRcClL" else []
        if len(words) <= _POSITIONS.get(letter, len(words)):
            return [text]
        found = place.scope.find_models(fields.lower(words[_POSITIONS[letter]]))
        found = [each for each in found if each.section == place.section] or found
        if not found:
            return [text]
        model = found[0].statement.text
        if letter == "d" and kind(model) == "d" and (settings := self._settings(model, _DIODE)):
            result = _diode(words, settings, names)
        elif letter == "s" and kind(model) == "sw":
            one_way = bool(re.search(r"(?i)\boneway\b", model))
            result = _switch(words, self._settings(model, _SWITCH), one_way, names)
        elif kind(model) == _FACTORS.get(letter) and words[4:] and "=" not in words[4]:
            factor = self._settings(model, letter).get(letter, "1")
            is_plain = re.fullmatch(r"1\.?0*", factor) or take(text, "scale")[1]
            result = [text if is_plain else f"{text} scale={factor}"]
        else:
            return [text]
        if result != [text]:
            if len({each.statement.text for each in found if each.section}) > 1:
                raise Refusal("its model differs between sections: use --with-includes on the deck")
            self.replaced.update(found)
        return result


def _bare(value: str) -> str:
    return "(" + fields.unwrapped(value).replace("{", "(").replace("}", ")") + ")"


def _diode(words: list[str], settings: dict[str, str], names: Names) -> list[str]:
    """The stock sidiode has LTspice's law, but other defaults."""
    name = names.new(f"{stem(words[0])}_ideal")
    settings = {"roff": "1e12"} | settings
    # Without a limit, ngspice 39 joins the rounded knee to the line with a jump.
    for knee, limit in (("epsilon", "ilimit"), ("revepsilon", "revilimit")):
        if knee in settings:
            settings.setdefault(limit, "1e15")
    if counts := take(" ".join(words), "m|n")[1]:
        side, row = (_bare(counts.get(key, "1")) for key in "mn")
        settings = {"ron": "1"} | settings
        for key, value in settings.items():
            factor = (
                side
                if "limit" in key
                else f"{row}/{side}"
                if key in ("ron", "roff", "rrev")
                else row
            )
            settings[key] = f"{{{_bare(value)}*{factor}}}"
    return [
        f"{names.new('a' + name)} %gd({words[1]} {words[2]}) {name}",
        f".model {name} sidiode({' '.join(map('='.join, settings.items()))})",
    ]


def _switch(words: list[str], settings: dict[str, str], one_way: bool, names: Names) -> list[str]:
    given = {key: _bare(value) for key, value in settings.items()}
    values = {"ron": "(1)", "roff": "(1e12)", "vt": "(0)", "vh": "(0)"} | given
    is_second_level = values.get("level") == "(2)"
    is_smooth = values["vh"].startswith("(-") or is_second_level
    if not (is_smooth or one_way or given.keys() & {"lser", "vser", "ilimit", "level"}):
        return [" ".join(words)]
    base, plus, minus = stem(words[0]), words[1], words[2]
    lines = []

    def add(letter: str, key: str, value: str) -> None:
        """In series, at the second node."""
        nonlocal minus
        inner = names.new(f"{base}_{key}")
        lines.append(f"{names.new(letter + inner)} {inner} {minus} {value.replace('@', inner)}")
        minus = inner

    def limited(current: str) -> str:
        if limit := values.get("ilimit"):
            current = (
                f"{limit}*tanh({current}/{limit})"
                if is_second_level
                else (f"max(min({current},{limit}),-{limit})")
            )
        return f"max({current},0)" if one_way else current

    if "lser" in values:
        add("l", "lser", f"{{{values['lser']}}}")
    if "vser" in values:
        add("v", "vser", f"{{-{values['vser']}}}")
    on, off = values["ron"], values["roff"]
    if is_smooth:
        x = f"(v({words[3]},{words[4]})-{values['vt']})/abs{values['vh']}"
        held = f"max(min({x},1),-1)"
        share = f"atan({x})/pi" if is_second_level else f"{held}*(3-pow({held},2))/4"
        current = limited(f"v({plus},{minus})*exp(ln({off}/{on})*{share})/sqrt({on}*{off})")
        leak = f"+v({plus},{minus})*1e-12" if one_way or "ilimit" in values else ""
        return [f"{names.new(f'b{base}_smooth')} {plus} {minus} i={current}{leak}", *lines]
    if one_way or "ilimit" in values:
        on = f"{on}/2"
        add("b", "limit", f"i={limited(f'v(@,{minus})/({on})')}+v(@,{minus})*1e-12")
    model = names.new(f"{base}_ideal")
    kept = {"ron": on, "roff": off, "vt": values["vt"], "vh": values["vh"]}
    return [
        " ".join([words[0], plus, minus, *words[3:5], model, *words[6:]]),
        f".model {model} sw({' '.join(f'{key}={{{value}}}' for key, value in kept.items())})",
        *lines,
    ]
