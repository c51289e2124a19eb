"""What people call the concepts, roles and individuals: their labels and synonyms."""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from dlhr.data.naming.opacity import says_more
from dlhr.data.store.facts import Facts
from dlhr.data.store.texts import Wording, words_of
from dlhr.formats.owl.owl_vocabulary import OBO
from dlhr.formats.text.tokens import composed, folded
from dlhr.logic.axioms import Predicate
from dlhr.logic.terms import OWL, RDFS, Individual, Term, local_name
from dlhr.support.errors import InputError
from dlhr.support.graphs import grouped

_SKOS = "http://www.w3.org/2004/02/skos/core#"
_OBO = "http://www.geneontology.org/formats/oboInOwl#"
_LABEL, _EXACT, _LOOSE = range(3)
#: How closely the text of each role fits its subject. Of two labels, the earlier one is shown.
_CLOSENESS = {
    Predicate(RDFS + "label", 2): _LABEL,
    Predicate(_SKOS + "prefLabel", 2): _LABEL,
    Predicate(_OBO + "hasExactSynonym", 2): _EXACT,
    Predicate(_SKOS + "altLabel", 2): _EXACT,
    Predicate(_SKOS + "hiddenLabel", 2): _EXACT,
    Predicate(OBO + "IAO_0000118", 2): _EXACT,  # "alternative label"
    **{Predicate(f"{_OBO}has{k}Synonym", 2): _LOOSE for k in ("Related", "Broad", "Narrow", "")},
}
_DEPRECATED = Predicate(OWL + "deprecated", 2)
#: The local names of the roles whose values are shown for an individual without a label.
_LIKE_LABELS = ("label", "prefLabel", "name", "title")
_LANGUAGE = re.compile(r"[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*")
#: A look-up takes about as long as reading so many more texts.
_TEXTS_PER_LOOK_UP = 3_000
_REMEMBERED, _CANDIDATES = 500_000, 200


class Fit(NamedTuple):
    """A name that a text may mean. The least fit is the best one."""

    is_deprecated: bool
    closeness: int
    name: str

    @property
    def rank(self) -> tuple[bool, int]:
        return self.is_deprecated, self.closeness

    @property
    def is_loose(self) -> bool:
        return self.closeness == _LOOSE


class _BestTexts:
    """The best text that some roles give to each name, fetched as it is needed."""

    def __init__(self, facts: Facts, roles: Sequence[Predicate], language: str | None) -> None:
        self._texts = facts.texts
        self._roles = roles
        self._language = language
        self._best: dict[str, Wording | None] = {}
        self._is_whole = not roles
        self._effort = 0

    def fetch(self, names: Iterable[str]) -> None:
        if self._is_whole:
            return
        if len(self._best) > _REMEMBERED:
            self._best.clear()
        if not (missing := {name for name in names if name not in self._best}):
            return
        # Once the look-ups have cost as much as reading all texts would, all are read.
        self._effort += _TEXTS_PER_LOOK_UP + len(missing)
        found = self._texts.everything(self._roles, min(self._effort, _REMEMBERED))
        self._is_whole = found is not None
        if found is None:
            found = self._texts.about(self._roles, missing)
            self._best.update(dict.fromkeys(missing))
        for one in found:
            rival = self._best.get(one.subject)
            if one.text.strip() and (rival is None or self._rank(one) < self._rank(rival)):
                self._best[one.subject] = one

    def subjects_if_few(self) -> Collection[str] | None:
        self.fetch([""])
        is_few = self._is_whole and len(self._best) <= _TEXTS_PER_LOOK_UP
        return [name for name, best in self._best.items() if best] if is_few else None

    def get(self, name: str) -> Wording | None:
        if not self._is_whole and name not in self._best:
            self.fetch([name])
        return self._best.get(name)

    def _rank(self, one: Wording) -> tuple[object, ...]:
        tag, wanted = one.language.lower(), self._language or "en"
        main = tag.partition("-")[0]
        liked = [tag == wanted, main == wanted.partition("-")[0]]
        liked += [not tag, main == "en"] if self._language else [not tag]
        return *(not fits for fits in liked), tag, self._roles.index(one.role), one.text


