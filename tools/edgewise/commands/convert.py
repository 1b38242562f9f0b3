"""Translate EMTP records and other simulators' LAPLACE sources into ngspice lines.

The kind of input is detected. In a PSpice, LTspice or HSPICE netlist the LAPLACE sources are
rewritten and the rest is kept. EMTP's _c_cmp, _c_fs, _c_fslim and _c_lim records become a file
to .include.

Exit 0: converted. Exit 2: the input cannot be converted, and nothing was written.
"""

import argparse
import sys
from pathlib import Path

from edgewise import files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="IN", help="a netlist or a model library")
    parser.add_argument(
        "-o", "--output", default="-", metavar="OUT",
        help="the file to write (default: standard output); never IN itself",
    )
    parser.add_argument(
        "--param", type=_assignment, action="append", default=[], metavar="NAME=VALUE",
        help="the value of #NAME# in EMTP records, over the file's own; repeatable",
    )
    parser.add_argument(
        "--skip-unknown", action="store_true",
        help="leave out EMTP records of other devices instead of failing",
    )


def execute(arguments: argparse.Namespace) -> int:
    from edgewise.convert.conversion import convert

    output = None if arguments.output == "-" else Path(arguments.output)
    if output:
        files.check_output(output, [arguments.input])
    conversion = convert(arguments.input, dict(arguments.param), arguments.skip_unknown)
    if output:
        with files.replacing(output) as stream:
            stream.write(conversion.data)
    else:
        sys.stdout.buffer.write(conversion.data)
    for note in conversion.notes:
        print(files.printable(note), file=sys.stderr)
    plural = "" if conversion.count == 1 else "s"
    print(f"converted {conversion.count} {conversion.kind}{plural}", file=sys.stderr)
    return 0


def _assignment(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    name = name.strip().strip("#")
    if not name.isidentifier() or not value.strip():
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name, value.strip().removesuffix(";")
