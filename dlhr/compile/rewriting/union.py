"""The compact rewriting multiplied out: the minimal union of conjunctive queries."""

from collections.abc import Collection, Iterator, Sequence

from dlhr.logic.axioms import Predicate
from dlhr.logic.containment import Edge, Packed, Packer, minimal
from dlhr.logic.queries import CQ
from dlhr.logic.rules import Rule, RuleSet, Selection
from dlhr.logic.terms import is_helper
from dlhr.support.errors import LimitError
from dlhr.support.graphs import strongly_connected

#: How many candidates may be tried for each query that the limit allows.
_SLACK = 10


def minimal_union(
    selection: Selection, packer: Packer, limit: int, stored: Collection[Predicate] = ()
) -> list[Packed]:
    """The minimal union for the first goal.

    Each helper is made minimal before anything multiplies it. The `stored` helpers have facts, and
    stay.
    """
    program = RuleSet(selection.rules)
    multiplier = _Multiplier(packer, limit)
    for (predicate,) in strongly_connected(selection.goals[:1], program.depends_on):
        is_defined = is_helper(predicate.name) and predicate not in stored
        multiplier.define(predicate, program.rules_of(predicate) if is_defined else None)
    members = multiplier.unions[packer.predicate(selection.goals[0])]
    if not selection.comparisons:
        return members
    # A comparison may have got a constant on its left, or on both sides.
    decided = (packer.unpack(member).without_equalities() for member in members)
    return minimal(packer.pack(query) for query in decided if query)


class _Multiplier:
    def __init__(self, packer: Packer, limit: int) -> None:
        self._packer = packer
        self._limit = limit
        self.unions: dict[int, list[Packed]] = {}

    def define(self, predicate: Predicate, rules: Sequence[Rule] | None) -> None:
        number = self._packer.predicate(predicate)
        if rules is not None:
            parts = [part for part in map(self._multiplied, rules) if part]
            union = parts[0] if len(parts) == 1 else minimal(q for part in parts for q in part)
            self._check(len(union), 1)
        else:
            variables = tuple(range(predicate.arity))
            union = [Packed(variables, ((number, *variables),))]
        self.unions[number] = union

    def _multiplied(self, rule: Rule) -> list[Packed]:
        """Replace one atom at a time. The head of a partial result holds what later atoms need."""
        head, atoms = self._packer.pack(CQ(rule.head.terms, (*rule.body, *rule.comparisons)))
        for label in (self._packer.predicate(atom.predicate) for atom in rule.comparisons):
            self.unions[label] = [Packed((0, 1), ((label, 0, 1),))]
        pending = sorted(atoms, key=lambda atom: (-len(atom), len(self.unions[atom[0]])))
        spare = 1 + max([*head, *(term for atom in atoms for term in atom[1:]), 0])
        terms = [*head, *(term for atom in pending for term in atom[1:])]
        partial = [Packed(tuple(terms), ())]
        for atom in pending:
            alternatives = [_shifted(query, spare) for query in self.unions[atom[0]]]
            spare = 1 + max([spare, *(t for q in alternatives for a in q.atoms for t in a[1:])])
            self._check(len(partial) * len(alternatives), _SLACK)
            partial = minimal(_joined(partial, alternatives, len(head), len(atom) - 1))
        return partial

    def _check(self, size: int, slack: int) -> None:
        if size > self._limit * slack:
            queries = "query" if self._limit == 1 else "queries"
            raise LimitError(
                f"the union grows past the limit of {self._limit:,} {queries}; raise --limit, "
                "or ask for the compact form with --to datalog or --to sql"
            )


def _shifted(query: Packed, offset: int) -> Packed:
    def shift(terms: Sequence[int]) -> list[int]:
        return [term + offset if term >= 0 else term for term in terms]

    return Packed(tuple(shift(query.head)), tuple([(a[0], *shift(a[1:])) for a in query.atoms]))


def _joined(
    partial: Sequence[Packed], alternatives: Sequence[Packed], start: int, arity: int
) -> Iterator[Packed]:
    """The next atom's terms stand in each head, from `start` on."""
    instances: dict[tuple[int, ...], list[tuple[tuple[Edge, ...], dict[int, int]]]] = {}
    for head, atoms in partial:
        terms, rest = head[start : start + arity], head[:start] + head[start + arity :]
        if terms not in instances:
            instances[terms] = [one for query in alternatives for one in _instance(query, terms)]
        for added, merge in instances[terms]:
            if merge:
                yield Packed(tuple([merge.get(t, t) for t in rest]), _mapped(atoms + added, merge))
            else:
                yield Packed(rest, tuple(dict.fromkeys(atoms + added)))


def _instance(
    query: Packed, terms: Sequence[int]
) -> Iterator[tuple[tuple[Edge, ...], dict[int, int]]]:
    """The query's atoms with these terms for its head, and the terms that this makes equal."""
    mapping: dict[int, int] = {}
    for pair in zip(query.head, terms, strict=True):
        kept, dropped = sorted(mapping.get(term, term) for term in pair)
        if kept != dropped:
            if dropped < 0:
                return
            mapping = {t: kept if image == dropped else image for t, image in mapping.items()}
            mapping[dropped] = kept
    yield _mapped(query.atoms, mapping), {t: mapping[t] for t in terms if t in mapping}


def _mapped(atoms: Sequence[Edge], mapping: dict[int, int]) -> tuple[Edge, ...]:
    return tuple(dict.fromkeys([(a[0], *[mapping.get(t, t) for t in a[1:]]) for a in atoms]))
