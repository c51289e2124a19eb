"""Reasons with a part of a knowledge base, to see whether the rest is needed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from dlhr.backends.reasoner import Reasoner
from dlhr.data.loading.contents import Contents
from dlhr.data.store.database import Database
from dlhr.data.store.encoder import Encoder
from dlhr.data.store.facts import Facts
from dlhr.data.store.sources import Raw, Source
from dlhr.logic.axioms import Axiom
from dlhr.logic.queries import Atom

Item = TypeVar("Item")


def minimal(items: Sequence[Item], suffice: Callable[[list[Item]], bool]) -> list[Item]:
    """Leave out halves, then quarters and so on, which is quick if few items are needed."""
    kept = list(items)
    for power in reversed(range(max(1, len(kept).bit_length() - 1))):
        size = 2**power
        for end in range(len(kept), 0, -size):
            fewer = kept[: max(0, end - size)] + kept[end:]
            if suffice(fewer):
                kept = fewer
    return kept


def stored(atoms: Iterable[Atom]) -> Facts:
    encoder = Encoder(database := Database())
    encoder.add_facts(0, ((atom, 0) for atom in atoms))
    encoder.finish()
    return Facts(Raw(database, [Source("")], encoder.predicates))


def reasoner_for(contents: Contents, axioms: list[Axiom], facts: Facts) -> Reasoner:
    return Reasoner(replace(contents, axioms=axioms, facts=facts), "auto", "clingo")
