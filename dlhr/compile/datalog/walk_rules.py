"""A query as rules over a TBox without chains: walks among the individuals, and items below them.

Each item that an individual has becomes one new object. The query then keeps its shape: all
variables of an item match that object, and each role atom gets a predicate that can reach it.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from dlhr.logic.axioms import Role
from dlhr.logic.horn.contexts import Contexts, Stem
from dlhr.logic.horn.matches import Item, Matches, PathAtom, Walks
from dlhr.logic.queries import CQ, Atom, role_atom
from dlhr.logic.rules import Depth, Invention, Rule, X, Y, Z
from dlhr.logic.terms import Term, Variable, helper_name
from dlhr.support.bitmaps import members
from dlhr.support.graphs import grouped

_SOURCE = Variable("S")


class _Edge(NamedTuple):
    role: Role
    source: Term
    target: Term


class WalkCompiler:
    """`openings` has each stem that an individual can have, with the concepts that tell of it."""

    def __init__(
        self,
        contexts: Contexts,
        openings: Mapping[Stem, Collection[str]],
        walks: Callable[[Role], Walks],
        is_simple: Callable[[Role], bool],
    ) -> None:
        self.rules: list[Rule] = []
        #: The predicates that lead from an individual to the object for one of its items.
        self.links: list[str] = []
        self._contexts = contexts
        self._openings = openings
        self._walks = walks
        self._is_simple = is_simple
        self._numbers = count(1)
        self._loops: dict[Role, dict[tuple[int, int], str]] = {}

    def query(self, query: CQ, kept: Collection[Term] = ()) -> CQ:
        """A query without equalities over the new predicates. The `kept` variables stay in it."""
        pattern = query.without_comparisons()
        binary = (atom for atom in pattern.atoms if atom.terms[1:])
        edges = [_Edge(Role(name), source, target) for name, (source, target) in binary]
        branches, core = _peeled(edges, {*pattern.head, *kept})
        edges = [*branches, *core]
        asked = grouped((a.terms[0], a.name) for a in pattern.atoms if not a.terms[1:])
        links = self._items(edges, {v: asked[v] for v in pattern.existential_variables})
        conditions: dict[Term, list[str]] = {}
        for term, names in asked.items():
            below = [link for item, link in links.items() if term in item.variables]
            conditions[term] = [self._placed(names, below)] if below and names else names
        atoms = list(query.comparisons)
        for at, edge in enumerate(edges):
            if at < len(branches):
                name = self._walk(edge, at, links, conditions.pop(edge.source, []))
                conditions.setdefault(edge.target, []).append(name)
            elif self._is_simple(edge.role) and not any(_touches(item, edge) for item in links):
                atoms.append(role_atom(*edge))
            else:
                atoms.append(Atom(self._walk(edge, at, links, None), (edge.source, edge.target)))
        atoms += (Atom(name, (term,)) for term, names in conditions.items() for name in names)
        return CQ(query.head, tuple(atoms))

    def _items(
        self, edges: Sequence[_Edge], concepts: dict[Variable, Collection[str]]
    ) -> dict[Item, str]:
        """The items that individuals can have, each with the predicate that links its object."""
        if not concepts or not self._openings:
            return {}
        atoms = [PathAtom(self._walks(role), source, target) for role, source, target in edges]
        matches = Matches(self._contexts, atoms, concepts)
        found = grouped(
            (item, name)
            for stem, names in self._openings.items()
            for item in sorted(matches.above(stem), key=lambda i: (sorted(i.variables), i.ends))
            for name in names
        )
        links = {}
        for item, names in found.items():
            having, links[item] = self._any_of("item", names), self._name("below")
            invention = Invention(len(self.links), False, None)
            self.links.append(links[item])
            head, body = Atom(links[item], (X, Y)), (Atom(having, (X,)),)
            self.rules.append(Rule(head, body, (Depth(X, 0, 0),), invention=invention))
        return links

    def _placed(self, concepts: Sequence[str], links: Sequence[str]) -> str:
        name = self._name("place")
        self._add(Atom(name, (X,)), *(Atom(concept, (X,)) for concept in concepts))
        for link in links:
            self._add(Atom(name, (Y,)), Atom(link, (X, Y)))
        return name

    def _walk(
        self, edge: _Edge, at: int, links: Mapping[Item, str], conditions: Sequence[str] | None
    ) -> str:
        """The predicate for the edge's pairs or, given `conditions` on its source, its targets."""
        moves, finals = self._walks(edge.role).automaton
        name = self._name("walk")

        def reached(state: int | None, source: Term, here: Term) -> Atom:
            terms = (source, here) if conditions is None else (here,)
            return Atom(name if state is None else f"{name}_{state}", terms)

        def suits(source: Term) -> Iterator[Atom]:
            return (Atom(condition, (source,)) for condition in conditions or ())

        steps = [(p, q, role_atom(r, Y, Z), Z) for p, own in enumerate(moves) for r, q in own]
        steps += ((p, q, Atom(loop, (Y,)), Y) for (p, q), loop in self._loops_of(edge.role).items())
        for state, following, step, end in steps:
            if state == 0:
                self._add(reached(following, Y, end), *suits(Y), step)
            self._add(reached(following, _SOURCE, end), reached(state, _SOURCE, Y), step)
        for state in sorted(finals):
            self._add(reached(None, _SOURCE, Y), reached(state, _SOURCE, Y))
        for item, link in links.items():
            (ahead, behind), below = item.ends[2 * at : 2 * at + 2], Atom(link, (Y, Z))
            if not ahead and not behind and edge.source in item.variables:
                self._add(reached(None, Z, Z), below, *suits(Z))
            for state in members(ahead):
                self._add(reached(state, Z, Y), below, *suits(Z))
            for state in members(behind):
                if state == 0:
                    self._add(reached(None, Y, Z), *suits(Y), below)
                self._add(reached(None, _SOURCE, Z), reached(state, _SOURCE, Y), below)
        return name

    def _loops_of(self, role: Role) -> dict[tuple[int, int], str]:
        """For two states, the concept of the individuals that have such a loop below them."""
        if role not in self._loops:
            found = grouped(
                ((state, other), name)
                for stem, names in self._openings.items()
                for state, others in enumerate(self._walks(role).through(stem))
                for other in members(others & ~(1 << state))
                for name in names
            )
            self._loops[role] = {pair: self._any_of("loop", own) for pair, own in found.items()}
        return self._loops[role]

    def _any_of(self, hint: str, concepts: Sequence[str]) -> str:
        name = self._name(hint)
        for concept in dict.fromkeys(concepts):
            self._add(Atom(name, (X,)), Atom(concept, (X,)))
        return name

    def _add(self, head: Atom, *body: Atom) -> None:
        self.rules.append(Rule(head, body))

    def _name(self, hint: str) -> str:
        return helper_name(f"{hint}{next(self._numbers)}")


def _touches(item: Item, edge: _Edge) -> bool:
    return edge.source in item.variables or edge.target in item.variables


def _peeled(edges: Sequence[_Edge], kept: Collection[Term]) -> tuple[list[_Edge], list[_Edge]]:
    """The edges of dangling branches, each from its leaf inwards, and then the others.

    A branch needs only the objects that it holds of, and not the pairs of its roles.
    """
    branches, core = list[_Edge](), list(dict.fromkeys(edges))
    while True:
        uses = Counter(term for edge in core for term in edge[1:])
        leaves = {v for v in uses if isinstance(v, Variable) and uses[v] == 1 and v not in kept}
        edge = next((edge for edge in core if not leaves.isdisjoint(edge[1:])), None)
        if edge is None:
            return branches, core
        core.remove(edge)
        is_inward = edge.source in leaves
        branches.append(edge if is_inward else _Edge(edge.role.inverse, edge.target, edge.source))
