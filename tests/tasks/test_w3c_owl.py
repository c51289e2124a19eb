"""The W3C's OWL 2 test cases."""

import csv
from collections import Counter

import pytest
import w3c_owl

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def suite(data):
    """Those for the QL profile, and those with property chains."""
    with (data / "w3c-owl2/index.tsv").open() as index:
        names = [row["id"] for row in csv.DictReader(index, delimiter="\t")]
    cases = w3c_owl.cases(data / "w3c-owl2/all.rdf")
    assert len(names) == 72
    return {name: cases[name] for name in names}


def test_every_verdict_is_given_and_right(suite, write):
    right, others = Counter(), []
    for name, case in suite.items():
        for question, verdict, expected in case.verdicts(write):
            right[question, expected] += verdict == expected
            others += [(name, question, verdict)] * (verdict != expected)
    assert others == []
    assert right == {
        ("consistency", True): 65,
        ("consistency", False): 6,
        ("entailment", True): 25,
        ("entailment", False): 1,
    }
