"""What the search box offers for some words: a query to start from, or a condition to add."""

import time
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, product

from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.queries import CQ, Atom, instances_of, role_atom
from dlhr.logic.terms import Individual, Literal, Variable, is_annotation
from dlhr.tasks.browse import edits
from dlhr.tasks.browse.facet_lists import narrowed_to, roles_of
from dlhr.tasks.browse.scene import Candidate, Offered, Scene
from dlhr.tasks.browse.word_search import Matches

#: So many names are tried, at so many variables, along so many roles.
MATCHES, _VARIABLES, _ROLES = 10, 4, 30
_SHOWN, _ARRIVALS, _TEXT_ROLES = 12, 2, 12
_PATIENCE = 1.5  # seconds, after which a search shows what it has
_X, _Y = Variable("x"), Variable("y")


def starts(scene: Scene, found: Matches) -> list[Offered]:
    """What leads to a class is offered too, for the first few."""
    words, concepts = scene.words, [p for p in found if isinstance(p, Predicate) and p.arity == 1]
    scene.probe.sizes(instances_of(one)[0] for one in found if isinstance(one, Predicate))
    offers: list[Offered] = []
    for one, synonym in found.items():
        detail = synonym or words.detail(one)
        if isinstance(one, Individual):
            offers.append(Offered(words.plain(one), detail=detail, individual=one.name))
            continue
        (query,) = instances_of(one)
        text = words.plain(one) if one.arity == 1 else f"what {words.having(Role(one.name))}"
        offers += (members := scene.offered([Candidate(text, query, detail=detail)]))
        is_leading = one in concepts[:_ARRIVALS]
        if members and is_leading:
            offers += islice(_arrivals(scene, one), _ARRIVALS)
        if one.arity == 1 and (not members or scene.backend.taxonomy.children(one.name)):
            offers += [kinds_of(scene, one, detail)] * (is_leading or not members)
        if one.arity == 2 and not members and Role(one.name) in _existential_roles(scene):
            text = f"each class that {words.having(Role(one.name))}"
            offers.append(Offered(text, scene.written(CQ((_X,), query.atoms)), classes=True))
        if not members and is_leading:
            offers += islice(_class_arrivals(scene, one), 2 * _ARRIVALS)
    return offers[:_SHOWN]


def kinds_of(scene: Scene, concept: Predicate, detail: str = "") -> Offered:
    query = scene.written(instances_of(concept)[0])
    return Offered(f"kinds of {scene.words.plain(concept)}", query, detail=detail, classes=True)


def _arrivals(scene: Scene, concept: Predicate) -> list[Offered]:
    facts, words = scene.contents.facts, scene.words
    stated = (
        p
        for p in scene.contents.vocabulary.queryable.intersection(facts.predicates)
        if p.arity == 2
    )
    roles = [Role(p.name) for p in sorted(stated, key=lambda p: (-facts.size(p), p))[:_ROLES]]
    words.prepare(role.predicate for role in roles)
    offers = scene.offered(
        Candidate(f"what {_to_some(scene, role, concept)}", _reaching(role, concept))
        for role in roles
        if not is_annotation(role.name) and role.name not in scene.contents.data_roles
    )
    return sorted(offers, key=lambda one: -(one.count or 0))


def _class_arrivals(scene: Scene, concept: Predicate) -> Iterator[Offered]:
    """By the axioms' own existentials. To count them would take a classification."""
    taxonomy = scene.backend.taxonomy
    fitting = (g for g in taxonomy.tbox.generators if concept.name in taxonomy.above(g.filler))
    for role in dict.fromkeys(g.role for g in fitting if taxonomy.shows(g.role)):
        text = f"each class that {_to_some(scene, role, concept)}"
        yield Offered(text, scene.written(_reaching(role, concept)), classes=True)


def _existential_roles(scene: Scene) -> set[Role]:
    return {generator.role for generator in scene.backend.taxonomy.tbox.generators}


def _reaching(role: Role, concept: Predicate) -> CQ:
    return CQ((_X,), (role_atom(role, _X, _Y), Atom(concept.name, (_Y,))))


def _to_some(scene: Scene, role: Role, concept: Predicate) -> str:
    return scene.words.phrase(role, "some").around(f"some {scene.words.plain(concept)}")