class Labels:
    """Looks them up lazily. `prepare` fetches many at once, which saves a scan for each."""

    def __init__(self, facts: Facts, prefixes: Mapping[str, str]) -> None:
        self._facts = facts
        self._prefixes = prefixes
        self._language: str | None = None
        self._fits: dict[str, list[Fit]] = {}

    @property
    def language(self) -> str | None:
        return self._language

    def prefer(self, language: str | None) -> None:
        """Set the language, before any label is asked for."""
        if language is not None and not _LANGUAGE.fullmatch(language):
            raise InputError(f"the language {language!r} is not a tag such as en or pt-BR")
        self._language = language and language.lower()

    @property
    def exist(self) -> bool:
        """Whether anything has a label or a synonym."""
        return bool(self.roles)

    def prepare(self, things: Iterable[Predicate | Term], stand_ins: bool = True) -> None:
        named = [thing for thing in things if isinstance(thing, Predicate | Individual)]
        self._fetch([thing.name for thing in named])
        if stand_ins:
            individuals = (thing.name for thing in named if isinstance(thing, Individual))
            self._stand_ins.fetch(name for name in individuals if not self._label(name))

    def of(self, named: Predicate | Individual) -> str | None:
        """Its label or, for an individual without one, its `name` or `title`."""
        found = self._wording(named, stand_ins=True)
        return found.text if found else None

    def if_opaque(self, named: Predicate | Individual, stand_ins: bool = False) -> str | None:
        """Its label on one line, if that says something that the name does not."""
        return self._telling(self._wording(named, stand_ins), isinstance(named, Predicate))

    def of_opaque(self, names: Collection[str]) -> dict[str, str]:
        """The same for many individuals at once."""
        if len(names) > _TEXTS_PER_LOOK_UP and (few := self._labels.subjects_if_few()) is not None:
            spaces = [(prefix, iri) for prefix, iri in self._prefixes.items() if iri]
            cells = (f"{p}:{s[len(iri) :]}" for s in few for p, iri in spaces if s.startswith(iri))
            names = {*few, *cells}.intersection(names)
        self._fetch(names)
        found = filter(None, map(self._label, sorted(names)))
        return {one.subject: label for one in found if (label := self._telling(one, False))}

    def fitting(self, texts: Iterable[str]) -> dict[str, list[Fit]]:
        """For each text: the names that have it as a label or synonym, in either letter case."""
        keys = {text: folded(text) for text in texts}
        if len(self._fits) > _REMEMBERED:
            self._fits.clear()
        if missing := [text for text, key in keys.items() if key not in self._fits]:
            found = self._facts.texts.equal_to(self.roles, missing)
            by_key = grouped((folded(one.text), one) for one in found)
            retired = self.deprecated({one.subject for one in found})
            for key in map(keys.__getitem__, missing):
                self._fits[key] = sorted({_fit(one, retired) for one in by_key.get(key, ())})
        return {text: self._fits[key] for text, key in keys.items()}

    def search(self, text: str, among: Collection[str] | None, limit: int) -> dict[str, str]:
        """The best few names with a label or synonym that has a word for each word of the text.

        A word may be only begun. Each name comes with the label or synonym that fits.
        """
        roles = self.roles if among is not None else [*self.roles, *self._stand_in_roles]
        found = self._facts.texts.holding(roles, text, among, max(_CANDIDATES, 10 * limit))
        retired, wanted = self.deprecated({one.subject for one in found}), folded(text)

        def rank(one: Wording) -> tuple[object, ...]:
            own, closeness = folded(one.text), _CLOSENESS.get(one.role, _LABEL)
            inexact = own != wanted, closeness, not own.startswith(wanted)
            return one.subject in retired, *inexact, len(own), own, one.subject

        best: dict[str, str] = {}
        for one in sorted(found, key=rank):
            spaced = " " + " ".join(words_of(folded(one.text)))
            fits = all(f" {word}" in spaced for word in words_of(wanted))
            if fits and (among is None or one.subject in among):
                best.setdefault(one.subject, one.text)
        return dict(islice(best.items(), limit))

    def texts(self, names: Collection[str]) -> list[tuple[str, Fit]]:
        """Each label and synonym of these names, folded, and how well it fits."""
        found = self._facts.texts.about(self.roles, names) if names and self.exist else []
        retired = self.deprecated({one.subject for one in found})
        return sorted(
            {(folded(one.text), _fit(one, retired)) for one in found if one.subject in names}
        )

    def near(self, text: str, among: Collection[str] | None) -> list[str]:
        """The names whose label or synonym is much like the text, or holds it. The best first."""
        texts, wanted = self._facts.texts, folded(text.replace("_", " "))
        found = texts.similar(self.roles, wanted, among, _CANDIDATES)
        found += texts.holding(self.roles, wanted, among, _CANDIDATES)
        retired = self.deprecated({one.subject for one in found})
        scored = []
        for one in found:
            own = folded(one.text)
            likeness = difflib.SequenceMatcher(None, wanted, own).ratio()
            is_near = likeness > 0.8 or f" {wanted} " in f" {own} "
            if is_near and one.subject not in retired and (among is None or one.subject in among):
                scored.append((-likeness, _CLOSENESS[one.role], one.subject))
        return list(dict.fromkeys(name for *_, name in sorted(scored)))

    def _fetch(self, names: Collection[str]) -> None:
        self._labels.fetch([*names, *filter(None, map(self.expanded, names))])

    def _label(self, name: str) -> Wording | None:
        if (found := self._labels.get(name)) or not (iri := self.expanded(name)):
            return found
        found = self._labels.get(iri)
        return found and found._replace(subject=name)

    def expanded(self, name: str) -> str | None:
        """The IRI that a table's cell such as `HP:0001250` abbreviates, and whose label it has."""
        prefix, colon, local = name.partition(":")
        return self._prefixes[prefix] + local if colon and prefix in self._prefixes else None

    def _wording(self, named: Predicate | Individual, stand_ins: bool) -> Wording | None:
        found = self._label(named.name)
        if found is None and stand_ins and isinstance(named, Individual):
            return self._stand_ins.get(named.name)
        return found

    def _telling(self, found: Wording | None, is_predicate: bool) -> str | None:
        if found is None:
            return None
        asked = (self._language or "en").partition("-")[0]
        is_translation = asked != "en" and found.language.lower().partition("-")[0] == asked
        label = " ".join(composed(found.text).split())
        return label if says_more(label, found.subject, is_predicate, is_translation) else None

    def deprecated(self, names: Collection[str]) -> set[str]:
        marks = self._facts.texts.about([_DEPRECATED], names) if names else []
        return {one.subject for one in marks if one.text in ("true", "1")}

    @cached_property
    def roles(self) -> list[Predicate]:
        """The roles that give something a label or a synonym."""
        return list(filter(self._facts.texts.has, _CLOSENESS))

    @cached_property
    def _labels(self) -> _BestTexts:
        roles = [role for role in self.roles if _CLOSENESS[role] == _LABEL]
        return _BestTexts(self._facts, roles, self._language)

    @cached_property
    def _stand_in_roles(self) -> list[Predicate]:
        roles = sorted(p for p in self._facts.predicates if p.arity == 2 and p not in _CLOSENESS)
        return [p for name in _LIKE_LABELS for p in roles if local_name(p.name) == name]

    @cached_property
    def _stand_ins(self) -> _BestTexts:
        return _BestTexts(self._facts, self._stand_in_roles, self._language)


def _fit(one: Wording, retired: Collection[str]) -> Fit:
    return Fit(one.subject in retired, _CLOSENESS[one.role], one.subject)
