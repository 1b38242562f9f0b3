"""Simulate a deck with the pack loaded.

Takes decks with dot analyses and with .control blocks, and writes all results to one rawfile.
Exit code 0: done; 1: the simulation failed; 2: unusable input.
"""

import argparse
import math
import sys
from pathlib import Path

from edgewise import files, options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("deck", metavar="DECK", type=Path)
    parser.add_argument(
        "-o", "--output", metavar="RAW", type=Path,
        help="the rawfile to write (default: the deck's name with .raw, in the current folder)",
    )
    parser.add_argument("--plot", metavar="PNG", type=options.image, help="draw the results too")
    parser.add_argument(
        "--signals", metavar="NAME", nargs="+", action="append", default=[],
        help="the signals that --plot draws",
    )
    options.add_parameters(parser)
    parser.add_argument(
        "--timeout", metavar="SECONDS", type=options.positive, default=math.inf,
        help="stop the simulation after this long (default: never)",
    )


def execute(arguments: argparse.Namespace) -> int:
    from edgewise.netlist import overrides
    from edgewise.results import names, rawfile
    from edgewise.simulate import simulator

    deck: Path = arguments.deck
    output = arguments.output or Path(f"{deck.stem}.raw")
    for path in filter(None, (output, arguments.plot)):
        files.check_output(path, [deck])

    changed = overrides.from_options(deck, arguments.param)
    simulation = simulator.simulate(deck, arguments.timeout, changed=changed)
    for line in simulation.output:
        print(line, flush=True)
    if simulation.failure:
        print(f"edgewise run: {deck}: {simulation.failure}", file=sys.stderr)
    for line in simulation.messages:
        print(f"  {line}" if simulation.failure else line, file=sys.stderr)
    if simulation.failure:
        return 1

    for note in simulation.notes:
        print(f"note: {note}", file=sys.stderr)
    rawfile.write(output, simulation.plots)
    print(f"Wrote {output}")
    for plot in simulation.plots:
        print(files.printable(f"  {plot.summary}"))
    if arguments.plot:
        from edgewise.draw import graphs

        panes = [names.split(pane) for pane in arguments.signals]
        graphs.draw(simulation.plots, arguments.plot, graphs.View(panes=panes))
        print(f"Wrote {arguments.plot}")
    return 0
