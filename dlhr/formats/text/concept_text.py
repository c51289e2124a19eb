"""Builds concepts and roles from parse trees of the text syntax."""

from typing import Any, Literal as Choice

from lark import Token, v_args

from dlhr.formats.owl.owl_vocabulary import BOUNDS, FACETS
from dlhr.formats.text.query_text import ASCII_SIGNS
from dlhr.formats.text.text_terms import TermBuilder
from dlhr.formats.text.tokens import TokenError
from dlhr.logic import axioms
from dlhr.logic.axioms import Concept, Named, Role
from dlhr.logic.datatypes import is_datatype
from dlhr.logic.terms import Literal, Term, Variable
from dlhr.support.errors import InputError

#: One side of an axiom: a concept, or a chain of roles. A lone name is taken for a concept.
Side = Concept | tuple[Role, ...]

_FACET_OF_SIGN = {sign: facet for facet, sign in BOUNDS.items()}
_CARDINALITIES: dict[str, Choice["atleast", "atmost", "exactly"]] = {
    "atleast": "atleast",
    "≥": "atleast",
    "atmost": "atmost",
    "≤": "atmost",
    "exactly": "exactly",
}


def as_concept(side: Any) -> Concept:
    if isinstance(side, axioms.Not):
        as_concept(side.concept)
    if isinstance(side, tuple):
        raise InputError(
            f"the role {side[0].name} stands where a concept should; is `exists` missing?"
        )
    concept: Concept = side
    return concept


def _filler(side: Side | None) -> Concept:
    return axioms.TOP if side is None else as_concept(side)


@v_args(inline=True)
class ConceptBuilder(TermBuilder):
    def role(self, name: str, inverse: Token | None) -> Role:
        return Role(name, inverse is not None)

    def inverted(self, name: str, _: Token) -> Side:
        return (Role(name, is_inverse=True),)

    def named(self, name: str) -> Side:
        return Named(name)

    def top(self) -> Side:
        return axioms.TOP

    def bottom(self) -> Side:
        return axioms.BOTTOM

    def negation(self, inner: Concept) -> Side:
        return axioms.Not(inner)

    def conjunction(self, *parts: Side) -> Side:
        return axioms.And(tuple(map(as_concept, parts)))

    def union(self, *parts: Side) -> Side:
        return axioms.Or(tuple(map(as_concept, parts)))

    def some(self, role: Role, filler: Side | None) -> Side:
        return axioms.Some(role, _filler(filler))

    def only(self, role: Role, filler: Side) -> Side:
        return axioms.Only(role, as_concept(filler))

    def cardinality(self, bound: Token, count: Token, role: Role, filler: Side | None) -> Side:
        return axioms.Cardinality(_CARDINALITIES[bound], int(count), role, _filler(filler))

    def has_self(self, role: Role) -> Side:
        return axioms.HasSelf(role)

    def one_of(self, *terms: Term) -> Side:
        members = tuple(term for term in terms if not isinstance(term, Variable))
        if len(members) < len(terms):
            raise InputError("a list in braces cannot have a variable")
        if len(set(map(type, members))) > 1:
            raise InputError("a list in braces has either individuals or literals, not both")
        return axioms.OneOf(members)

    def restricted(self, datatype: str, *facets: tuple[str, Literal]) -> Side:
        if not is_datatype(datatype):
            raise InputError(
                f"{datatype} is not a datatype such as xsd:integer, so it has no facets"
            )
        return axioms.Restricted(datatype, facets)

    def facet(self, token: Token, value: Term) -> tuple[str, Literal]:
        name = _FACET_OF_SIGN.get(ASCII_SIGNS.get(token, token), str(token))
        if name not in FACETS:
            known = ", ".join(BOUNDS.get(facet, facet) for facet in FACETS)
            raise TokenError(f"{token} is not a facet; those are {known}", token)
        if not isinstance(value, Literal):
            raise TokenError(f'{token} takes a literal, such as 18 or "a.*"', token)
        return name, value
