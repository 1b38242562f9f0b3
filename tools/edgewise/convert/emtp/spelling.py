"""Spells EMTP's names so that ngspice takes them, and keeps different names different."""

import re
import unicodedata
from collections.abc import Collection

from edgewise.convert.names import Names

NODE_WORDS = frozenset("gnd null time all".split())
# Names that ngspice's evaluator, or one of its compatibility modes, already uses.
PARAMETER_WORDS = frozenset(
    "sqr sqrt sin cos tan exp ln log log10 abs pow pwr pwrs max min int nint sgn ceil floor "
    "sinh cosh tanh asin acos atan arctan asinh acosh atanh ternary_fcn agauss gauss unif aunif "
    "limit if stp uplim dnlim vec var time temp temper hertz vt gmin gnd".split()
)


class Spelling:
    """One kind of name. As in ngspice, letter case does not count."""

    def __init__(self, netlist_words: Collection[str], reserved: Collection[str] = ()) -> None:
        self._reserved = reserved
        self._names = Names(netlist_words)
        self.spelt: dict[str, str] = {}

    def of(self, name: str) -> str:
        key = name.lower()
        if key not in self.spelt:
            plain = _plain(key) + ("_" if key in self._reserved else "")
            self.spelt[key] = key if plain == key else self._names.new(plain)
        return self.spelt[key]

    def new(self, wish: str) -> str:
        return self._names.new(wish)


def _plain(name: str) -> str:
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.sub(r"[^a-z0-9_]", "_", "".join(letters).lower())
