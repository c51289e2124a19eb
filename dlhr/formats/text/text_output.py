"""Writes a `.dlhr` file."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import assert_never

from dlhr.formats.owl.owl_vocabulary import OPERATORS, SWRLB
from dlhr.formats.text.printer import Printer
from dlhr.logic import axioms
from dlhr.logic.axioms import TOP, And, Axiom, Concept, Named, Not, Only, Or, Predicate, Some
from dlhr.logic.terms import local_name

_WIDTH = 100


def comment(text: str) -> str:
    """The text as one comment line, for `.dlhr`, Turtle and N-Triples alike."""
    return "# " + re.sub(r"[\x00-\x1f\x85\u2028\u2029]+", " ", text)


def declarations(predicates: Collection[Predicate], printer: Printer) -> Iterator[str]:
    for keyword, arity in (("concept", 1), ("role", 2)):
        line = ""
        for name in sorted(printer.name(p) for p in predicates if p.arity == arity):
            if line and len(line) + len(name) + 2 > _WIDTH:
                yield line
                line = ""
            line += f", {name}" if line else f"{keyword} {name}"
        if line:
            yield line


def statements(
    tbox: Iterable[Axiom], predicates: Collection[Predicate], printer: Printer
) -> Iterator[str]:
    """An axiom that the syntax lacks is a comment, followed by the part of it that can be said."""
    concepts, roles = ({local_name(n) for n, arity in predicates if arity == a} for a in (1, 2))
    punned = concepts & roles
    for axiom in tbox:
        sayable = sayable_part(axiom)
        if sayable != axiom:
            yield comment(f"left out: {printer.axiom(axiom)}")
        if sayable:
            is_unclear = all(local_name(n) in punned for n, _ in axioms.predicates_in(sayable))
            yield printer.axiom(_with_clear_kind(sayable) if is_unclear else sayable)


def sayable_part(axiom: Axiom) -> Axiom | None:
    """The axiom, or something that it implies."""
    match axiom:
        case axioms.OpaqueAxiom():
            return None
        case axioms.ConceptInclusion(sub, sup) if _is_opaque(sub) or _is_opaque(sup):
            weaker = _weakened(sup)
            return None if _is_opaque(sub) or weaker == TOP else replace(axiom, sup=weaker)
        case axioms.DisjointConcepts(first, second) if _is_opaque(first) or _is_opaque(second):
            return None
        case axioms.Key(concept):
            return None if _is_opaque(concept) else axiom
        case axioms.SafeRule(head, body):
            return axiom if all(map(_is_sayable, head + body)) else None
        case axioms.Different():
            return axiom
        case axioms.ConceptInclusion() | axioms.DisjointConcepts() | axioms.Order():
            return axiom
        case axioms.RoleInclusion() | axioms.DisjointRoles() | axioms.Characteristic():
            return axiom
        case _:
            assert_never(axiom)


def _is_sayable(condition: axioms.Condition) -> bool:
    """A built-in from outside SWRL would read back as a concept or a role."""
    if isinstance(condition, axioms.BuiltIn):
        return condition.name in OPERATORS.values() or condition.name.startswith(SWRLB)
    return isinstance(condition, axioms.Related) or not _is_opaque(condition.concept)


def _is_opaque(concept: Concept) -> bool:
    match concept:
        case Some(_, inner) | Only(_, inner) | Not(inner) | axioms.Cardinality(filler=inner):
            return _is_opaque(inner)
        case And(parts) | Or(parts):
            return any(map(_is_opaque, parts))
    return isinstance(concept, axioms.Opaque)


def _weakened(concept: Concept) -> Concept:
    match concept:
        case _ if not _is_opaque(concept):
            return concept
        case Some(role, filler):
            return Some(role, _weakened(filler))
        case Only(role, filler) if (weaker := _weakened(filler)) != TOP:
            return Only(role, weaker)
        case And(parts) if kept := tuple(p for p in map(_weakened, parts) if p != TOP):
            return And(kept) if kept[1:] else kept[0]
    return TOP


def _with_clear_kind(axiom: Axiom) -> Axiom:
    """`a <= b` does not tell its kind if both names are concepts and roles at once."""
    match axiom:
        case axioms.RoleInclusion((sub,), sup) if not (sub.is_inverse or sup.is_inverse):
            return axioms.RoleInclusion((sub.inverse,), sup.inverse)
        case axioms.DisjointRoles(one, other) if not (one.is_inverse or other.is_inverse):
            return axioms.DisjointRoles(one.inverse, other.inverse)
        case axioms.ConceptInclusion(Named() as name, Named() | Not(Named())):
            return replace(axiom, sub=And((name, TOP)))
        case axioms.DisjointConcepts(Named() as name, Named()):
            return replace(axiom, first=And((name, TOP)))
        case axioms.ConceptInclusion() | axioms.DisjointConcepts() | axioms.OpaqueAxiom():
            return axiom
        case (
            axioms.RoleInclusion()
            | axioms.DisjointRoles()
            | axioms.Characteristic()
            | axioms.Order()
            | axioms.Key()
            | axioms.SafeRule()
            | axioms.Different()
        ):
            return axiom
        case _:
            assert_never(axiom)
