"""Finds what ngspice reads rightly only in one of its compatibility modes."""

import re

_VALUE = r"(?:[\d.]+(?:e[-+]?\d+)?|\{.*\})"
_NEEDS = [(mode, what, re.compile(pattern, re.IGNORECASE)) for mode, what, pattern in (
    ("ps", "a VSWITCH or ISWITCH model", r"\.model \S+ [vi]switch"),
    ("ps", "an AKO model", r"\.model \S+ ako ?:"),
    ("ps", "an LPNP model", r"\.model \S+ lpnp"),
    ("ps", "a model's temperature", r"\.model .*\bt_(abs|measured|rel_global) ?="),
    ("ps", "a DEV or LOT tolerance", r"\.model \S+ .*[ (](dev|lot)(/\S+)?[ =]+[\d.{]"),
    ("ps", "TC with a list", r"[rcl]\S* .* tc ?= ?[^ ,]+ ?,"),
    ("ps", "an area factor", rf"(d\S*( [^ =]+){{3}}|q\S*( [^ =]+){{5}}) {_VALUE}$"),
    ("ps", "a substrate node in brackets", r"q\S*( \S+){3} \["),
    ("ps", "a digital primitive", r"u\S* \w+( ?\([\d, ]*\))? \$?\w*(pwr|vcc|vdd)"),
    ("lt", "uplim or dnlim", r"(?!\.func).*\b(up|dn)lim ?\("),
)]


def needs(text: str) -> list[tuple[str, str]]:
    """Each mode, with the reason."""
    return [(mode, what) for mode, what, pattern in _NEEDS if pattern.match(text[:2000])]


def setting(modes: set[str]) -> str:
    """`a` extends a mode from included files to the whole deck."""
    return f"set ngbehavior={''.join(sorted(modes))}a"
