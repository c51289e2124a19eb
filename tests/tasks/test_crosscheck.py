from pathlib import Path

import pytest
from support import EVENTS, case_file, cases, run, run_json

import dlhr
from dlhr.backends.local.engines.clingo_engine import ClingoEngine
from dlhr.backends.things import Things
from dlhr.tasks.crosscheck.routes import Finding, Routes


@pytest.mark.parametrize("case", cases("answers.toml"))
@pytest.mark.slow
def test_all_routes_agree_on_the_shared_cases(case, write):
    result = dlhr.load(case_file(case, write)).crosscheck(case.get("query", "q() <- A(x)"))
    assert result.disagreements == ()
    refusing = [route.name for route in result.routes if route.refused]
    assert not refusing or case["refusable"] == "rewrite"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_random_cases(seed):
    result = dlhr.crosscheck_random(60, seed=seed)
    assert (result.cases, result.disagreements) == (60, ())
    assert result.needed_anonymous > 0
    assert result.with_answers > 30


@pytest.mark.slow
def test_a_faulty_engine_is_caught(monkeypatch):
    select = ClingoEngine.select
    monkeypatch.setattr(ClingoEngine, "select", lambda *a: [rows[1:] for rows in select(*a)])
    result = run_json("crosscheck", EVENTS, "-q", "q(x) <- Event(x)", status=1)
    assert result["disagreements"][0]["route"] == "clingo"


def test_the_model_as_printed_has_a_loop_that_real_models_lack():
    kb = dlhr.parse("A <= exists r\nexists r- <= A\nA(a)")
    (found,) = kb.crosscheck("q() <- r(y, y)", as_printed=True).disagreements
    assert found.route == "E as printed"


@pytest.mark.slow
def test_the_papers_are_not_blamed_for_transitive_roles():
    kb = dlhr.parse("trans(r)\nr(a, b)\nr(b, c)")
    result = kb.crosscheck("q(x, y) <- r(x, y)", as_printed=True)
    assert result.disagreements == ()
    refusing = [route.name for route in result.routes if route.refused]
    assert refusing == ["unfolding as printed", "E as printed"]


@pytest.mark.slow
def test_each_route_gets_its_own_shrunk_file(monkeypatch, tmp_path):
    for route in ("_union", "_sql"):
        monkeypatch.setattr(Routes, route, lambda *_: Finding(frozenset({("wrong",)}), True))
    found = dlhr.crosscheck_random(1, into=tmp_path).disagreements
    assert [Path(one.file).name for one in found] == [
        "seed0-case1-rewriting-union.dlhr",
        "seed0-case1-rewriting-SQL.dlhr",
    ]


@pytest.mark.slow
def test_both_errors_of_the_papers_are_found_and_shrunk(tmp_path):
    options = "--as-printed", "--routes", "clingo,chase", "--into", tmp_path
    result = run_json("crosscheck", "--random", 500, *options, status=1)
    shrunk = [one for one in result["disagreements"] if one["file"]]
    assert {one["route"] for one in result["disagreements"]} == {
        "E as printed",
        "unfolding as printed",
    }
    assert {one["route"] for one in shrunk} == {"E as printed", "unfolding as printed"}
    for one in shrunk:
        assert len(Path(one["file"]).read_text().splitlines()) <= 9
        assert run("crosscheck", one["file"], "-q", one["query"], "--as-printed").exit_code == 1


def test_routes_are_chosen_by_a_word_of_their_name(events):
    result = events.crosscheck("q(x) <- Event(x)", routes="Chase, sql")
    assert [route.name for route in result.routes] == ["rewriting, SQL", "plain chase"]
    assert (
        "no route is called 'chaise'"
        in run("crosscheck", "--random", 1, "--routes", "chaise").stderr
    )


def test_the_chase_finds_equal_names_by_itself(monkeypatch):
    kb = dlhr.parse("funct(r)\nr(a, b)\nr(a, c)\nc = d\nB(b)", merge=True)
    result = kb.crosscheck("q(x) <- B(x)", routes="clingo,union,chase")
    assert [route.finding for route in result.routes] == ["3 answers"] * 3
    monkeypatch.setattr(Things, "names_of", lambda _, constant: [constant])
    assert not kb.crosscheck("q(x) <- B(x)", routes="clingo,chase").passed
