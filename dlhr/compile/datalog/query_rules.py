"""Queries to rules.

A variable matches an individual, an own filler or an object in the trees below those. The model
holds the first two kinds; for the third, a tree witness replaces a piece of the query.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import count

from dlhr.compile.datalog.tbox_rules import needs
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import Predicate
from dlhr.logic.normal_form import Generator
from dlhr.logic.queries import CQ, Atom, Union, unifier, variables_in
from dlhr.logic.rules import Depth, Rule, RuleSet, Selection
from dlhr.logic.terms import Term, Variable, helper_name, term_order
from dlhr.logic.trees import Witness, tree_witnesses
from dlhr.support.graphs import connected_groups

_ROOT = Variable(helper_name("root"))


class QueryCompiler:
    """Collects the rules for several unions of queries.

    `witnesses` gives a query's tree witnesses, and `fires` the concept that holds where a
    generator fires. Variables outside a witness stay within `depth`, if that is given.
    """

    def __init__(
        self,
        depth: int | None = None,
        witnesses: Callable[[CQ], Sequence[Witness]] = lambda _: (),
        fires: Callable[[Generator], Iterable[str]] = lambda _: (),
    ) -> None:
        self._depth = depth
        self._witnesses_of = witnesses
        self._fires = fires
        self._rules: list[Rule] = []
        self._numbers = count(1)
        self._witnesses: Sequence[Witness] = ()
        self._pieces: dict[tuple[frozenset[Atom], frozenset[Term]], Atom] = {}
        self._triggers: dict[tuple[Generator, ...], str] = {}

    def compile(self, unions: Iterable[Sequence[CQ]]) -> Selection:
        goals = [self._union(union) for union in unions]
        return Selection(self._rules, goals)

    def _union(self, union: Sequence[CQ]) -> Predicate:
        goal = Predicate(self._name("answer"), len(union[0].head))
        for written in union:
            if (query := written.without_equalities()) is not None:
                self._witnesses, self._pieces = self._witnesses_of(query), {}
                undecided = frozenset(term for w in self._witnesses for term in w.interior)
                body = self._conjunction(query.atoms, undecided)
                self._emit(Atom(goal.name, query.head), body, named=query.head)
        return goal

    def _conjunction(self, atoms: Sequence[Atom], undecided: frozenset[Term]) -> list[Atom]:
        """A body for the atoms, in which each undecided variable may go either way."""
        body = []
        for piece in connected_groups(atoms, lambda atom: undecided.intersection(atom.terms)):
            inner = undecided.intersection(variables_in(piece))
            usable = [witness for witness in self._witnesses if witness.interior <= inner]
            body += [self._alternatives(piece, usable)] if usable else piece
        return body

    def _alternatives(self, piece: Sequence[Atom], usable: Sequence[Witness]) -> Atom:
        """Split on one variable: it is in the model, or in one of the witnesses that cover it."""
        undecided = frozenset(term for witness in usable for term in witness.interior)
        if (key := (frozenset(piece), undecided)) in self._pieces:
            return self._pieces[key]
        interface = tuple(v for v in variables_in(piece) if v not in undecided)
        head = self._pieces[key] = Atom(self._name("piece"), interface)
        occurrences = Counter(term for atom in piece for term in atom.terms)
        pivot = max(sorted(undecided, key=term_order), key=occurrences.__getitem__)

        self._emit(head, self._conjunction(piece, undecided - {pivot}))
        for interior, roots, generators in usable:
            root = roots[0] if roots else _ROOT
            merge = unifier((root, other) for other in roots)
            if pivot in interior and merge is not None:
                rest = [atom for atom in piece if interior.isdisjoint(atom.terms)]
                body = self._conjunction(rest, undecided - interior - set(roots))
                body.append(Atom(self._trigger(generators), (root,)))
                self._emit(head.substituted(merge), [atom.substituted(merge) for atom in body])
        return head

    def _trigger(self, generators: tuple[Generator, ...]) -> str:
        if generators not in self._triggers:
            name = self._triggers[generators] = self._name("fires")
            for concept in dict.fromkeys(c for g in generators for c in self._fires(g)):
                self._rules.append(Rule(Atom(name, (_ROOT,)), (Atom(concept, (_ROOT,)),)))
        return self._triggers[generators]

    def _emit(self, head: Atom, body: Iterable[Atom], named: Sequence[Term] = ()) -> None:
        atoms = self._project_branches(head, list(dict.fromkeys(body)))
        self._add(head, atoms, named)

    def _project_branches(self, head: Atom, body: list[Atom]) -> list[Atom]:
        """Give each dangling branch a rule of its own, so that its matches do not multiply."""
        for variable in variables_in(body):
            branch = [atom for atom in body if variable in atom.terms]
            others = tuple(other for other in variables_in(branch) if other != variable)
            bound = variables_in(atom for atom in branch if not atom.is_comparison)
            dangles = len(others) <= 1 and set(others) <= set(bound) and len(branch) < len(body)
            if variable not in head.terms and dangles:
                summary = Atom(self._name("branch"), others)
                self._add(summary, branch)
                rest = [atom for atom in body if atom not in branch]
                return self._project_branches(head, [*rest, summary])
        return body

    def _add(self, head: Atom, body: Sequence[Atom], named: Sequence[Term] = ()) -> None:
        comparisons = tuple(atom for atom in body if atom.is_comparison)
        atoms = tuple(atom for atom in body if not atom.is_comparison)
        named = [*named, *variables_in(comparisons)]
        depths = tuple(
            Depth(variable, 0, 0 if variable in named else self._depth or 0)
            for variable in variables_in(body)
            if variable in named or self._depth is not None
        )
        self._rules.append(Rule(head, atoms, depths, comparisons=comparisons))

    def _name(self, hint: str) -> str:
        return helper_name(f"{hint}{next(self._numbers)}")


def query_rules(anonymous: AnonymousPart, program: RuleSet, unions: Iterable[Union]) -> Selection:
    """The rules that answer the unions on top of a compiled TBox."""
    generators = anonymous.tbox.generators
    compiler = QueryCompiler(
        program.depth if generators else None,
        lambda query: tree_witnesses(query, anonymous, anonymous.nested_generators),
        lambda generator: [needs(generators[generator]).name],
    )
    return compiler.compile(unions)
