"""Differential testing without a knowledge base of one's own."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

from dlhr import results
from dlhr.api.arguments import require_at_least
from dlhr.data.loading.reading import Progress


def crosscheck_random(
    cases: int,
    *,
    seed: int = 0,
    as_printed: bool = False,
    into: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> results.Crosscheck:
    """Compare all routes on random cases. Shrunk disagreements are saved in the folder `into`."""
    from dlhr.tasks.crosscheck.fuzzing import fuzz

    require_at_least(1, number_of_cases=cases)
    return fuzz(cases, seed, as_printed, Path(into) if into else None, progress)
