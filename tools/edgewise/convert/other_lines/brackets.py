"""An expression as its tokens and brackets, so that all but one part can stay as typed."""

import re
from dataclasses import dataclass, field
from typing import TypeAlias

NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?:[^\W\d]|\udcb5)*\d*"
# A probe is one token, because a node's name may look like anything.
PROBE = r"[vViI] ?\([^()]*\)"
_TOKEN = re.compile(
    rf"{PROBE}|{NUMBER}|[^\W\d]\w*(?: ?\()?|\*\*|&&|\|\||[<>=!]=|\"[^\"]*\"|.", re.DOTALL
)
_CLOSERS = {"(": ")", "{": "}", "'": "'"}


@dataclass
class Group:
    #: A bracket or a quote, after the function's name if there is one.
    opener: str
    arguments: list[list["Item"]] = field(default_factory=lambda: [[]])

    @property
    def function(self) -> str:
        return self.opener[:-1].strip().lower()

    @property
    def closer(self) -> str:
        return _CLOSERS[self.opener[-1]]


Item: TypeAlias = str | Group


def parse(text: str) -> list[list[Item]] | None:
    """The items between the commas. None if the brackets do not match."""
    opened = [Group("(")]
    for token in _TOKEN.findall(text):
        inner = opened[-1]
        if token == inner.closer and len(opened) > 1:
            opened.pop()
        elif token[-1] in _CLOSERS:
            opened.append(Group(token))
            inner.arguments[-1].append(opened[-1])
        elif token == ",":
            inner.arguments.append([])
        else:
            inner.arguments[-1].append(token)
    return opened[0].arguments if len(opened) == 1 else None
