"""Puts the same questions to dlhr and to HermiT, counts the outcomes and shrinks disagreements."""

from collections import Counter
from itertools import combinations
from typing import NamedTuple

import dlhr
from hermit.ontologies import ontology
from hermit.questions import Question, certain_answers, questions
from hermit.reasoner import NoVerdictError
from hermit.syntax import BASE, document, individuals_in, written

#: What may come of a question. After "all found" nothing is missing, but that is not proved.
PROVED, ALL_FOUND, SOME_MISSED, WRONG = "proved complete", "all found", "some missed", "wrong"
_TREES_WITH_ANSWERS = 3
_COMPOUND = {"ObjectIntersectionOf", "ObjectUnionOf", "ObjectSomeValuesFrom", "ObjectAllValuesFrom"}


class Ruling(NamedTuple):
    """On a question, or without one on consistency. `detail` is the fault or dlhr's warnings."""

    question: Question | None
    outcome: str
    detail: str = ""


class Dispute(NamedTuple):
    seed: str
    merge: bool
    axioms: list
    ruling: Ruling

    def __str__(self):
        question = self.ruling.question
        asked = question.query.replace(BASE, "") if question else "check"
        heading = f"seed {self.seed}{' with --merge' * self.merge}: {asked}: {self.ruling.detail}"
        return "\n  ".join([heading, *map(written, self.axioms)])


class Trial:
    """`options` go to `answer` and `check`. The counts are by whether `merge` was on."""

    def __init__(self, hermit, folder, **options):
        self._hermit, self._file, self._options = hermit, folder / "random.ofn", options
        self.ontologies = {False: Counter(), True: Counter()}
        self.verdicts = {False: Counter(), True: Counter()}
        self.results = {False: Counter(), True: Counter()}
        self.disputes = []

    @property
    def summary(self):
        tallies = {"ontologies": self.ontologies, "check": self.verdicts, "queries": self.results}
        return "\n".join(
            f"{'--merge' if merge else 'default'}, {name}: "
            + ", ".join(f"{count:,} {outcome}" for outcome, count in tally[merge].most_common())
            for merge in (False, True)
            for name, tally in tallies.items()
        )

    def run_many(self, seed, numbers):
        for number in numbers:
            for merge in (False, True):
                self.run(f"{seed}/{number}", merge)

    def run(self, seed, merge):
        """Judge the ontology of this seed, and return the rulings."""
        axioms, counts = ontology(seed), self.ontologies[merge]
        try:
            expected = self._expected(axioms, merge, questions(axioms, seed))
        except NoVerdictError:
            counts["no verdict"] += 1
            return []
        counts["inconsistent" if expected is None else "consistent"] += 1
        rulings = self._rulings(axioms, merge, expected and _worth_asking(expected))
        for ruling in rulings:
            (self.results if ruling.question else self.verdicts)[merge][ruling.outcome] += 1
        counts[PROVED] += all(ruling.outcome == PROVED for ruling in rulings)
        if wrong := next((ruling for ruling in rulings if ruling.outcome == WRONG), None):
            self.disputes.append(self.shrunk(Dispute(seed, merge, axioms, wrong)))
        return rulings

    def shrunk(self, dispute):
        """Drop axioms and parts of them for as long as the question has the same outcome."""
        question, outcome, _ = dispute.ruling
        asked = [question] if question else []
        at, axioms, idle = 0, dispute.axioms, 0
        while idle < len(axioms):
            at, idle = (at + 1) % len(axioms), idle + 1
            for replacement in [(), *zip(_simpler(axioms[at]))]:
                smaller = [*axioms[:at], *replacement, *axioms[at + 1 :]]
                if not smaller or individuals_in(asked + smaller) != individuals_in(smaller):
                    continue
                try:
                    expected = self._expected(smaller, dispute.merge, asked)
                except NoVerdictError:
                    continue
                ruling = self._rulings(smaller, dispute.merge, expected)[-1]
                if (ruling.question, ruling.outcome) == (question, outcome):
                    dispute = dispute._replace(axioms=smaller, ruling=ruling)
                    at, axioms, idle = at - 1, smaller, 0
                    break
        return dispute

    def _expected(self, axioms, merge, asked):
        return certain_answers(self._hermit, axioms + _unique_names(axioms) * (not merge), asked)

    def _rulings(self, axioms, merge, expected):
        self._file.write_text(document(axioms))
        rulings, question = [], None
        try:
            kb = dlhr.load(self._file, **({"merge": True} if merge else {}))
            rulings.append(_on_consistency(kb.check(**self._options), expected is not None))
            for question, rows in expected.items() if expected and rulings[0][1] != WRONG else ():
                answers = kb.answer(question.query, **self._options)
                rulings.append(Ruling(question, *_on_answers(answers, rows)))
        except (dlhr.UnsupportedError, dlhr.LimitError) as error:
            rulings.append(Ruling(question, SOME_MISSED, f"refused: {error}"))
        except Exception as error:  # A crash is shrunk like any other fault.
            rulings.append(Ruling(question, WRONG, repr(error)))
        return rulings


def _worth_asking(expected):
    """Most random trees have no answers. Keep some that do, and one that does not."""
    trees = [q for q in expected if not (q.is_atomic or q.is_boolean or "\n" in q.query)]
    dropped = [q for q in trees if expected[q]][_TREES_WITH_ANSWERS:]
    dropped += [q for q in trees if not expected[q]][1:]
    return {question: rows for question, rows in expected.items() if question not in dropped}


def _unique_names(axioms):
    """That two names differ, unless `SameIndividual` joins them."""
    groups = {name: {name} for name in individuals_in(axioms)}
    for _, *names in (axiom for axiom in axioms if axiom[0] == "SameIndividual"):
        joined = set().union(*(groups[name] for name in names))
        groups |= dict.fromkeys(joined, joined)
    return [
        ("DifferentIndividuals", a, b) for a, b in combinations(groups, 2) if a not in groups[b]
    ]


def _on_consistency(check, is_consistent):
    if check.consistent and not check.complete:
        return Ruling(None, ALL_FOUND if is_consistent else SOME_MISSED, "\n".join(check.warnings))
    if check.consistent == is_consistent:
        return Ruling(None, PROVED)
    return Ruling(None, WRONG, f"HermiT finds it {'in' * (not is_consistent)}consistent")


def _on_answers(answers, expected):
    rows = {tuple(map(_spelt, row)) for row in answers}
    rows = {row for row in rows if not any(term.startswith("_:") for term in row)}
    if rows - expected:
        return WRONG, f"HermiT denies {sorted(rows - expected)}"
    if answers.complete:
        missing = sorted(expected - rows)
        return (WRONG, f"marked complete without {missing}") if missing else (PROVED, "")
    return SOME_MISSED if expected - rows else ALL_FOUND, "\n".join(answers.warnings)


def _spelt(constant):
    if isinstance(constant, dlhr.Literal):
        return f'"{constant.value}"^^xsd:integer'
    return constant.name.replace(BASE, ":")


def _simpler(node):
    """The node with one compound class expression in it replaced by a part."""
    if isinstance(node, str):
        return
    if node[0] in _COMPOUND:
        yield from node[2:] if node[0].endswith("From") else node[1:]
    if node[0] == "EquivalentClasses":
        yield from (("SubClassOf", *node[1:]), ("SubClassOf", *node[:0:-1]))
    for at, part in enumerate(node):
        yield from ((*node[:at], simpler, *node[at + 1 :]) for simpler in _simpler(part))
