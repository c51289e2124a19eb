"""The names that start with some letters, and the labels of constants."""

import typing
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from dlhr.data.loading.contents import Contents
from dlhr.logic.axioms import Predicate
from dlhr.logic.queries import Atom
from dlhr.logic.terms import Constant, Individual, Literal, Term, local_name


@dataclass(frozen=True)
class Name:
    """`text` is how a query writes it, and `label` what the data calls it, if anything."""

    text: str
    kind: typing.Literal["concept", "role", "individual", "literal"]
    label: str | None = None


#: The local names of the roles that give labels, the best first.
_LABELS = ("label", "prefLabel", "name", "title")


def names(contents: Contents, start: str, limit: int) -> tuple[Name, ...]:
    facts, printer, wanted = contents.facts, contents.printer, start.casefold()

    def rank(predicate: Predicate) -> tuple[object, ...]:
        name = local_name(predicate.name)
        return not name.startswith(start), -facts.size(predicate), name, predicate

    queryable = contents.vocabulary.queryable
    fitting = (p for p in queryable if local_name(p.name).casefold().startswith(wanted))
    found = [
        Name(printer.name(predicate), "concept" if predicate.arity == 1 else "role")
        for predicate in sorted(fitting, key=rank)[:limit]
    ]
    if not start or not (room := limit - len(found)):
        return tuple(found)
    individuals = facts.individuals_starting(start, room)
    if len(individuals) < room and (labels := _label_roles(contents)):
        individuals += facts.labelled_starting(start, labels, room)
    distinct = list(map(Individual, dict.fromkeys(individuals)))
    return (*found, *described(contents, distinct[:room]))


def described(contents: Contents, constants: Sequence[Constant]) -> tuple[Name, ...]:
    contents.vocabulary.prepare(constants)
    roles = _label_roles(contents)
    individuals = [constant for constant in constants if isinstance(constant, Individual)]
    labels = _best(contents.facts.about(individuals, roles) if roles and individuals else ())
    return tuple(
        Name(
            # With an empty head, a name that looks like a variable is set apart.
            contents.printer.term(constant, head=()),
            "literal" if isinstance(constant, Literal) else "individual",
            labels.get(constant),
        )
        for constant in constants
    )


def _label_roles(contents: Contents) -> list[Predicate]:
    return [p for p in contents.facts.predicates if p.arity == 2 and local_name(p.name) in _LABELS]


def _best(facts: Iterable[Atom]) -> dict[Term, str]:
    options = [
        (_LABELS.index(local_name(name)), label.language[:2] not in ("", "en"), label, subject)
        for name, (subject, label) in facts
        if isinstance(label, Literal)
    ]
    options.sort(key=lambda option: option[:3], reverse=True)
    return {subject: label.lexical for *_, label, subject in options}
