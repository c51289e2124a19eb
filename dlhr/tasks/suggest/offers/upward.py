"""The nearest classes, roles, members and levels above those of a query that gain answers."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from typing import TypeVar

from dlhr.logic.axioms import Order, Predicate, Role
from dlhr.logic.queries import CQ, EQUALS, Atom, role_atom
from dlhr.logic.terms import SKOS, THING, Constant, Individual, Variable, is_blank
from dlhr.tasks.suggest.offers.site import Offer, Site, alone, information_lost, replaced

Rung = TypeVar("Rung", bound=Hashable)

_BROADER = Role(SKOS + "broader")
_OFFERED, _VISITED = 2, 200
#: With more members than these right above one, a role is not taken for a hierarchy.
_PARENTS = 30
_X, _Y = Variable("x"), Variable("y")


def upward(site: Site) -> Iterator[Offer]:
    for atom, variable in site.classes:
        if site.is_at_fault(atom):
            yield from _classes(site, atom, variable)
            yield from _tiers(site, atom, variable)
    for atom in filter(site.is_at_fault, site.edges):
        yield from _roles(site, atom)
    for atom, variable, value in site.equalities:
        if isinstance(value, Individual) and site.is_at_fault(atom):
            yield from _members(site, atom, variable, value)


def tiers(site: Site, label: Atom) -> Iterator[tuple[Role, str, str]]:
    """Pairs of levels, with the label's, where each member of the first lies in the second."""
    entry, backend = site.entry(label), site.probe.backend
    climbed = site.taxonomy.climbed_by(entry) if entry else []
    orders = (a for a in backend.contents.axioms if isinstance(a, Order)) if climbed else ()
    for order in (order for order in orders if order.role in climbed):
        for (lower,), (higher,) in (([a.name], [b.name]) for a, b in order.pairs):
            if label.name in (lower, higher) and not backend.anonymous.may_hold(lower):
                members = (Atom(lower, (_X,)),)
                placed = (*members, role_atom(order.role, _X, _Y), Atom(higher, (_Y,)))
                if len(set(site.probe.extents([CQ((_X,), members), CQ((_X,), placed)]))) == 1:
                    yield order.role, lower, higher


def _classes(site: Site, atom: Atom, variable: Variable) -> Iterator[Offer]:
    def spelt(name: str) -> list[Atom]:
        return [Atom(name, (variable,))]

    def parents(name: str) -> list[str]:
        return [parent for parent in site.taxonomy.parents(name) if parent != THING]

    found = site.taxonomy.lowest(_nearest(site, atom, atom.name, parents, spelt))
    for name, cost in _priced(site, atom.name, found, lambda name: alone(variable, *spelt(name))):
        yield Offer(
            ("class", "upward", variable, Predicate(atom.name, 1), Predicate(name, 1)), cost
        )


def _roles(site: Site, atom: Atom) -> Iterator[Offer]:
    def spelt(role: Role) -> list[Atom]:
        return [role_atom(role, *atom.terms)]

    def extent(role: Role) -> CQ:
        return alone(_X, role_atom(role, _X, _Y))

    own = Role(atom.name)
    found = site.taxonomy.lowest(_nearest(site, atom, own, site.taxonomy.parents, spelt))
    for role, cost in _priced(site, own, found, extent):
        yield Offer(("property", "upward", atom, role), cost)


def _tiers(site: Site, atom: Atom, variable: Variable) -> Iterator[Offer]:
    above = {higher: role for role, lower, higher in tiers(site, atom) if lower == atom.name}
    sizes = site.probe.sizes(replaced(site.query, atom, Atom(n, (variable,))) for n in above)
    gaining = [(size, name) for size, name in zip(sizes, above, strict=True) if size > site.size]
    for size, name in sorted(gaining)[:1]:
        levels = Predicate(atom.name, 1), above[name], Predicate(name, 1)
        yield Offer(("tier", "upward", variable, *levels), _cost(site.size, size))


def _members(site: Site, atom: Atom, variable: Variable, value: Constant) -> Iterator[Offer]:
    entry, end = site.entry(atom), site.fresh
    climbed = site.taxonomy.climbed_by(entry) if entry else []

    def spelt(role: Role, member: Constant) -> list[Atom]:
        if role in climbed or member == value:
            return [Atom(EQUALS, (variable, member))]
        return [role_atom(role, variable, end), Atom(EQUALS, (end, member))]

    def parents(role: Role, member: Constant) -> list[Constant]:
        # Past the first step, only a role that is climbed is sure to keep the answers.
        if member != value and role not in climbed:
            return []
        query = CQ((_Y,), (role_atom(role, _X, _Y), Atom(EQUALS, (_X, member))))
        values = site.probe.values(query, _PARENTS)
        return [one for one in values if isinstance(one, Individual) and not is_blank(one.name)]

    def extent(role: Role, member: Constant) -> CQ:
        start = Variable("start")
        edge = [role_atom(entry, start, variable)] if entry else []
        return alone(start if entry else variable, *edge, *spelt(role, member))

    for role in climbed or hierarchies(site, value):
        found = _nearest(site, atom, value, partial(parents, role), partial(spelt, role))
        for member, cost in _priced(site, value, found, partial(extent, role))[:1]:
            wider = replaced(site.query, atom, *spelt(role, member))
            # A longer query that says no more than the one without the value is a detour.
            if role in climbed or len({*site.probe.sizes([wider, replaced(site.query, atom)])}) > 1:
                yield Offer(("member", "upward", variable, value, role, member), cost)


def hierarchies(site: Site, value: Constant) -> list[Role]:
    """The roles that lead up some hierarchy, and from this value."""
    taxonomy = site.taxonomy
    roles = [role for role in sorted({*taxonomy.guards, _BROADER}) if taxonomy.shows(role)]
    roles = [role for role in roles if site.probe.backend.may_have(role.predicate)]
    tests = (CQ((_Y,), (role_atom(r, _X, _Y), Atom(EQUALS, (_X, value)))) for r in roles)
    sizes = site.probe.extents(tests)
    return taxonomy.lowest(r for r, size in zip(roles, sizes, strict=True) if size)


def _nearest(
    site: Site,
    atom: Atom,
    start: Rung,
    parents: Callable[[Rung], Iterable[Rung]],
    spelt: Callable[[Rung], list[Atom]],
) -> list[Rung]:
    """The first rungs on each way up that reach an aim."""
    for query, wanted in site.aims(atom) if parents(start) else ():
        found: list[Rung] = []
        seen, layer = {start}, [start]
        while layer and len(seen) < _VISITED:
            layer = list(dict.fromkeys(p for rung in layer for p in parents(rung) if p not in seen))
            seen.update(layer)
            sizes = site.probe.sizes(replaced(query, atom, *spelt(rung)) for rung in layer)
            found += (rung for rung, size in zip(layer, sizes, strict=True) if size >= wanted)
            layer = [rung for rung in layer if rung not in found]
        if found:
            return found
    return []


def _priced(
    site: Site, start: Rung, rungs: list[Rung], extent: Callable[[Rung], CQ]
) -> list[tuple[Rung, float]]:
    """The rungs that lose least information, by how many more things they fit."""
    if not rungs:
        return []
    own, *sizes = site.probe.extents(map(extent, [start, *rungs]))
    priced = [(rung, _cost(own, size)) for rung, size in zip(rungs, sizes, strict=True)]
    return sorted(priced, key=lambda pair: pair[1])[:_OFFERED]


def _cost(narrow: int, wide: int) -> float:
    return 0.1 + 0.8 * information_lost(narrow, wide)
