"""Tells which simulator a file was written for, where they read the same text differently."""

import re
from enum import Enum, auto

_HSPICE = re.compile(r"(?im)^[ \t]*\.(options?\s.*\bpost\b|macro\s|prot(ect)?\s)")
_LTSPICE = re.compile(
    r"(?im)^[^*;\n]*(\b(laplace|rser|vfwd)\s*=|\.backanno|\bsine\()|^b\S* .*\b(if|laplace)\b"
)


class Flavour(Enum):
    PSPICE = auto()
    LTSPICE = auto()
    HSPICE = auto()

    @staticmethod
    def of(netlist: str, has_hspice_source: bool) -> "Flavour":
        if has_hspice_source or _HSPICE.search(netlist):
            return Flavour.HSPICE
        return Flavour.LTSPICE if _LTSPICE.search(netlist) else Flavour.PSPICE
