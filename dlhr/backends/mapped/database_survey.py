"""Surveys the user's database through rewritings, and brings back only kinds and samples."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from sqlglot import exp

from dlhr.backends.backend import Backend
from dlhr.backends.interfaces import ObjectKind, PairKind, Tie
from dlhr.backends.mapped.mapped_data import MappedData
from dlhr.compile.rewriting.recursion import obstacle
from dlhr.compile.sql.statements import GOAL
from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.normal_form import Existence, Generator
from dlhr.logic.queries import CQ, Atom, Union, instances_of, role_atom
from dlhr.logic.rules import Rule, Selection, X, Y, Z
from dlhr.logic.terms import THING, Constant, Individual, Variable, helper_name, term_order
from dlhr.support.graphs import grouped, reachable

_MEMBER = helper_name("member")
# A generator, and the concepts of the object that it fires at.
_Birth = tuple[Generator, tuple[str, ...]]


class DatabaseSurvey:
    """The database tells the kinds of named object. The TBox tells what hangs below them."""

    def __init__(self, backend: Backend, data: MappedData) -> None:
        self._backend = backend
        self._data = data
        self._tbox = tbox = backend.tbox
        possible = {*tbox.predicates, *data.facts.predicates} & backend.surveyed
        self._predicates = sorted(p for p in possible if not self._is_refused(p))
        # Past plain inclusions, an anonymous object's traits would depend on more than its kind.
        unclear = tbox.consequences_of(filter(backend.anonymous.joins_anonymous, tbox.axioms))
        clear = [predicate for predicate in self._predicates if predicate not in unclear]
        self._concepts = [name for name, arity in clear if arity == 1]
        self._roles = [Role(p.name, way) for p in clear if p.arity == 2 for way in (False, True)]
        existences = tbox.relevant_to(clear).of(Existence)
        self._triggers = grouped((axiom.concept, axiom.generator) for axiom in existences)

    def object_kinds(self) -> list[ObjectKind]:
        kinds = []
        births: list[_Birth] = []
        for features in self._features():
            concepts = tuple(name for role, name in features if not role and name in self._concepts)
            ties = [Tie(role, (name,), True) for role, name in features if role and name != THING]
            fired = (g for role, name in features if not role for g in self._triggers.get(name, ()))
            needed = [generator for generator in fired if generator not in features]
            kinds.append(ObjectKind(True, concepts, [*ties, *self._ties_below(needed)]))
            births += ((generator, concepts) for generator in needed)
        children = self._backend.anonymous.children

        def offspring(birth: _Birth) -> Iterator[_Birth]:
            parent, _ = birth
            return ((child, self._own(parent)) for child in children(parent))

        for generator, above in sorted(reachable(births, offspring)):
            ties = [Tie(role.inverse, above, True) for role in self._edge(generator)]
            below = self._ties_below(children(generator))
            kinds.append(ObjectKind(False, self._own(generator), [*ties, *below]))
        return kinds

    def pair_kinds(self) -> list[PairKind]:
        if not self._roles:
            return []
        edges = self._rewritten((CQ((X, Y), (role_atom(role, X, Y),)),) for role in self._roles)
        kinds: list[set[int]] = []
        seen = set()
        for forms, part in self._data.tagged(edges, comparable=True).by_forms().items():
            if forms[::-1] in seen:
                continue  # The same pairs, read backwards.
            seen.add(forms)
            if part.branches[1:]:
                kinds += self._data.kinds(part.statement, 2, len(self._roles))
            elif self._rows(part.statement.over(GOAL).limit(1)):
                kinds.append({part.branches[0][0]})
        named = [PairKind(True, [self._roles[n] for n in sorted(kind)], True) for kind in kinds]
        return named + [PairKind(False, self._edge(g), True) for g in self._tbox.generators]

    def facts_of(self, predicate: Predicate, limit: int) -> list[Atom]:
        if predicate not in self._predicates:
            return []
        rows = self._data.first_rows(self._rewritten([instances_of(predicate)]), limit + 1)
        return [Atom(predicate.name, row) for row in rows]

    def facts_about(self, constants: Collection[Constant], limit: int) -> list[list[Atom]]:
        groups: list[list[Atom]] = []
        for arity, end in ((1, 0), (2, 0), (2, 1)):
            if predicates := [p for p in self._predicates if p.arity == arity]:
                groups += self._about(predicates, end, constants, limit)
        return groups

    def commonest(self, query: CQ, variable: Variable, limit: int) -> list[Constant]:
        widened = CQ((variable, *query.head), query.atoms)
        statement = self._data.statement(self._rewritten([(widened,)]))
        columns = statement.fields[0].columns
        ranked = statement.over(*columns).group_by(*columns).order_by("COUNT(*) DESC", *columns)
        rows = self._rows(ranked.limit(limit + 1))
        return list(filter(None, map(statement.fields[0].constant, rows)))

    def _about(
        self, predicates: list[Predicate], end: int, constants: Collection[Constant], limit: int
    ) -> Iterable[list[Atom]]:
        selection = self._rewritten(map(instances_of, predicates))
        statement = self._data.tagged(selection).only(end, constants).statement
        columns, subject = ", ".join(statement.columns), ", ".join(statement.fields[end].columns)
        place = f"ROW_NUMBER() OVER (PARTITION BY {GOAL}, {subject} ORDER BY {columns}) AS place"
        found = statement.select.subquery("found")
        ranked = exp.select(*statement.columns, GOAL, place).from_(found)
        first = exp.select("*").from_(ranked.subquery("ranked")).where(f"place <= {limit + 1}")
        rows = self._rows(statement.whole(first))
        atoms = (
            Atom(predicates[row[-2]].name, terms)
            for row, terms in zip(rows, self._data.constants(statement, rows), strict=True)
        )
        ordered = sorted(atoms, key=lambda atom: (atom.name, *map(term_order, atom.terms)))
        return grouped(((atom.name, atom.terms[end]), atom) for atom in ordered).values()

    def _features(self) -> Iterator[list[tuple[Role | None, str]]]:
        """For each kind of constant: its concepts, and its roles with those of the other end."""
        names = [THING, *dict.fromkeys([*self._concepts, *self._triggers])]
        unions = [instances_of(Predicate(name, 1)) for name in names[1:]]
        unions += ((CQ((X, Y), (role_atom(role, X, Y),)),) for role in self._roles)
        if not unions:
            return
        selection = self._rewritten(unions)
        members, edges = selection.goals[: len(names) - 1], selection.goals[len(names) - 1 :]
        tags = [Individual(str(number)) for number in range(len(names))]
        rules = [
            Rule(Atom(_MEMBER, (X, tag)), (Atom(goal.name, (X,)),))
            for tag, goal in zip(tags[1:], members, strict=True)
        ]
        goals = [Predicate(_MEMBER, 2)]
        for role, edge in zip(self._roles, edges, strict=True):
            goals.append(tie := Predicate(f"{edge.name}#tie", 2))
            step = Atom(edge.name, (X, Y))
            rules.append(Rule(Atom(tie.name, (X, Z)), (step, Atom(_MEMBER, (Y, Z)))))
            if Generator(role, THING) in self._tbox.generators:
                rules.append(Rule(Atom(tie.name, (X, tags[0])), (step,)))
        features = Selection([*selection.rules, *rules], goals)
        statement = self._data.tagged(features, comparable=True).statement
        feature = f"{GOAL} * {len(names)} + CAST({statement.fields[1].columns[0]} AS INTEGER)"
        roles = [None, *self._roles]
        for kind in self._data.kinds(statement, 1, len(roles) * len(names), feature):
            found = [(roles[n // len(names)], names[n % len(names)]) for n in sorted(kind)]
            yield [(r, name) for r, name in found if not r or name in (THING, *self._concepts)]

    def _ties_below(self, generators: Iterable[Generator]) -> list[Tie]:
        return [Tie(role, self._own(g), True) for g in generators for role in self._edge(g)]

    def _own(self, generator: Generator) -> tuple[str, ...]:
        traits = self._backend.anonymous.traits(generator)
        return tuple(name for name in self._concepts if name in traits)

    def _edge(self, generator: Generator) -> list[Role]:
        return [role for role in self._roles if role in self._tbox.super_roles(generator.role)]

    def _is_refused(self, predicate: Predicate) -> bool:
        return self._backend.has_obstacle and bool(obstacle(self._tbox.relevant_to([predicate])))

    def _rewritten(self, unions: Iterable[Union]) -> Selection:
        return self._backend.rewriter.rewrite(list(unions)).selection

    def _rows(self, select: Any) -> Sequence[Sequence[Any]]:
        return self._data.connection.rows(select)
