"""A set of axioms and facts that clash, and from which none can be left out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from dlhr.backends.backend import Backend
from dlhr.data.store.facts import Facts
from dlhr.formats.text.printer import Statement
from dlhr.logic.axioms import Axiom
from dlhr.support.errors import LimitError

#: Each statement costs a run of the reasoner, or two.
MAX_STATEMENTS = 300
Item = TypeVar("Item")


def minimal_clash(backend: Backend) -> tuple[Statement, ...]:
    def still_clash(axioms: list[Axiom], facts: Facts) -> bool:
        return bool(backend.about(axioms, facts).verdict.violators)

    clash = min(backend.verdict.clashes(5), key=lambda one: len(one.facts) + len(one.through))
    facts, axioms = list(clash.facts), [clash.axiom, *clash.through]
    if len(facts) + len(axioms) > MAX_STATEMENTS:
        raise LimitError(f"the clash has over {MAX_STATEMENTS} statements; `dlhr check` lists them")
    axioms = _minimal(axioms, partial(still_clash, facts=Facts.of(atom for atom, _ in facts)))
    facts = _minimal(facts, lambda some: still_clash(axioms, Facts.of(atom for atom, _ in some)))
    return (*map(backend.contents.statement, axioms), *backend.contents.statements(facts))


def _minimal(items: Sequence[Item], suffice: Callable[[list[Item]], bool]) -> list[Item]:
    """Leave out halves, then quarters and so on, which is quick if few items are needed."""
    kept = list(items)
    for power in reversed(range(max(1, len(kept).bit_length() - 1))):
        size = 2**power
        for end in range(len(kept), 0, -size):
            fewer = kept[: max(0, end - size)] + kept[end:]
            if suffice(fewer):
                kept = fewer
    return kept
