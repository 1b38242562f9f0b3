"""What LTspice's independent sources can do, and ngspice ignores or reads otherwise."""

import re

from edgewise.convert.response_forms.lists import values
from edgewise.convert.names import Names, stem
from edgewise.convert.report import Refusal

_WAVEFORM = re.compile(r"(?i)(?<= )(sine?|pulse|pwl) ?\((.*)\)")
_LACKING = re.compile(r"(?i)\S+ \S+ \S+ (?:.* )?(load$|wavefile|pwl (?:repeat|file))")
_MOST_PULSES = 2000


def lines(text: str, is_ltspice: bool, names: Names) -> list[str]:
    if lacking := _LACKING.match(text):
        raise Refusal(f"ngspice does not have LTspice's {lacking[1].lower()}")
    found = _WAVEFORM.search(text)
    if not found or text.count(" ") < 3:
        return [text]
    kind, words = found[1].lower(), values(found[2])
    if kind == "pwl" and any(time.startswith("+") for time in words[2::2]) and is_ltspice:
        words[::2] = _absolute(words[::2])
    elif kind == "pulse" and len(words) == 8 and is_ltspice and words[7] != "0":
        kind, words = "pwl", _pulses(words)
    elif kind.startswith("sin") and len(words) == 7:
        return _burst(text[:found.start(2)] + "{}" + text[found.end(2):], words, names)
    else:
        return [text]
    return [f"{text[:found.start()]}{kind}({' '.join(words)}){text[found.end():]}"]


def _bare(value: str) -> str:
    return "(" + value.lstrip("+").replace("{", "(").replace("}", ")") + ")"


def _absolute(times: list[str]) -> list[str]:
    parts: list[str] = []
    result = []
    for time in times:
        parts = [*parts, _bare(time)] if time.startswith("+") else [_bare(time)]
        result.append("{" + "+".join(parts) + "}" if len(parts) > 1 else time)
        if len(parts) > _MOST_PULSES // 4:
            raise Refusal(f"more than {_MOST_PULSES // 4} relative times follow one another")
    return result


def _pulses(words: list[str]) -> list[str]:
    low, high, *times, count = words
    if not count.isdecimal() or int(count) > _MOST_PULSES:
        raise Refusal(f"the count of pulses must be a whole number up to {_MOST_PULSES}")
    delay, rise, fall, width, period = map(_bare, times)
    # LTspice takes an edge of 0 for a tenth of the shorter of the two levels.
    usual = f"min({width},{period}-{width})/10"
    rise, fall = (f"ternary_fcn({edge}>0,{edge},{usual})" for edge in (rise, fall))
    corners = ("0", low), (rise, high), (f"{rise}+{width}", high), (f"{rise}+{width}+{fall}", low)
    return [
        word for cycle in range(int(count)) for time, level in corners
        for word in (f"{{{delay}+{cycle}*{period}+{time}}}", level)
    ]


def _burst(frame: str, words: list[str], names: Names) -> list[str]:
    """A second source, in series or in parallel, cancels the sine after its last cycle."""
    _, size, frequency, delay, damping, phase, count = words
    first = frame.replace("{}", " ".join(words[:6]), 1)
    if count == "0":
        return [first]
    if not (count.isdecimal() and re.fullmatch(r"0\.?0*", phase)):
        raise Refusal("a sine that stops needs whole cycles, and a phase of 0")
    name, plus, minus, rest = first.split(" ", 3)
    length = f"{count}/{_bare(frequency)}"
    inner = names.new(f"{stem(name)}_end")
    wave = (
        f"sin(0 {{-{_bare(size)}*exp(-{_bare(damping)}*{length})}} {frequency} "
        f"{{{_bare(delay)}+{length}}} {damping})"
    )
    if name[0] in "iI":
        return [first, f"{inner} {plus} {minus} {wave}"]
    return [f"{name} {plus} {inner} {rest}", f"{inner} {inner} {minus} {wave}"]
