"""Replaces the predicates of a compact rewriting with the branches that mappings give for them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from sqlglot import exp

from dlhr.datalog.rules import Program, Rule, Selection
from dlhr.errors import LimitError
from dlhr.logic.axioms import Predicate
from dlhr.logic.graphs import connected_groups, grouped, strongly_connected
from dlhr.logic.queries import Atom
from dlhr.logic.terms import Constant, Term, Variable
from dlhr.sql.branches import Branch, Relation, merged
from dlhr.sql.expressions import Column, Value, call
from dlhr.sql.forms import Form
from dlhr.sql.terms import SqlTerm, common_forms, converted, fixed

MAX_BRANCHES = 5_000
_INLINED_TABLES = 4
_FLAT_UNION = 16
_Position = tuple[Predicate, int]


class Mapped(NamedTuple):
    """Where the asserted facts of a predicate are: in tables, or given outright."""

    branches: Sequence[Branch]
    facts: Sequence[tuple[Constant, ...]] = ()


class Unfolder:
    """`definitions` are the common table expressions that the branches refer to, in order."""

    def __init__(self, selection: Selection, mapped: Callable[[Predicate], Mapped]) -> None:
        self._program = Program(selection.rules)
        needed = strongly_connected(selection.goals, self._program.depends_on)
        order, helpers = [predicate for (predicate,) in needed], selection.helpers
        self._mapped = {p: mapped(p) for p in order if p not in helpers}
        self.definitions: dict[str, Any] = {}
        self._forms = self._forms_by_position(r for p in order for r in self._program.rules_of(p))
        self.branches: dict[Predicate, list[Branch]] = {}
        for predicate in order:
            if predicate in helpers:
                rules = self._program.rules_of(predicate)
                found = [branch for rule in rules for branch in self._joined(rule)]
            else:
                found = list(self._asserted(predicate))
            self.branches[predicate] = self._united(merged(found), predicate in selection.goals)

    def _forms_by_position(self, rules: Iterable[Rule]) -> dict[_Position, dict[Form, Form]]:
        """Only forms whose values can meet in a join or a union need to be made comparable."""
        links: list[list[_Position]] = []
        constants: list[tuple[_Position, Constant]] = []
        for rule in rules:
            uses = [
                (t, (a.predicate, at))
                for a in (rule.head, *rule.body)
                for at, t in enumerate(a.terms)
            ]
            places = grouped(uses)
            links += (own for term, own in places.items() if isinstance(term, Variable))
            links += (places[first] + places[second] for first, second in rule.distinct)
            for at, term in enumerate(rule.head.terms):
                if not isinstance(term, Variable):
                    constants.append(((rule.head.predicate, at), term))
        for predicate, (_, facts) in self._mapped.items():
            constants += (((predicate, at), c) for fact in facts for at, c in enumerate(fact))
            links += ([(predicate, at)] for at in range(predicate.arity))
        given = grouped(constants)
        forms = {}
        for group in connected_groups(
            [*links, *([position] for position in given)], lambda own: own
        ):
            positions = dict.fromkeys(position for own in group for position in own)
            mapped = ((self._mapped[p].branches, at) for p, at in positions if p in self._mapped)
            own = list(dict.fromkeys(b.terms[at].form for branches, at in mapped for b in branches))
            fitted = [fixed(c, own).form for position in positions for c in given[position]]
            forms.update(dict.fromkeys(positions, common_forms(list(dict.fromkeys(own + fitted)))))
        return forms

    def _fixed(self, constant: Constant, position: _Position) -> SqlTerm:
        return fixed(constant, self._forms[position].values())

    def _asserted(self, predicate: Predicate) -> Iterator[Branch]:
        branches, facts = self._mapped[predicate]
        for branch in branches:
            forms = (self._forms[predicate, at][t.form] for at, t in enumerate(branch.terms))
            yield branch._replace(terms=tuple(map(converted, branch.terms, forms)))
        for fact in facts:
            yield Branch(
                (), (), tuple(self._fixed(c, (predicate, at)) for at, c in enumerate(fact))
            )

    def _joined(self, rule: Rule) -> Iterator[Branch]:
        partial: list[tuple[Branch, dict[Term, SqlTerm]]] = [(Branch((), (), ()), {})]
        for atom in rule.body:
            partial = [
                extended
                for branch, bound in partial
                for option in self.branches[atom.predicate]
                for extended in _extended(branch, bound, atom, option)
            ]
            if len(partial) > MAX_BRANCHES:
                raise LimitError(f"the SQL would have more than {MAX_BRANCHES:,} branches")
        for branch, bound in partial:
            conditions = list(branch.conditions)
            for first, second in ((bound[a], bound[b]) for a, b in rule.distinct):
                if first.form == second.form:
                    conditions.append(
                        call(
                            "or",
                            *(call("!=", *p) for p in zip(first.keys, second.keys, strict=True)),
                        )
                    )
            terms = (
                bound[term]
                if isinstance(term, Variable)
                else self._fixed(term, (rule.head.predicate, at))
                for at, term in enumerate(rule.head.terms)
            )
            yield Branch(branch.tables, tuple(conditions), tuple(terms)).without_self_joins()

    def _united(self, branches: Sequence[Branch], is_goal: bool) -> list[Branch]:
        """One branch for each combination of forms, so that a join multiplies only those."""
        by_forms = grouped((tuple(term.form for term in b.terms), b) for b in branches)
        return [
            group[0]
            if len(group) == 1 and (is_goal or len(group[0].tables) <= _INLINED_TABLES)
            else self._defined(group)
            for group in by_forms.values()
        ]

    def _defined(self, branches: Sequence[Branch]) -> Branch:
        names = [f"c{number}" for number in range(1, len(branches[0].outputs) + 1)]
        selects = [
            b.select(zip(names, b.outputs, strict=True), len(branches) == 1) for b in branches
        ]
        name = f"dlhr_{len(self.definitions) + 1}"
        self.definitions[name] = union(selects, distinct=True)
        columns = (Column(0, column) for column in names)
        terms = (
            SqlTerm(form, tuple(next(columns) for _ in keys)) for form, keys in branches[0].terms
        )
        return Branch(((0, Relation(exp.table_(name), [frozenset(names)])),), (), tuple(terms))


def union(selects: Sequence[Any], distinct: bool) -> Any:
    """In groups, since databases recurse once for each branch of a flat union."""
    if len(selects) > _FLAT_UNION:
        size = -(-len(selects) // _FLAT_UNION)
        groups = (union(selects[at : at + size], False) for at in range(0, len(selects), size))
        selects = [exp.select("*").from_(group.subquery("part"), copy=False) for group in groups]
    return exp.union(*selects, distinct=distinct, copy=False) if selects[1:] else selects[0]


def _extended(
    branch: Branch, bound: dict[Term, SqlTerm], atom: Atom, option: Branch
) -> Iterator[tuple[Branch, dict[Term, SqlTerm]]]:
    """The join with one branch for the atom, unless their forms show that it is empty."""
    option, bound = option.numbered_from(len(branch.tables)), dict(bound)
    conditions = [*branch.conditions, *option.conditions]
    for term, own in zip(atom.terms, option.terms, strict=True):
        other = (
            bound.setdefault(term, own) if isinstance(term, Variable) else fixed(term, [own.form])
        )
        if other.form != own.form:
            return
        for pair in zip(own.keys, other.keys, strict=True) if other != own else ():
            if not all(isinstance(key, Value) for key in pair):
                conditions.append(call("=", *pair))
            elif pair[0] != pair[1]:
                return
    yield Branch(branch.tables + option.tables, tuple(dict.fromkeys(conditions)), ()), bound
