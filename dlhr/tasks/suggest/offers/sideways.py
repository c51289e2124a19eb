"""Other spellings of a value, and siblings of a value or a class."""

from collections.abc import Iterator

from dlhr.backends.backend import Backend
from dlhr.logic.axioms import Predicate
from dlhr.logic.queries import EQUALS, Atom, role_atom
from dlhr.logic.rounding import point
from dlhr.logic.terms import Constant, Individual, Literal, Variable, is_blank
from dlhr.tasks.lookalikes import comparable_with, spelt_otherwise
from dlhr.tasks.suggest.offers.site import Offer, Site, alone, replaced
from dlhr.tasks.suggest.offers.upward import hierarchies

_OFFERED, _SIBLINGS = 2, 60
#: Among more values than these, one that a single answer has is an identifier.
_FEW_VALUES = 10


def spellings(site: Site) -> Iterator[Offer]:
    backend: Backend = site.probe.backend
    for atom, variable, value in site.equalities:
        if not site.is_at_fault(atom):
            continue
        binding = [a for a in site.query.atoms if variable in a.terms and not a.operator][:1]
        is_used = binding and site.probe.extents([alone(variable, *binding, atom)])[0]
        if binding and (isinstance(value, Literal) or not is_used):
            for other in spelt_otherwise(backend, value, alone(variable, *binding))[:_OFFERED]:
                yield Offer(("alike", variable, value, other), 0)
    for atom, variable, bound in site.comparisons if not site.size else ():
        binding = [a for a in site.edges if variable in a.terms][:1]
        if isinstance(bound, Literal) and binding and site.is_at_fault(atom):
            if site.probe.extents([alone(variable, *binding, atom)])[0]:
                continue
            values = alone(variable, *binding)
            for value, _ in site.probe.histogram(values, *values.head, 1).commonest:
                if retyped := comparable_with(bound, value):
                    yield Offer(("retyped", variable, f'"{atom.operator}"', bound, retyped), 0)


def siblings(site: Site) -> Iterator[Offer]:
    for atom, variable, value in site.equalities:
        if site.is_at_fault(atom) and not point(value) and variable not in site.query.head:
            for rank, other in enumerate(_values(site, atom, variable, value)):
                yield Offer(("sibling", variable, value, other), 0.2 + 0.05 * rank)
    for atom, variable in site.classes:
        if site.is_at_fault(atom):
            for rank, name in enumerate(_classes(site, atom, variable)):
                names = Predicate(atom.name, 1), Predicate(name, 1)
                yield Offer(("sibling_class", variable, *names), 0.3 + 0.05 * rank)


def _values(site: Site, atom: Atom, variable: Variable, value: Constant) -> list[Constant]:
    """The commonest values under the same parent or, failing that, of the same classes."""
    entry, parent, own = site.entry(atom), site.fresh, Variable("own value")
    is_own = Atom(EQUALS, (own, value))

    def kinships() -> Iterator[list[Atom]]:
        climbed = site.taxonomy.climbed_by(entry) if entry else []
        for role in climbed or hierarchies(site, value):
            yield [role_atom(role, variable, parent), role_atom(role, own, parent), is_own]
        names = site.probe.classes_of(alone(own, is_own)) if isinstance(value, Individual) else []
        yield [Atom(name, (variable,)) for name in site.taxonomy.lowest(names)]

    for kinship in kinships():
        query = replaced(site.query, atom, *kinship)
        # Along a transitive role, a parent shares the grandparent, and a child does too.
        line = _lineage(site, value, kinship[0]) if is_own in kinship else []
        found = site.probe.histogram(query, variable, _OFFERED + 1 + len(line))
        least = 1 if found.distinct <= _FEW_VALUES else 2
        others = [
            other
            for other, count in found.commonest
            if other != value and count >= least and type(other) is type(value)
            if not is_blank(str(other)) and other not in line
        ]
        if others:
            return others[:_OFFERED]
    return []


def _lineage(site: Site, value: Constant, edge: Atom) -> list[Constant]:
    """What lies above and below the value, if chains derive the edge's role."""
    implied = site.taxonomy.tbox.super_roles
    if not any(r.name == edge.name for chain in site.taxonomy.chains for r in implied(chain.sup)):
        return []
    ends = [Variable("near"), Variable("far")]
    queries = (
        alone(end, Atom(edge.name, tuple(ends)), Atom(EQUALS, (other, value)))
        for end, other in (ends, ends[::-1])
    )
    return [one for query in queries for one in site.probe.values(query, _SIBLINGS)]


def _classes(site: Site, atom: Atom, variable: Variable) -> list[str]:
    """Those with most answers, among the other classes right below its parents."""
    taxonomy = site.taxonomy

    def sizes(names: list[str]) -> dict[str, int]:
        queries = (replaced(site.query, atom, Atom(name, (variable,))) for name in names)
        return dict(zip(names, site.probe.sizes(queries), strict=True))

    parents = [
        name for name, size in sizes(taxonomy.parents(atom.name)).items() if size > site.size
    ]
    others = [
        name
        for name in dict.fromkeys(child for one in parents for child in taxonomy.children(one))
        if name not in taxonomy.above(atom.name) and atom.name not in taxonomy.above(name)
    ]
    found = sizes(others[:_SIBLINGS])
    return sorted(filter(found.__getitem__, found), key=lambda name: -found[name])[:_OFFERED]
