"""Turns an EMTP netlist into a file that an ngspice deck includes."""

import re
from collections.abc import Mapping

from edgewise.convert import cards
from edgewise.convert.emtp import layout, records
from edgewise.convert.emtp.devices import DEVICES
from edgewise.convert.emtp.spelling import NODE_WORDS, PARAMETER_WORDS, Spelling
from edgewise.convert.emtp.values import Values
from edgewise.convert.report import Refusal, Report, quoted

_TITLE = "* EMTP records, converted by edgewise convert"
# Their layout is known only from examples, so one that does not fit may be another variant.
_PARTLY_KNOWN = ("_c_fslim", "_c_lim")
# High enough to load no source, and above the least pivot that ngspice accepts.
_PULL_DOWN = "1e12"
_KNOWN = " or ".join(", ".join(DEVICES).rsplit(", ", 1))


def translate(
    text: str, parameters: Mapping[str, str], skip_unknown: bool, report: Report
) -> tuple[str, int]:
    """The ngspice text, and the number of records in it."""
    netlist = records.read(text, report)
    words = set(re.findall(r"\w+", " ".join([text, *parameters, *parameters.values()]).lower()))
    spelling = Spelling(words, PARAMETER_WORDS)
    values = Values(netlist.definitions, parameters, spelling, report)
    circuit = _Circuit(words, values)
    count = 0
    for record in netlist.records:
        line = record.header.number
        subject = quoted(";".join(record.header.text.split(";", 2)[:2]))
        if record.part in DEVICES:
            count += 1
            with report.attempt(line, f"{record.part} {quoted(record.name)}"):
                try:
                    circuit.add(record)
                except Refusal as refusal:
                    if not (skip_unknown and record.part in _PARTLY_KNOWN):
                        raise
                    circuit.skip(subject, report, line, f": {refusal.reason}")
        elif record.part != ">":
            if skip_unknown:
                circuit.skip(subject, report, line)
            else:
                report.error(line, f"{subject} is not {_KNOWN}; --skip-unknown omits it")
    if not count:
        report.error(0, f"there is no {_KNOWN} record")
    lines = [_TITLE, *values.definitions(), *circuit.lines, *circuit.closing_lines()]
    for kind, names in (("parameter", spelling), ("signal", circuit.signals)):
        for old, new in names.spelt.items():
            if old != new:
                report.note(0, f"the {kind} {quoted(old)} is named {new} in ngspice")
    return "".join(line + "\n" for line in lines), count


class _Circuit:
    def __init__(self, words: set[str], values: Values) -> None:
        self.lines: list[str] = []
        self.signals = Spelling(words, NODE_WORDS)
        self._values = values
        self._devices = Spelling(words)
        self._instances = Spelling(())
        #: Each output, with the line of its record.
        self._drivers: dict[str, int] = {}
        #: Each input, with the first device that reads it.
        self._readers: dict[str, str] = {}
        self._scopes: list[str] = []

    def add(self, record: records.Record) -> None:
        device = DEVICES[record.part]
        fields = layout.read(record, device.pins, device.limit_pins, device.fields, self._values)
        name = self._instances.new("a_" + self._devices.of(record.name))[2:]
        workspace = self._values.workspace(f"a_{name}")
        settings = device.settings(fields, self._values, workspace)

        output, *inputs = (pin and self.signals.of(pin) for pin in fields.pins)
        output = output or self.signals.new(f"{name}_out")
        if output in self._drivers:
            raise Refusal(
                f"the record on line {self._drivers[output]} drives {output} too "
                "(ngspice ignores letter case)"
            )
        self._drivers[output] = record.header.number
        for node in filter(None, inputs):
            self._readers.setdefault(node, name)
        if fields.scope:
            self._scopes.append(output)
        ports = " ".join(node or "null" for node in inputs)
        self.lines += workspace.definitions()
        self.lines.append(f"a_{name} {ports} {output} m_{name}")
        self.lines += cards.model(f"m_{name}", device.model, settings)

    def skip(self, subject: str, report: Report, line: int, reason: str = "") -> None:
        report.note(line, f"skipped {subject}{reason}")
        self.lines.append(cards.comment(f"skipped {subject}"))

    def closing_lines(self) -> list[str]:
        lines = [
            f"{self._instances.new(f'r_{reader}')} {node} 0 {_PULL_DOWN}"
            for node, reader in self._readers.items() if node not in self._drivers
        ]
        if lines:
            lines.insert(0, "* Inputs, which read 0 unless the deck drives them")
        # Without `all`, one `.save` would discard every other signal of the deck.
        return lines + [f".save all v({node})" for node in self._scopes]
