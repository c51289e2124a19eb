"""The rewriting as a non-recursive Datalog program over the asserted facts."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from dlhr.compile.datalog.query_rules import QueryCompiler
from dlhr.compile.datalog.tbox_rules import plain_rule
from dlhr.compile.rewriting.existentials import Eliminator
from dlhr.compile.rewriting.recursion import Unfolded
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import Predicate
from dlhr.logic.normal_form import Existence, Functionality, NamedRule, Normal, Uniqueness
from dlhr.logic.queries import CQ, Atom, Union
from dlhr.logic.rules import Depth, Rule, RuleSet, Selection, View, X, Y, as_view, contained
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import Constant, helper_name, is_helper, local_name
from dlhr.logic.trees import Witness, tree_witnesses
from dlhr.support.errors import LimitError
from dlhr.support.graphs import grouped, strongly_connected

MAX_RULES = 500_000


def without_implied_atoms(tbox: TBox, unions: Sequence[Union]) -> list[Union]:
    """Worth doing before the unfolding, which hides that a recursive role implies its domain."""
    plain = (a for a in tbox.axioms if not isinstance(a, Existence | Functionality))
    implied = _Implied(map(plain_rule, plain))
    return [tuple(map(implied.without_implied, union)) for union in unions]


def compact_rewriting(
    unfolded: Unfolded,
    unions: Sequence[Union],
    nominals: Mapping[str, Constant],
    ranges: Collection[Predicate] = (),
) -> Selection:
    """A goal for each union. The TBox must have no recursion left that joins objects.

    `nominals` has the one member of each concept that stands for a constant. The `ranges` are
    the only helper concepts that have facts.
    """
    anonymous = AnonymousPart(unfolded.tbox)
    eliminator = Eliminator(anonymous)
    among_individuals = [
        Rule(Atom(rule.head.name, query.head), query.atoms, _named(axiom, rule))
        for axiom in unfolded.tbox.axioms
        if not isinstance(axiom, Existence | Functionality | Uniqueness)
        for rule in [plain_rule(axiom)]
        for body in [CQ(rule.head.terms, rule.body)]
        for query in ([body] if isinstance(axiom, NamedRule) else eliminator.rewrite(body))
    ]
    among_individuals += (Rule(Atom(name, (member,)), ()) for name, member in nominals.items())
    implied = _Implied(among_individuals)

    def witnesses(query: CQ) -> list[Witness]:
        is_plain = eliminator.joined.isdisjoint(query.predicates) and query not in rewritten
        return tree_witnesses(query, anonymous, eliminator.triggers) if is_plain else []

    def members(written: CQ) -> list[CQ]:
        """Tree witnesses keep independent branches apart, so they serve wherever they can."""
        if (merged := written.without_equalities()) is None:
            return [written]
        query = implied.without_implied(unfolded.query(merged))
        if eliminator.joined.isdisjoint(query.predicates):
            return [query]
        results = list(map(implied.without_implied, eliminator.rewrite(query)))
        rewritten.update(results)
        return results

    rewritten: set[CQ] = set()
    prepared = [[member for query in union for member in members(query)] for union in unions]
    top = QueryCompiler(None, witnesses, eliminator.triggers.__getitem__).compile(prepared)
    for name, concepts in eliminator.unions.items():
        among_individuals += (Rule(Atom(name, (X,)), (Atom(part, (X,)),)) for part in concepts)
    return _Flattening([replace(rule, depths=()) for rule in among_individuals], ranges).below(top)


def _named(axiom: Normal, rule: Rule) -> tuple[Depth, ...]:
    """Marks a rule over names, which implies nothing of an anonymous object."""
    return rule.depths if isinstance(axiom, NamedRule) else ()


class _Implied:
    def __init__(self, rules: Iterable[Rule]) -> None:
        self._below = grouped((r.head.predicate, view) for r in rules if (view := as_view(r)))

    def without_implied(self, query: CQ) -> CQ:
        """Less each atom that another one implies, whose rewriting would only multiply theirs."""
        atoms = list(query.atoms)
        for atom in query.atoms:
            views = contained([View.whole(atom.predicate)], self._below)
            by_predicate = grouped(views)
            if any(
                tuple(other.terms[column] for column in columns) == atom.terms
                for other in atoms
                if other != atom
                for columns in by_predicate[other.predicate]
            ):
                atoms.remove(atom)
        return CQ(query.head, tuple(atoms))


class _Flattening:
    """Gives each predicate that is read one helper, which lists everything that implies it."""

    def __init__(self, rules: Sequence[Rule], ranges: Collection[Predicate]) -> None:
        self._ranges = ranges
        self._below = grouped((r.head.predicate, view) for r in rules if (view := as_view(r)))
        self._joins = RuleSet([rule for rule in rules if not as_view(rule)])
        self._origins: dict[Predicate, list[View]] = {}
        self._rules: list[Rule] = []

    def below(self, top: Selection) -> Selection:
        for cycle in strongly_connected(sorted(top.inputs), self._reads):
            self._define(cycle)
        helpers = top.helpers

        def reading_entailed(rule: Rule) -> Rule:
            body = (a if a.predicate in helpers else self._entailed(a) for a in rule.body)
            return replace(rule, depths=(), body=tuple(body))

        own = map(reading_entailed, top.rules)
        return Selection([*self._rules, *own], top.goals)

    def _sources(self, predicate: Predicate) -> list[View]:
        if predicate not in self._origins:
            self._origins[predicate] = sorted(contained([View.whole(predicate)], self._below))
        return self._origins[predicate]

    def _reads(self, predicate: Predicate) -> list[Predicate]:
        return [
            p for view in self._sources(predicate) for p in self._joins.depends_on(view.predicate)
        ]

    def _define(self, cycle: Sequence[Predicate]) -> None:
        """A cycle can only be of conjunctions on one object, and each turn must add a concept."""
        is_cyclic = len(cycle) > 1 or cycle[0] in self._reads(cycle[0])
        heads = {view.predicate for p in cycle for view in self._sources(p)}
        turns = sum(bool(self._joins.rules_of(head)) for head in heads) if is_cyclic else 0
        for left in reversed(range(turns + 1)):
            for predicate in cycle:
                if not self._is_bare(predicate):
                    self._rules += self._definition(predicate, cycle, left, is_first=left == turns)
            if len(self._rules) > MAX_RULES:
                raise LimitError(f"the rewriting has more than {MAX_RULES:,} rules")

    def _definition(
        self, predicate: Predicate, cycle: Sequence[Predicate], left: int, is_first: bool
    ) -> Iterator[Rule]:
        name = _entailed_name(predicate, left)
        for source, columns in self._sources(predicate):
            if not is_helper(source.name) or source in self._ranges:
                atom = Atom(source.name, (X, Y)[: source.arity])
                yield Rule(Atom(name, tuple(atom.terms[column] for column in columns)), (atom,))
            for rule in self._joins.rules_of(source):
                if not is_first or all(atom.predicate not in cycle for atom in rule.body):
                    # Within the cycle, a rule reads what the turn before this one has found.
                    body = (
                        self._entailed(atom, left + 1 if atom.predicate in cycle else 0)
                        for atom in rule.body
                    )
                    yield Rule(Atom(name, tuple(rule.head.terms[c] for c in columns)), tuple(body))

    def _entailed(self, atom: Atom, left: int = 0) -> Atom:
        if self._is_bare(atom.predicate):
            return atom
        return Atom(_entailed_name(atom.predicate, left), atom.terms)

    def _is_bare(self, predicate: Predicate) -> bool:
        return len(self._sources(predicate)) == 1 and not self._joins.rules_of(predicate)


def _entailed_name(predicate: Predicate, turns_left: int) -> str:
    """What follows the `#` only keeps names apart."""
    plain = predicate.name.lstrip("\0").partition("#")[0]
    hint = plain if is_helper(predicate.name) else f"all_{local_name(predicate.name)}"
    return helper_name(f"{hint}{f'_{turns_left}' if turns_left else ''}#{predicate.name}")
