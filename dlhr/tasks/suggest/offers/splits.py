"""Conditions that some answers meet and others do not: lower rungs, facets and bounds."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from heapq import nlargest
from typing import TypeVar

from dlhr.backends.interfaces import Aspect, Detail, Portrait
from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.queries import CQ, EQUALS, Atom, role_atom, variables_in
from dlhr.logic.rounding import point
from dlhr.logic.terms import THING, Constant, Individual, Variable, is_annotation, is_blank
from dlhr.support.graphs import grouped
from dlhr.tasks.suggest.offers.bounds import new_bounds
from dlhr.tasks.suggest.offers.site import Offer, Site, replaced
from dlhr.tasks.suggest.offers.upward import tiers
from dlhr.tasks.suggest.probe import Probe

Item = TypeVar("Item")

#: So many variables are looked at closely, and so many more for their classes.
_DETAILED, _GLANCED = 3, 6
_RUNGS, _VALUES, _CLASSES = 4, 3, 3
_PEERS = 2
_SUBROLES, _WEIGHED = 100, 200
#: A bound takes a look at a role's values, so only the commonest roles get one.
_BOUNDED = 12
#: A condition that more of the answers meet hardly tells them apart.
_TELLING = 0.9
_RARE, _COMMON = 0.02, 0.2


def imbalance(share: float) -> float:
    """From 0 for a condition that half of the answers meet, to 1 for one that all or none do."""
    return 1 + sum(part * math.log2(part) for part in (share, 1 - share) if 0 < part < 1)


def splitting(site: Site, rules: Collection[str]) -> Iterator[Offer]:
    """The offers for those of `level`, `facet` and `bound` that are among the rules."""
    if site.size < 2:
        return
    fixed = {variable for _, variable, _ in site.equalities}
    ordered = variables_in([Atom("", site.query.head), *site.query.atoms])
    free = [variable for variable in ordered if variable not in fixed]
    compared = {variable for _, variable, _ in site.comparisons}
    detailed = [variable for variable in free if variable not in compared][:_DETAILED]
    classed = [v for v in dict.fromkeys(v for _, v in site.classes) if v not in {*fixed, *detailed}]
    for variable in (*detailed, *classed[:_GLANCED]):
        detail: Detail = "brief" if variable in detailed and {*rules} != {"level"} else "classes"
        portrait = site.probe.portrait(site.probe.counted(site.query), variable, detail)
        yield from _Splits(site, variable, portrait).offers(rules)
    if "level" in rules:
        for atom in site.edges:
            yield from _subroles(site, atom)
        for atom, variable, value in site.equalities:
            yield from _members(site, atom, variable, value)
        for atom, variable in site.classes:
            for role, lower, higher in tiers(site, atom):
                if higher == atom.name:
                    levels = Predicate(higher, 1), role, Predicate(lower, 1)
                    yield Offer(("tier", "downward", variable, *levels), 0.1, 0.5, (variable, None))


def are_detours(probe: Probe, conditions: Sequence[CQ]) -> list[bool]:
    """Each asks for what has a value. That is a detour if it names one thing, or if the value is
    one of many that point at these things, as a student is for courses."""

    def peers(condition: CQ) -> CQ:
        edge = next(atom for atom in condition.atoms if not atom.operator)
        peer, (variable,) = Variable("peer"), condition.head
        if edge.terms[0] == variable:
            return condition
        return CQ((peer,), (*condition.atoms, Atom(edge.name, (peer, variable))))

    sizes = probe.extents([*conditions, *(others := list(map(peers, conditions)))])
    return [
        own == 1 or (other != condition and many > _PEERS)
        for condition, other, own, many in zip(
            conditions, others, sizes, sizes[len(others) :], strict=False
        )
    ]


class _Splits:
    def __init__(self, site: Site, variable: Variable, portrait: Portrait) -> None:
        self._site = site
        self._variable = variable
        self._portrait = portrait
        self._most = _most(site)
        self._own = [atom.name for atom, own in site.classes if own == variable]
        # A condition on a hidden variable is one step further from what the user asks for.
        self._remote = 0.1 * (variable not in site.query.head)
        shares = portrait.shares.items()
        self._classes = grouped((a.role, (a.concept, s)) for a, s in shares if a.concept)
        measures = (r for r in portrait.values if r and self._is_measure(r) and not r.is_inverse)
        self._bounded = nlargest(
            _BOUNDED,
            sorted(role for role in measures if not self._is_asked(role)),
            key=lambda role: portrait.shares.get(Aspect(role, None), 0),
        )

    def offers(self, rules: Collection[str]) -> Iterator[Offer]:
        variable, taxonomy = self._variable, self._site.taxonomy
        shares = {name: share for name, share in self._classes[None] if name != THING}
        for own in self._own if "level" in rules else ():
            below = {name: share for name, share in shares.items() if taxonomy.is_below(name, own)}
            for name in self._best_classes(below, _RUNGS):
                term = "class", "downward", variable, Predicate(own, 1), Predicate(name, 1)
                yield Offer(term, 0, shares[name], (variable, None))
        if "facet" in rules:
            lower = {*self._own} if "level" in rules else set()
            apart = {n: s for n, s in shares.items() if lower.isdisjoint(taxonomy.above(n))}
            for name in self._best_classes(apart, _RUNGS):
                yield self._facet(Predicate(name, 1), 0.15, shares[name], None)
        for role in self._roles():
            yield from self._along(role, rules)
        if None in self._portrait.values:
            yield from self._values(None, rules, 1)

    def _roles(self) -> list[Role]:
        """One of each equivalent set, as the data states it if it does."""
        values, tbox = self._portrait.values, self._site.taxonomy.tbox
        roles = filter(None, {*(aspect.role for aspect in self._portrait.shares), *values})
        found: list[Role] = []
        for role in sorted(roles, key=lambda role: (role not in values, role.is_inverse, role)):
            if not is_annotation(role.name) and tbox.equivalent_roles(role).isdisjoint(found):
                found.append(role)
        return found

    def _along(self, role: Role, rules: Collection[str]) -> Iterator[Offer]:
        having = self._portrait.shares.get(Aspect(role, None), 0)
        cost = 0.1 * role.is_inverse + 0.3 * self._is_asked(role)
        yield from (o._replace(cost=o.cost + cost) for o in self._values(role, rules, having))
        if "facet" not in rules:
            return
        if 0 < having < 1:
            yield self._facet(("some", role, "top"), 0.45 + cost, having, role)
        shares = {name: share for name, share in self._classes[role] if share < having}
        # A value that stands for a class is asked for as that class, so its subclasses count too.
        named = (self._class_named(role, value) for value, _ in self._portrait.values.get(role, ()))
        puns = _best({name: shares[name] for name in named if name and name in shares}, self._most)
        for name in dict.fromkeys([*puns, *self._best_classes(shares, _CLASSES)]):
            yield self._facet(("some", role, Predicate(name, 1)), 0.4 + cost, shares[name], role)

    def _values(self, role: Role | None, rules: Collection[str], having: float) -> Iterator[Offer]:
        if self._is_measure(role):
            if "bound" in rules and (role is None or role in self._bounded):
                yield from new_bounds(self._site, self._variable, role and role.name, having)
            return
        if "facet" not in rules or (role is None and self._variable in self._site.query.head):
            return
        if role and self._leads_back(role):
            return
        # A value that one answer has is its identifier, and a rare text is most likely a name.
        rare = min(_COMMON, max(_RARE, 2.5 / self._site.size))
        shared = {
            value: share
            for value, share in self._portrait.values.get(role, ())
            if share * self._site.size > 1.5 and not is_blank(str(value))
            if isinstance(value, Individual) or share >= rare
            if not self._class_named(role, value) and not self._has_narrower(role, value, share)
        }
        for value in _best(shared, self._most)[:_VALUES]:
            term = ("value", role, value) if role else ("itself", value)
            yield self._facet(term, 0.2 if role else 0.1, shared[value], role)

    def _has_narrower(self, role: Role | None, value: Constant, share: float) -> bool:
        """Whether a role below this one gives the value to the same answers."""
        others = (r for r, own in self._portrait.values.items() if r and (value, share) in own)
        return bool(role and any(self._site.taxonomy.is_below(other, role) for other in others))

    def _is_measure(self, role: Role | None) -> bool:
        values = self._portrait.values.get(role, ())
        return len(values) > _VALUES and all(point(value) for value, _ in values)

    def _leads_back(self, role: Role) -> bool:
        """Whether its values are of a kind with the answers: to name one would be a detour."""
        head, taxonomy = self._site.query.head, self._site.taxonomy
        edges = (edge for edge in self._site.edges if self._variable in edge.terms)
        for edge in edges:
            way = Role(edge.name, edge.terms[0] != self._variable)
            is_alike = way in taxonomy.above(role) or role in taxonomy.above(way)
            far = edge.terms[not way.is_inverse]
            if is_alike and far in head and (way.is_inverse or self._variable not in head):
                return True
        return False

    def _is_asked(self, role: Role) -> bool:
        """Whether the query has this edge already, which is better narrowed at its far end."""
        near = int(role.is_inverse)
        return any(
            a.name == role.name and a.terms[near] == self._variable for a in self._site.edges
        )

    def _class_named(self, role: Role | None, value: Constant) -> str | None:
        """The class of the same name, also written with a prefix, if the value is its member."""
        labels = self._site.probe.backend.contents.labels
        names = filter(None, [str(value), labels.expanded(str(value))])
        return next((name for name in names if Aspect(role, name) in self._portrait.shares), None)

    def _facet(self, feature: object, cost: float, share: float, role: Role | None) -> Offer:
        part = self._variable, role and role.name
        return Offer(("splits", self._variable, feature), cost + self._remote, share, part)

    def _best_classes(self, shares: dict[str, float], limit: int) -> list[str]:
        """The widest classes that tell answers apart, each under its most precise name."""
        taxonomy = self._site.taxonomy
        widest = taxonomy.highest(
            nlargest(_WEIGHED, _telling(shares, self._most), key=shares.__getitem__)
        )
        best = _best({name: shares[name] for name in widest}, self._most)[:limit]
        alike = grouped((share, name) for name, share in shares.items())
        below = ([n for n in alike[shares[top]] if top in taxonomy.above(n)] for top in best)
        return list(dict.fromkeys(taxonomy.lowest(names)[0] for names in below))


def _most(site: Site) -> float:
    return min(_TELLING, site.target / site.size) if site.target else _TELLING


def _telling(shares: dict[Item, float], most: float) -> list[Item]:
    """Those that split the answers. One that leaves over `most` is taken for want of others."""
    splits = [item for item, share in shares.items() if 0 < share < 1]
    return sorted([item for item in splits if shares[item] <= most] or splits, key=str)


def _best(shares: dict[Item, float], most: float) -> list[Item]:
    return sorted(_telling(shares, most), key=lambda item: imbalance(shares[item]))


def _subroles(site: Site, atom: Atom) -> Iterator[Offer]:
    """The nearest roles below the edge's that lose some answers, but not all."""
    taxonomy, own = site.taxonomy, Role(atom.name)
    shares: dict[Role, float] = {}
    layer: Iterable[Role] = [own]
    while layer and len(shares) < _SUBROLES:
        below = dict.fromkeys(child for role in layer for child in taxonomy.children(role))
        new = [r for r in below if r not in shares and site.probe.backend.may_have(r.predicate)]
        sizes = site.probe.sizes(replaced(site.query, atom, role_atom(r, *atom.terms)) for r in new)
        shares |= {role: size / site.size for role, size in zip(new, sizes, strict=True)}
        layer = [role for role in new if shares[role] > _most(site)]
    for role in _best(shares, _most(site))[:_RUNGS]:
        yield Offer(("property", "downward", atom, role), 0.05, shares[role], atom)


def _members(site: Site, atom: Atom, variable: Variable, value: Constant) -> Iterator[Offer]:
    """The members right below this one, where the query enters a dimension."""
    entry, parent = site.entry(atom), site.fresh
    for role in site.taxonomy.climbed_by(entry) if entry else ():
        inside = role_atom(role, variable, parent), Atom(EQUALS, (parent, value))
        query: CQ = replaced(site.query, atom, *inside)
        found = site.probe.histogram(query, variable, 2 * _RUNGS).commonest
        named = ((v, count) for v, count in found if isinstance(v, Individual))
        shares = {v: count / site.size for v, count in named if not is_blank(v.name)}
        for member in _best(shares, _most(site))[:_RUNGS]:
            term = "member", "downward", variable, value, role, member
            yield Offer(term, 0, shares[member], (variable, None))
