"""What other simulators allow on an element's line: parasitics, remarks, and forms of their own."""

import re
from itertools import combinations

from edgewise.convert.response_forms.lists import values
from edgewise.convert.names import Names, stem
from edgewise.convert.report import Refusal
from edgewise.netlist import fields

# Of each kind of element, as LTspice has them.
_PARASITICS = {
    "c": "rser|lser|rlshunt|rpar|cpar",
    "l": "rser|rpar|cpar",
    "v": "rser|cpar",
    "i": "rpar|cpar",
    "b": "rser|rpar|cpar",
}
# Settings that change no result.
_REMARKS = {
    **dict.fromkeys("rcl", "mfg|pn|type|tol|pwr|v|irms|ipk"),
    "b": "tripdv|tripdt|ic",
    ".": "mfg|pn|type",
}
_MOST_COILS = 100
_NUMBER = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?[^-+*/]*", re.IGNORECASE)
_ZERO = re.compile(r"[-+]?[0.]+(e[-+]?\d+)?[a-z]*", re.IGNORECASE)
_GATES = re.compile(
    r"(?i)a\S*(?: \S+){8} (buf|inv|and|or|xor|schmitt|schmtbuf|schmtinv|diffschmitt|dflop|srflop|"
    r"phasedet|phidet|varistor|modulator|modulate2?|samplehold|counter|ota)\b"
)
_LINEAR = re.compile(r"(?i)([eg]\S* \S+ \S+) (?:vc[vc]s )?(\S+) (\S+) ([^ =]+)( .*=.*)")
_TABLE = re.compile(r"(?i)([eg]\S* \S+ \S+) (\S+) (\S+) (?:table|tbl) ?=? ?(\(.*\))")


def take(text: str, keys: str) -> tuple[str, dict[str, str]]:
    """The text without the settings whose names match `keys`, and those."""
    pattern = re.compile(rf"(?i)(?:,? |(?<=\())({keys}) ?= ?((?:[^ ,()]|\(\0*\))+)")
    if not pattern.search(text):
        return text, {}
    # A model's settings stand in brackets.
    mask = fields.masked(text.replace("(", " ", 1) if text[0] == "." else text)
    found = list(pattern.finditer(mask))
    settings = {match[1].lower(): text[match.start(2):match.end(2)] for match in found}
    for match in reversed(found):
        text = text[:match.start() + (text[match.start()] == "(")] + text[match.end():]
    return text, settings


def plain(text: str, names: Names) -> str:
    """Without remarks, and in a form that ngspice has."""
    letter = text[0].lower()
    if gate := _GATES.match(text):
        raise Refusal(f"ngspice has no {gate[1].upper()} device of LTspice")
    if letter in "lcb" and (keys := take(text, {"l": "flux|hc", "c": "q", "b": "p"}[letter])[1]):
        if re.search(r"(?i)\bx\b", keys.get("q", "x")):
            raise Refusal(f"ngspice does not have LTspice's {next(iter(keys)).upper()}=")
    if letter in _REMARKS:
        text = take(text, _REMARKS[letter])[0]
    if letter in "rb":
        text = re.sub(
            r"(?i)(\S+ \S+ \S+ .*) noiseless\b", r"\1 noisy=0" if letter == "r" else r"\1", text
        )
    if letter == "b" and re.match(r"(?i)\S+ \S+ \S+ r ?=", text):
        name, _, rest = text.partition(" ")
        return f"{names.new(f'r{stem(name)}_r')} {rest}"
    if letter in "eg" and (linear := _LINEAR.fullmatch(text)):
        rest, bounds = take(linear[5], "max|min|scale")
        if bounds.keys() - {"scale"} and not rest:
            value = f"v({linear[2]},{linear[3]})*({fields.unwrapped(linear[4])})"
            for key, form in ("scale", "{}*({})"), ("max", "min({},{})"), ("min", "max({},{})"):
                value = (
                    form.format(value, fields.unwrapped(bounds[key])) if key in bounds else value
                )
            return f"{linear[1]} value={{{value}}}"
    if letter in "eg" and (table := _TABLE.fullmatch(text)):
        return f"{table[1]} value={{table(v({table[2]},{table[3]}),{','.join(values(table[4]))})}}"
    return text


def in_pairs(text: str, names: Names) -> list[str]:
    """ngspice 39 couples only two inductors on a line."""
    name, *coils, factor = fields.split(text, " ")
    if not 2 < len(coils) <= _MOST_COILS:
        return [text]
    return [
        f"{names.new(f'{stem(name)}_pair')} {a} {b} {factor}" for a, b in combinations(coils, 2)
    ]


def without_parasitics(text: str, names: Names) -> list[str]:
    """The element keeps its name and its first node. Rpar and Cpar lie across the whole."""
    text, settings = take(text, _PARASITICS.get(text[0].lower(), "$^"))
    if not settings or text.count(" ") < 2:
        return [text]
    name, first, second, *rest = text.split(" ", 3)
    count = "".join(f" m={value}" for value in take(text, "m")[1].values())
    settings = {key: value for key, value in settings.items() if not _ZERO.fullmatch(value)}
    added = []

    def add(key: str, plus: str, minus: str, guard: str = "{}") -> None:
        value = settings[key]
        value = (
            value if _NUMBER.fullmatch(value) else "{" + guard.format(fields.unwrapped(value)) + "}"
        )
        added.append(f"{names.new(f'{key[0]}{stem(name)}_{key}')} {plus} {minus} {value}{count}")

    # A parameter may be 0, which means no such part. ngspice would make 1 mOhm of it.
    as_short, as_open = "max({},1e-9)", "ternary_fcn(({0})==0,1e30,{0})"
    end = second
    for key in ("rser", "lser"):
        if key in settings:
            inner = names.new(f"{stem(name)}_{key}")
            add(key, inner, end, as_short if key == "rser" else "{}")
            if key == "lser" and "rlshunt" in settings:
                add("rlshunt", inner, end, as_open)
            end = inner
    for key in ("rpar", "cpar"):
        if key in settings:
            add(key, first, second, as_open if key == "rpar" else "{}")
    return [" ".join([name, first, end, *rest]), *added]
