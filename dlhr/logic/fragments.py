"""Which of the papers' fragments a TBox lies in, and the axioms that keep it out of the others."""

from collections.abc import Iterable, Iterator

from dlhr.logic import axioms as written, normal_form as normal
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import Axiom, Concept, Predicate, RoleInclusion
from dlhr.logic.functionality import merge_consequences, unaccounted_merges
from dlhr.logic.normal_form import Blame, Normal, reads
from dlhr.logic.normalising.normaliser import NormalForm
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import THING, Constant
from dlhr.support.graphs import grouped, strongly_connected

BEYOND = "beyond"


def obstacles(form: NormalForm) -> dict[str, list[Blame]]:
    """For each fragment, the axioms that it does not allow. The TBox lies in those with none."""
    tbox = form.tbox
    common = [*form.left_out, *_beyond_dl_lite(form)]
    chains = list(_blame(tbox.of(normal.Chain), "it is a role chain"))
    functional = _blame(tbox.of(normal.Functionality), "it makes a role functional")
    inclusions = _blame(tbox.of(normal.SubRole), "it is a role inclusion")
    cycles = _cycles(tbox)
    found = {
        "DL-Lite_R": [*chains, *functional],
        "DL-Lite_F": [*chains, *inclusions],
        "non-recursive": [
            *_blame(
                (c for c in tbox.of(normal.Chain) if _is_recursive(c, cycles)), "it is recursive"
            ),
            *_non_simple_guards(tbox),
        ],
        "recursion-safe": [*_unsafe_chains(tbox, cycles), *_non_simple_guards(tbox)],
    }
    shared = _first_blames(common, {})
    return {name: list(_first_blames(blames, shared).values()) for name, blames in found.items()}


def is_extended(axiom: Axiom) -> bool:
    """Whether it says more than chains and inclusions with `exists`, `and`, `forall` and `not`."""
    if isinstance(axiom, written.ConceptInclusion):
        return not _is_condition(axiom.sub) or not _is_conclusion(axiom.sup)
    if isinstance(axiom, written.DisjointConcepts):
        return not _is_condition(axiom.first) or not _is_condition(axiom.second)
    return isinstance(axiom, written.Key | written.SafeRule)


def _is_condition(concept: Concept) -> bool:
    if isinstance(concept, written.And | written.Or):
        return all(map(_is_condition, concept.parts))
    if isinstance(concept, written.Some):
        return _is_condition(concept.filler)
    return isinstance(concept, written.Named)


def _is_conclusion(concept: Concept) -> bool:
    match concept:
        case written.And(parts):
            return all(map(_is_conclusion, parts))
        case written.Some(_, filler) | written.Only(_, filler):
            return _is_conclusion(filler)
        case written.Not(inner):
            return _is_condition(inner)
    return isinstance(concept, written.Named)


def _blame(axioms: Iterable[Normal], reason: str) -> Iterator[Blame]:
    return (Blame(source, reason) for axiom in axioms for source in axiom.blamed)


def _first_blames(blames: Iterable[Blame], earlier: dict[Axiom, Blame]) -> dict[Axiom, Blame]:
    first = earlier.copy()
    for blame in blames:
        first.setdefault(blame.axiom, blame)
    return first


def _beyond_dl_lite(form: NormalForm) -> Iterator[Blame]:
    tbox = form.tbox
    readers = grouped((p, axiom) for axiom in tbox.axioms if form.given for p in reads(axiom))
    nominals = (name for name, one in form.given.items() if isinstance(one, Constant))
    plain = {THING, *nominals}
    qualified = (axiom for axiom in tbox.of(normal.Domain) if axiom.filler not in plain)
    yield from _blame(qualified, "it has a qualified existential on the left")
    yield from _blame(tbox.of(normal.Reflexivity), "it makes a role reflexive")
    yield from _blame(tbox.of(normal.Looping), "it has `Self` on the left")
    yield from _blame(tbox.of(normal.Narrowing), "it bounds a number for only some objects")
    yield from _blame(tbox.of(normal.NamedRule), "it is a rule")
    yield from _blame((a for a in tbox.of(normal.Uniqueness) if a.roles), "it is a key")
    given = (axiom for name in form.given for axiom in readers[Predicate(name, 1)])
    yield from _blame([*given, *tbox.of(normal.Pointing)], "it names individuals or values")
    yield from _blame(merge_consequences(tbox), "an existential specialises this functional role")
    yield from unaccounted_merges(AnonymousPart(tbox))


def _cycles(tbox: TBox) -> dict[Predicate, list[Predicate]]:
    """The component of the recursion graph that each role below a chain lies in."""
    heads = [chain.sup.predicate for chain in tbox.of(normal.Chain)]
    components = strongly_connected(heads, tbox.depends_on)
    return {predicate: component for component in components for predicate in component}


def _is_recursive(chain: normal.Chain, cycles: dict[Predicate, list[Predicate]]) -> bool:
    return any(cycles[read] is cycles[chain.sup.predicate] for read in reads(chain))


def _guards(chain: normal.Chain) -> list[str]:
    """The roles after the first, in the chain as it was written."""
    roles = chain.source.chain[1:] if isinstance(chain.source, RoleInclusion) else [chain.second]
    return [role.name for role in roles]


def _non_simple_guards(tbox: TBox) -> Iterator[Blame]:
    chains = (c for c in tbox.of(normal.Chain) if not c.is_transitivity)
    guarded_badly = (c for c in chains if not tbox.non_simple_roles.isdisjoint(_guards(c)))
    return _blame(guarded_badly, "a role after the chain's first is not simple")


def _unsafe_chains(tbox: TBox, cycles: dict[Predicate, list[Predicate]]) -> Iterator[Blame]:
    implied = {r.name for role in {g.role for g in tbox.generators} for r in tbox.super_roles(role)}
    recursive = {chain.sup.name for chain in tbox.of(normal.Chain) if _is_recursive(chain, cycles)}
    searched: set[Predicate] = set()
    for chain in tbox.of(normal.Chain):
        if not implied.isdisjoint(_guards(chain)):
            yield Blame(chain.source, "an existential implies a role after the chain's first")
        if chain.sup.name not in recursive:
            continue
        if chain.first != chain.sup:
            yield Blame(chain.source, "a chain for a recursive role must start with that role")
        cycle = cycles[chain.sup.predicate]
        if len(cycle) == 1 or cycle[0] in searched:
            continue
        searched.add(cycle[0])
        for member in cycle:
            for axiom in tbox.writers(member):
                if any(read != member and cycles[read] is cycle for read in reads(axiom)):
                    yield from _blame([axiom], "it lies on a longer cycle through a recursive role")
