"""What several test modules need."""

import itertools
import json
import os
import tomllib
from pathlib import Path
from random import Random

import clingo
import pytest
from click.testing import CliRunner

import dlhr
from dlhr.cli.running import app
from dlhr.formats.query import read_union
from dlhr.formats.text.printer import Printer
from dlhr.tasks.crosscheck.generation import FRAGMENTS, CaseGenerator as Generator
from dlhr.tasks.crosscheck.random_values import ValueGenerator

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests/cases"
EXAMPLES = ROOT / "examples"
ENCODINGS = ROOT / "encodings"
DATA = Path(os.environ.get("DLHR_DATA", ROOT / "data")).resolve()
EVENTS = CASES / "events.dlhr"
PLAIN = Printer({}, lambda named: named.name)
TURTLE = """\
@prefix : <http://example.org/> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""


def cases(name):
    loaded = tomllib.loads((CASES / name).read_text())
    return [pytest.param(case, id=title) for title, case in loaded.items()]


def seeds(count):
    """The first eighth runs in `make test`, and the rest among the slow tests."""
    return [pytest.param(n, marks=[pytest.mark.slow] * (n >= count / 8)) for n in range(count)]


def case_file(case, write):
    return write("case.dlhr", case["kb"]) if "kb" in case else CASES / case["file"]


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert "Traceback" not in result.stderr
    return result


def run_json(*arguments, status=0):
    result = run(*arguments, "--format", "json")
    assert result.exit_code == status, result.stderr
    return json.loads(result.stdout)


def rows(answers):
    """Each answer as its values joined by a space, without the namespace of the tests."""
    return sorted(" ".join(map(str, row)).replace("http://example.org/", "") for row in answers)


def shape(text):
    """The same for two queries exactly if they are equal up to the names of variables."""
    (query,) = read_union(text, {}, "test")
    hidden = query.existential_variables
    names = {variable: f"head{query.head.index(variable)}" for variable in query.head}
    spellings = []
    for order in itertools.permutations(hidden):
        names |= {variable: f"hidden{number}" for number, variable in enumerate(order)}
        atoms = sorted((a.name, *(names.get(t, repr(t)) for t in a.terms)) for a in query.atoms)
        spellings.append((tuple(names[term] for term in query.head), tuple(atoms)))
    return min(spellings)


def answer_sets(program, *files, constants=()):
    """What plain clingo shows. A message from clingo fails the test."""
    messages = []
    options = ["0", *(f"-c{constant}" for constant in constants)]
    control = clingo.Control(options, logger=lambda _, message: messages.append(message))
    control.add(program)
    for file in files:
        control.load(str(ENCODINGS / file))
    control.ground()
    assert not messages
    with control.solve(yield_=True) as models:
        return [list(model.symbols(shown=True)) for model in models]


class RandomKb:
    """With `numbers`, the roles m and n lead to literals, and each query has comparisons."""

    def __init__(self, seed, fragments=FRAGMENTS, numbers=False):
        self.generator = Generator(Random(seed))
        self.tbox = self.generator.tbox(fragments[seed % len(fragments)])
        self.facts = self.generator.facts(self.tbox)
        self._walked = self.tbox, self.facts
        self._values = ValueGenerator(Random(f"values {seed}")) if numbers else None
        if self._values:
            self.tbox = self.tbox + self._values.axioms()
            self.facts = self.facts + self._values.facts()
        lines = [*map(PLAIN.axiom, self.tbox), *map(PLAIN.fact, self.facts)]
        self.text = "\n".join(
            ["concept A, B, C, D", "role p, r, s, t" + ", m, n" * numbers, *lines]
        )
        self.kb = dlhr.parse(self.text)

    @classmethod
    def consistent(cls, seed, fragments=FRAGMENTS, numbers=False):
        tried = (seed + 100_000 * attempt * len(fragments) for attempt in range(50))
        drawn = (cls(one, fragments, numbers) for one in tried)
        return next(case for case in drawn if case.kb.check().consistent)

    def query(self):
        query = self.generator.query(*self._walked)
        return self._values.compared(query) if self._values else query
