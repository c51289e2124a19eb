"""The default suggestions: what a person would pick, in words, with right counts."""

import re
from functools import cache
from random import Random

import pytest
import servers
from support import CASES, EXAMPLES, PLAIN, RandomKb, cases, rows, run, run_json
from tables import moved, phenotypes, prepare_flights

import dlhr
from dlhr.data.databases.connection import Connection
from dlhr.tasks.crosscheck.chase import Chase
from dlhr.tasks.crosscheck.generation import FRAGMENTS

FAULTS = CASES / "faults/suggestions"


def fault(name):
    return FAULTS / name / ("kb.dlhr" if name.startswith("csv") else "kb.ttl")


@pytest.fixture(scope="module")
def public(data, lubm, tmp_path_factory):
    def flights():
        database = prepare_flights(tmp_path_factory.mktemp("flights")) / "flights.duckdb"
        return dlhr.load(EXAMPLES / "flights/flights.dlhr", db=str(database))

    loaders = {
        "LUBM(1)": lambda: lubm,
        "flights": flights,
        "Brick with Soda Hall": lambda: dlhr.load(data / "brick"),
        "phenotypes": lambda: dlhr.load(*phenotypes()),
    }
    return cache(lambda name: loaders[name]())


def is_among(kb, wanted, found):
    """`*` stands for any one name or value. The rest is compared with its names resolved."""
    marked = kb.query(wanted.replace("*", '"anything"'))
    patterns = [re.escape(c).replace('"anything"', ".+") for c in marked.conditions]
    return any(
        len(own := kb.query(one.query).conditions) == len(patterns)
        and all(any(re.fullmatch(pattern, condition) for condition in own) for pattern in patterns)
        for one in found
    )


@pytest.mark.slow
@pytest.mark.parametrize("case", cases("suggestions.toml"))
def test_what_a_person_would_want_comes_first(case, public):
    kb, way = public(case["kb"]), "relax" if "relax" in case else "restrain"
    result = getattr(kb, way)(case[way])
    assert [one for one in case["wanted"] if not is_among(kb, one, result[:5])] == []
    assert all(is_among(kb, one, result.alternatives) for one in case.get("instead", ()))
    for one in result:
        assert not any(a.is_equality and a.terms[0] in one.query.variables for a in one.query.atoms)
        assert len(kb.answer(one.query)) == one.count
    assert "cut short" not in str(result)


def test_a_role_atom_is_dropped():
    (one,) = dlhr.load(fault("drop-pattern")).relax("q(x) <- Cafe(x), rating(x, y)")
    assert (one.query, one.count, one.removed, one.added) == (
        "q(x) <- Cafe(x)",
        3,
        ("rating(x, y)",),
        (),
    )
    assert one.summary == "No longer requires that x has a rating"


def test_the_ontology_comes_before_a_coincidence():
    result = dlhr.load(fault("coincidence")).relax(
        "q(x) <- Pump(x), hasPoint(x, y), Thermometer(y)"
    )
    assert [one.query for one in result] == [
        "q(x) <- Machine(x), hasPoint(x, y), Thermometer(y)",
        "q(x) <- Pump(x), hasPoint(x, y)",
    ]


def test_the_data_is_asked_where_the_ontology_is_silent():
    kb = dlhr.parse("Pump(p)\nMachine(p)\nMachine(f)\nAlarm(a)")
    (one,) = kb.relax("q(x) <- Pump(x)")
    assert (one.query, str(one.steps[0])) == (
        "q(x) <- Machine(x)",
        "GD1: Pump <= Machine in the data",
    )


def test_codes_are_spoken_as_labels():
    kb = dlhr.load(fault("labels"))
    assert kb.relax("q(x) <- C_001(x)")[0].summary.startswith('"kettle" becomes "appliance"')
    assert kb.relax("q(x) <- C_001(x)")[0].query == "q(x) <- C_002(x)"
    assert kb.relax("q(x) <- kettle(x)")[0].query == "q(x) <- appliance(x)"
    assert 'adds "toaster"' in str(kb.relax("q(x) <- kettle(x)"))


def test_a_language_tag_comes_first():
    result = dlhr.load(fault("language-tag")).relax('q(x) <- name(x, "Optics")')
    assert result[0].query == 'q(x) <- name(x, "Optics"@en)'


