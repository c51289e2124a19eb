"""Suggestions in the words of the explorer's sentence, which has no variables."""

from collections.abc import Sequence
from dataclasses import dataclass

from dlhr.formats.sparql.sparql_atoms import inlined
from dlhr.logic.queries import CQ, Atom, fresh_variables, variables_in
from dlhr.logic.sparql.selects import Select
from dlhr.logic.terms import Term, Variable
from dlhr.tasks.browse import edits
from dlhr.tasks.browse.scene import Offered, Scene
from dlhr.tasks.browse.sentence import sentence, spoken
from dlhr.tasks.suggest.frame import Frame
from dlhr.tasks.suggest.query_graph import Explorer
from dlhr.tasks.suggest.reformulations import Reformulation
from dlhr.tasks.suggest.request import Request
from dlhr.tasks.suggest.suggestions import suggest

_SHOWN = 4


@dataclass(frozen=True)
class Conflict:
    """Conditions that nothing meets together, with their `places` among the query's atoms."""

    text: str
    places: Sequence[int]


@dataclass(frozen=True)
class Advice:
    moves: Sequence[Offered]
    alternatives: Sequence[Offered]
    conflicts: Sequence[Conflict]
    complete: bool


def advice(scene: Scene, explorer: Explorer, select: Select, direction: str, depth: int) -> Advice:
    """The scene has the query of `select`, unless no sentence can say that."""
    backend = scene.backend
    # The summaries call a variable by its name.
    names: dict[Term, Term] = {v: Variable(f"the {noun}") for v, noun in scene.nouns.items()}
    names |= dict.fromkeys(scene.query.head[:1], Variable("it"))
    meant = backend.things.representatives(n for q in select.union for n in q.individuals)
    if names:
        start = inlined(scene.query).substituted(names | meant)
        select = Select((start,), start.head)
    else:
        select = select.with_union(tuple(query.substituted(meant) for query in select.union))
    request = Request(direction, None if depth == 1 else depth, limit=_SHOWN * depth)
    found = suggest(explorer, Frame(select), request, scene.words).value

    def restored(text: str) -> CQ:
        (query,), _ = scene.contents.read_union(text)
        back: dict[Term, Term] = {new: old for old, new in names.items()}
        added = [variable for variable in variables_in(query.atoms) if variable not in back]
        return query.substituted(back | dict(zip(added, fresh_variables(names), strict=False)))

    def offered(move: Reformulation) -> Offered:
        query, text = str(move.sparql or move.query), move.summary
        if names:
            query = scene.written(reached := restored(move.query))
            text = _without_class(scene, reached) or text
        grounds = "; ".join(step.because for step in move.steps).replace("?the ", "the ")
        return Offered(text[:1].upper() + text[1:], query, move.count, grounds, scene.of_classes)

    def conflict(part: CQ) -> Conflict:
        said = sentence(edits.spread_out(part), scene.words, "No")
        return Conflict(spoken(said), _places(scene.query, inlined(part)))

    return Advice(
        list(map(offered, found.reformulations)),
        list(map(offered, found.alternatives)),
        [conflict(restored(part)) for part in found.failing],
        found.complete,
    )


def _without_class(scene: Scene, reached: CQ) -> str | None:
    """For a step that drops the very class by which a variable is called."""
    own, new = set(inlined(scene.query).atoms), set(inlined(reached).atoms)
    gone = [atom for atom in own - new if not atom.terms[1:]]
    if new < own and len(gone) == len(own - new) == 1:
        return f"{scene.words.words(gone[0].predicate)} becomes anything"
    return None


def _places(query: CQ, part: CQ) -> list[int]:
    """Where a spread-out query has the atoms of the part, whose constants stand in place."""
    values = {a.terms[0]: a.terms[1] for a in query.atoms if a == edits.value_of(query, a.terms[0])}
    own = {atom.substituted(values) for atom in part.atoms}
    constants = {term for atom in part.atoms for term in atom.terms}

    def is_in(atom: Atom) -> bool:
        return atom.terms[1] in constants if atom.is_equality else atom.substituted(values) in own

    return [at for at, atom in enumerate(query.atoms) if is_in(atom)]
