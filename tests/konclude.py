"""Asks the reasoner Konclude, which shares nothing with dlhr."""

import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from dlhr.logic import axioms
from dlhr.logic.terms import NOTHING, THING

BASE = "http://example.org/k#"
OWL = "{http://www.w3.org/2002/07/owl#}"


def role(one):
    return f"ObjectInverseOf(:{one.name})" if one.is_inverse else f":{one.name}"


def concept(one):
    match one:
        case axioms.Named(name):
            return f"<{name}>" if name in (THING, NOTHING) else f":{name}"
        case axioms.Some(along, filler):
            return f"ObjectSomeValuesFrom({role(along)} {concept(filler)})"
        case axioms.Only(along, filler):
            return f"ObjectAllValuesFrom({role(along)} {concept(filler)})"
    parts = list(dict.fromkeys(map(concept, one.parts)))
    return f"ObjectIntersectionOf({' '.join(parts)})" if parts[1:] else parts[0]


def axiom(one):
    match one:
        case axioms.ConceptInclusion(sub, sup):
            return f"SubClassOf({concept(sub)} {concept(sup)})"
        case axioms.DisjointConcepts(first, second):
            return f"SubClassOf({concept(axioms.And((first, second)))} <{NOTHING}>)"
        case axioms.RoleInclusion((sub,), sup):
            return f"SubObjectPropertyOf({role(sub)} {role(sup)})"
        case axioms.RoleInclusion(chain, sup):
            path = " ".join(map(role, chain))
            return f"SubObjectPropertyOf(ObjectPropertyChain({path}) {role(sup)})"
        case axioms.DisjointRoles(first, second):
            return f"DisjointObjectProperties({role(first)} {role(second)})"
    return f"{type(one).__name__}ObjectProperty({role(one.role)})"


def members(tbox, facts, folder):
    """The pairs (class, individual) that are entailed, or None if there is no model."""
    names = sorted({f":{term}" for fact in facts for term in fact.terms})
    lines = list(map(axiom, tbox))
    lines += [f"DifferentIndividuals({' '.join(names)})"] * bool(names[1:])
    for name, terms in facts:
        kind = "ObjectProperty" if terms[1:] else "Class"
        lines.append(f"{kind}Assertion(:{name} {' '.join(f':{term}' for term in terms)})")
    given = folder / "given.ofn"
    given.write_text("\n".join([f"Prefix(:=<{BASE}>)", f"Ontology(<{BASE}>", *lines, ")"]))
    if (pairs := realised(given, folder)) is None:
        return None
    return {(a.removeprefix(BASE), b.removeprefix(BASE)) for a, b in pairs if a != THING}


def realised(given, folder):
    """The same for the ontology in a file, as IRIs."""
    if not shutil.which("Konclude"):
        pytest.skip("Konclude is not installed")
    (found := folder / "found.xml").unlink(missing_ok=True)
    command = ["Konclude", "realization", "-w", "2", "-i", given, "-o", found]
    log = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True).stdout
    if "is inconsistent" in log:
        return None
    pairs = ElementTree.parse(found).iter(f"{OWL}ClassAssertion")
    return {tuple(part.get("IRI") for part in pair) for pair in pairs}
