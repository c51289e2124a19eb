"""What the user wrote, as results quote it."""

from __future__ import annotations

from dataclasses import dataclass

from dlhr.support.errors import Origin


@dataclass(frozen=True)
class Statement:
    """An axiom or a fact in the text syntax, and where it was written if that is known."""

    text: str
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        return f"{self.text}  ({Origin(self.file, self.line)})" if self.file else self.text
