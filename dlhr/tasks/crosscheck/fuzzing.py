"""Compares the routes on random cases, and shrinks each kind of disagreement."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from random import Random
from typing import NamedTuple

from dlhr.backends import backend_for
from dlhr.data.loading.reading import Reader
from dlhr.formats.query import printed
from dlhr.formats.text.printer import Printer
from dlhr.logic.axioms import Axiom
from dlhr.logic.queries import CQ, Atom, variables_in
from dlhr.support.errors import InputError, Origin
from dlhr.tasks.crosscheck.agreement import Comparison, Crosscheck, Disagreement, Tally, compare
from dlhr.tasks.crosscheck.generation import FRAGMENTS, SHAPES, CaseGenerator
from dlhr.tasks.crosscheck.random_constructs import ConstructGenerator
from dlhr.tasks.crosscheck.random_values import ValueGenerator
from dlhr.tasks.crosscheck.routes import Effort, Routes, Wanted

_QUICK = Effort(objects=200, states=60, members=200)
_QUERIES_PER_KB = 5
_ONE_WITH_VALUES_IN, _ONE_WITH_CONSTRUCTS_IN = 4, 3
_SHRUNK_PER_ROUTE = 2
_PRINTER = Printer({})


class Case(NamedTuple):
    tbox: Sequence[Axiom]
    facts: Sequence[Atom]
    query: CQ
    merges: bool = False

    @property
    def text(self) -> str:
        return "\n".join([*map(_PRINTER.axiom, self.tbox), *map(_PRINTER.fact, self.facts)]) + "\n"

    def routes(self, wanted: Wanted) -> Routes:
        reader = Reader()
        reader.add_text(self.text, "case")
        contents = reader.finish()
        contents.merges = self.merges
        return Routes(backend_for(contents).with_models(), _QUICK, wanted)

    def smaller(self) -> "Iterator[Case]":
        for at in range(len(self.tbox)):
            yield self._replace(tbox=[*self.tbox[:at], *self.tbox[at + 1 :]])
        for at in range(len(self.facts)):
            yield self._replace(facts=[*self.facts[:at], *self.facts[at + 1 :]])
        head, atoms = self.query.head, self.query.atoms
        for at in range(len(atoms)) if atoms[1:] else ():
            rest = atoms[:at] + atoms[at + 1 :]
            bound = tuple(term for term in head if term in variables_in(rest))
            if not CQ(bound, rest).unbound_variables():
                yield self._replace(query=CQ(bound, rest))


def fuzz(
    count: int,
    seed: int,
    wanted: Wanted,
    folder: Path | None,
    progress: Callable[[str, int, int], None] | None,
) -> Crosscheck:
    """A case is a knowledge base and a query. Half are of the shapes, and half of the fragments.

    Some get comparisons, and some OWL's other constructs, half of those with `--merge`. The papers
    claim nothing about any of this, so `as_printed` has only the fragments.
    """
    tally, done, number = Tally(), 0, 0
    shaped, turns = 0, Counter[tuple[str, ...]]()
    shrunk: Counter[str] = Counter()
    while done < count:
        generator = CaseGenerator(Random(f"{seed}/{number}"))
        kinds = SHAPES if 2 * shaped < done and not wanted.as_printed else FRAGMENTS
        tbox = generator.tbox(kinds[turns[kinds] % len(kinds)])
        turns[kinds] += 1
        facts, merges = generator.facts(tbox), False
        if (
            number % _ONE_WITH_CONSTRUCTS_IN == _ONE_WITH_CONSTRUCTS_IN - 1
            and not wanted.as_printed
        ):
            random = Random(f"{seed}/{number}/constructs")
            axioms, more = ConstructGenerator(random).statements()
            tbox, facts, merges = tbox + axioms, facts + more, random.random() < 0.5
        queries = [generator.query(tbox, facts) for _ in range(_QUERIES_PER_KB)]
        if number % _ONE_WITH_VALUES_IN == _ONE_WITH_VALUES_IN - 1 and not wanted.as_printed:
            values = ValueGenerator(Random(f"{seed}/{number}/values"))
            tbox, facts = tbox + values.axioms(), facts + values.facts()
            queries = list(map(values.compared, queries))
        cases = [Case(tbox, facts, query, merges) for query in queries]
        routes = cases[0].routes(wanted)
        for case in cases[: count - done]:
            comparison = compare(routes, (case.query,))
            tally.add(comparison, routes, (case.query,))
            done += 1
            shaped += kinds is SHAPES
            for route in comparison.dissenters:
                shrunk[route] += 1
                if shrunk[route] > _SHRUNK_PER_ROUTE:
                    tally.disagreements.append(_reported(case, comparison, route, None))
                    continue
                label = "-".join(re.findall(r"\w+", route))
                path = folder / f"seed{seed}-case{done}-{label}.dlhr" if folder else None
                smallest = _shrink(case, comparison, route, wanted)
                tally.disagreements.append(_reported(*smallest, route, path))
            if comparison.expected.answers is None:
                break  # Other queries would tell nothing new.
        number += 1
        if progress:
            progress("cases", done, count)
    return tally.result({})


def _shrink(
    case: Case, comparison: Comparison, route: str, wanted: Wanted
) -> tuple[Case, Comparison]:
    """Until no axiom, fact or atom can go without the route agreeing again."""
    for smaller in case.smaller():
        attempt = compare(smaller.routes(wanted), (smaller.query,))
        if route in attempt.dissenters:
            return _shrink(smaller, attempt, route, wanted)
    return case, comparison


def _reported(case: Case, comparison: Comparison, route: str, path: Path | None) -> Disagreement:
    query, finding = printed(case.query, _PRINTER), comparison.described(route)
    finding += " (with --merge)" * case.merges
    if path:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"# {query}\n# {route}: {finding}\n{case.text}", encoding="utf-8")
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", Origin(str(path))) from error
    return Disagreement(route, finding, query, case.text, str(path) if path else None)
