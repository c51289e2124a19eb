import pytest
from support import PLAIN, RandomKb, answer_sets, rows, run_json, seeds, shape

import dlhr
from dlhr.tasks.suggest.evidence import FrontierSupply

SHOP = "A <= B\nB <= C\n" + "".join(
    f"{'ABC'[n % 3]}(i{n})\nr(i{n}, v{n % 7})\n" + f"D(i{n})\n" * (n < 10) for n in range(300)
)


@pytest.fixture(scope="module")
def shop():
    return dlhr.parse(SHOP)


@pytest.mark.parametrize("seed", seeds(30))
@pytest.mark.slow
def test_the_engine_supplies_what_pure_asp_derives(seed, monkeypatch):
    case = RandomKb.consistent(seed)
    queries = [PLAIN.query(case.query()) for _ in range(3)]

    def spaces():
        return [case.kb.space(query, depth=1, rules="data") for query in queries]

    supplied = spaces()
    shown = "shows(evidence). #show entails/1. #show included/3. #show included_role/3."
    shown += "#show concept_name/1. #show role_name/1. #defined subconcept/2."
    (derived,) = answer_sets(
        case.kb.compile(facts=True).text + shown, "model.lp", "dependencies.lp"
    )
    monkeypatch.setattr(FrontierSupply, "__call__", lambda *_: [f"{fact}." for fact in derived])
    assert spaces() == supplied


@pytest.mark.parametrize("seed", seeds(15))
@pytest.mark.slow
def test_two_steps_with_all_rules_keep_the_direction(seed):
    case = RandomKb.consistent(seed, ["DL-Lite_R", "recursion-safe", "DL-Lite_F"])
    query = PLAIN.query(case.query())
    options = {"limit": 1000, "engine": "duckdb"}
    assert not any(one.lost for one in case.kb.relax(query, **options).reformulations)
    assert not any(one.gained for one in case.kb.restrain(query, **options).reformulations)


def test_a_dependency_on_certain_answers_serves_an_answer_variable():
    kb = dlhr.parse("C <= exists r\nexists r- <= A\nC(a)\nA(b)\nB(b)")
    found = kb.relax("q(x) <- A(x)", depth=1, rules="GD1", all=True).reformulations
    assert [one.query for one in found] == ["q(x) <- B(x)"]


def test_fewest_steps_then_least_change_and_no_two_with_the_same_answers(shop):
    found = shop.relax("q(x) <- A(x), D(x), r(x, y), y = v1", limit=50).reformulations
    order = [(len(one.steps), one.gained) for one in found]
    assert order == sorted(order)
    answers = [tuple(rows(shop.answer(one.query))) for one in found]
    assert len(set(answers)) == len(answers) > 2
    assert all(set(one.sample_gained) <= set(shop.answer(one.query)) for one in found)


@pytest.mark.parametrize("size", [20, 300])
def test_no_flood_of_equalities(size):
    kb = dlhr.parse("".join(f"A(i{n})\n" for n in range(size)))
    assert len(kb.restrain("q(x) <- A(x)")) == 0
    result = kb.restrain("q(x) <- A(x)", rules="all")
    assert (len(result.reformulations), result.truncated) == (3, True)
    assert len(kb.restrain("q(x) <- A(x)", all=True, depth=1).reformulations) == size


def test_targets(shop, write):
    query = "q(x) <- A(x), r(x, y), y = v1"
    nearest = shop.relax(query, at_least=250).reformulations[0]
    assert (nearest.count, len(nearest.steps)) == (300, 1)
    command = "restrain", write("kb.dlhr", SHOP), "-q", "q(x) <- C(x)", "--at-most", 20
    assert run_json(*command)["reformulations"][0]["query"] == "q(x) <- C(x), D(x)"
    assert run_json(*command, "--rules", "all")["reformulations"][0]["query"] == "q(x) <- D(x)"
    assert "no query found" in shop.relax(query, at_least=1000, depth=1).warnings[0]
    assert "already meets" in shop.relax(query, at_least=1).warnings[0]


def test_kept_atoms_stay(shop):
    query = "q(x) <- A(x), r(x, v1)"
    found = shop.relax(query, keep=["r(x, v1)"], all=True).reformulations
    assert found
    assert all("r(x, v1)" in one.query for one in found)
    with pytest.raises(dlhr.InputError, match=r"B\(x\) cannot be kept"):
        shop.relax(query, keep="B(x)")


def test_the_smallest_failing_parts(events):
    result = events.relax("q(x) <- Concert(x), Exhibition(x), occursIn(x, y), Museum(y), City(z)")
    expected = ["q() <- Museum(y)", "q(x) <- Concert(x), Exhibition(x)"]
    assert list(map(shape, result.failing)) == list(map(shape, expected))


@pytest.mark.parametrize(
    "query",
    [
        "q(x) <- Student(x), takesCourse(x, y), GraduateCourse(y), advisor(x, z)",
        "q(x, y) <- Chair(x), worksFor(x, y), subOrganizationOf(y, z)",
        "q(x) <- advisor(x, y), teacherOf(y, z), takesCourse(x, z)",
        "q(x) <- ResearchAssistant(x), worksFor(x, y), ResearchGroup(y)",
    ],
)
@pytest.mark.slow
def test_counts_from_arrays_are_those_of_plain_answering(query, lubm):
    start = set(lubm.answer(query))
    for search in (lubm.relax, lubm.restrain):
        for one in search(query, limit=6).reformulations:
            answers = set(lubm.answer(one.query))
            assert (one.count, one.gained, one.lost) == (
                len(answers),
                len(answers - start),
                len(start - answers),
            )
