"""Finds classes, roles and individuals by the words that a person would type."""

from functools import cached_property

from dlhr.data.loading.contents import Contents
from dlhr.data.store.texts import words_of
from dlhr.formats.text.tokens import folded
from dlhr.logic.axioms import Predicate
from dlhr.logic.terms import Individual
from dlhr.tasks import names
from dlhr.tasks.browse.wording import PlainWords, spaced

#: Each with the synonym that it was found by, if any.
Matches = dict[Predicate | Individual, str]
_PLURALS = ("s", ""), ("es", ""), ("ies", "y")


def has_words(text: str, typed: str) -> bool:
    """Whether each typed word starts a word of the text."""
    own = " " + " ".join(words_of(folded(text)))
    return all(f" {word}" in own for word in words_of(folded(typed)))


class WordSearch:
    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._words = PlainWords(contents)

    def predicates(self, typed: str, arity: int, limit: int) -> list[Predicate]:
        found = self.matches(typed, 3 * limit, individuals=False)
        return [one for one in found if isinstance(one, Predicate) and one.arity == arity][:limit]

    def matches(self, typed: str, limit: int, individuals: bool = True) -> Matches:
        """The best come first. A plural finds its singular, and a slip the nearest label."""
        typed = " ".join(typed.split())
        endings = ((end, stem) for end, stem in _PLURALS if typed[3:].endswith(end))
        singulars = [typed.removesuffix(end) + stem for end, stem in endings]
        for text in [*filter(self._is_a_name, singulars), typed, *singulars] if typed else ():
            if found := self._exactly(text, limit, individuals):
                return found
        first, _, rest = typed.partition(" ")
        # Further words may tell apart some things that have one label.
        alike = self._exactly(first, 10 * limit, individuals) if rest else {}
        if found := {one: text for one, text in alike.items() if has_words(one.name, rest)}:
            return dict(list(found.items())[:limit])
        is_spelt = typed and self._contents.labels.exist
        return dict.fromkeys(names.near(self._contents, typed, limit) if is_spelt else (), "")

    def _is_a_name(self, text: str) -> bool:
        """Whether a class or a role is called just so."""
        found = self._exactly(text, 3, individuals=False)
        return any(folded(self._words.plain(one)) == folded(text) for one in found)

    def _exactly(self, typed: str, limit: int, individuals: bool) -> Matches:
        contents, words, wanted = self._contents, self._words, folded(typed)
        found = dict(names.predicates(contents, typed, limit))
        spelt = [
            p for p, text in self._spaced.items() if wanted[:3] in text and has_words(text, typed)
        ]
        found |= {
            p: None for p in sorted(spelt, key=lambda p: len(p.name))[:limit] if p not in found
        }
        for text in (
            dict.fromkeys(typed.replace(" ", gap) for gap in (" ", "_", "%20", ""))
            if individuals
            else ()
        ):
            found |= names.individuals(contents, text, limit)
        words.prepare(found)

        def rank(one: Predicate | Individual) -> tuple[bool, ...]:
            own = folded(words.plain(one))
            is_whole = wanted in (own, folded(found[one] or ""))
            is_word = f" {wanted} " in f" {own} "
            return (
                not is_whole,
                isinstance(one, Individual),
                not is_word,
                not own.startswith(wanted),
            )

        def synonym(one: Predicate | Individual) -> str:
            return "" if has_words(words.plain(one), typed) else found[one] or ""

        return {one: synonym(one) for one in sorted(found, key=rank)[:limit]}

    @cached_property
    def _spaced(self) -> dict[Predicate, str]:
        return {p: folded(spaced(p.name)) for p in sorted(self._contents.vocabulary.queryable)}
