"""Names, for completing a query and for showing its answers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Name:
    """`text` is how a query writes it, and `label` what the data calls it, if anything."""

    text: str
    kind: Literal["concept", "role", "individual", "literal"]
    label: str | None = None
