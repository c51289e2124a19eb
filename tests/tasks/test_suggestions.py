"""The default suggestions: what a person would pick, in words, with right counts."""

import re
from datetime import datetime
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
from dlhr.tasks.suggest.probe import Probe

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
        for place, quick, count in (("clingo", 12, 80), ("duckdb", 12, 80), ("database", 2, 24))
        for seed in range(count)
    ],
)
@pytest.mark.slow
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


def test_no_restraining_detours_through_an_answer():
    facts = (f"takes(s{n}, c{(n + more) % 4})" for n in range(12) for more in (0, n // 6))
    result = dlhr.parse("\n".join(facts)).restrain("q(x) <- takes(x, y)", limit=30)
    assert len(result) and not [one.query for one in result if re.search(r"takes\(s\d", one.query)]


def test_no_restraining_names_one_thing_by_its_value():
    facts = [f"feeds(a{n % 4}, v{n})" for n in range(12)]
    facts += [f"hasPoint(a{n}, p{n})\nmadeBy(a{n}, m{n % 2})" for n in range(4)]
    result = dlhr.parse("\n".join(facts)).restrain("q(x, y) <- feeds(x, y)", limit=30)
    assert {atom for one in result for atom in one.added if not atom.startswith("feeds")} == {
        "madeBy(x, m0)",
        "madeBy(x, m1)",
    }


def test_the_smaller_side_of_a_split_comes_first():
    kb = dlhr.parse("\n".join(f"Guest(g{n})\nvip(g{n}, {str(n < 3).lower()})" for n in range(9)))
    assert [one.count for one in kb.restrain("q(x) <- Guest(x)")] == [3, 6]


def test_few_roles_of_many_are_searched_for_bounds(monkeypatch):
    facts = (f"Row(r{n})\nm{m}(r{n}, {n})" for m in range(60) for n in range(m % 2, 8))
    kb, looks, look = dlhr.parse("\n".join(facts)), [], Probe._histogram
    monkeypatch.setattr(Probe, "_histogram", lambda *given: looks.append(1) or look(*given))
    assert len(kb.restrain("q(x) <- Row(x)", rules="bound")) > 1
    assert 0 < len(looks) < 20


def test_what_lies_above_a_value_is_not_its_sibling():
    kb = dlhr.parse(
        "locatedIn o locatedIn <= locatedIn\nlocatedIn(Napa, California)\n"
        "locatedIn(Sonoma, California)\nlocatedIn(California, USA)\n"
        "Wine(a)\nWine(b)\nlocatedIn(a, Napa)\nlocatedIn(b, Sonoma)"
    )
    result = kb.relax("q(x) <- Wine(x), locatedIn(x, Napa)")
    assert [one.added for one in result.alternatives] == [("locatedIn(x, Sonoma)",)]


@pytest.mark.parametrize(
    ("value", "bound", "meant"),
    [
        ("12.5", '"9.5"', "9.5"),
        ('"2001-03-04"^^xsd:date', '"2000-01-01"', '"2000-01-01"^^xsd:date'),
        ('"2001-03-04"^^xsd:date', "2000", '"2000-01-01"^^xsd:date'),
        (
            '"2001-03-04T05:00:00"^^xsd:dateTime',
            '"2000-06-01"^^xsd:date',
            '"2000-06-01T00:00:00"^^xsd:dateTime',
        ),
    ],
)
def test_a_bound_gets_the_datatype_of_the_data(value, bound, meant):
    result = dlhr.parse(f"mark(a, {value})").relax(f"q(x) <- mark(x, y), y > {bound}")
    assert (result[0].added, result[0].steps[0].rule) == ((f"y > {meant}",), "spelling")
    assert "because of their types" in result.warnings[0]


def test_a_distant_bound_stays_near_the_value():
    kb = dlhr.parse("pages(a, 150)")
    assert kb.relax("q(x) <- pages(x, y), y > 800")[0].added == ("y > 100",)


def test_a_name_that_was_meant_as_a_variable():
    with pytest.raises(dlhr.InputError, match=r"p is read as an individual; write \?p"):
        dlhr.parse("pages(a, 150)").relax("q(x) <- pages(x, p), p > 800")


@pytest.mark.parametrize(
    ("body", "summary"),
    [
        ("pages(x, y), y > 9", "No longer requires that x has pages over 9"),
        ("costs(x, y), y > 9", "No longer requires that x costs over 9"),
        (
            'issued(x, y), y > "2020-01-01"^^xsd:date',
            "No longer requires that x is issued after 2020-01-01",
        ),
        ("pages(x, y), y > 9", "No longer requires that x has pages at all"),
        ('pages(x, "5")', 'pages "5" becomes 5, as the data spells it'),
    ],
)
def test_sentences_about_values(body, summary):
    kb = dlhr.parse('Book(a)\nBook(b)\npages(a, 5)\ncosts(a, 5)\nissued(a, "2001-01-01"^^xsd:date)')
    assert summary in [
        one.summary for one in kb.relax(f"q(x) <- Book(x), {body}", rules="drop,spelling")
    ]


def test_a_sentence_has_no_variable_that_the_query_lacks():
    (one,) = dlhr.parse("wrote(ann, b1)\nwrote(bob, b2)").relax("q(x) <- wrote(ann, x)")
    assert one.summary == "ann becomes anything"


def test_two_steps_up_one_ladder_are_said_as_one():
    kb = dlhr.parse("Tea <= Drink\nDrink <= Product\nTea(a)\nDrink(b)\nProduct(c)")
    assert kb.relax("q(x) <- Tea(x)")[1].summary == "Tea becomes Product, a wider class"


def test_bounds_on_instants_leave_no_lines_in_the_log(database, caplog):
    moments = [(day, datetime(2024, 1, day, 12)) for day in range(1, 21)]
    database.create("orders", {"id": "INTEGER", "placed": "TIMESTAMP"}, moments, ["id"])
    text = 'map orders: Order(o{id}), placed(o{id}, "{placed}")'
    result = dlhr.parse(text, db=database.address).restrain("q(x) <- Order(x)")
    assert len(result) == 2 and all(0 < one.count < 20 for one in result)
    assert [record for record in caplog.records if record.name == "sqlglot"] == []


def test_a_key_in_an_iri_does_not_read_as_a_count():
    kb = dlhr.parse("A <= B\nB(<http://example.com/student/7>)")
    assert "that adds student/7." in str(kb.relax("q(x) <- A(x)"))


def test_to_free_a_value_reads_otherwise_than_to_drop_its_atom():
    kb = dlhr.parse("Zone(a)\nZone(b)\nZone(c)\nfedBy(a, fan)\nfedBy(b, pump)")
    assert [one.summary for one in kb.relax("q(x) <- Zone(x), fedBy(x, fan)")] == [
        "No longer requires that x is fedBy fan",
        "fan becomes anything",
    ]


def test_a_misspelt_value_is_not_swapped():
    result = dlhr.parse('name(a, "Smith")\nname(b, "Jones")').relax('q(x) <- name(x, "smith")')
    assert (result[0].added, result.alternatives) == (('name(x, "Smith")',), ())


def test_a_course_is_narrowed_by_its_school_and_not_by_a_student():
    facts = [f"teaches(t{n}, c{n})\noffers(school{n % 2}, c{n})" for n in range(8)]
    facts += [f"attends(s{n}, c{(n + more) % 8})" for n in range(8) for more in range(3)]
    result = dlhr.parse("\n".join(facts)).restrain("q(x) <- teaches(x, y)")
    assert [one.added for one in result] == [("offers(school0, y)",), ("offers(school1, y)",)]


def test_a_name_that_two_share_is_no_facet():
    kb = dlhr.parse("\n".join(f'Person(p{n})\nname(p{n}, "N{max(n, 1)}")' for n in range(30)))
    assert len(kb.restrain("q(x) <- Person(x)")) == 0


def test_a_value_is_offered_by_the_narrowest_role_that_gives_it():
    facts = "\n".join(f"Track(t{n})\nformat(t{n}, f{n % 3})" for n in range(12))
    added = [
        atom
        for one in dlhr.parse(f"format <= belongsTo\n{facts}").restrain("q(x) <- Track(x)")
        for atom in one.added
    ]
    assert sorted(added) == ["format(x, f0)", "format(x, f1)", "format(x, f2)"]
