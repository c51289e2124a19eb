"""The W3C's SPARQL 1.0 and 1.1 query tests. docs/sparql.md explains each kind of difference."""

import pytest
import w3c_sparql

import dlhr

pytestmark = pytest.mark.slow
DIFFERENT = {
    "matching by value": """
        expr-equals/eq-graph-1 expr-equals/eq-graph-2 i18n/normalization-1 open-world/open-eq-01
    """,
    "dates": """
        open-world/date-1
    """,
    "more follows": """
        entailment/owlds01 entailment/parent2
    """,
    "owl:Thing and owl:Nothing": """
        entailment/paper-sparqldl-Q1 entailment/sparqldl-11 entailment/sparqldl-12
    """,
    "class expressions": """
        entailment/paper-sparqldl-Q2 entailment/paper-sparqldl-Q3 entailment/parent10
        entailment/parent3 entailment/parent4 entailment/parent5 entailment/parent6
        entailment/parent7 entailment/parent8 entailment/parent9 entailment/simple1
        entailment/simple2 entailment/simple3 entailment/simple4 entailment/simple5
        entailment/simple6 entailment/simple7 entailment/simple8
    """,
    "RIF": """
        entailment/rif01 entailment/rif03 entailment/rif04 entailment/rif06
    """,
    "others": """
        functions/bnode01 property-path/values_and_path
    """,
}


@pytest.fixture(scope="module")
def suite(data):
    return list(w3c_sparql.cases(data / "w3c-sparql"))


def test_only_what_is_no_sparql_is_a_syntax_error(suite):
    def is_sparql(case):
        try:
            return bool(dlhr.Query(case.text))
        except dlhr.UnsupportedError:
            return True
        except dlhr.InputError:
            return False

    cases = [case for case in suite if "Syntax" in case.kind]
    assert [case.name for case in cases if is_sparql(case) != ("Positive" in case.kind)] == []
    assert len(cases) == 103


@pytest.mark.parametrize("half", range(2))
def test_the_results_differ_only_where_that_is_known(half, suite):
    cases = [case for case in suite if "Syntax" not in case.kind and not case.has_graphs]
    known = {name for names in DIFFERENT.values() for name in names.split()}
    wrong = {case.name: w3c_sparql.difference(case) for case in cases[half::2]}
    assert {name for name, how in wrong.items() if how} == known & wrong.keys()
    assert len(cases) == 529
