"""For each role, the automaton for the paths that imply it."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from dlhr.logic.axioms import Axiom, Predicate, Role
from dlhr.logic.normal_form import Blame, Chain, NamedRule, Pointing, Reflexivity, SubRole
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import is_helper
from dlhr.support.graphs import grouped, reachable, strongly_connected

MAX_STATES = 400
_TOO_LARGE = f"the automaton for its role has over {MAX_STATES} states"


class OutOfReachError(Exception):
    """The exact method does not apply, or would take too long. `blames` say why."""

    def __init__(self, *blames: Blame) -> None:
        super().__init__(*blames)
        self.blames = blames


class Automaton(NamedTuple):
    """Deterministic. It starts in state 0, which is not final. A letter is a role of one edge."""

    moves: tuple[tuple[tuple[Role, int], ...], ...]
    finals: frozenset[int]


class _Production(NamedTuple):
    """A path along these roles implies some role."""

    word: tuple[Role, ...]
    source: Axiom


class RoleAutomata:
    """`asserted` are the predicates that have facts, or None if any may.

    Equivalent roles are one symbol. Chains are regular if each set of symbols that depend on each
    other is one symbol that stands only at the ends of its chains, or recurs at one end throughout.
    """

    def __init__(self, tbox: TBox, asserted: Iterable[Predicate] | None = None) -> None:
        self._tbox = tbox
        self._asserted = None if asserted is None else list(asserted)
        self._symbols: dict[Role, Role] = {}
        self._automata: dict[Role, Automaton] = {}

    def of(self, role: Role) -> Automaton:
        if role.name not in self._tbox.non_simple_roles:
            return Automaton((((role, 1),), ()), frozenset([1]))
        if (symbol := self._symbol(role)) not in self._automata:
            for group in strongly_connected([symbol], self._below):
                if blames := list(self._irregular(group)):
                    raise OutOfReachError(*blames)
                for member in (one for one in group if one not in self._automata):
                    self._automata[member] = self._built(member, group)
        return self._automata[symbol]

    @cached_property
    def cycles(self) -> list[tuple[list[Role], list[Blame]]]:
        """Each set of roles whose chains are not regular, with the chains to blame."""
        found, seen = [], set[frozenset[Blame]]()
        for group in strongly_connected(sorted(self._productions), self._below):
            blames = list(self._irregular(group))
            if blames and frozenset(blames) not in seen:  # The inverses have the same cycle.
                seen.add(frozenset(blames))
                found.append((sorted(group), blames))
        return found

    def _symbol(self, role: Role) -> Role:
        if role not in self._symbols:
            equals = self._tbox.equivalent_roles(role)
            self._symbols[role] = min(equals, key=lambda one: (one.is_inverse, one.name))
        return self._symbols[role]

    @cached_property
    def _productions(self) -> dict[Role, list[_Production]]:
        chains = list(self._tbox.of(Chain))
        parts = {chain.sup: chain for chain in chains if is_helper(chain.sup.name)}

        def word(role: Role) -> tuple[Role, ...]:
            """The normal form has split long chains, with a helper for each part."""
            return (*word(c.first), *word(c.second)) if (c := parts.get(role)) else (role,)

        found = [
            (c.sup, (*word(c.first), *word(c.second)), c) for c in chains if c.sup not in parts
        ]
        below = (a for a in self._tbox.of(SubRole) if a.sub.name in self._tbox.non_simple_roles)
        both: list[tuple[Role, Sequence[Role], Chain | SubRole]] = [*found]
        both += ((axiom.sup, (axiom.sub,), axiom) for axiom in below)
        both += [(r.inverse, [one.inverse for one in reversed(w)], axiom) for r, w, axiom in both]
        symbols = ((self._symbol(r), tuple(map(self._symbol, w)), a.source) for r, w, a in both)
        return dict(grouped((r, _Production(w, a)) for r, w, a in symbols if w != (r,)))

    def _below(self, symbol: Role) -> list[Role]:
        return [role for word, _ in self._productions.get(symbol, ()) for role in word]

    def _irregular(self, group: Sequence[Role]) -> Iterator[Blame]:
        own = [one for member in group for one in self._productions.get(member, ())]

        def recurs(part: slice) -> list[_Production]:
            return [one for one in own if any(role in group for role in one.word[part])]

        faulty = recurs(slice(1, -1))
        if group[1:]:
            faulty = min(recurs(slice(1, None)), recurs(slice(None, -1)), key=len)
        for source in dict.fromkeys(one.source for one in faulty):
            yield Blame(source, "it lies on a cycle of role chains that is not regular")

    def _built(self, symbol: Role, group: Sequence[Role]) -> Automaton:
        paths = _Paths()
        start, end = paths.state(), paths.state()
        own = [(member, one.word) for member in group for one in self._productions.get(member, ())]
        # A word that starts with a member goes on where that one ends, and likewise backwards.
        if not group[1:]:
            starts, ends = {symbol: start}, {symbol: end}
        elif all(role not in group for _, word in own for role in word[1:]):
            starts = dict.fromkeys(group, start)
            ends = {member: end if member == symbol else paths.state() for member in group}
        else:
            starts = {member: start if member == symbol else paths.state() for member in group}
            ends = dict.fromkeys(group, end)
        for member in group:
            if self._may_label(member):
                paths.edges[starts[member]].append((member, ends[member]))
        for member, word in own:
            source, target = starts[member], ends[member]
            is_rightward = bool(group[1:]) and len(set(ends.values())) == 1
            if word[0] in group and not is_rightward:
                source, word = ends[word[0]], word[1:]
            if word and word[-1] in group:
                target, word = starts[word[-1]], word[:-1]
            paths.join(source, [self._automata[role] for role in word], target)
        if (found := paths.determinised(start, end)) is None:
            sources = dict.fromkeys(one.source for m in group for one in self._productions[m])
            raise OutOfReachError(*(Blame(source, _TOO_LARGE) for source in sources))
        return self._without_narrower_letters(minimised(found))

    def _may_label(self, role: Role) -> bool:
        """Whether one edge can have the role, with no chain."""
        return self._asserted is None or role.name in self._direct

    @cached_property
    def _direct(self) -> set[str]:
        tbox = self._tbox
        roles = [Role(name) for name, arity in self._asserted or () if arity == 2]
        roles += (generator.role for generator in tbox.generators)
        roles += (axiom.role for axiom in tbox.axioms if isinstance(axiom, Reflexivity | Pointing))
        roles += (Role(rule.head.name) for rule in tbox.of(NamedRule) if rule.head.terms[1:])
        return {role.name for role in reachable(roles, tbox.roles_above)}

    def _without_narrower_letters(self, automaton: Automaton) -> Automaton:
        """An edge has all roles above its own, so of two letters to one state the wider will do."""
        above = self._tbox.super_roles
        moves = (
            tuple(
                (r, to)
                for r, to in own
                if not any(s != r and t == to and s in above(r) for s, t in own)
            )
            for own in automaton.moves
        )
        return minimised(Automaton(tuple(moves), automaton.finals))


class _Paths:
    """A nondeterministic automaton in the making. An edge without a role is taken for free."""

    def __init__(self) -> None:
        self.edges: list[list[tuple[Role | None, int]]] = []

    def state(self) -> int:
        self.edges.append([])
        return len(self.edges) - 1

    def join(self, source: int, parts: Sequence[Automaton], target: int) -> None:
        """Lead from the source to the target through a copy of each automaton in turn."""
        stops = [source, *(self.state() for _ in parts)]
        for part, (before, after) in zip(parts, pairwise(stops), strict=True):
            first = len(self.edges)
            self.edges += ([(role, first + to) for role, to in own] for own in part.moves)
            self.edges[before].append((None, first))
            for final in part.finals:
                self.edges[first + final].append((None, after))
        self.edges[stops[-1]].append((None, target))

    def determinised(self, start: int, end: int) -> Automaton | None:
        """The deterministic automaton from `start` to `end`, or None if it gets too large."""

        def closed(states: Iterable[int]) -> frozenset[int]:
            free = reachable(states, lambda at: (to for role, to in self.edges[at] if not role))
            return frozenset(free)

        subsets = [closed([start])]
        numbers = {subsets[0]: 0}
        moves = []
        for subset in subsets:
            if len(subsets) > 5 * MAX_STATES:
                return None
            own = []
            targets = grouped((r, to) for at in subset for r, to in self.edges[at] if r is not None)
            for role in sorted(targets):
                if (target := closed(targets[role])) not in numbers:
                    numbers[target] = len(subsets)
                    subsets.append(target)
                own.append((role, numbers[target]))
            moves.append(tuple(own))
        finals = frozenset(number for subset, number in numbers.items() if end in subset)
        found = minimised(Automaton(tuple(moves), finals))
        return found if len(found.moves) <= MAX_STATES else None


def minimised(automaton: Automaton) -> Automaton:
    """The least automaton for the same paths, by Moore's refinement of the useful states."""
    moves, finals = automaton
    before = grouped((to, at) for at, own in enumerate(moves) for _, to in own)
    alive = reachable(finals, before.__getitem__)
    kept = [[(role, to) for role, to in own if to in alive] for own in moves]
    states = sorted(reachable([0], lambda at: (to for _, to in kept[at])))
    blocks = {state: int(state in finals) for state in states}
    while True:
        numbers: dict[object, int] = {}
        signs = ((blocks[s], tuple((role, blocks[to]) for role, to in kept[s])) for s in states)
        finer = {
            s: numbers.setdefault(sign, len(numbers)) for s, sign in zip(states, signs, strict=True)
        }
        is_stable = len(numbers) == len(set(blocks.values()))
        blocks = finer
        if is_stable:
            break
    members = {block: state for state, block in blocks.items()}
    merged = (tuple((r, blocks[to]) for r, to in kept[members[b]]) for b in range(len(members)))
    return Automaton(tuple(merged), frozenset(blocks[s] for s in states if s in finals))


def shortest(automaton: Automaton) -> Automaton:
    """The automaton for those of its paths of which no beginning is accepted already."""
    moves = (() if at in automaton.finals else own for at, own in enumerate(automaton.moves))
    return minimised(Automaton(tuple(moves), automaton.finals))
