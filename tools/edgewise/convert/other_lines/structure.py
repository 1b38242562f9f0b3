"""Mends a library whose subcircuits do not all begin and end.

Other simulators read only the subcircuits that a deck calls. ngspice refuses the whole file.
"""

from edgewise.convert.report import Report
from edgewise.convert.laplace_sources.edits import Edits
from edgewise.netlist.statements import Statement

_ENDS = (".ends", ".eom")
_ANALYSES = (".op", ".dc", ".ac", ".tran", ".noise")


def balanced(found: list[Statement], edits: Edits, report: Report) -> list[Statement]:
    result: list[Statement] = []
    opened: list[int] = []
    loose = 0  # Where the statements after the last subcircuit begin.
    is_library = not any(statement.keyword in _ANALYSES for statement in found)
    for statement in found:
        if opened and statement.keyword == ".end" and " " in statement.text:
            statement = Statement(statement.rows, ".ends" + statement.text[4:])
            edits.respell(statement)
        if statement.starts_subcircuit:
            opened.append(len(result))
        elif statement.keyword in _ENDS and not opened:
            # Before the first subcircuit stand a deck's own elements.
            tail = result[loose:] if loose and is_library else []
            strays = [each for each in tail if not each.keyword.startswith(".")]
            result[len(result) - len(tail):] = [s for s in tail if s.keyword.startswith(".")]
            loose = loose and len(result)
            for each in (*strays, statement):
                edits.replace(each, [])
            too = f", with the elements from {report.place(strays[0].line)} on" if strays else ""
            report.note(statement.line, f"this ends no subcircuit, so it was left out{too}")
            continue
        elif statement.keyword in _ENDS:
            opened.pop()
            loose = len(result) + 1
        result.append(statement)
    for start in reversed(opened):
        end = next((at for at in range(start + 1, len(result))
                    if result[at].starts_subcircuit or result[at].keyword == ".end"), len(result))
        report.note(result[start].line, "this subcircuit has no .ends, so one was added")
        edits.conclude(result[end - 1], ".ends")
        result.insert(end, Statement(result[end - 1].rows, ".ends"))
    return result
