"""What every way of answering returns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from dlhr.logic.normal_form import Blame
from dlhr.logic.rules import Row


class Outcome(NamedTuple):
    """Certain answers. Others may exist unless `doubts` is empty."""

    rows: Sequence[Row]
    doubts: tuple[Blame, ...] = ()
    method: str = "materialize"
