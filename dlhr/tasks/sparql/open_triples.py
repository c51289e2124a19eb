"""Matches a triple that no atom can say, by asking for each class and role that could fit."""

from collections.abc import Iterable, Iterator, Sequence, Set
from weakref import WeakKeyDictionary

from dlhr.backends.backend import Backend
from dlhr.logic.axioms import Predicate
from dlhr.logic.queries import Atom
from dlhr.logic.sparql.algebra import Conjunction, Triple
from dlhr.logic.sparql.walks import bound_by
from dlhr.logic.spelling import spell
from dlhr.logic.terms import Individual, Term, Variable
from dlhr.tasks.sparql.bags import Bag, Cells, Need
from dlhr.tasks.sparql.leaves import Leaves
from dlhr.tasks.sparql.schema_graph import TYPE, SchemaGraph

_SCHEMAS: WeakKeyDictionary[Backend, SchemaGraph] = WeakKeyDictionary()


class OpenTriple:
    def __init__(self, triple: Triple, need: Need, backend: Backend, leaves: Leaves) -> None:
        self._triple = triple
        self._terms = triple.subject, triple.property, triple.target
        self._demand = need
        self._backend = backend
        self._leaves = leaves
        self._columns = [variable for variable in bound_by(triple) if variable in need.needed]

    def bag(self) -> Bag:
        return Bag.of(self._columns, self._rows())

    def _rows(self) -> Iterator[tuple[Cells, int]]:
        """Facts come first, a predicate at a time, so that a LIMIT can end the search."""
        enough, seen = self._demand.enough, set[Cells]()
        for bag in self._bags(step=1 if enough else None):
            rows = bag.projected(self._columns).rows
            yield from rows.items()
            seen.update(rows if enough else ())
            if enough and len(seen) >= enough:
                return

    def _bags(self, step: int | None) -> Iterator[Bag]:
        predicates = sorted(
            filter(self._backend.may_have, self._backend.contents.vocabulary.queryable)
        )
        fitting = [(p, own) for p in predicates if (own := self._given(p)) is not None]
        while fitting:
            batch, fitting = fitting[:step], fitting[step:] if step else []
            step = step and 4 * step
            ends = self._terms[::2]
            atoms = (Atom(name, ends[:arity]).substituted(given) for (name, arity), given in batch)
            found = self._leaves.solutions([Conjunction((atom,)) for atom in atoms], self._demand)
            for rows, (_, given) in zip(found, batch, strict=True):
                bag = rows.fetched(self._demand.enough)
                for variable, name in given.items():
                    assert isinstance(variable, Variable) and isinstance(name, Individual)
                    bag = bag.extended(variable, [spell(name)] * len(bag.rows))
                yield bag
        yield self._in_schema()

    def _given(self, predicate: Predicate) -> dict[Term, Term] | None:
        """The values that variables have in a fact of the predicate. None if it cannot match."""
        names = [predicate.name] if predicate.arity == 2 else [TYPE, predicate.name]
        given: dict[Term, Term] = {}
        for term, name in zip(self._terms[1:], map(Individual, names), strict=False):
            allowed = self._allowed(term)
            if allowed is not None and spell(name) not in allowed:
                return None
            if isinstance(term, Variable) and given.setdefault(term, name) != name:
                return None
        return given

    def _allowed(self, term: Term) -> Set[str] | None:
        return self._demand.seeds.get(term) if isinstance(term, Variable) else {spell(term)}

    def _in_schema(self) -> Bag:
        if self._backend not in _SCHEMAS:
            _SCHEMAS[self._backend] = SchemaGraph(self._backend.contents)
        schema, triples = _SCHEMAS[self._backend], set[Cells]()
        subject, named, target = (
            t.name if isinstance(t, Individual) else None for t in self._terms
        )
        subjects, allowed = map(self._allowed, self._terms[:2])
        for property in [named] if named else schema.properties:
            if allowed is None or f"<{property}" in allowed:
                outcomes = [schema.pairs(property, subjects, self._leaves.spellings.in_schema)]
                outcomes += [schema.if_named(named, subject, target)] if named else []
                for outcome in outcomes:
                    self._leaves.note(outcome, self._demand)
                    triples.update((s, f"<{property}", o) for s, o in outcome.value)
        rows = sorted(_matching(self._terms, triples))
        return Bag(bound_by(self._triple), dict.fromkeys(rows, 1))


def _matching(terms: Sequence[Term], triples: Iterable[Cells]) -> Iterator[Cells]:
    """The values of the variables, in the order in which they first occur."""
    fixed = [(at, spell(term)) for at, term in enumerate(terms) if not isinstance(term, Variable)]
    first = {at: terms.index(term) for at, term in enumerate(terms) if isinstance(term, Variable)}
    kept = sorted(set(first.values()))
    for triple in triples:
        if all(triple[at] == cell for at, cell in fixed) and all(
            triple[a] == triple[b] for a, b in first.items()
        ):
            yield tuple(triple[at] for at in kept)
