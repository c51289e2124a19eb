"""The names that start with some letters, and the labels of constants."""

import typing
from collections.abc import Sequence
from dataclasses import dataclass

from dlhr.data.loading.contents import Contents
from dlhr.logic.axioms import Predicate
from dlhr.logic.terms import Constant, Individual, Literal, local_name


@dataclass(frozen=True)
class Name:
    """`text` is how a query writes it, and `label` what the data calls it, if anything."""

    text: str
    kind: typing.Literal["concept", "role", "individual", "literal"]
    label: str | None = None


def names(contents: Contents, start: str, limit: int) -> tuple[Name, ...]:
    found = _predicates(contents, start, limit)
    contents.labels.prepare(found)
    printer, label = contents.printer, contents.labels.of
    named = [Name(printer.name(p), "concept" if p.arity == 1 else "role", label(p)) for p in found]
    if not start or not (room := limit - len(found)):
        return tuple(named)
    individuals = list(map(Individual, contents.facts.individuals_starting(start, room)))
    if len(individuals) < room:
        labelled = list(map(Individual, contents.labels.starting(start, None, limit + room)))
        strangers = contents.facts.unknown(labelled) if labelled else []
        individuals += (one for one in labelled if one not in strangers)
    return (*named, *described(contents, list(dict.fromkeys(individuals))[:room]))


def _predicates(contents: Contents, start: str, limit: int) -> list[Predicate]:
    """Those whose names start so, and then those whose labels or synonyms do."""
    queryable, wanted = contents.vocabulary.queryable, start.casefold()

    def rank(predicate: Predicate) -> tuple[object, ...]:
        name = local_name(predicate.name)
        return not name.startswith(start), -contents.facts.size(predicate), name, predicate

    fitting = (p for p in queryable if local_name(p.name).casefold().startswith(wanted))
    found = sorted(fitting, key=rank)[:limit]
    if start and len(found) < limit and contents.labels.exist:
        labelled = contents.labels.starting(start, {p.name for p in queryable}, limit)
        found += (p for name in labelled for n in (1, 2) if (p := Predicate(name, n)) in queryable)
    return list(dict.fromkeys(found))[:limit]


def described(contents: Contents, constants: Sequence[Constant]) -> tuple[Name, ...]:
    contents.vocabulary.prepare(constants)
    contents.labels.prepare(constants)
    return tuple(
        Name(contents.printer.literal(constant), "literal")
        if isinstance(constant, Literal)
        # With an empty head, a name that looks like a variable is set apart.
        else Name(contents.printer.term(constant, ()), "individual", contents.labels.of(constant))
        for constant in constants
    )
