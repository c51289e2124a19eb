"""Which triples spell an ontology, and which are data."""

import re
from functools import lru_cache

from dlhr.logic.axioms import Predicate
from dlhr.logic.terms import OWL, RDF, RDFS, XSD

SWRL = "http://www.w3.org/2003/11/swrl#"
SWRLB = "http://www.w3.org/2003/11/swrlb#"
STANDARD_PREFIXES = {"rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD}

#: The annotation that holds a role's order constraint, as `IRI < IRI < IRI , IRI < IRI`.
ORDER = "urn:dlhr:annotation:order"
#: The property whose value is the text of an OBO statement that OWL cannot express.
BEYOND_OWL = "urn:dlhr:annotation:beyondOwl"
#: Holds the constants of a `.dlhr` file's axioms, so that a store keeps them among its terms.
MENTIONED = Predicate("urn:dlhr:annotation:mentioned", 1)

#: SWRL's built-ins that dlhr writes as operators.
OPERATORS = {
    SWRLB + "equal": "=",
    SWRLB + "notEqual": "!=",
    SWRLB + "lessThan": "<",
    SWRLB + "lessThanOrEqual": "<=",
    SWRLB + "greaterThan": ">",
    SWRLB + "greaterThanOrEqual": ">=",
}
#: The facets that dlhr writes as operators.
BOUNDS = {"minInclusive": ">=", "minExclusive": ">", "maxInclusive": "<=", "maxExclusive": "<"}
_OTHER_FACETS = ("length", "minLength", "maxLength", "pattern", "totalDigits", "fractionDigits")
#: The IRI of each facet.
FACETS = {name: XSD + name for name in (*BOUNDS, *_OTHER_FACETS)} | {"langRange": RDF + "langRange"}

OBO = "http://purl.obolibrary.org/obo/"
OBO_IN_OWL = "http://www.geneontology.org/formats/oboInOwl#"
ALTERNATIVE_ID = OBO_IN_OWL + "hasAlternativeId"
REPLACED_BY = OBO + "IAO_0100001"

NAMED_INDIVIDUAL = Predicate(OWL + "NamedIndividual", 1)
LIST_PREDICATES = (Predicate(RDF + "first", 2), Predicate(RDF + "rest", 2))
BUILT_IN_ANNOTATIONS = frozenset(
    [RDFS + name for name in ("label", "comment", "seeAlso", "isDefinedBy")]
    + [OWL + name for name in ("versionInfo", "deprecated", "priorVersion")]
    + [OWL + name for name in ("backwardCompatibleWith", "incompatibleWith")]
)

_PLAIN_DATA = re.compile(
    rf"{RDF}(value|first|rest|Statement|subject|predicate|object|Bag|Seq|Alt|_\d+)"
    rf"|{RDFS}(member|Resource)|{OWL}(Thing|Nothing|NamedIndividual|sameAs)"
)


def is_schema(name: str) -> bool:
    """Whether triples with this class or property are part of an axiom or a declaration."""
    return name in (ORDER, BEYOND_OWL) or (
        name.startswith((RDF, RDFS, OWL, XSD, SWRL))
        and name not in BUILT_IN_ANNOTATIONS
        and not _PLAIN_DATA.fullmatch(name)
    )


@lru_cache(1_000)
def prefixed(name: str) -> str:
    for prefix, namespace in (STANDARD_PREFIXES | {"swrl": SWRL}).items():
        if name.startswith(namespace):
            return f"{prefix}:{name.removeprefix(namespace)}"
    return name