def test_a_number_that_is_stored_as_text():
    kb, query = dlhr.load(fault("csv-number-as-text")), "q(x) <- age(x, 36)"
    assert kb.relax(query)[0].query == 'q(x) <- age(x, "36")'
    assert kb.answer(query).warnings == ('age never has the value 36, but it has "36"',)
    assert kb.answer("q(x) <- age(x, 37)").warnings == ()
    assert kb.answer('q(x) <- age(x, "36"), boss(x, y)').warnings == ()


def test_another_spelling_is_an_alternative_if_it_loses_answers(database):
    text = 'name(a, "Optics")\nname(b, "optics")\nname(c, "Heat")'
    for kb in (dlhr.parse(text), moved(text, database, Random(0))):
        result = kb.relax('q(x) <- name(x, "Optics")')
        assert all(one.lost == 0 for one in result)
        first = result.alternatives[0]
        assert (first.query, first.gained, first.lost) == ('q(x) <- name(x, "optics")', 1, 1)


def test_a_cube_by_a_plain_role():
    command = "cube", fault("cube-levels"), "-q", "q(x) <- value(x, y)", "--by", "area"
    cells = run_json(*command, "--sum", "value")["cells"]
    assert [(cell["members"][0][-2:], cell["value"]) for cell in cells] == [
        ("t1", 2),
        ("t2", 3),
    ]


def test_unrelated_facts_and_tables_are_not_read(tmp_path, monkeypatch):
    database = servers.DuckDB(tmp_path)
    database.create(
        "cafes", {"id": "text", "town": "text"}, [("c1", "Graz"), ("c2", "Linz"), ("c3", "Linz")]
    )
    database.create("planets", {"id": "text", "moon": "text"}, [("earth", "luna")])
    text = """prefix c: <http://example.org/cafe/>
        prefix t: <http://example.org/town/>
        prefix p: <http://example.org/planet/>
        map cafes: Cafe(c:{id}), liesIn(c:{id}, t:{town})
        map planets: Planet(p:{id}), hasMoon(p:{id}, p:{moon})
    """ + "".join(f"\nStar(p:star{n})" for n in range(5_001))
    kb = dlhr.parse(text, db=database.address)
    start, wide = kb.query("q(x) <- Cafe(x), liesIn(x, t:Graz)"), kb.query("q(x) <- Cafe(x)")
    counted, fetch = [], Connection.fetched

    def noting(self, sql):
        counted.extend([sql] * ("COUNT" in sql))
        return fetch(self, sql)

    monkeypatch.setattr(Connection, "fetched", noting)
    relaxed, restrained = kb.relax(start), kb.restrain(wide)
    assert (relaxed[0].count, restrained[0].count, relaxed.warnings) == (3, 2, ())
    assert counted and not any("planets" in sql for sql in counted)


PRICES = "".join(f"Item(i{n})\nprice(i{n}, {7 * n})\nshop(i{n}, s{n % 3})\n" for n in range(30))


def test_sparql_comes_back_with_its_order_and_limit():
    kb = dlhr.parse(PRICES)
    query = "SELECT ?x { ?x :shop :s1 ; :price ?p FILTER(?p > 180) } ORDER BY DESC(?p) LIMIT 2"
    result = kb.relax(query)
    assert len(result) > 1 and result[0].sparql in str(result)
    for one in result:
        assert one.sparql.endswith("ORDER BY DESC(?p) LIMIT 2")
        assert "price" in one.query
        assert len(kb.answer(one.sparql)) == min(2, one.count)
    assert kb.relax("q(x) <- shop(x, s1)")[0].sparql is None


def test_a_bound_moves_as_far_as_the_target_needs():
    kb = dlhr.parse(PRICES)
    wide = kb.relax("q(x) <- price(x, y), y > 180", at_least=12)[0]
    assert (wide.steps[0].rule, 12 <= wide.count < 30) == ("bound", True)
    assert 0 < kb.restrain("q(x) <- price(x, y), y > 10", at_most=5)[0].count <= 5


def test_each_failing_part_is_mended():
    kb = dlhr.parse("A <= A2\nB <= B2\nC <= C2\nA2(a)\nB2(a)\nC2(a)\nr(a, a)")
    result = kb.relax("q(x) <- A(x), B(x), C(x), r(x, y)")
    assert len(result.failing) == 3
    assert result[0].query == "q(x) <- A2(x), B2(x), C2(x), r(x, y)"


