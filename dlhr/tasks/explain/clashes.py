"""A set of axioms and facts that clash, and from which none can be left out."""

from __future__ import annotations

from dlhr.backends.reasoner import Reasoner
from dlhr.data.loading.contents import Contents
from dlhr.data.store.facts import Facts
from dlhr.formats.text.printer import Statement
from dlhr.logic.axioms import Axiom
from dlhr.support.errors import LimitError
from dlhr.tasks.explain.parts import minimal, reasoner_for, stored

#: Each statement costs a run of the reasoner, or two.
MAX_STATEMENTS = 300


def minimal_clash(reasoner: Reasoner) -> tuple[Statement, ...]:
    contents = reasoner.contents
    clash = min(reasoner.verdict.clashes(5), key=lambda one: len(one.facts) + len(one.through))
    facts, axioms = list(clash.facts), [clash.axiom, *clash.through]
    if len(facts) + len(axioms) > MAX_STATEMENTS:
        raise LimitError(f"the clash has over {MAX_STATEMENTS} statements; `dlhr check` lists them")
    given = stored(atom for atom, _ in facts)
    axioms = minimal(axioms, lambda some: _clashes(contents, some, given))
    facts = minimal(facts, lambda some: _clashes(contents, axioms, stored(a for a, _ in some)))
    return (*map(contents.statement, axioms), *contents.statements(facts))


def _clashes(contents: Contents, axioms: list[Axiom], facts: Facts) -> bool:
    return bool(reasoner_for(contents, axioms, facts).verdict.violators)
