"""Who agrees with whom, on one knowledge base and one query."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from dlhr.backends.backend import ModelBackend
from dlhr.formats.query import Query, printed
from dlhr.logic.axioms import Axiom, RoleInclusion, Transitive
from dlhr.logic.queries import Union
from dlhr.support.errors import LimitError, UnsupportedError
from dlhr.tasks.crosscheck.chase import Chase
from dlhr.tasks.crosscheck.routes import CHASE, Effort, Finding, Routes, Wanted
from dlhr.tasks.results import Grid, Result, counted


@dataclass(frozen=True)
class Route:
    """How many cases the route got exactly, only bounded from below, refused, or got wrong."""

    name: str
    agreed: int
    bounded: int
    refused: int
    disagreed: int
    finding: str


@dataclass(frozen=True)
class Disagreement:
    """For a random case, `kb` is its text, and `file` is where it was saved after shrinking."""

    route: str
    finding: str
    query: Query
    kb: str | None = None
    file: str | None = None


@dataclass(frozen=True)
class Crosscheck(Result):
    """`needed_chain` and `needed_anonymous` count the cases that lose an answer without those.

    Of the `regular` cases, which are Horn and have regular chains, so many were
    `proved` complete by materialising.
    """

    disagreements: tuple[Disagreement, ...]
    routes: tuple[Route, ...]
    warnings: tuple[str, ...]
    cases: int = 0
    with_answers: int = 0
    inconsistent: int = 0
    needed_chain: int = 0
    needed_anonymous: int = 0
    regular: int = 0
    proved: int = 0

    @property
    def passed(self) -> bool:
        return not self.disagreements

    def _table(self) -> Grid:
        verdicts = ["agreed", "bounded", "refused", "disagreed"]
        counts = [
            (route, [getattr(route, verdict) for verdict in verdicts]) for route in self.routes
        ]
        if any(route.finding for route in self.routes):
            rows = [(route.name, verdicts[own.index(1)], route.finding) for route, own in counts]
            return Grid(["route", "verdict", "finding"], rows)
        return Grid(["route", *verdicts], [(route.name, *own) for route, own in counts])

    def _notes(self) -> list[str]:
        notes = [
            f"{one.route}, on {one.query}: {one.finding}\n{one.kb}saved as {one.file}"
            for one in self.disagreements
            if one.file
        ]
        return [
            *notes,
            f"{counted(self.cases, 'case')}, {counted(len(self.disagreements), 'disagreement')}. "
            f"With answers: {self.with_answers:,}; inconsistent: {self.inconsistent:,}; "
            f"needing a chain: {self.needed_chain:,}; "
            f"needing an anonymous object: {self.needed_anonymous:,}; "
            f"Horn with regular chains: {self.regular:,}, "
            f"of which proved complete: {self.proved:,}.",
        ]


_THOROUGH = Effort(objects=5_000, states=5_000, members=20_000)


class Comparison(NamedTuple):
    """`expected` is what most exact routes find, or failing any, all that some route finds."""

    findings: Mapping[str, Finding]
    refusals: Mapping[str, str]
    expected: Finding

    @property
    def dissenters(self) -> list[str]:
        return [name for name, own in self.findings.items() if _contradicts(own, self.expected)]

    def described(self, name: str) -> str:
        if name in self.refusals:
            return self.refusals[name]
        answers, expected = self.findings[name].answers, self.expected.answers
        if answers is None:
            return "inconsistent"
        text = "at least " * (not self.findings[name].exact) + counted(len(answers), "answer")
        if expected is None or name not in self.dissenters:
            return text
        return f"{text}: {len(answers - expected)} too many, {len(expected - answers)} missing"


def compare(routes: Routes, union: Union) -> Comparison:
    findings, refusals = {}, {}
    for name, route in routes.all.items():
        try:
            findings[name] = route(union)
        except (UnsupportedError, LimitError) as error:
            refusals[name] = str(error)
    votes = Counter(own for name, own in findings.items() if own.exact and "printed" not in name)
    if votes:
        return Comparison(findings, refusals, votes.most_common(1)[0][0])
    found = (own.answers for own in findings.values() if own.answers is not None)
    return Comparison(findings, refusals, Finding(frozenset().union(*found), False))


def _contradicts(own: Finding, expected: Finding) -> bool:
    if own.exact or not expected.exact:
        return own.exact and own != expected
    return (
        own.answers is not None
        and expected.answers is not None
        and not own.answers <= expected.answers
    )


class Tally:
    def __init__(self) -> None:
        self._verdicts: dict[str, Counter[str]] = {}
        self._cases: Counter[str] = Counter()
        self.disagreements: list[Disagreement] = []

    def add(self, comparison: Comparison, routes: Routes, union: Union) -> None:
        dissenters = comparison.dissenters
        for name in routes.all:
            finding = comparison.findings.get(name)
            if finding is None:
                verdict = "refused"
            elif name in dissenters:
                verdict = "disagreed"
            else:
                verdict = "agreed" if finding.exact else "bounded"
            self._verdicts.setdefault(name, Counter())[verdict] += 1
        answers = comparison.expected.answers
        self._cases["all"] += 1
        self._cases["inconsistent"] += answers is None
        self._cases["answered"] += bool(answers)
        if "clingo" in routes.all and routes.is_regular:
            self._cases["regular"] += 1
            self._cases["proved"] += (
                "clingo" in comparison.findings and comparison.findings["clingo"].exact
            )
        if answers and CHASE in comparison.findings:
            self._cases.update(_needs(routes, union, len(answers)))

    def result(self, details: Mapping[str, str]) -> Crosscheck:
        routes = []
        for name, tally in self._verdicts.items():
            exact, bounded = tally["agreed"], tally["bounded"]
            refused, wrong = tally["refused"], tally["disagreed"]
            routes.append(Route(name, exact, bounded, refused, wrong, details.get(name, "")))
        cases = self._cases
        kinds = "all", "answered", "inconsistent", "chain", "anonymous", "regular", "proved"
        counts = map(cases.__getitem__, kinds)
        return Crosscheck(tuple(self.disagreements), tuple(routes), (), *counts)


def _needs(routes: Routes, union: Union, answers: int) -> Iterable[str]:
    """Whether some answer is lost without the chains, and without anonymous objects."""
    axioms = routes.contents.axioms
    unchained: list[Axiom] = [
        a
        for a in axioms
        if not isinstance(a, Transitive) and not (isinstance(a, RoleInclusion) and a.chain[1:])
    ]
    weakened = {"anonymous": (axioms, 0)}
    if unchained != axioms:
        weakened["chain"] = unchained, routes.chase.depth
    for kind, (tbox, depth) in weakened.items():
        chase = Chase(tbox, routes.facts, merges=routes.contents.merges)
        while chase.depth < depth and not chase.has_ended and chase.size <= routes.chase.size:
            chase.deepen()
        if len(set().union(*map(chase.answers, union))) < answers:
            yield kind


def crosscheck(backend: ModelBackend, union: Union, wanted: Wanted) -> Crosscheck:
    routes, tally = Routes(backend, _THOROUGH, wanted), Tally()
    comparison = compare(routes, union)
    tally.add(comparison, routes, union)
    query = printed(union, backend.contents.printer)
    tally.disagreements += (
        Disagreement(n, comparison.described(n), query) for n in comparison.dissenters
    )
    return tally.result({name: comparison.described(name) for name in routes.all})
