"""Writes axioms and facts for a person to read, with labels in place of opaque names."""

import re
from collections.abc import Iterable, Mapping

from dlhr.data.naming.vocabulary import Nameable, Vocabulary
from dlhr.formats.text import tokens
from dlhr.formats.text.printer import Printer, captioned
from dlhr.logic.axioms import Axiom, Concept, ConceptInclusion, Named, Predicate
from dlhr.logic.terms import Individual, Term

#: A quoted text, a prefixed name, or the local name in group 1.
_PART = re.compile(rf'"[^"]*"|<[^<> ]*>|\w*:{tokens.WORD}|({tokens.WORD})')


class DisplayPrinter(Printer):
    """A label that a query could not use, as when two things share it, follows the name.

    An `unnamed` class is written as the expression that it stands for.
    """

    def __init__(
        self,
        prefixes: Mapping[str, str],
        vocabulary: Vocabulary,
        unnamed: Mapping[Predicate, Concept] | None = None,
    ) -> None:
        super().__init__(prefixes, vocabulary.short, vocabulary.usable_label)
        self._vocabulary = vocabulary
        self._unnamed = unnamed or {}

    def axiom(self, axiom: Axiom) -> str:
        sub = axiom.sub if isinstance(axiom, ConceptInclusion) else None
        if isinstance(sub, Named) and Predicate(sub.name, 1) in self._unnamed:
            return f"the meaning of {self.concept(sub)}"
        return super().axiom(axiom)

    def prepare(self, things: Iterable[Predicate | Term]) -> None:
        """Look up the labels of many things at once."""
        named = [thing for thing in things if isinstance(thing, Predicate | Individual)]
        self._vocabulary.prepare(thing for thing in named if isinstance(thing, Individual))
        self._vocabulary.usable_labels(named)

    def names_in(self, axioms: Iterable[Axiom]) -> set[Nameable]:
        return _Collector(self._vocabulary).names_in(axioms)

    def _own_name(self, named: Nameable) -> str:
        if isinstance(named, Predicate) and (meaning := self._unnamed.get(named)):
            return f"({self.concept(meaning)})"
        return captioned(super()._own_name(named), self._vocabulary.labels.if_opaque(named))

    def _unread(self, text: str) -> str:
        def labelled(part: re.Match[str]) -> str:
            meant = part[1] and self._vocabulary.with_local_name(part[1])
            is_opaque = meant and self._vocabulary.labels.if_opaque(meant)
            return self.name(meant) if meant and is_opaque else part[0]

        return _PART.sub(labelled, text)


class _Collector(Printer):
    """Notes the names that printing would meet."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        super().__init__({})
        self._vocabulary = vocabulary
        self._met: set[Nameable] = set()

    def names_in(self, axioms: Iterable[Axiom]) -> set[Nameable]:
        for axiom in axioms:
            self.axiom(axiom)
        return self._met

    def name(self, named: Nameable) -> str:
        self._met.add(named)
        return ""

    def _unread(self, text: str) -> str:
        words = filter(None, _PART.findall(text))
        self._met.update(filter(None, map(self._vocabulary.with_local_name, words)))
        return ""
