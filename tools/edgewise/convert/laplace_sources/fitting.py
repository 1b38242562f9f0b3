"""What a `freq_table` model is asked to fit, and the words that say so."""

from dataclasses import dataclass

from edgewise.convert.algebra.blocks import Formula, Table

# The model's default.
_USUAL = 1e-3
# Makers' tables are measured, and printed to two or three digits.
_MEASURED = 0.05


@dataclass(frozen=True)
class Fitting:
    band: tuple[float, float] | None = None
    tolerance: float | None = None

    def settings(self, block: Formula | Table) -> dict[str, str]:
        """A coarse tolerance that one table needs must not spoil the others of its file."""
        band = {"band": f"[{self.band[0]!r} {self.band[1]!r}]"} if self.band else {}
        error = self._error(block)
        key = "fit_tol" if error < _USUAL else "fit_limit"
        return band | ({} if error == _USUAL else {key: repr(error)})

    def statement(self, block: Formula | Table) -> str:
        if self.band:
            band = f"{self.band[0]:g} Hz to {self.band[1]:g} Hz"
        elif isinstance(block, Table):
            band = f"{block.numbers[0]} Hz to {block.numbers[-3]} Hz"
        else:
            band = "0.1/tstop to at least 0.5/tmax Hz"
        error = self._error(block)
        return (
            f"ac follows the {'table' if isinstance(block, Table) else 'formula'}; tran runs a fit "
            f"over the band {band}, with an error of at most {error:g}"
            + (f", and a warning above {_USUAL:g}" if error > _USUAL else "")
        )

    def _error(self, block: Formula | Table) -> float:
        return self.tolerance or (_MEASURED if isinstance(block, Table) else _USUAL)
