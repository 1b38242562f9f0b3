"""Errors and notes, each with its file and line."""

from collections.abc import Iterator
from contextlib import contextmanager

from edgewise.errors import UserError


class Refusal(Exception):
    """Why something cannot be converted. The innermost code that knows the line supplies it."""

    def __init__(self, reason: str, line: int | None = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.line = line


@contextmanager
def at_line(line: int) -> Iterator[None]:
    """Gives `line` to a refusal that has none yet."""
    try:
        yield
    except Refusal as refusal:
        refusal.line = refusal.line or line
        raise


def quoted(text: str) -> str:
    """The user's text, short and printable, for a message."""
    shown = text if len(text) <= 60 else text[:57] + "..."
    return "'" + "".join(c if c.isprintable() else "?" for c in shown) + "'"


class Report:
    """Collects every problem of a file, so that one run lists them all."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._errors: list[tuple[int, str]] = []
        self._notes: list[tuple[int, str]] = []

    def error(self, line: int, message: str) -> None:
        self._errors.append((line, message))

    def note(self, line: int, message: str) -> None:
        """Line 0 stands for the whole file."""
        self._notes.append((line, "note: " + message))

    @contextmanager
    def attempt(self, line: int, subject: str) -> Iterator[None]:
        """Records a refusal as an error about `subject`, and carries on after the block."""
        try:
            yield
        except Refusal as refusal:
            self.error(refusal.line or line, f"{subject}: {refusal.reason}")
        except RecursionError:
            self.error(line, f"{subject}: the expression is nested too deeply")

    def notes(self) -> list[str]:
        return self._located(self._notes)

    def raise_errors(self) -> None:
        errors = self._located(self._errors)
        if len(errors) > 1:
            errors.insert(0, f"{len(errors)} errors")
        if errors:
            raise UserError("\n".join(errors))

    def _located(self, messages: list[tuple[int, str]]) -> list[str]:
        ordered = sorted(dict.fromkeys(messages), key=lambda message: message[0])
        return [f"{self._file}{f':{line}' if line else ''}: {text}" for line, text in ordered]
