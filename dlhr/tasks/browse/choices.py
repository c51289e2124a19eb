"""What can take the place of one condition: nothing, a wider or a narrower one, or another."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from dlhr.formats.text.tokens import bare_literal
from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.calendar_fields import DATE
from dlhr.logic.datatypes import DATE_TIME
from dlhr.logic.queries import CQ, EQUALS, MIRRORED, Atom, comparison, equal_by_value, role_atom
from dlhr.logic.rounding import Spread, moment_at, point
from dlhr.logic.terms import Constant, Individual, Literal, Variable
from dlhr.support.errors import InputError
from dlhr.tasks.browse import edits
from dlhr.tasks.browse.class_tree import ClassTree
from dlhr.tasks.browse.facet_values import FacetView
from dlhr.tasks.browse.scene import Candidate, Offered, Scene, by_count
from dlhr.tasks.browse.word_search import WordSearch
from dlhr.tasks.suggest.offers.site import Site, alone, replaced
from dlhr.tasks.suggest.offers.upward import hierarchies

Rung = TypeVar("Rung", str, Role)
_SHOWN, _COUNTED, _ABOVE = 6, 48, 4
_DAY = 86_400_000_000  # in microseconds
_SHARES = 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99


@dataclass
class Choices:
    """`removed` is None if nothing would be left. `scale` is set if a bound can be typed."""

    removed: Offered | None = None
    wider: Sequence[Offered] = ()
    narrower: Sequence[Offered] = ()
    others: Sequence[Offered] = ()
    columns: Sequence[Offered] = ()
    scale: str = ""
    bound: dict[str, str] = field(default_factory=dict)


def choices(scene: Scene, atom: Atom, typed: str, search: WordSearch, tree: ClassTree) -> Choices:
    """With `typed` words, only the `others` are given, and they fit those."""
    variable, value = atom.terms[0], atom.terms[-1]
    if not atom.operator:
        found = _for_name(scene, atom, typed, search, tree)
    elif isinstance(variable, Variable) and not isinstance(value, Variable):
        link = edits.Foothold(edits.lacking(scene.query, [atom]), variable)
        if atom.is_equality:
            found = _for_value(scene, link, value, typed, search)
        else:
            found = _for_bound(scene, link, atom, value)
    else:
        found = Choices()
    if not typed and (rest := edits.without(scene.query, atom)):
        (found.removed,) = scene.offered([Candidate("Remove", rest)], even_empty=True)
    return found


def _for_name(scene: Scene, atom: Atom, typed: str, search: WordSearch, tree: ClassTree) -> Choices:
    def candidate(rung: str | Role) -> Candidate:
        new = role_atom(rung, *atom.terms) if isinstance(rung, Role) else Atom(rung, atom.terms)
        thing = Predicate(rung, 1) if isinstance(rung, str) else rung.predicate
        backward = "backwards" if isinstance(rung, Role) and rung.is_inverse else ""
        return Candidate(thing, replaced(scene.query, atom, new), detail=backward)

    if typed:
        fitting = search.predicates(typed, len(atom.terms), 2 * _SHOWN)
        rungs = (Role(p.name) if p.arity == 2 else p.name for p in fitting if p != atom.predicate)
        offers = scene.offered(map(candidate, rungs), even_empty=True)
        return Choices(others=sorted(offers, key=lambda offer: not offer.count))
    if not atom.terms[1:]:
        found, ends = _along_hierarchy(scene, atom.name, tree.children, candidate), atom.terms
    else:
        found = _along_hierarchy(scene, Role(atom.name), scene.backend.taxonomy.children, candidate)
        ends = tuple(end for end, edge in edits.entries(scene.query).items() if edge == atom)
    for end in ends if not scene.of_classes else ():
        assert isinstance(end, Variable)
        if not edits.value_of(scene.query, end):
            found.columns = _columns(scene, end)
    return found


def _along_hierarchy(
    scene: Scene,
    rung: Rung,
    children: Callable[[Rung], list[Rung]],
    candidate: Callable[[str | Role], Candidate],
) -> Choices:
    taxonomy = scene.backend.taxonomy

    def best(rungs: Iterable[Rung]) -> list[Offered]:
        others = [one for one in dict.fromkeys(rungs) if one not in taxonomy.above(rung)]
        return by_count(scene.offered(map(candidate, others[:_COUNTED])), _SHOWN)

    parents = taxonomy.parents(rung)
    above = (one for one in sorted(taxonomy.above(rung)) if taxonomy.is_below(rung, one))
    nearest = sorted(above, key=lambda one: (one not in parents, -len(taxonomy.above(one))))
    offers = scene.offered(map(candidate, nearest[:_COUNTED]), even_empty=True)
    # Past the parents, a class is worth a line only if it is the first with its count.
    counts = [offer.count for offer in offers]
    wider = [o for at, o in enumerate(offers) if at < len(parents) or o.count not in counts[:at]]
    siblings = (child for parent in parents for child in children(parent))
    return Choices(None, wider[:_ABOVE], best(children(rung)), best(siblings))


def _columns(scene: Scene, variable: Variable) -> list[Offered]:
    query, noun = scene.query, scene.nouns[variable]
    rest = tuple(term for term in query.head if term != variable)
    if variable not in query.head:
        found = [Candidate(f"Show {noun} as a column", edits.showing(query, variable))]
    else:
        found = [Candidate(f"Hide the column {noun}", CQ(rest, query.atoms))] * bool(rest)
    found += [Candidate(f"List only each {noun}", CQ((variable,), query.atoms))] * bool(rest)
    return scene.offered(found, even_empty=True)


def _for_value(
    scene: Scene, link: edits.Foothold, value: Constant, typed: str, search: WordSearch
) -> Choices:
    if link.query.unbound_variables() or not edits.about(*link):
        return Choices()
    probe, (query, variable), own = scene.probe, link, Variable("own value")
    if typed:
        return Choices(
            others=FacetView(scene.at(query), variable, None).matching(typed, search).values
        )
    is_own = Atom(EQUALS, (own, value))
    kinds = probe.classes_of(alone(own, is_own)) if isinstance(value, Individual) else []
    kinds = scene.backend.taxonomy.lowest(kinds)[:2]
    scene.words.prepare(Predicate(name, 1) for name in kinds)
    entry = edits.entries(query).get(variable)
    way = entry and edits.leaving(entry, variable)[0].inverse
    climbed = scene.backend.taxonomy.climbed_by(way) if way else []
    wider, narrower = list[Candidate](), list[Candidate]()
    for role in climbed or hierarchies(Site(scene.query, probe, None), value):
        higher = probe.values(alone(variable, role_atom(role, own, variable), is_own), _SHOWN)
        scene.words.prepare(higher)
        inside = edits.branching(query, variable, role)
        for parent in higher:
            text = f"whatever {scene.words.phrase(role).around(scene.words.plain(parent))}"
            wider.append(
                Candidate(parent, link.at(parent))
                if climbed
                else Candidate(text, inside.at(parent))
            )
        lower = probe.histogram(inside.at(value), variable, _SHOWN).commonest if climbed else ()
        narrower += (Candidate(member, link.at(member), size) for member, size in lower)
    wider += (
        Candidate(f"any {scene.words.plain(Predicate(n, 1))}", link.of_class(n)) for n in kinds
    )
    alike = link.requiring(*(Atom(name, (variable,)) for name in kinds))
    others = [
        pair for pair in probe.histogram(alike, variable, _SHOWN + 1).commonest if pair[0] != value
    ]
    return Choices(
        wider=scene.offered([*wider, Candidate("anything", query)], even_empty=True),
        narrower=scene.offered(narrower),
        others=scene.offered(Candidate(one, link.at(one), size) for one, size in others[:_SHOWN]),
    )


def _for_bound(scene: Scene, link: edits.Foothold, atom: Atom, bound: Constant) -> Choices:
    operator = str(atom.operator)
    if not (own := point(bound)) or operator == "!=":
        return Choices()
    spread = Spread.of(scene.probe.histogram(*link, 1_000, 200).shape, own.kind)
    cuts = {cut for share in _SHARES if (cut := spread.cut(share * 0.9, share + (1 - share) / 10))}
    sign = 1 if operator.startswith(">") else -1
    steps = sorted(
        (sign * (at.place - own.place), n, cut) for n, cut in enumerate(cuts) if (at := point(cut))
    )

    def offered(bounds: Sequence[Literal]) -> list[Offered]:
        tests = (comparison(link.end, operator, one) for one in bounds[:3])
        return scene.offered(
            Candidate(scene.words.test(test, link.end), replaced(scene.query, atom, test))
            for test in tests
        )

    return Choices(
        wider=offered([cut for step, _, cut in reversed(steps) if step < 0]),
        narrower=offered([cut for step, _, cut in steps if step > 0]),
        scale=own.kind,
        bound={"variable": link.end.name, "operator": operator, "value": str(bound)},
    )


def compared(link: edits.Foothold, operator: str, scale: str, typed: str) -> CQ:
    """The new bound takes the place of those on its side."""
    text = typed.strip().replace("−", "-")
    is_whole_day = scale == "instant" and ":" not in text
    if scale == "instant":
        text = text.replace(" ", "T")
        text += "T00:00:00" if is_whole_day else ":00" * (text.count(":") == 1)
    datatype = DATE if scale == "day" else DATE_TIME
    value = bare_literal(text) if scale == "number" else Literal(text, datatype)
    if not value or not point(value):
        example = "a number such as 60 or 1.5" if scale == "number" else "a date such as 2013-12-24"
        raise InputError(f"{typed!r} is not {example}")
    if operator not in ("=", *MIRRORED):
        raise InputError(f"there is no operator {operator}")
    query, end = link
    tests = equal_by_value(end, value) if operator == "=" else [comparison(end, operator, value)]
    if is_whole_day and operator in ("=", ">", "<="):
        tests = _for_whole_day(end, operator, value) or tests
    sides = {str(test.operator)[0] for test in tests}
    old = (a for a in edits.about(query, end) if a.is_comparison and str(a.operator)[0] in sides)
    return edits.adding(
        edits.lacking(query, (a for a in old if not isinstance(a.terms[1], Variable))), *tests
    )


def _for_whole_day(variable: Variable, operator: str, midnight: Literal) -> list[Atom]:
    """On, after or until a day, where the values are instants."""
    own = point(midnight)
    if not (own and (following := moment_at(own.place + _DAY))):
        return []
    end = Literal(f"{following.date()}T00:00:00", DATE_TIME)
    start = [comparison(variable, ">=", midnight)] * (operator == "=")
    return [*start, comparison(variable, ">=" if operator == ">" else "<", end)]