def additions(scene: Scene, found: Matches, focus: Variable) -> tuple[list[Offered], bool]:
    """Also whether some of the names were left untried, since counting is slow here."""
    variables = sorted(scene.open_variables, key=lambda one: one != focus)[:_VARIABLES]
    kinds = {variable: _kind(scene, variable) for variable in variables}
    roles = {v: roles_of(scene, kinds[v], v)[:_ROLES] for v in variables}
    deadline, lists = time.monotonic() + _PATIENCE, list[list[Offered]]()
    for (one, synonym), variable in product(found.items(), variables):
        if sum(map(len, lists)) >= 2 * _SHOWN or (lists and time.monotonic() > deadline):
            break
        detail = [synonym or scene.words.detail(one)]
        detail += [f"of the {scene.nouns[variable]}"] * (variable != scene.query.head[0])
        fitting = _fitting(scene, kinds[variable], variable, one, roles[variable])
        worded = (own._replace(detail=" · ".join(filter(None, detail))) for own in fitting)
        lists += filter(None, [scene.offered(worded, even_empty=True)])
    best, *others = lists or [[]]
    rest = sorted(chain(*others), key=lambda offer: not offer.count)
    offers = [*sorted(best, key=lambda offer: not offer.count), *rest][:_SHOWN]
    return offers, time.monotonic() > deadline and len(offers) < _SHOWN and len(found) > 1


def with_text(scene: Scene, typed: str, focus: Variable) -> list[Offered]:
    """Conditions on the roles that have this very text for a value, in any letter case."""
    variable = min(scene.open_variables, key=lambda one: one != focus, default=None)
    if variable is None or scene.of_classes:
        return []
    kind, candidates = _kind(scene, variable), list[Candidate]()
    classed = {one.role for one in scene.portrait(kind, variable).shares if one.concept}
    roles = (r for r in roles_of(scene, kind, variable) if not r.is_inverse and r not in classed)
    for role in islice(roles, _TEXT_ROLES):
        general, own = (edits.linked(query, variable, role) for query in (kind, scene.query))
        alike = scene.backend.lookalikes([typed], CQ((_Y,), (role_atom(role, _X, _Y),)))
        for value in (one for one in alike if isinstance(one, Literal)):
            if scene.probe.size(general.at(value)):
                text = scene.words.phrase(role, "", value).around(scene.words.plain(value))
                candidates.append(Candidate(text, own.at(value), detail=scene.words.detail(value)))
    return scene.offered(candidates, even_empty=True)


def _fitting(
    scene: Scene, kind: CQ, variable: Variable, thing: Predicate | Individual, roles: Sequence[Role]
) -> list[Candidate]:
    """The conditions that some things of the `kind` meet, even if none of the answers do."""
    general, own = (_conditions(scene, q, variable, thing, roles) for q in (kind, scene.query))
    sizes = scene.probe.sizes(test.query for test in general)
    return [one for one, size in zip(own, sizes, strict=True) if size and one.query != scene.query]


def _kind(scene: Scene, variable: Variable) -> CQ:
    """A query for all things of the variable's kind, which the other conditions do not narrow."""
    own = edits.about(scene.query, variable)
    plain = [atom for atom in own if not atom.operator]
    tries = [CQ((variable,), (atom,)) for atom in sorted(plain, key=lambda a: len(a.terms))]
    return next((query for query in tries if scene.probe.size(query)), CQ((variable,), tuple(own)))


def _conditions(
    scene: Scene,
    query: CQ,
    variable: Variable,
    thing: Predicate | Individual,
    roles: Sequence[Role],
) -> Iterable[Candidate]:
    words = scene.words
    if isinstance(thing, Predicate) and thing.arity == 2:
        for role in (Role(thing.name), Role(thing.name, True)):
            yield Candidate(words.having(role), edits.linked(query, variable, role).query)
    elif isinstance(thing, Predicate):
        own = narrowed_to(scene, edits.Foothold(query, variable), thing.name)
        yield Candidate(f"is some {words.plain(thing)}", own)
        for role in roles:
            reaching = edits.linked(query, variable, role).of_class(thing.name)
            yield Candidate(_to_some(scene, role, thing), reaching)
    else:
        yield Candidate(f"is {words.plain(thing)}", edits.Foothold(query, variable).at(thing))
        for role in roles:
            text = words.phrase(role).around(words.plain(thing))
            yield Candidate(text, edits.linked(query, variable, role).at(thing))
