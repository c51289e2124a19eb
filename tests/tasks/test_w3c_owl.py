"""The W3C's OWL 2 test cases for the QL profile and for property chains."""

import csv
from collections import Counter
from itertools import combinations
from xml.etree import ElementTree

import pytest
from support import PLAIN

import dlhr
from dlhr.logic import axioms
from dlhr.logic.axioms import Named, Role
from dlhr.logic.queries import Atom, role_atom
from dlhr.logic.terms import OWL, RDF, Individual, is_blank
from dlhr.tasks.export import stated

TEST = "{http://www.w3.org/2007/OWL/testOntology#}"
RDF_ATTRIBUTE = f"{{{RDF}}}"
#: Why dlhr gives no verdict on these.
UNDECIDED = {
    ("RoleChainViolationLumen", "consistency"): "owl:hasSelf is left out",
}


@pytest.fixture(scope="module")
def suite(data):
    """Each case's types and documents."""
    with (data / "w3c-owl2/index.tsv").open() as index:
        rows = {row["id"]: row for row in csv.DictReader(index, delimiter="\t")}
    root = ElementTree.parse(data / "w3c-owl2/all.rdf").getroot()
    about = {node.get(RDF_ATTRIBUTE + "about"): node for node in root}
    cases = {}
    for node in root:
        if row := rows.get(node.findtext(TEST + "identifier")):
            links = node.findall(TEST + "importedOntology")
            imported = [about[link.get(RDF_ATTRIBUTE + "resource")] for link in links]
            cases[row["id"]] = Case(row, node, imported)
    assert len(cases) == len(rows) == 72
    return cases


class Case:
    def __init__(self, row, node, imported):
        self.types = row["types"].split(",")
        self.is_direct = row["semantics"] != "RDF-BASED"
        self.premises = [document(node, "Premise"), *(document(one, "Input") for one in imported)]
        self.conclusion = document(node, "Conclusion") or document(node, "NonConclusion")


def document(node, part):
    return node.findtext(f"{TEST}rdfXml{part}Ontology") or node.findtext(f"{TEST}fs{part}Ontology")


class Judge:
    """A verdict is true, false, or None where dlhr does not claim to be complete."""

    def __init__(self, case, write, method):
        self._write, self._method = write, method
        self._files = [write(f"premise{n}.owl", text) for n, text in enumerate(case.premises)]
        self._premise = dlhr.load(*self._files)

    def consistent(self, kb=None):
        check = (kb or self._premise).check(method=self._method)
        return check.consistent if check.complete or not check.consistent else None

    def entails(self, text):
        # Where the premise was, so that relative IRIs mean the same.
        premise = self._files[0].read_text()
        contents = dlhr.load(self._write("premise0.owl", text))._contents
        self._write("premise0.owl", premise)
        annotations = {t.terms[0].name for t in self._typed(contents, OWL + "AnnotationProperty")}
        facts = [fact for fact in stated.facts(contents) if fact.name not in annotations]
        verdicts = [
            *(self._answers(self._premise, fact) for fact in facts),
            *map(self._follows, stated.axioms(contents)),
            *(self._differ(*pair) for pair in self._different_pairs(contents)),
        ]
        return False if False in verdicts else None if None in verdicts else True

    @staticmethod
    def _typed(contents, name):
        return [triple for triple in stated.triples(contents) if triple.name == name]

    def _answers(self, kb, fact):
        assert not any(is_blank(str(term)) for term in fact.terms)
        result = kb.answer(f"q() <- {PLAIN.fact(fact)}", method=self._method)
        return bool(result) or (False if result.complete else None)

    def _follows(self, axiom):
        """Assume the left side of new individuals, and ask for the right side."""
        new = [Individual(f"urn:new:{number}") for number in range(9)]
        match axiom:
            case axioms.ConceptInclusion(Named(sub), Named(sup)):
                assumed, goal = [Atom(sub, (new[0],))], Atom(sup, (new[0],))
            case axioms.RoleInclusion(chain, Role() as sup):
                assumed = list(map(role_atom, chain, new, new[1:]))
                goal = role_atom(sup, new[0], new[len(chain)])
            case axioms.Transitive(role):
                return self._follows(axioms.RoleInclusion((role, role), role))
            case _:
                raise AssertionError(axiom)
        extra = self._write("assumed.dlhr", "\n".join(map(PLAIN.fact, assumed)))
        return self._answers(dlhr.load(*self._files, extra), goal)

    def _different_pairs(self, contents):
        yield from (triple.terms for triple in self._typed(contents, OWL + "differentFrom"))
        if self._typed(contents, OWL + "AllDifferent"):
            yield from combinations([t.terms[1] for t in self._typed(contents, RDF + "first")], 2)

    def _differ(self, one, other):
        """Unique names would make this trivial, so ask whether one name for both clashes."""
        stated_pairs = [set(pair) for pair in self._different_pairs(self._premise._contents)]
        if {one, other} in stated_pairs:
            return True
        text = self._premise.convert("ntriples").text.replace(f"<{other}>", f"<{one}>")
        verdict = self.consistent(dlhr.load(self._write("merged.nt", text)))
        return None if verdict is None else not verdict


def verdicts(case, write, method):
    """For each question of the case, dlhr's verdict and the right one."""
    if not all(case.premises):
        return
    judge = Judge(case, write, method)
    yield "consistency", judge.consistent(), "InconsistencyTest" not in case.types
    if case.conclusion and case.is_direct:
        expected = "PositiveEntailmentTest" in case.types
        yield "entailment", judge.entails(case.conclusion), expected


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "rewrite"])
def test_no_verdict_is_wrong_and_nearly_all_are_given(method, suite, write):
    right, wrong, undecided = Counter(), [], set()
    for name, case in suite.items():
        for question, verdict, expected in verdicts(case, write, method):
            if verdict is None:
                undecided.add((name, question))
            elif verdict == expected:
                right[question, expected] += 1
            else:
                wrong.append((name, question))
    assert wrong == []
    assert undecided == set(UNDECIDED)
    assert right == {
        ("consistency", True): 62,
        ("consistency", False): 6,
        ("entailment", True): 25,
        ("entailment", False): 1,
    }
