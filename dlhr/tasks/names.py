"""Searches the names by their letters, labels and synonyms, and gives the labels of constants."""

import typing
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from dlhr.data.loading.contents import Contents
from dlhr.formats.text.printer import caption
from dlhr.formats.text.tokens import folded
from dlhr.logic.axioms import Predicate
from dlhr.logic.terms import Constant, Individual, Literal, local_name
from dlhr.tasks.results import Grid, Result, counted


@dataclass(frozen=True)
class Name:
    """`text` is how a query writes it, and `label` what the data calls it, if anything.

    `synonym` is the text that a search found it by, if that is not the label.
    """

    text: str
    kind: typing.Literal["concept", "role", "individual", "literal"]
    label: str | None = None
    synonym: str | None = None


class Names(Result, tuple[Name, ...]):
    """A tuple of names that prints as a table. It is `truncated` if the limit has cut it."""

    truncated = False

    def to_json(self) -> dict[str, Any]:
        return {"names": list(map(asdict, self)), "truncated": self.truncated}

    def _table(self) -> Grid:
        rows = [(name.text, name.kind, name.label, name.synonym) for name in self]
        return Grid(["name", "kind", "label", "synonym"], rows)

    def _shown(self) -> Grid:
        rows = [(n.text, n.kind, caption(n.label or ""), caption(n.synonym or "")) for n in self]
        width = max((at + 1 for row in rows for at, cell in enumerate(row) if cell), default=0)
        return Grid(self._table().headers[:width], [row[:width] for row in rows])

    def _notes(self) -> list[str]:
        return [counted(len(self), "name") + "; raise --limit for more" * self.truncated]


#: What a search has found, each with the label or synonym that fits, if it was not the name.
_Found = Mapping[Predicate | Individual, str | None]


def names(contents: Contents, start: str, limit: int) -> Names:
    """Concepts and roles come before individuals, unless the whole of a label fits."""
    start, wanted = start.strip(), limit + 1
    found = {**predicates(contents, start, wanted)}
    if start and (len(found) < wanted or contents.labels.exist):
        found |= individuals(contents, start, wanted)

    if not found and contents.labels.exist:
        found = {**near(contents, start, wanted)}

    def is_partial(thing: Predicate | Individual) -> bool:
        return folded(start) not in (folded(found[thing] or ""), local_name(thing.name).casefold())

    things = sorted(found, key=is_partial) if start and contents.labels.exist else list(found)
    contents.vocabulary.prepare(thing for thing in things[:limit] if isinstance(thing, Individual))
    contents.labels.prepare(things[:limit])
    result = Names(_name(contents, thing, found[thing]) for thing in things[:limit])
    result.truncated = len(things) > limit
    return result


def predicates(contents: Contents, start: str, limit: int) -> _Found:
    """Those whose names start so, and then those with a fitting label or synonym."""
    queryable = contents.vocabulary.queryable

    def rank(predicate: Predicate) -> tuple[object, ...]:
        name = local_name(predicate.name)
        return not name.startswith(start), -contents.facts.size(predicate), name, predicate

    fitting = (p for p in queryable if _starts(contents, p.name, start))
    found: dict[Predicate | Individual, str | None] = dict.fromkeys(
        sorted(fitting, key=rank)[:limit]
    )
    if start and contents.labels.exist:
        for name, text in contents.labels.search(start, {p.name for p in queryable}, limit).items():
            found |= {p: text for arity in (1, 2) if (p := Predicate(name, arity)) in queryable}
    return found


def individuals(contents: Contents, start: str, limit: int) -> _Found:
    facts, taken = contents.facts, {p.name for p in contents.vocabulary.predicates}
    local = _local_start(contents, start)
    named = facts.search.starting(local, limit) if local else []
    named = [name for name in named if ":" not in start or _starts(contents, name, start)]
    found: dict[Individual, str | None] = dict.fromkeys(map(Individual, named))
    labelled = contents.labels.search(start, None, 10 * limit)
    # The label of one that is a concept or role too has found that already.
    found |= {Individual(n): text for n, text in labelled.items() if n not in taken}
    doubtful = [one for one in found if one.name not in named]
    strangers = set(facts.unknown(doubtful) if doubtful else ())
    return {one: text for one, text in found.items() if one not in strangers}


def _local_start(contents: Contents, start: str) -> str:
    """The start of the local name, as `HP_00012` is for `HP:00012`."""
    prefix, colon, rest = start.partition(":")
    return local_name(
        contents.prefixes[prefix] + rest if colon and prefix in contents.prefixes else start
    )


def _starts(contents: Contents, name: str, start: str) -> bool:
    """Whether it starts so: with its local name or, if the text has a colon, with its prefix."""
    prefix, colon, rest = start.partition(":")
    if not colon:
        return local_name(name).casefold().startswith(start.casefold())
    whole = contents.prefixes.get(prefix, prefix + colon) + rest
    return name.casefold().startswith((whole.casefold(), start.casefold()))


def near(contents: Contents, text: str, limit: int) -> _Found:
    """Those with a label or synonym that the text misspells."""
    found = contents.labels.near(text, None)[:limit]
    meant = [Predicate(name, arity) for name in found for arity in (1, 2)]
    known = [p for p in meant if p in contents.vocabulary.queryable]
    others = [Individual(name) for name in found if name not in {p.name for p in known}]
    strangers = contents.facts.unknown(others) if others else []
    return dict.fromkeys([*known, *(one for one in others if one not in strangers)])


def _name(contents: Contents, thing: Predicate | Constant, fitting: str | None = None) -> Name:
    if isinstance(thing, Literal):
        return Name(contents.printer.literal(thing), "literal")
    label = contents.labels.of(thing)
    synonym = fitting if fitting != label else None
    if isinstance(thing, Individual):
        # With an empty head, a name that looks like a variable is set apart.
        return Name(contents.printer.term(thing, ()), "individual", label, synonym)
    return Name(
        contents.printer.name(thing), "role" if thing.arity == 2 else "concept", label, synonym
    )


def described(contents: Contents, constants: Sequence[Constant]) -> tuple[Name, ...]:
    contents.vocabulary.prepare(constants)
    contents.labels.prepare(constants)
    return tuple(_name(contents, constant) for constant in constants)