def test_a_missing_answer_is_explained_by_the_new_rules():
    kb = dlhr.parse(PRICES)
    found = kb.explain("q(x) <- Item(x), price(x, y), y > 180", "i20").relaxation
    assert (found.steps[0].rule, found.lost) == ("bound", 0)
    assert "i20" in rows(kb.answer(found.query)) and found.count == len(kb.answer(found.query))
    kb = dlhr.load(fault("drop-pattern"))
    assert kb.explain("q(x) <- Cafe(x), rating(x, y)", "c2").relaxation.query == "q(x) <- Cafe(x)"


@pytest.mark.parametrize("width", [50, 120])
def test_the_terminal_fits_all_but_the_query(width, monkeypatch, write):
    monkeypatch.setenv("COLUMNS", str(width))
    query = "q(x) <- Item(x), shop(x, s1), price(x, y), y > 180"
    output = run("relax", write("kb.dlhr", PRICES), "-q", query).stdout
    queries = [line.strip() for line in output.splitlines() if "<-" in line]
    result = dlhr.parse(PRICES).relax(query)
    assert queries == [one.query for one in (*result, *result.alternatives)]
    assert max(len(line) for line in output.splitlines() if "<-" not in line) < width


def test_cut_short_is_said_only_where_it_is_news():
    kb = dlhr.parse("A <= B\nB <= C\nC <= D\nA(a)\nD(d)")
    assert "cut short" in str(kb.relax("q(x) <- A(x)", rules="G1", depth=1))
    assert "cut short" in str(kb.relax("q(x) <- A(x)", all=True, limit=1))
    assert "cut short" not in str(result := dlhr.parse(PRICES).restrain("q(x) <- Item(x)", limit=1))
    assert result.truncated


def test_a_long_search_shows_what_it_is_doing(monkeypatch, write):
    monkeypatch.setattr("dlhr.cli.output._PATIENCE", 0.0005)
    result = run("restrain", write("kb.dlhr", PRICES), "-q", "q(x) <- Item(x)")
    assert re.search(
        r"progress: (survey the data|look for offers|count the answers)", result.stderr
    )


def judged(case):
    """Answers by the plain chase if that ends, and else by rewriting, which no search uses."""
    contents = case.kb._contents
    chase = Chase(contents.axioms, contents.facts.atoms(contents.facts.predicates))
    while not chase.has_ended and chase.depth < 6 and chase.size < 2_000:
        chase.deepen()

    def answers(query):
        if chase.has_ended:
            return set(chase.answers(contents.read_union(query)[0][0]))
        return set(case.kb.answer(query, method="rewrite"))

    return answers


@pytest.mark.parametrize(
    ("place", "seed"),
    [
        pytest.param(place, seed, marks=[pytest.mark.slow] * (seed >= quick))
        for place, quick, count in (("clingo", 12, 80), ("duckdb", 12, 80), ("database", 4, 24))
        for seed in range(count)
    ],
)
def test_no_step_goes_the_wrong_way_and_every_count_is_right(seed, place, tmp_path):
    case = RandomKb.consistent(seed, FRAGMENTS[:4], numbers=seed % 2 == 0)
    answers, kb, engine = judged(case), case.kb, place
    if place == "database":
        server = (servers.SQLite, servers.DuckDB)[seed // 2 % 2](tmp_path)
        kb, engine = moved(case.text, server, Random(seed)), "auto"
    for query in (PLAIN.query(case.query()) for _ in range(2)):
        own = answers(query)
        for search in (kb.relax, kb.restrain):
            result = search(query, engine=engine, depth=[None, 2][seed % 3 == 0])
            assert (result.count, result.complete) == (len(own), True), query
            for one in (*result, *result.alternatives):
                other = answers(one.query)
                counts = len(other), len(other - own), len(own - other)
                assert (one.count, one.gained, one.lost) == counts, (query, one.query)
                assert bool(one.sample_gained) == bool(one.gained) and one.summary
            wrong_way = [one.lost if search == kb.relax else one.gained for one in result]
            assert not any(wrong_way), query
            assert len({frozenset(answers(one.query)) for one in result}) == len(result), query
    for facet in kb.facets(query, engine=engine, limit=2):
        narrowed = answers(facet.query)
        assert (len(narrowed), narrowed <= own) == (facet.count, True), (query, facet.query)
