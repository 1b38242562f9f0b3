"""The rows of a FREQ source, in any dialect."""

import math
import re

from sympy import Rational

from edgewise.convert import limits
from edgewise.convert.algebra import printing
from edgewise.convert.algebra.blocks import Table
from edgewise.convert.response_forms.lists import Reader, values
from edgewise.convert.report import Refusal

_FORMATS = {"db": "db", "mag": "mag", "r_i": "ri"}
_ANGLES = {"deg": 1.0, "rad": 180 / math.pi}
# Nearly all values are such, and need no algebra.
_PLAIN = re.compile(
    r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?)(k|meg|g|)(?:hz|db|deg)?", re.I | re.A
)
_SCALES = {"": 1.0, "k": 1e3, "meg": 1e6, "g": 1e9}
# Programs that write tables print the decibels of 0 like this.
_SILENCE = {"-inf": "-600", "-1.#inf": "-600", "-infinity": "-600"}


def read_table(body: str, read: Reader) -> Table:
    words = values(body)
    units = []
    while words and words[0].lower() in (*_FORMATS, *_ANGLES):
        units.append(words.pop(0).lower())
    formats = {_FORMATS[unit] for unit in units if unit in _FORMATS} or {"db"}
    if len(formats) > 1:
        raise Refusal("only one of DB, MAG and R_I may be given")
    if not words:
        raise Refusal("the table has no rows, or it needs --with-includes")
    if len(words) % 3:
        raise Refusal(f"the table has {len(words)} values, which are not rows of three")
    if len(words) > 3 * limits.TABLE_ROWS:
        raise Refusal(f"the table has more than {limits.TABLE_ROWS} rows")
    scales = (1.0, 1.0, _ANGLES["rad" if "rad" in units and formats != {"ri"} else "deg"])
    rows = [
        [_value(word, scale, read) for word, scale in zip(words[start:start + 3], scales)]
        for start in range(0, len(words), 3)
    ]
    if not any(row[0].startswith("{") for row in rows):
        rows.sort(key=lambda row: float(row[0]))
        if float(rows[0][0]) < 0:
            raise Refusal(f"the frequency {rows[0][0]} is negative")
    return Table([number for row in rows for number in row], formats.pop())


def _value(word: str, scale: float, read: Reader) -> str:
    if plain := _PLAIN.fullmatch(_SILENCE.get(word.lower(), word)):
        number = float(plain[1]) * _SCALES[plain[2].lower()] * scale
        if math.isfinite(number):
            return f"{number:.15g}"
    if word.lower().lstrip("+-") in ("nan", "inf"):
        raise Refusal(f"the table holds {word}, which is not a number")
    return printing.value(read(word) * Rational(scale))
