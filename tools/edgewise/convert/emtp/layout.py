"""The fields of a record: its pins, its data line, and the sections after that."""

import re
from dataclasses import dataclass

from edgewise.convert.emtp.records import Line, Record
from edgewise.convert.emtp.values import Values
from edgewise.convert.report import Refusal, at_line, quoted

_MODES = {"s0": "ramped", "s1": "stepped"}


@dataclass(frozen=True)
class Layout:
    #: The output first. An unconnected pin is None. Limit pins are left out.
    pins: list[str | None]
    fields: dict[str, Line]
    #: None in old records.
    interpolation: str | None
    scope: bool
    #: What stands between the semicolons after the data line.
    sections: list[Line]


def read(
    record: Record, pins: int, limit_pins: int, names: tuple[str, ...], values: Values
) -> Layout:
    """`names` are the fields that come before step/ramp and scope."""
    signals = _pins(record.header.text, pins, limit_pins)
    if not record.body:
        raise Refusal("the record has no data line")
    data = record.body[0]
    with at_line(data.number):
        texts = [text.strip() for text in data.text.split(",")]
        fields = {name: Line(data.number, text) for name, text in zip(names, texts)}
        required = [name for name in names if name != "history"]
        missing = [name for name in required if name not in fields or not fields[name].text]
        if missing:
            raise Refusal(f"the data line lacks {missing[0]}; it holds {','.join(names)}")
        flags = [values.defined_text(text).strip("'\"").lower() for text in texts[len(names):]]
        flags = [flag for flag in flags if flag]
        interpolation = _MODES[flags.pop(0)] if flags and flags[0] in _MODES else None
        if flags not in ([], ["?s"]):
            raise Refusal(f"expected S0 or S1, then ?s, not {quoted(','.join(flags))}")
    return Layout(signals, fields, interpolation, bool(flags), _sections(record.body[1:]))


def _pins(header: str, count: int, limit_pins: int) -> list[str | None]:
    parts = [part.strip() for part in header.removesuffix(";").split(";")]
    if len(parts) != 5 or not parts[1]:
        raise Refusal(f"expected {parts[0]};name;{count};{count};signals, not {quoted(header)}")
    if parts[2:4] != [str(count)] * 2:
        raise Refusal(f"both pin counts must be {count}, not {quoted(';'.join(parts[2:4]))}")
    signals = [signal.strip() for signal in parts[4].split(",")]
    if len(signals) < count or any(signals[count:]):
        raise Refusal(f"expected {count} signals, not {quoted(parts[4])}")
    pins = [None if signal in ("", "0") else signal for signal in signals[:count]]
    used = count - limit_pins
    for number, pin in enumerate(pins[used:], start=used + 1):
        if pin:
            raise Refusal(
                f"the limit pin {number} is connected to {quoted(pin)}, "
                "but only the meaning of 0 or an empty pin is known"
            )
    return pins[:used]


def _sections(lines: list[Line]) -> list[Line]:
    sections: list[list[Line]] = [[]]
    for line in lines:
        if re.match(r"\w+\s*=(?!=)", line.text):
            raise Refusal(f"the definition {quoted(line.text)} lacks its ;", line.number)
        for index, piece in enumerate(line.text.split(";")):
            if index:
                sections.append([])
            sections[-1].append(Line(line.number, piece.strip().removesuffix(",")))
    return [_joined(pieces) for pieces in sections if pieces]


def _joined(pieces: list[Line]) -> Line:
    filled = [piece for piece in pieces if piece.text] or pieces
    return Line(filled[0].number, " ".join(piece.text for piece in filled).strip())
