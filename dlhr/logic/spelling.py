"""Constants as the single strings that the dictionary holds.

An individual is `<` and its name. A literal is its text in double quotes, without escapes, and
then `@language`, or its datatype unless that is xsd:string.
"""

from dlhr.logic.datatypes import STRING, TAGGED_STRING, canonical
from dlhr.logic.terms import Constant, Individual, Literal


def spell(constant: Constant) -> str:
    if isinstance(constant, Individual):
        return "<" + constant.name
    if constant.language:
        return f'"{constant.lexical}"@{constant.language}'
    return f'"{constant.lexical}"{"" if constant.datatype == STRING else constant.datatype}'


def key(constant: Constant) -> str:
    """The spelling that all constants of equal value share."""
    return spell(canonical(constant) if isinstance(constant, Literal) else constant)


def text_of(spelt: str) -> str:
    """The name of an individual, or the text of a literal."""
    return spelt[1:] if spelt[:1] == "<" else spelt[1:].rpartition('"')[0]


def read(text: str) -> Constant:
    if text[0] == "<":
        return Individual(text[1:])
    lexical, _, suffix = text[1:].rpartition('"')
    if suffix.startswith("@"):
        return Literal(lexical, TAGGED_STRING, suffix[1:])
    return Literal(lexical, suffix or STRING)
