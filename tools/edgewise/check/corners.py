"""A named set of other values for a deck's parameters and its temperature."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from edgewise.netlist import overrides


@dataclass(frozen=True)
class Corner:
    """Without a name, the deck as it stands."""

    name: str = ""
    values: Mapping[str, float] = field(default_factory=dict)

    def applied(self, deck: Path) -> str | None:
        if not self.name:
            return None
        return overrides.applied(deck, self.values, f"the corner {self.name}")
