"""A query as one sentence, in which each condition is a part of its own."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from dlhr.logic.queries import CQ, Atom, variables_in
from dlhr.logic.terms import THING, Literal, Term, Variable
from dlhr.tasks.browse.edits import about, classes_of, leaving, value_of
from dlhr.tasks.browse.wording import Phrase, PlainWords
from dlhr.tasks.suggest.clauses import article_for, is_edge

_ANY = {"Every": "Everything", "No": "Nothing", "Every kind of": "Every class"}


@dataclass(frozen=True)
class SentencePart:
    """Words, which say the atom `at` that place in the query if any; or a clause of `parts`."""

    text: str = ""
    at: int | None = None
    kind: str = ""
    parts: tuple["SentencePart", ...] = ()


def spoken(parts: Iterable[SentencePart]) -> str:
    return " ".join(part.text or spoken(part.parts) for part in parts)


def nouns(query: CQ, words: PlainWords) -> dict[Term, str]:
    """What to call each variable: by its class, or else by the role that leads to it."""
    uses, found, first = Counter[str](), {}, query.head[:1]
    for variable in dict.fromkeys([*query.head, *variables_in(query.atoms)]):
        if kinds := [atom for atom in classes_of(query, variable) if atom.name != THING]:
            noun = words.plain(kinds[0].predicate)
        elif words.of_classes and variable in first:
            noun = "class"
        elif arriving := [
            a for a in about(query, variable) if is_edge(a) and a.terms[0] != variable
        ]:
            noun = words.plain(arriving[0].predicate)
        else:
            noun = "thing"
        uses[noun] += 1
        found[variable] = noun if uses[noun] == 1 else f"{noun} {uses[noun]}"
    return found


def sentence(query: CQ, words: PlainWords, opening: str = "Every") -> list[SentencePart]:
    words.prepare([*query.predicates, *query.individuals])
    return list(_Sentence(query, words).parts(opening))


class _Sentence:
    def __init__(self, query: CQ, words: PlainWords) -> None:
        self._query = query
        self._words = words
        self._nouns = nouns(query, words)
        self._unsaid = dict.fromkeys(query.atoms)
        self._met: set[Term] = set()

    def parts(self, opening: str) -> Iterator[SentencePart]:
        first, *others = self._nouns or [None]
        if first:
            head, clauses = self._described(first, opening)
            yield from head or [SentencePart(_ANY[opening])]
            # "No concert occurs in Paris" is a statement, and "Every concert that" a description.
            is_statement = opening == "No"
            yield from _joined("" if is_statement else "that", clauses)
            yield from [SentencePart("exists")] * (is_statement and not clauses)
        for variable in others:
            if variable and variable not in self._met:
                head, clauses = self._described(variable, "some")
                yield from [SentencePart("and there is"), *(head or [SentencePart("something")])]
                yield from _joined("that", clauses)
        rest = [[self._chip(self._statement(atom), atom, "bound")] for atom in self._unsaid]
        yield from _joined("where", rest)

    def _described(
        self, variable: Term, article: str
    ) -> tuple[list[SentencePart], list[list[SentencePart]]]:
        """What it is, unless only its roles tell, and the clauses about it."""
        self._met.add(variable)
        own = [a for a in about(self._query, variable) if a in self._unsaid and not _relates(a)]
        for atom in own:
            del self._unsaid[atom]
        kinds = [
            self._chip(self._words.plain(a.predicate), a, "class") for a in own if not a.terms[1:]
        ]
        value = value_of(self._query, variable)
        tests = [
            self._chip(self._test(atom, variable), atom, "value" if atom == value else "bound")
            for atom in sorted(own, key=lambda atom: atom != value)
            if atom.operator
        ]
        if tests and article == "some" and (value or not kinds):
            count = 1 if value else len(tests)
            head, tests = _joined("", [[test] for test in tests[:count]]), tests[count:]
        else:
            head, kinds = [SentencePart(article), *kinds[:1]] * bool(kinds), kinds[1:]
        clauses = [[SentencePart(f"is {article_for(kind.text)}"), kind] for kind in kinds]
        clauses += ([SentencePart("is"), test] for test in tests)
        return head, clauses + [self._along(atom, variable) for atom in own if is_edge(atom)]

    def _along(self, edge: Atom, variable: Term) -> list[SentencePart]:
        role, far = leaving(edge, variable)
        if far in self._met:
            known = SentencePart("itself" if far == variable else f"that {self._nouns[far]}")
            return self._around(self._words.phrase(role), edge, [known], [])
        values = (term for atom in about(self._query, far) for term in atom.terms)
        literal = next((term for term in values if isinstance(term, Literal)), None)
        head, clauses = self._described(far, "some")
        if not head and not clauses:
            return [self._chip(self._words.having(role), edge, "role")]
        is_some = not head or head[0].at is None
        phrase = self._words.phrase(role, "some" * is_some, literal)
        return self._around(phrase, edge, head or [SentencePart("something")], clauses)

    def _around(
        self,
        phrase: Phrase,
        edge: Atom,
        end: list[SentencePart],
        clauses: list[list[SentencePart]],
    ) -> list[SentencePart]:
        rest = _joined("and" if phrase.after else "that", clauses)
        if phrase.after:
            start, end = SentencePart(phrase.before), [*end, self._chip(phrase.after, edge, "role")]
        else:
            start = self._chip(phrase.before, edge, "role")
        return [start, SentencePart(parts=(*end, *rest))] if rest else [start, *end]

    def _statement(self, atom: Atom) -> str:
        """A comparison of two variables or of two constants, once both have been spoken of."""
        own = atom.terms[0]
        subject = f"the {self._nouns[own]}" if isinstance(own, Variable) else self._words.plain(own)
        return f"{subject} is {self._test(atom, own)}"

    def _test(self, atom: Atom, subject: Term) -> str:
        other = atom.terms[atom.terms[0] == subject]
        if isinstance(other, Variable):
            named = atom.substituted({other: Variable(f"the {self._nouns[other]}")})
            return self._words.test(named, subject)
        return self._words.plain(other) if atom.is_equality else self._words.test(atom, subject)

    def _chip(self, text: str, atom: Atom, kind: str) -> SentencePart:
        return SentencePart(text, self._query.atoms.index(atom), kind)


def _relates(atom: Atom) -> bool:
    return bool(atom.operator) and len(variables_in([atom])) == 2


def _joined(first: str, clauses: Sequence[list[SentencePart]]) -> list[SentencePart]:
    joints = [first, *["and"] * len(clauses)]
    parts = ([SentencePart(joint), *own] for joint, own in zip(joints, clauses, strict=False))
    return [part for own in parts for part in own if part.text or part.parts]
