"""The shared cases, through every method, engine and front end."""

import itertools

import pytest
from support import case_file, cases, rows, run_json

import dlhr

ENGINES = ("clingo", "duckdb", "pydatalog")
CASES = [*cases("answers.toml"), *cases("horn.toml")]
ROUTES = [("auto", "auto"), *itertools.product(("materialize", "rewrite"), ENGINES)]


@pytest.mark.parametrize(("method", "engine"), ROUTES)
@pytest.mark.parametrize("case", CASES)
def test_python_api(case, method, engine, write):
    kb = dlhr.load(case_file(case, write))
    try:
        if "query" in case:
            result = kb.answer(case["query"], method=method, engine=engine)
            assert rows(result) == sorted(case["answers"])
        else:
            result = kb.check(method=method, engine=engine)
            assert result.consistent == case["consistent"]
            assert bool(result.violations) != case["consistent"]
        assert result.complete
    except dlhr.UnsupportedError:
        assert case.get("refusable") == method


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_command_line(case, write):
    file = case_file(case, write)
    if "query" in case:
        result = run_json("answer", file, "-q", case["query"])
        assert all("unknown individual" in warning for warning in result["warnings"])
        assert rows(result["answers"]) == sorted(case["answers"])
    else:
        result = run_json("check", file, status=0 if case["consistent"] else 1)
        assert result["consistent"] == case["consistent"]
    assert result["complete"]
