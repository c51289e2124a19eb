"""What functional roles imply, beyond being constraints.

Names are unique, so functionality can only merge an anonymous object with another object. The
merge itself is never needed if whatever the anonymous object was made for is passed to every
object it would merge with.
"""

from collections.abc import Iterator

from dlhr.logic import normal_form as normal
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import Axiom, Predicate, Role
from dlhr.logic.normal_form import SOME_VALUE, Blame, Normal
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import THING


def at_most_one(
    concept: str, role: Role, filler: str, name: str, source: Axiom
) -> Iterator[Normal]:
    """Makes the part of the role functional that leads from the concept to the filler.

    `name` starts the names of the helper roles.
    """
    if filler != THING:
        wider, role = role, Role(f"{name}_to")
        yield normal.Narrowing(filler, wider.inverse, role.inverse, source=source)
    if concept != THING or filler == THING:
        wider, role = role, Role(name)
        if concept == THING:
            yield normal.SubRole(wider, role, source=source)
        else:
            yield normal.Narrowing(concept, wider, role, source=source)
    yield normal.Functionality(role, source=source)


def merge_consequences(tbox: TBox) -> Iterator[Normal]:
    """The axioms that follow because a functional role merges an anonymous value with another.

    With `funct(r)` and `A <= exists s.B` for some `s <= r`, the one r-value of an A is both.
    """
    parts = {axiom.narrower: axiom for axiom in tbox.of(normal.Narrowing)}
    constraints = [(axiom, parts.get(axiom.role)) for axiom in tbox.of(normal.Functionality)]
    for existence in tbox.of(normal.Existence):
        role, filler = existence.generator
        for constraint, part in constraints:
            # "At most one" makes the part of a role functional that starts in some concept.
            functional, source = constraint.role, constraint.source
            whole = part.role if part else functional
            if whole not in tbox.super_roles(role):
                continue
            why = (*existence.sources, *tbox.inclusions_between(role, whole))
            concept = existence.concept
            if role not in tbox.super_roles(whole):
                yield normal.Narrowing(concept, functional, role, source=source, premises=why)
            if filler not in (THING, SOME_VALUE) and not _is_range(tbox, filler, role):
                yield normal.Domain(
                    functional.inverse, concept, filler, source=source, premises=why
                )


def with_merge_consequences(tbox: TBox) -> TBox:
    consequences = list(merge_consequences(tbox))
    return TBox(dict.fromkeys([*tbox.axioms, *consequences])) if consequences else tbox


def _is_range(tbox: TBox, concept: str, role: Role) -> bool:
    """Whether the stated ranges of the role imply the concept."""
    starts = tbox.super_roles(role.inverse)
    known = {d.concept for d in tbox.of(normal.Domain) if d.filler == THING and d.role in starts}
    return concept in known or any(
        isinstance(axiom, normal.SubConcept) and known.issuperset(axiom.conditions)
        for axiom in tbox.writers(Predicate(concept, 1))
    )


def unaccounted_merges(anonymous: AnonymousPart, by_chains: bool = False) -> list[Blame]:
    """The merges that `merge_consequences` misses or, with `by_chains`, that saturation does."""
    return [
        Blame(constraint.source, "it may merge an anonymous object with another object")
        for constraint in anonymous.late_functionalities
        if not by_chains or constraint not in anonymous.late_merges
    ]
