"""Which facets a variable has."""

from dataclasses import dataclass

from dlhr.backends.interfaces import Aspect
from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.queries import CQ, Atom
from dlhr.logic.rounding import point
from dlhr.logic.terms import Variable, is_annotation
from dlhr.tasks.browse import edits
from dlhr.tasks.browse.scene import Scene
from dlhr.tasks.dimensions import orders
from dlhr.tasks.facets import distinct_roles

#: A value that a smaller share of the answers has, or lacks, hardly tells them apart.
_SHARED = 0.03


@dataclass(frozen=True)
class FacetKey:
    """The far ends of a `role`, or those at one `level`; without a role, the variable itself."""

    title: str
    role: str = ""
    inverse: bool = False
    level: str = ""


def facet_keys(scene: Scene, variable: Variable) -> list[FacetKey]:
    roles = roles_of(scene, scene.query, variable)
    scene.words.prepare(role.predicate for role in roles)
    keys = [
        FacetKey("kind" if variable == scene.query.head[0] else f"which {scene.nouns[variable]}")
    ]
    for role in roles:
        title = scene.words.title(role)
        levels = [
            (f"{title}: {scene.words.plain(Predicate(n, 1))}", n) for n in _levels(scene, role)
        ]
        keys += (FacetKey(text, *role, level) for text, level in levels or [(title, "")])
    return keys


def roles_of(scene: Scene, query: CQ, variable: Variable) -> list[Role]:
    """Those whose values tell most about the answers come first."""
    portrait = scene.portrait(query, variable)

    def rank(role: Role) -> tuple[object, ...]:
        values = portrait.values.get(role, ())
        has_classes = any(one.role == role and one.concept for one in portrait.shares)
        value, commonest = values[0] if values else (None, 0)
        is_dull = value and not (has_classes or point(value) or _SHARED < commonest < 1 - _SHARED)
        share = round(portrait.shares.get(Aspect(role, None), 0), 1)
        return bool(is_dull), role.is_inverse, -share

    entry = edits.entries(query).get(variable)
    way = CQ(query.head, (entry,) if entry else ())
    found = distinct_roles(scene.backend.taxonomy, way, variable, portrait)
    # Labels are what the answers are shown and searched by.
    roles = (role for role in found if not is_annotation(role.name))
    # Of a class, an ontology says what its members have, and hardly ever what has them.
    return sorted((role for role in roles if not (scene.of_classes and role.is_inverse)), key=rank)


def _levels(scene: Scene, role: Role) -> list[str]:
    """Those of the dimensions that the role climbs, so that its values lie at several."""
    guards = scene.backend.taxonomy.climbed_by(role)
    own = (order for order in orders(scene.contents.axioms) if order.role in guards)
    return (
        list(dict.fromkeys(level.name for order in own for level in order.levels)) if guards else []
    )


def narrowed_to(scene: Scene, link: edits.Foothold, concept: str) -> CQ:
    """The class takes the place of those that it implies."""
    above, new = scene.backend.taxonomy.above(concept), Atom(concept, (link.end,))
    implied = [atom for atom in edits.classes_of(link.query, link.end) if atom.name in above]
    atoms = (new if atom in implied else atom for atom in (*link.query.atoms, new))
    return CQ(link.query.head, tuple(dict.fromkeys(atoms)))
