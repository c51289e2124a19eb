"""All that holds of one individual, and which of it is stated."""

from collections.abc import Sequence
from dataclasses import dataclass

from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.outcome import Outcome, joined
from dlhr.logic.queries import CQ, Atom, role_atom
from dlhr.logic.terms import Individual, Variable
from dlhr.support.graphs import grouped
from dlhr.tasks.browse.edits import leaving
from dlhr.tasks.browse.scene import Scene

_LISTED, _ASKED_SINGLY = 12, 300
_X = Variable("x")


@dataclass(frozen=True)
class KnownFact:
    """`source` is where it is stated, if it is. The individual answers the `claim`, if any."""

    text: str
    detail: str
    individual: str
    source: str
    claim: str


@dataclass(frozen=True)
class FactGroup:
    """`query` lists all the values, of which `is_cut` says that only some are here."""

    title: str
    facts: Sequence[KnownFact]
    is_cut: bool
    query: str


def fact_groups(scene: Scene, individual: Individual) -> Outcome[list[FactGroup]]:
    backend, words = scene.backend, scene.words
    own = backend.things.representatives([individual]).get(individual, individual)
    assert isinstance(own, Individual)
    backend.require_consistent()
    unsurveyed = _unsurveyed(scene, own)
    lists = [*backend.survey().facts_about([own], _LISTED), *unsurveyed.value]
    ways = grouped((leaving(a, own)[0] if a.terms[1:] else None, a) for one in lists for a in one)
    atoms = list(dict.fromkeys(atom for found in ways.values() for atom in found))
    words.prepare([*(atom.predicate for atom in atoms), *(t for atom in atoms for t in atom.terms)])
    places = dict(scene.contents.stated.facts.located(atoms))

    def fact(atom: Atom) -> KnownFact:
        thing = leaving(atom, own)[1] if atom.terms[1:] else atom.predicate
        assert not isinstance(thing, Variable)
        source = "" if places[atom].file == "entailed" else str(places[atom])
        name = thing.name if isinstance(thing, Individual) else ""
        claim = scene.written(CQ((_X,), (atom.substituted({own: _X}),)))
        return KnownFact(words.plain(thing), words.detail(thing), name, source, claim)

    def group(role: Role | None, found: Sequence[Atom]) -> FactGroup:
        facts = sorted(map(fact, dict.fromkeys(found)), key=lambda one: (not one.source, one.text))
        if role is None:
            return FactGroup("is a", facts, False, "")
        query = scene.written(CQ((_X,), (role_atom(role, own, _X),)))
        return FactGroup(
            words.title(role).removesuffix(" …"), facts[:_LISTED], len(facts) > _LISTED, query
        )

    # Of a role and its inverse under another name, the one that is stated is enough.
    shown: list[Role | None] = []
    for way in sorted(ways, key=lambda one: all(places[a].file == "entailed" for a in ways[one])):
        if way is None or backend.taxonomy.tbox.equivalent_roles(way).isdisjoint(shown):
            shown.append(way)
    order = sorted(shown, key=lambda role: (role.is_inverse, role.name) if role else (False, ""))
    groups = [group(role, ways[role]) for role in order]
    return Outcome([*_other_names(scene, individual, own), *groups]).resting_on(
        unsurveyed, scene.contents.caveats
    )


def _other_names(scene: Scene, individual: Individual, own: Individual) -> list[FactGroup]:
    words = scene.words
    names = [name for name in scene.backend.things.names_of(own) if name != individual]
    words.prepare(names)
    facts = [KnownFact(words.plain(name), str(name), "", "", "") for name in names]
    return [FactGroup("is the same as", facts, False, "")] * bool(facts)


def _unsurveyed(scene: Scene, individual: Individual) -> Outcome[list[list[Atom]]]:
    """The facts that the model does not settle, each kind by a query of its own."""
    backend = scene.backend
    others = sorted(
        filter(backend.may_have, scene.contents.vocabulary.queryable - backend.surveyed)
    )
    if len(others) > _ASKED_SINGLY:
        doubt = f"{len(others):,} classes and roles that need further reasoning were not looked at"
        return Outcome([], (doubt,))
    patterns = [atom for predicate in others for atom in _patterns(predicate, individual)]
    queries = [(CQ((_X,) * (_X in atom.terms), (atom,)),) for atom in patterns]
    decoded = scene.contents.facts.dictionary.decoded
    return joined(backend.solve(queries) if queries else []).map(
        lambda found: [
            [
                atom.substituted(dict(zip([_X], row, strict=False)))
                for row in decoded(rows[: _LISTED + 1])
            ]
            for atom, rows in zip(patterns, found, strict=True)
        ]
    )


def _patterns(predicate: Predicate, individual: Individual) -> list[Atom]:
    if predicate.arity == 1:
        return [Atom(predicate.name, (individual,))]
    return [role_atom(Role(predicate.name, way), individual, _X) for way in (False, True)]
