"""The normal form for questions about classes, in which no constant has a place."""

from collections.abc import Collection, Iterator

from dlhr.logic import normal_form as normal
from dlhr.logic.axioms import EVERYTHING, Axiom, Predicate, Role, Some
from dlhr.logic.normal_form import CLASH, Normal
from dlhr.logic.normalising.normaliser import NormalForm
from dlhr.logic.relevance import Relevance
from dlhr.logic.residue import AtMost, Identity, Residue, Unread, needs_of
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import Constant, Individual, Term
from dlhr.support.graphs import grouped, reachable

_NAMES = "it names a constant, and questions about classes use no facts"
#: A longer list of what constants can bear on is slow to follow, and spares few doubts.
_MOST_SHARED = 200


def class_form(form: NormalForm, asserted: Collection[Predicate]) -> NormalForm:
    """The normal form for made-up members of classes, which must not meet or obey a rule.

    Each constant becomes just some object in its concept, and what that loses is residue.
    `asserted` are the predicates of the facts that are set aside.
    """
    merging = _merging(form)
    meeting = {part.nominal for part in form.residue if isinstance(part, Identity)}
    meeting.update(axiom.concept for axiom in merging)
    shared = _shared(form, {Predicate(name, 1) for name in meeting}, asserted) if meeting else ()

    def lost(concept: str, heads: tuple[Predicate, ...] | None, source: Axiom) -> Unread:
        return Unread((Predicate(concept, 1),), heads, _NAMES, is_used_in_part=True, source=source)

    axioms, residue = list[Normal](), list[Residue]()
    for axiom in form.tbox.axioms:
        if isinstance(axiom, normal.Pointing):
            axioms += _as_existence(axiom, isinstance(form.given[axiom.nominal], Individual))
            heads = shared if axiom in merging else (axiom.role.predicate,)
            residue.append(lost(axiom.concept, heads, axiom.source))
        elif not isinstance(axiom, normal.NamedRule | normal.Uniqueness):
            axioms.append(axiom)
    residue += (
        lost(part.nominal, shared, part.source) if isinstance(part, Identity) else part
        for part in form.residue
    )
    stand_ins: dict[Term, str] = {
        one: name for name, one in form.given.items() if isinstance(one, Constant)
    }
    tbox = form.tbox if axioms == form.tbox.axioms else TBox(axioms)
    return NormalForm(tbox, residue, {}, True, stand_ins, form.few_values)


def _as_existence(axiom: normal.Pointing, is_individual: bool) -> Iterator[Normal]:
    role, filler, source = axiom.role, axiom.nominal, axiom.source
    if not is_individual:
        filler = f"{normal.SOME_VALUE}#{axiom.nominal}"
        yield normal.SubConcept((filler,), axiom.nominal, source=source)
    generator = normal.Generator(role, filler)
    yield normal.Existence(axiom.concept, generator, written=Some(role), source=source)


def _merging(form: NormalForm) -> set[normal.Pointing]:
    """The axioms that link objects to a constant which may have room for only so many."""
    tbox = form.tbox
    if not (pointing := tbox.of(normal.Pointing)):
        return set()
    wider: list[tuple[Role, Role]] = [(a.narrower, a.role) for a in tbox.of(normal.Narrowing)]
    wider += [(narrower.inverse, role.inverse) for narrower, role in wider]
    limits = [axiom.role for axiom in tbox.of(normal.Functionality)]
    limits += (part.role for part in form.residue if isinstance(part, AtMost))
    limited = reachable(limits, grouped(wider).__getitem__)
    return {a for a in pointing if not limited.isdisjoint(tbox.super_roles(a.role.inverse))}


def _shared(
    form: NormalForm, meeting: set[Predicate], asserted: Collection[Predicate]
) -> tuple[Predicate, ...] | None:
    """What can follow if objects in the `meeting` concepts turn out to be one. None if anything.

    The member of a class that leads to no such concept gains nothing. Any other one can gain only
    what follows from such classes, from the constants and from the facts.
    """

    def relevance(seeds: Collection[Predicate]) -> Relevance:
        return Relevance(form, seeds, lambda: False)

    given = {Predicate(name, 1) for name in form.given}
    needs = (p for part in form.residue for p in needs_of(part))
    everything = {*form.tbox.predicates, *given, *needs}
    leading = relevance(everything).needed(meeting)
    gained = relevance({*leading, *given, *asserted}).possible
    if len(gained) > _MOST_SHARED:
        return None
    # An axiom about all things, or one that is left out, can lead there from any class.
    if not meeting.isdisjoint(relevance((everything - leading) | (given - meeting)).possible):
        return None
    return (*sorted(gained - {EVERYTHING, CLASH}), CLASH)
