"""The axioms as the rules read them."""

from collections.abc import Iterable
from functools import cache, cached_property

from dlhr.data.loading.contents import Contents
from dlhr.formats.asp.asp_facts import FactWriter
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import EVERYTHING, Axiom, Order, Predicate, predicates_in
from dlhr.support.graphs import grouped


class WrittenAxioms:
    """An axiom is written as facts only when a frontier has one of its predicates."""

    def __init__(self, contents: Contents) -> None:
        self.writer = FactWriter(contents.vocabulary.short)
        self._contents = contents
        self._sources: dict[str, int] = {}
        self._terms = cache(self._written)

    @cached_property
    def anonymous(self) -> AnonymousPart:
        return AnonymousPart(self._contents.tbox)

    def source(self, term: str) -> Axiom:
        """The first axiom that says what the term says, which the rules must have been given."""
        return self._contents.axioms[self._sources[term]]

    def usable(self) -> set[Axiom]:
        """The axioms of which the rules can use something."""
        return {axiom for n, axiom in enumerate(self._contents.axioms) if self._terms(n)}

    def everything(self) -> list[str]:
        names = map(self.writer.declaration, self._contents.vocabulary.predicates)
        terms = (term for n in range(len(self._contents.axioms)) for term in self._terms(n))
        return [f"{fact}." for fact in (*sorted(names), *dict.fromkeys(terms))]

    def about(self, predicates: Iterable[Predicate]) -> list[str]:
        wanted, axioms = set(predicates), self._contents.axioms
        numbers = {n for p in wanted for n in self._mentions.get(p, ()) if self._terms(n)}
        if any(term.startswith("chain(") for n in numbers for term in self._terms(n)):
            numbers.update(self._orders)
        terms = {term for number in numbers for term in self._terms(number)}
        wanted.update([EVERYTHING], *(predicates_in(axioms[number]) for number in numbers))
        return [f"{fact}." for fact in (*terms, *map(self.writer.declaration, wanted))]

    def _written(self, number: int) -> list[str]:
        terms = list(self.writer.written(self._contents.axioms[number]))
        for term in terms:
            self._sources[term] = min(number, self._sources.get(term, number))
        return terms

    @cached_property
    def _mentions(self) -> dict[Predicate, list[int]]:
        numbered = enumerate(self._contents.axioms)
        return grouped(
            (predicate, n) for n, axiom in numbered for predicate in predicates_in(axiom)
        )

    @cached_property
    def _orders(self) -> list[int]:
        return [n for n, axiom in enumerate(self._contents.axioms) if isinstance(axiom, Order)]
