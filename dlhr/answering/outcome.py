"""What every way of answering returns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from dlhr.datalog.rules import Row
from dlhr.logic.normal_form import Blame


class Outcome(NamedTuple):
    """Certain answers. Others may exist unless `doubts` is empty."""

    rows: Sequence[Row]
    doubts: tuple[Blame, ...] = ()
    method: str = "materialize"
