"""Reads some atoms of a query aloud, as `x is operatedBy DL and has delay over 60`."""

import re
from collections.abc import Sequence

from dlhr.data.loading.contents import Contents
from dlhr.logic.axioms import Predicate
from dlhr.logic.queries import Atom, mirrored, variables_in
from dlhr.logic.rounding import point
from dlhr.logic.terms import Constant, Individual, Literal, Term, Variable, local_name

_QUANTITIES = {">": "over", ">=": "at least", "<": "under", "<=": "at most", "!=": "other than"}
_TIMES = _QUANTITIES | {">": "after", ">=": "no earlier than", "<": "before", "<=": "no later than"}
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+")
_VERB = re.compile(r"is|was|has|have|can|\w+[^siu]s")
_PARTICIPLE = re.compile(r"\w+[^e]ed|born|built|due|paid|sent|sold|written")
#: Before a number or a text, any other word that ends in s is taken for a plural, as `pages` is.
_MEASURING = {"is", "has", "costs", "weighs", "earns", "lasts", "takes", "measures", "contains"}
_MEASURING |= {"starts", "begins", "ends", "opens", "closes", "arrives", "departs", "expires"}
PREPOSITIONS = {"of", "in", "to", "from", "by", "with", "at", "for", "on", "into", "as", "than"}


class Speaker:
    def __init__(self, contents: Contents) -> None:
        self._contents = contents

    def words(self, thing: Predicate | Constant) -> str:
        """A label is quoted, and a name is not. A whole IRI is too long for a sentence."""
        contents = self._contents
        if isinstance(thing, Literal):
            found = point(thing)
            return thing.lexical if found else contents.printer.literal(thing)
        text, name = contents.words(thing), contents.printer.name(thing)
        if text == name and name.startswith("<"):
            label = contents.labels.of(thing)
            return f'"{label}"' if label else _tail(thing.name) or name
        return text if text == name else f'"{text}"'

    def alone(self, predicate: Predicate) -> str:
        """Where it is spoken of, and is no verb."""
        return self.words(predicate)

    def name(self, term: Term) -> str:
        return self._contents.printer.term(term)

    def answer(self, row: Sequence[Constant]) -> str:
        """By its labels. A look-up of its shortest names would cost more than it is worth."""

        def spoken(value: Constant) -> str:
            if isinstance(value, Individual) and (label := self._contents.labels.of(value)):
                return f'"{label}"'
            text = self._contents.printer.value(value)
            return (
                _tail(text) or text
                if isinstance(value, Individual) and text == value.name
                else text
            )

        text = ", ".join(map(spoken, row))
        return f"({text})" if row[1:] else text

    def test(self, atom: Atom, subject: Term) -> str:
        """What an equality or a comparison says of one of its terms."""
        operator, (left, right) = str(atom.operator), atom.terms
        operator, other = (operator, right) if left == subject else (mirrored(operator), left)
        if isinstance(other, Variable):
            return f"{_QUANTITIES.get(operator, '')} {other}".strip()
        found = point(other)
        table = _TIMES if found and found.kind != "number" else _QUANTITIES
        return f"{table.get(operator, '')} {self.words(other)}".strip()

    def backwards(self, role: str, name: str, other: str) -> str:
        """That the role leads from the `other` to what has the `name`."""
        return f"{other} {role_phrase(self.words(Predicate(role, 2)), name)}".strip()

    def clause(
        self, atoms: Sequence[Atom], anchors: Sequence[Variable], value: Literal | None = None
    ) -> str:
        """The `anchors` are called by their names, and other variables by what is asked of them.

        A `value` tells what the roles lead to, if no atom does.
        """
        pending = list(atoms)

        def take(variable: Term) -> list[Atom]:
            own = [atom for atom in pending if variable in atom.terms]
            pending[:] = [atom for atom in pending if atom not in own]
            return own

        def described(variable: Term) -> str:
            if variable in anchors:
                return str(variable)
            own = take(variable)
            kinds = [self.words(atom.predicate) for atom in own if not atom.terms[1:]]
            tests = [self.test(atom, variable) for atom in own if atom.operator]
            ties = [said(atom, variable, "") for atom in own if is_edge(atom)]
            noun = " and ".join([*(f"some {kind}" for kind in kinds), *tests]) or "something"
            return f"{noun} that {' and '.join(ties)}" if ties else noun

        def said(atom: Atom, variable: Term, name: str) -> str:
            if atom.operator:
                return f"{name} is {self.test(atom, variable)}"
            words = self.words(atom.predicate)
            if not atom.terms[1:]:
                return f"{name} is {_with_article(words)}"
            if atom.terms[0] == variable:
                end = atom.terms[1]
                values = (t for a in atoms if a.operator and end in a.terms for t in a.terms)
                literal = next((term for term in values if isinstance(term, Literal)), value)
                return f"{name} {role_phrase(words, described(end), literal)}".strip()
            return self.backwards(atom.name, name, described(atom.terms[0]))

        starts = dict.fromkeys([*anchors, *variables_in(atoms)])
        return " and ".join(said(atom, v, str(v)) for v in starts for atom in take(v))


def is_edge(atom: Atom) -> bool:
    return len(atom.terms) == 2 and not atom.operator


def _tail(iri: str) -> str:
    """The local name, but `student/1` where a bare number would read as a count."""
    name = local_name(iri)
    if name == iri or any(map(str.isalpha, name)):
        return name
    return iri[iri.rfind("/", 0, len(iri) - len(name) - 1) + 1 :]


def article_for(word: str) -> str:
    return "an" if word[:1].lower() in "aeio" else "a"


def _with_article(noun: str) -> str:
    return f"{article_for(_bare(noun))} {noun}"


def _bare(words: str) -> str:
    return words.strip('"') if words.startswith('"') else words.rpartition(":")[2]


def role_phrase(role: str, complement: str, value: Literal | None = None) -> str:
    """A role's name is a verb (`feeds`), follows `is` (`partOf`), or is a noun (`advisor`)."""
    parts = [word.lower() for word in _WORD.findall(_bare(role))] or [""]
    if value is not None and not parts[1:]:
        found, rest = point(value), "" if complement == "something" else f" {complement}"
        if found and found.kind != "number" and _PARTICIPLE.fullmatch(parts[0]):
            return f"is {role}{rest}"
        if parts[0] not in _MEASURING and _VERB.fullmatch(parts[0]):
            return f"has {role}{rest}"
    if _VERB.fullmatch(parts[0]) or (parts[0].endswith("ly") and parts[-1].endswith("s")):
        return f"{role} {complement}"
    is_passive = parts[-1] in ("of", "by") or not parts[2:] or _PARTICIPLE.fullmatch(parts[-2])
    if parts[-1] in PREPOSITIONS and is_passive:
        return f"is {role} {complement}"
    if complement == "something":
        return f"has {_with_article(role)}"
    return (
        f"has as {role} {complement}"
        if complement.startswith("some")
        else f"has {role} {complement}"
    )
