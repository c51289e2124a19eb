"""Variables, individuals and literals."""

import re
from dataclasses import dataclass

from dlhr.logic.datatypes import (
    OWL as OWL,
    RDF as RDF,
    RDFS as RDFS,
    XSD as XSD,
    Literal as Literal,
)

#: What RDF output puts before a name that is no IRI.
BASE = "urn:dlhr:"

SKOS = "http://www.w3.org/2004/02/skos/core#"
OBO_IN_OWL = "http://www.geneontology.org/formats/oboInOwl#"

THING = OWL + "Thing"
NOTHING = OWL + "Nothing"
SAME_AS = OWL + "sameAs"

IRI_START = r"[A-Za-z][A-Za-z0-9+.-]*:"
LOCAL_NAME = r"[^#/:]*$"
_IRI_START = re.compile(IRI_START)

# No reader lets this character into a name, so a helper never collides with a user's name.
_HELPER_MARK = "\0"


@dataclass(frozen=True, slots=True, order=True)
class Variable:
    name: str

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, slots=True, order=True)
class Individual:
    """A named object. `name` is a bare name, a full IRI or a blank node label."""

    name: str

    def __str__(self) -> str:
        return self.name


Constant = Individual | Literal
Term = Variable | Individual | Literal


def is_iri(name: str) -> bool:
    return _IRI_START.match(name) is not None


def is_blank(name: str) -> bool:
    return name.startswith("_:")


def is_annotation(role: str) -> bool:
    """Whether the role is a standard one for labels, comments and other notes on a thing."""
    is_note = role.startswith(SKOS) and role.endswith(("Label", "ote", "definition", "example"))
    return is_note or role.startswith((RDFS, OWL, OBO_IN_OWL))


def local_name(name: str) -> str:
    if not is_iri(name):
        return name
    return name.rpartition("/")[2].rpartition("#")[2].rpartition(":")[2]


def helper_name(hint: str) -> str:
    return _HELPER_MARK + hint


def is_helper(name: str) -> bool:
    return name.startswith(_HELPER_MARK)


def term_order(term: Term) -> tuple[str, str, str]:
    """A sort key that works across the three kinds of term."""
    if isinstance(term, Literal):
        return term.lexical, term.datatype, term.language
    return term.name, "", type(term).__name__
