"""Tells what kind of file the input is, and converts it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from edgewise import files
from edgewise.convert.emtp import records, translation
from edgewise.convert.includes import Joiner
from edgewise.convert.report import Report
from edgewise.convert.laplace_sources import rewriting
from edgewise.convert.laplace_sources.fitting import Fitting
from edgewise.errors import UserError
from edgewise.netlist import text

_SCHEMATIC = re.compile(r"Version [\d.]+\s+(SHEET|SymbolType) ")


@dataclass(frozen=True)
class Request:
    parameters: Mapping[str, str] = field(default_factory=dict)
    skip_unknown: bool = False
    with_includes: bool = False
    fitting: Fitting = Fitting()


@dataclass(frozen=True)
class Conversion:
    data: bytes
    #: How many sources or records were converted.
    count: int
    kind: str
    notes: list[str]
    inputs: list[Path]


def convert(path: Path, request: Request) -> Conversion:
    """Converts the whole file, or raises a UserError that lists every problem."""
    source = text.read(path)
    report = Report(str(path))
    joiner = Joiner(report, request.skip_unknown)
    if _SCHEMATIC.match(source):
        raise UserError(f"{path}:1: this is an LTspice drawing; convert its netlist")
    if records.is_emtp(source):
        kind = "EMTP record"
        decoded = files.decode(text.encode(source))
        result, count = translation.translate(
            decoded, request.parameters, request.skip_unknown, report
        )
    elif request.parameters:
        raise UserError(f"{path}: --param is for EMTP records, and this file has none")
    else:
        kind = "LAPLACE source"
        source = joiner.join(path, source) if request.with_includes else source
        result, count = rewriting.rewrite(source, request.fitting, request.skip_unknown, report)
    report.raise_errors()
    return Conversion(text.encode(result), count, kind, report.notes(), list(joiner.files))
