"""Tells the names that a person can read from those that need their label."""

import re
import unicodedata

from dlhr.logic.terms import is_blank, local_name

_PIECE = re.compile(r"\d+|[A-Z]+(?![^\W\dA-Z_])|[A-Z]?[^\W\dA-Z_]+")
_VOWEL = re.compile(r"[aeiouy]|[^\x00-\x7f]")
_NO_LETTER = re.compile(r"[\W_]+")


def says_more(label: str, name: str, is_predicate: bool, is_translation: bool = False) -> bool:
    """Whether the label says something that the name does not.

    A concept or role whose name is made of words keeps it, however its label is phrased:
    `advisor` reads no worse than "is being advised by". So does an individual whose name is a part
    of its label. That is not so for a label in a language that the user has asked for.
    """
    local = "" if is_blank(name) else local_name(name.rstrip("/#"))
    letters, words = "".join(_words(local)), _words(label)
    if all(word in letters for word in words):
        return False
    if is_translation or not _is_made_of_words(local):
        return True
    return not is_predicate and letters not in "".join(words)


def _words(text: str) -> list[str]:
    if not text.isascii():
        parts = unicodedata.normalize("NFKD", text)
        text = "".join(part for part in parts if not unicodedata.combining(part))
    return _NO_LETTER.split(text.casefold())


def _is_made_of_words(local: str) -> bool:
    """It has no digits, and at least half of it is neither an abbreviation nor a stray letter."""
    if any(map(str.isdigit, local)):
        return False
    pieces = _PIECE.findall(local)
    words = [p for p in pieces if len(p) > (4 if p.isupper() else 2) and _VOWEL.search(p.lower())]
    return bool(words) and 2 * sum(map(len, words)) >= sum(map(len, pieces))
