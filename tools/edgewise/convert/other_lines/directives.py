"""Other simulators' dot lines."""

import re
from collections.abc import Callable

from edgewise.netlist import fields

_IDLE = (".backanno", ".protect", ".prot", ".unprotect", ".unprot", ".autoconverge")
_LACKING = (".step", ".mc", ".wcase", ".wave", ".net", ".savebias", ".loadbias", ".watch")
_STEP = re.compile(r"(?i)\.step (?:lin |oct |dec )?param (\w+)[ =]+(?:list )?([^ ,]+)")
_SYNONYMS = {".macro": ".subckt", ".eom": ".ends"}
_TRAN_FLAGS = ("startup", "steady", "nodiscard", "step")


def rewritten(
    text: str, names_a_file: bool, note: Callable[[str], None], defines: Callable[[str], bool]
) -> str:
    """Empty for a line that is left out."""
    keyword = text.partition(" ")[0].lower()
    if keyword in _LACKING:
        note("left out: ngspice has no such command, so the deck runs once, as it stands")
    if (step := _STEP.match(text)) and not defines(step[1].lower()):
        return f".param {step[1]}={step[2]}"
    if keyword in _SYNONYMS:
        return _SYNONYMS[keyword] + text[len(keyword):]
    if keyword in _IDLE + _LACKING:
        return ""
    if keyword == ".lib" and names_a_file:
        return ".include" + text[4:]
    return _transient(text, note) if keyword == ".tran" else text


def _transient(text: str, note: Callable[[str], None]) -> str:
    """LTspice needs no step."""
    keyword, *words = fields.split(text, " ")
    flags = [word for word in words if word.lower() in _TRAN_FLAGS]
    times = [word for word in words if word.lower() not in (*_TRAN_FLAGS, "uic")]
    rest = [word for word in words if word.lower() == "uic"]
    if flags:
        note(f"dropped {', '.join(flags)}, which ngspice does not have")
    if len(times) == 1:
        times.insert(0, "0")
    if times[1:] and re.fullmatch(r"0\.?0*[a-zA-Z]*", times[0]):
        has_limit = times[3:] and not re.fullmatch(r"0\.?0*[a-zA-Z]*", times[3])
        times[0] = times[3] if has_limit else f"{{({fields.unwrapped(times[1])})/1000}}"
    elif not flags:
        return text
    return " ".join([keyword, *times, *rest])
