"""Replaces the predicates of a compact rewriting with the branches that mappings give for them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from sqlglot import exp

from dlhr.compile.sql.branches import Branch, merged
from dlhr.compile.sql.conditions import ALWAYS, NEVER, comparing
from dlhr.compile.sql.expressions import Value, call
from dlhr.compile.sql.forms import Form
from dlhr.compile.sql.sql_terms import (
    SqlTerm,
    common_forms,
    converted,
    equality,
    fitting_form,
    fixed,
)
from dlhr.logic.axioms import Predicate
from dlhr.logic.queries import Atom
from dlhr.logic.rules import Rule, RuleSet, Selection
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import Constant, Term, Variable
from dlhr.support.errors import LimitError
from dlhr.support.graphs import connected_groups, grouped, strongly_connected

MAX_BRANCHES = 5_000
_INLINED_TABLES = 4
_FLAT_UNION = 16
_Position = tuple[Predicate, int]


class Mapped(NamedTuple):
    """Where the asserted facts of a predicate are: in tables, or given outright."""

    branches: Sequence[Branch]
    facts: Sequence[tuple[Constant, ...]] = ()


class SqlSchema(NamedTuple):
    """The axioms that can apply to some tables, where their facts are, and how to spell SQL."""

    tbox: TBox
    mapped: Callable[[Predicate], Mapped]
    spelt: Callable[[Any], str]


class Unfolder:
    """`definitions` are the common table expressions that the branches refer to, in order.

    They may be given, to share them with other branches. The keys at the positions in each of the
    `links` can be compared with each other.
    """

    def __init__(
        self,
        selection: Selection,
        mapped: Callable[[Predicate], Mapped],
        links: Iterable[list[_Position]] = (),
        definitions: dict[str, Any] | None = None,
    ) -> None:
        self._program = RuleSet(selection.rules)
        needed = strongly_connected(selection.goals, self._program.depends_on)
        order, helpers = [predicate for (predicate,) in needed], selection.helpers
        self._mapped = {p: mapped(p) for p in order if p not in helpers}
        self.definitions = {} if definitions is None else definitions
        self._boxed: dict[Branch, Branch] = {}
        if sum(len(facts) for _, facts in self._mapped.values()) > MAX_BRANCHES:
            raise LimitError(
                f"the SQL would have to spell out more than {MAX_BRANCHES:,} facts from files; "
                "put them in the database, or copy everything with `dlhr load`"
            )
        rules = [rule for predicate in order for rule in self._program.rules_of(predicate)]
        self._forms = self._forms_by_position(rules, list(links))
        self.branches: dict[Predicate, list[Branch]] = {}
        for predicate in order:
            if predicate in helpers:
                found = [b for r in self._program.rules_of(predicate) for b in self._joined(r)]
            else:
                found = list(self._asserted(predicate))
            self.branches[predicate] = self._united(merged(found), predicate in selection.goals)

    def answers(self, goal: Predicate) -> list[Branch]:
        return [branch for branch in self.branches[goal] if branch.is_named]

    def _forms_by_position(
        self, rules: Iterable[Rule], links: list[list[_Position]]
    ) -> dict[_Position, dict[Form, Form]]:
        """Only forms whose values can meet in a join or a union need to be made comparable."""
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
            unequal = (atom.terms for atom in rule.comparisons if atom.operator == "!=")
            links += (places[a] + places[b] for a, b in unequal if isinstance(b, Variable))
            for at, term in enumerate(rule.head.terms):
                if not isinstance(term, Variable):
                    constants.append(((rule.head.predicate, at), term))
        for predicate, (_, facts) in self._mapped.items():
            constants += (((predicate, at), c) for fact in facts for at, c in enumerate(fact))
            links += ([(predicate, at)] for at in range(predicate.arity))
        given = grouped(constants)
        forms = {}
        lone = ([position] for position in given)
        for group in connected_groups([*links, *lone], lambda own: own):
            positions = dict.fromkeys(position for own in group for position in own)
            mapped = ((self._mapped[p].branches, at) for p, at in positions if p in self._mapped)
            own = list(dict.fromkeys(b.terms[at].form for branches, at in mapped for b in branches))
            fitted = [fitting_form(c, own) for position in positions for c in given[position]]
            forms.update(dict.fromkeys(positions, common_forms(list(dict.fromkeys(own + fitted)))))
        return forms

    def _fixed(self, constant: Constant, position: _Position) -> SqlTerm:
        """By way of its own template: the plain text that others share would fit it too."""
        common = self._forms[position]
        return fixed(constant, [common[fixed(constant, common).form]])

    def _asserted(self, predicate: Predicate) -> Iterator[Branch]:
        branches, facts = self._mapped[predicate]
        for branch in branches:
            forms = (self._forms[predicate, at][t.form] for at, t in enumerate(branch.terms))
            yield branch._replace(terms=tuple(map(converted, branch.terms, forms)))
        for fact in facts:
            terms = (self._fixed(constant, (predicate, at)) for at, constant in enumerate(fact))
            yield Branch((), (), tuple(terms))

    def _joined(self, rule: Rule) -> Iterator[Branch]:
        partial = [_Join(Branch((), (), ()), {}, ())]
        for atom in rule.body:
            options = self.branches[atom.predicate]
            partial = [j for join in partial for o in options if (j := join.extended(atom, o))]
            if len(partial) > MAX_BRANCHES:
                raise LimitError(f"the SQL would have more than {MAX_BRANCHES:,} branches")
        branches = (self._without_multiplying(rule, join) for join in partial)
        return (branch for branch in branches if NEVER not in branch.conditions)

    def _without_multiplying(self, rule: Rule, join: "_Join") -> Branch:
        """A part with duplicate rows is made distinct first, unless it merges with another."""
        best = self._finished(rule, join)
        for at, option in enumerate(join.options if rule.body[1:] else ()):
            if not option.has_no_duplicates():
                options = [*join.options[:at], self._distinct(option), *join.options[at + 1 :]]
                other = _Join(Branch((), (), ()), {}, ())
                for atom, part in zip(rule.body, options, strict=True):
                    other = other.extended(atom, part) or other
                branch = self._finished(rule, other)
                if len(branch.tables) <= len(best.tables) - len(option.tables) + 1:
                    best, join = branch, other
        return best

    def _distinct(self, branch: Branch) -> Branch:
        if branch not in self._boxed:
            self._boxed[branch] = self._defined([branch])
        return self._boxed[branch]

    def _finished(self, rule: Rule, join: "_Join") -> Branch:
        (tables, conditions, _), bound, _ = join
        for first, second in ((bound[a], bound[b]) for a, b in rule.distinct):
            if first.form == second.form:
                pairs = zip(first.keys, second.keys, strict=True)
                conditions += (call("or", *(call("!=", *pair) for pair in pairs)),)
        for atom in rule.comparisons:
            left, right = (
                bound[term] if isinstance(term, Variable) else term for term in atom.terms
            )
            if (test := comparing(left, str(atom.operator), right)) != ALWAYS:
                conditions += (test,)
        terms = (
            bound[term]
            if isinstance(term, Variable)
            else self._fixed(term, (rule.head.predicate, at))
            for at, term in enumerate(rule.head.terms)
        )
        return Branch(tables, conditions, tuple(terms)).without_needless_joins()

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
        name = f"dlhr_{len(self.definitions) + 1}"
        self.definitions[name] = union([b.plain_select(not branches[1:]) for b in branches], True)
        return branches[0].read_from(exp.table_(name))


def union(selects: Sequence[Any], distinct: bool) -> Any:
    """The union of the selects, in groups, since databases recurse once for each branch."""
    if len(selects) > _FLAT_UNION:
        size = -(-len(selects) // _FLAT_UNION)
        groups = (union(selects[at : at + size], False) for at in range(0, len(selects), size))
        selects = [exp.select("*").from_(group.subquery("part"), copy=False) for group in groups]
    return exp.union(*selects, distinct=distinct, copy=False) if selects[1:] else selects[0]


class _Join(NamedTuple):
    """The join of one branch, its option, for each atom so far."""

    branch: Branch
    bound: dict[Term, SqlTerm]
    options: tuple[Branch, ...]

    def extended(self, atom: Atom, option: Branch) -> "_Join | None":
        """The join with one more atom, or None if the forms show that it is empty."""
        met = zip(map(self.bound.get, atom.terms), option.terms, strict=True)
        if any(known and known.form != own.form for known, own in met):
            return None
        tables, conditions, terms = option.numbered_from(len(self.branch.tables))
        bound = dict(self.bound)
        for term, own in zip(atom.terms, terms, strict=True):
            if isinstance(term, Variable):
                other = bound.setdefault(term, own)
            else:
                other = fixed(term, [own.form])
            if other.form != own.form:
                return None
            for pair in zip(own.keys, other.keys, strict=True) if other != own else ():
                if not all(isinstance(key, Value) for key in pair):
                    conditions += (equality(*pair),)
                elif pair[0] != pair[1]:
                    return None
        conditions = tuple(dict.fromkeys(self.branch.conditions + conditions))
        branch = Branch(self.branch.tables + tables, conditions, ())
        return _Join(branch, bound, (*self.options, option))
