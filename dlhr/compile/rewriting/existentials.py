"""Rewrites a query until none of its variables needs to match an anonymous object.

The deepest anonymous object of a match has only its parent for a neighbour. So merging the
neighbours of its variable (B1) lets the atoms on it go, in exchange for a concept at the parent
that makes such an object (S2). Where a chain may have put those atoms there, they are taken apart
first (S1, S3-S6).
"""

from collections.abc import Iterator
from functools import cached_property

from dlhr.compile.datalog.tbox_rules import plain_rule
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.containment import Packer, core
from dlhr.logic.normal_form import Existence, Generator, NamedRule
from dlhr.logic.queries import CQ, Atom, unifier, variables_in
from dlhr.logic.terms import Term, Variable, helper_name
from dlhr.support.errors import LimitError
from dlhr.support.graphs import grouped

MAX_STEPS = 20_000


class Eliminator:
    """`unions` defines the helper concepts in the results, each as a union of concept names."""

    def __init__(self, anonymous: AnonymousPart) -> None:
        self._anonymous = anonymous
        self._tbox = anonymous.tbox
        self._packer = Packer()
        self._steps = 0
        self._names: dict[tuple[str, ...], str] = {}
        self.unions: dict[str, tuple[str, ...]] = {}
        self.triggers = grouped(
            (axiom.generator, axiom.concept) for axiom in self._tbox.of(Existence)
        )
        self._by_role = grouped(
            (role, generator)
            for generator in self.triggers
            for role in self._tbox.super_roles(generator.role)
        )

    @cached_property
    def joined(self) -> set[Predicate]:
        """The predicates that an anonymous object may owe to more than its generator."""
        joining = filter(self._anonymous.concludes_about_anonymous, self._tbox.axioms)
        return self._tbox.consequences_of(joining)

    def rewrite(self, query: CQ) -> list[CQ]:
        """Queries that need only individuals, and the entailed facts about them, to match."""
        if not query.comparisons:
            return self._rewritten(query)
        results = map(query.with_pattern, self._rewritten(query.without_comparisons()))
        return [result.without_equalities() or result for result in results]

    def _rewritten(self, query: CQ) -> list[CQ]:
        # Steps start from cores. One on a redundant atom would lead to a query seen as the same.
        start = core(self._packer.pack(query))
        results, pending = [query], [self._packer.unpack(start)]
        seen = {self._packer.key(start)}
        for current in pending if self.triggers else ():
            for result, is_member in self._successors(current):
                packed = core(self._packer.pack(result))
                if (key := self._packer.key(packed)) not in seen:
                    seen.add(key)
                    pending.append(self._packer.unpack(packed))
                    if is_member:
                        results.append(pending[-1])
                    self._count_step()
        return results

    def _count_step(self) -> None:
        self._steps += 1
        if self._steps > MAX_STEPS:
            raise LimitError(
                f"rewriting the existentials takes more than {MAX_STEPS:,} queries; "
                "use --method materialize"
            )

    def _successors(self, query: CQ) -> Iterator[tuple[CQ, bool]]:
        """Each with whether it finds more than this query does among individuals."""
        for variable in query.existential_variables:
            touching = [atom for atom in query.atoms if variable in atom.terms]
            if not all(self._may_hold(atom, variable) for atom in touching):
                continue
            if result := self._without(variable, touching, query):
                yield result, True
            for atom in touching:
                yield from ((result, False) for result in self._taken_apart(atom, query))

    def _may_hold(self, atom: Atom, variable: Variable) -> bool:
        if len(atom.terms) == 1:
            return any(map(self._anonymous.may_hold, self._concepts(atom.name)))
        return self._anonymous.may_hold(Role(atom.name, atom.terms[0] != variable))

    def _without(self, variable: Variable, touching: list[Atom], query: CQ) -> CQ | None:
        edges = [atom for atom in touching if len(atom.terms) == 2]
        roles = [Role(atom.name, atom.terms[0] == variable) for atom in edges]
        parents = [atom.terms[atom.terms[0] == variable] for atom in edges] or [variable]
        merge = unifier((parents[0], other) for other in parents)
        if merge is None or (edges and variable in parents):
            return None
        labels = [self._concepts(atom.name) for atom in touching if len(atom.terms) == 1]
        candidates = self._by_role.get(roles[0], ()) if roles else self.triggers
        fitting = (generator for generator in candidates if self._fits(generator, roles, labels))
        concepts = {name for generator in fitting for name in self.triggers[generator]}
        if not concepts:
            return None
        rest = (atom for atom in query.atoms if atom not in touching)
        trigger = Atom(self._union(tuple(sorted(concepts))), (parents[0],))
        return CQ(query.head, (*rest, trigger)).substituted(merge)

    def _fits(self, generator: Generator, roles: list[Role], labels: list[tuple[str, ...]]) -> bool:
        if not self._tbox.super_roles(generator.role).issuperset(roles):
            return False
        return not any(self._anonymous.traits(generator).isdisjoint(names) for names in labels)

    def _taken_apart(self, atom: Atom, query: CQ) -> Iterator[CQ]:
        rest = tuple(other for other in query.atoms if other != atom)
        for name in self._concepts(atom.name) if len(atom.terms) == 1 else [atom.name]:
            predicate = Predicate(name, len(atom.terms))
            for axiom in self._tbox.writers(predicate) if predicate in self.joined else ():
                if isinstance(axiom, Existence | NamedRule):
                    continue
                rule = plain_rule(axiom)
                apart: dict[Term, Term] = {
                    variable: Variable(helper_name(variable.name))
                    for variable in variables_in(rule.body)
                }
                merge = unifier(zip(atom.terms, rule.head.substituted(apart).terms, strict=True))
                if merge is not None:
                    body = (part.substituted(apart) for part in rule.body)
                    yield CQ(query.head, (*rest, *body)).substituted(merge)

    def _concepts(self, name: str) -> tuple[str, ...]:
        return self.unions.get(name, (name,))

    def _union(self, concepts: tuple[str, ...]) -> str:
        if len(concepts) == 1:
            return concepts[0]
        name = self._names.setdefault(concepts, helper_name(f"any{len(self._names) + 1}"))
        self.unions[name] = concepts
        return name
