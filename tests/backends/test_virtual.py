"""Working inside a database gives what a store gives."""

import re
from random import Random

import pytest
import servers
from support import CASES, EVENTS, PLAIN, RandomKb, cases, rows, run, run_json, seeds, shape
from tables import moved

import dlhr

REWRITABLE = ["DL-Lite_R", "DL-Lite_F", "non-recursive", "recursion-safe"]


@pytest.fixture
def duck(tmp_path):
    return servers.DuckDB(tmp_path)


@pytest.fixture
def no_copy(monkeypatch):
    def refused(_):
        pytest.fail("the facts were copied")

    monkeypatch.setattr("dlhr.backends.mapped.mapped_backend.copied", refused)


def listed(result):
    return {shape(one.query): (one.count, one.gained, one.lost) for one in result.reformulations}


@pytest.mark.parametrize("case", cases("answers.toml"))
@pytest.mark.slow
def test_shared_answer_cases(case, database):
    kb = moved(case.get("kb") or (CASES / case["file"]).read_text(), database)
    try:
        if "query" in case:
            result = kb.answer(case["query"])
            assert rows(result) == sorted(case["answers"])
            assert result.method == "rewrite"
            assert database.kind.startswith(result.engine)
        else:
            result = kb.check()
            assert result.consistent == case["consistent"]
            assert bool(result.violations) != case["consistent"]
        assert result.complete
    except dlhr.UnsupportedError:
        assert case.get("refusable") == "rewrite"


@pytest.mark.parametrize("seed", seeds(40))
@pytest.mark.slow
def test_random_answers_however_the_facts_are_stored(seed, tmp_path):
    case = RandomKb(seed, REWRITABLE)
    kb = moved(case.text, [servers.DuckDB, servers.SQLite][seed // 4 % 2](tmp_path), Random(seed))
    expected = case.kb.check()
    assert (kb.check().consistent, kb.check().facts) == (expected.consistent, expected.facts)
    for query in (PLAIN.query(case.query()) for _ in range(4 * expected.consistent)):
        assert rows(kb.answer(query)) == rows(case.kb.answer(query)), query


@pytest.mark.parametrize("seed", seeds(16))
@pytest.mark.slow
def test_a_proof_or_a_clash_needs_no_copy_and_cites_stated_facts(seed, tmp_path, no_copy):
    case = RandomKb(seed, REWRITABLE)
    kb = moved(case.text, [servers.DuckDB, servers.SQLite][seed % 2](tmp_path), Random(seed))
    stated = {line.strip() for line in case.text.splitlines()}
    if not case.kb.check().consistent:
        clash = "\n".join(one.text for one in kb.explain().clash)
        assert not dlhr.parse(clash).check().consistent
        return
    for query in (PLAIN.query(case.query()) for _ in range(6)):
        for answer in case.kb.answer(query)[:2]:
            proof = kb.explain(query, answer)
            given = {
                step.fact.text for step in proof.steps if not step.premises and not step.axioms
            }
            assert proof.kind == "proof", query
            assert {text for text in given if "owl:Thing" not in text} <= stated, query


@pytest.mark.slow
def test_a_proof_fetches_few_rows_and_names_their_mappings(database, no_copy):
    database.create(
        "towns", {"id": "INTEGER", "land": "TEXT"}, [(n, f"L{n % 3}") for n in range(999)]
    )
    kb = dlhr.parse(
        "Town <= Place\nat o in <= at\nat(fair, t7)\nmap towns: Town(t{id}), in(t{id}, {land})",
        db=database.address,
    )
    proof = kb.explain("q(y) <- at(fair, x), Place(x), at(fair, y)", "L1")
    given = {(step.fact.text, step.fact.line) for step in proof.steps if not step.axioms}
    assert given == {("at(fair, t7)", 3), ("Town(t7)", 4), ("in(t7, L1)", 4)}
    assert kb.explain("q(x) <- Place(x)", "L1").failing == ("Place(L1)",)


def test_a_proof_that_no_rewriting_finds_is_made_from_a_copy(duck):
    duck.create("t", {"id": "TEXT"}, [("a",)])
    kb = dlhr.parse("A <= B or C\nB <= D\nC <= D\nmap t: A({id})", db=duck.address)
    assert kb.explain("q(x) <- D(x)", "a").kind == "proof"


@pytest.mark.slow
def test_individuals_complete_by_name(database):
    rows = [(1, "Graz"), (12, "grünau"), (2, "Linz"), (120, "Gr az")]
    database.create("towns", {"id": "INTEGER", "name": "TEXT"}, rows)
    kb = dlhr.parse(
        "prefix ex: <http://example.org/>\nmap towns: is(ex:town{id}, ex:{name}), A(bare-{id})",
        db=database.address,
    )

    def completed(start):
        return [
            name.text.rpartition(":")[2] for name in kb.names(start) if name.kind == "individual"
        ]

    assert completed("TOWN1") == ["town1", "town12", "town120"]
    assert (completed("gra"), completed("Grü"), completed("bare-2")) == (
        ["Graz"],
        ["grünau"],
        ["bare-2"],
    )
    assert completed("townx") == []


@pytest.mark.parametrize(
    ("first", "second", "can_meet"),
    [
        ("d{n}/student{n}", "d{n}/professor{n}", False),
        ("d{t}/student{t}", "d{t}/professor{t}", False),
        ("d{n}-a-{n}", "d{n}-b-{n}", False),
        ("d{t}-a-{t}", "d{t}-b-{t}", True),
        ("d{n}/student{n}", "d{n}/{t}", True),
        ("d{n}/student{n}", "d{n}/student{n}/paper{n}", False),
        ("d{n}/1{n}", "d{n}/{n}2", True),
    ],
)
def test_templates_that_differ_in_the_middle_are_not_joined(first, second, can_meet, duck):
    duck.create("t", {"n": "INTEGER", "t": "TEXT"}, [])
    mapping = f"map t: A(<http://example.org/{first}>), B(<http://example.org/{second}>)"
    sql = str(dlhr.parse(mapping, db=duck.address).rewrite("q(x) <- A(x), B(x)"))
    assert ('"t" AS t' in sql) == can_meet, sql


@pytest.mark.parametrize("seed", seeds(16))
@pytest.mark.slow
def test_random_reformulations_keep_their_direction_and_count(seed, tmp_path):
    case = RandomKb.consistent(seed, REWRITABLE)
    kb = moved(case.text, servers.SQLite(tmp_path), Random(seed))
    query = PLAIN.query(case.query())
    start = set(case.kb.answer(query))
    for move, is_allowed in ((kb.relax, set.issuperset), (kb.restrain, set.issubset)):
        for one in move(query, depth=1, all=True).reformulations:
            answers = set(case.kb.answer(one.query))
            assert is_allowed(answers, start), one
            assert (one.count, one.gained + one.lost) == (len(answers), len(answers ^ start))


@pytest.mark.slow
def test_moves_are_those_of_a_store(database, events):
    kb = moved(EVENTS.read_text(), database)
    query = "q(x) <- Concert(x), occursIn(x, y), City(y)"
    for name, options in [("relax", {"depth": 1}), ("restrain", {"depth": 1}), ("roll_up", {})]:
        found, expected = (getattr(k, name)(query, all=True, **options) for k in (kb, events))
        assert listed(found) == listed(expected) != {}
    down = "q(x) <- occursIn(x, y), y = Austria"
    assert listed(kb.drill_down(down)) == listed(events.drill_down(down)) != {}
    assert kb.check().dimensions[0].k == events.check().dimensions[0].k


def test_ranking_folds_equal_answers_as_on_a_store(duck, events):
    kb, query = moved(EVENTS.read_text(), duck), "q(x) <- Event(x)"
    found, expected = (
        sorted((rows(events.answer(one.query)), one.folded) for one in result.reformulations)
        for result in (k.restrain(query, rules="ontology") for k in (kb, events))
    )
    assert found == expected != []


def test_dependencies_spare_anonymous_objects(duck):
    kb = moved("C <= exists r\nexists r- <= A\nC(a)\nA(b)\nB(b)", duck)
    assert [one.query for one in kb.relax("q(x) <- A(x)", rules="GD1", all=True).reformulations]
    assert not kb.relax("q(x) <- r(x, y), A(y)", rules="GD1", all=True).reformulations


@pytest.mark.slow
def test_many_kinds_of_feature_are_listed(database):
    facts = [f"C{n}(a{n % 3})" for n in range(30)] + [f"r{n}(a0, a{n % 2 + 1})" for n in range(12)]
    text = "\n".join(facts)
    kb, options = moved(text, database, Random(0)), {"rules": "GD1", "all": True, "depth": 1}
    expected = listed(dlhr.parse(text).relax("q(x) <- C0(x)", **options))
    assert listed(kb.relax("q(x) <- C0(x)", **options)) == expected != {}


SALES = """
at o in <= at
ord(in, Shop < City < Land)
map sales: Sale(sale-{id}), at(sale-{id}, shop-{shop}), price(sale-{id}, "{price}")
map sales: seller(sale-{id}, person-{seller}), code(sale-{id}, "{code}"^^xsd:decimal)
map tips: price(sale-{sale}, "{amount}"), Sale(sale-{sale}), tip(sale-{sale}, "{amount}")
map shops: Shop(shop-{id}), in(shop-{id}, city-{city}), City(city-{city})
map cities: in(city-{name}, land-{land}), Land(land-{land})
map people: Senior(person-{id})
Sale(gift)
at(gift, city-Graz)
"""


@pytest.mark.parametrize("dropped", ["", "map tips|gift"])
@pytest.mark.slow
def test_cubes_are_those_of_a_store(database, dropped):
    sales = [(n, n % 5 or None, n * 3 % 7 or None, n % 3, f"0{n % 4}.50") for n in range(30)]
    numbers = dict.fromkeys(["id", "shop", "price", "seller"], "INTEGER")
    database.create("sales", numbers | {"code": "TEXT"}, sales, ["id"])
    database.create("tips", {"sale": "INTEGER", "amount": "INTEGER"}, [(1, 3), (1, 9), (99, 2)])
    shops = [(1, "Graz"), (2, "Linz"), (2, "Graz"), (3, "Bern"), (3, "Bern")]
    database.create("shops", {"id": "INTEGER", "city": "TEXT"}, shops)
    cities = [("Graz", "AT"), ("Linz", "AT"), ("Bern", None)]
    database.create("cities", {"name": "TEXT", "land": "TEXT"}, cities, ["name"])
    database.create("people", {"id": "INTEGER"}, [(1,)], ["id"])
    lines = [s for s in SALES.splitlines() if not any(d and d in s for d in dropped.split("|"))]
    kb = dlhr.parse("\n".join(lines), db=database.address)
    for query, by, measure in [
        ("q(x) <- Sale(x)", ["Land"], {}),
        ("q(x) <- Sale(x)", ["City", "seller.Senior"], {"sum": "price"}),
        ("q(x) <- Sale(x), seller(x, y)", ["seller.Senior"], {"avg": "code"}),
        ("q(x, v) <- price(x, v)", ["Shop", "Land"], {"avg": "v"}),
        ("q(y) <- at(x, y)", ["in.Land"], {}),
    ]:
        found, expected = (kb.cube(query, by=by, engine=e, **measure) for e in ("auto", "duckdb"))
        assert (found.cells, found.count) == (expected.cells, expected.count), query
        assert len(found.cells) > 1


def test_k_is_measured_in_the_database_even_on_a_cycle(database):
    ring = "".join(f"s(n{n}, n{(n + 1) % 5})\n" for n in range(5))
    kb = moved(f"r o s <= r\nr(e, n0)\n{ring}", database)
    assert kb.rewrite("q(y) <- r(e, y)", to="sql").k == 4
    assert len(kb.answer("q(y) <- r(e, y)")) == 5
    assert not kb.answer("q(y) <- r(e, y)", method="rewrite", k=2).complete


def test_paths_too_long_for_sql_are_refused_and_a_copy_answers(tmp_path):
    line = "".join(f"s(n{n}, n{n + 1})\n" for n in range(70))
    kb = moved(f"r o s <= r\nr(e, n0)\n{line}", servers.SQLite(tmp_path))
    with pytest.raises(dlhr.LimitError, match="dlhr load"):
        kb.answer("q(y) <- r(e, y)")
    assert len(kb.answer("q(y) <- r(e, y)", method="materialize")) == 71


def test_names_and_values_stay_data(database):
    nasty = "x'); DROP TABLE t; -- \\ % _ \" é"
    database.create("a b", {"select": "TEXT", "it's": "TEXT"}, [("p q/1", nasty), ("p2", "other")])
    text = 'prefix e: <http://e/>\nmap "a b": said(e:{select}, "{it\'s}")'
    kb = dlhr.parse(text, db=database.address)
    literal = nasty.replace("\\", "\\\\").replace('"', '\\"')
    assert rows(kb.answer(f'q(x) <- said(x, "{literal}")')) == ["http://e/p%20q%2F1"]
    assert rows(kb.answer("q(y) <- said(<http://e/p%20q%2F1>, y)")) == [nasty]
    assert rows(kb.answer("q(y) <- said(p2, y)")) == ["other"]
    assert "unknown individual p3" in kb.answer("q(y) <- said(p3, y)").warnings[0]


ORDERS = """
map orders: Order(o{id}), from(o{id}, s{shop})
map shops: Shop(s{code}), in(s{code}, t{town})
"""
BY_SHOP = "q(x, y) <- from(x, y), Shop(y)"


def orders(database, shops=("a", "b"), constraint=""):
    database.create("shops", {"code": "TEXT", "town": "TEXT"}, [(s, "1") for s in shops], ["code"])
    if constraint:
        database.execute(
            f"""CREATE TABLE orders (id INTEGER PRIMARY KEY, shop TEXT {constraint});
                INSERT INTO orders VALUES (1, 'a'), (2, 'b'), (3, NULL)"""
        )
    else:
        cells = [(1, "a"), (2, "b"), (3, None), (4, "")]
        database.create("orders", {"id": "INTEGER", "shop": "TEXT"}, cells, ["id"])
    return database.address


def test_a_claimed_foreign_key_saves_the_join_that_only_looks(database):
    note = "table orders foreign key shop references shops(code)"
    kb = dlhr.parse(ORDERS + note, db=orders(database))
    assert "shops" not in str(kb.rewrite(BY_SHOP))
    assert rows(kb.answer(BY_SHOP)) == ["o1 sa", "o2 sb"]
    assert "shops" in str(kb.rewrite("q(x) <- from(x, y), in(y, z)"))
    assert "shops" in str(kb.rewrite("q(x, z) <- from(x, y), Shop(z)"))
    assert rows(kb.answer("q(x) <- from(x, y), Shop(y), y = sb")) == ["o2"]


def test_a_foreign_key_counts_where_the_database_enforces_it(database):
    kb = dlhr.parse(ORDERS, db=orders(database, constraint="REFERENCES SHOPS (CODE)"))
    is_enforced = database.kind in ("duckdb", "postgresql")
    assert ("shops" not in str(kb.rewrite(BY_SHOP))) == is_enforced
    assert rows(kb.answer(BY_SHOP)) == ["o1 sa", "o2 sb"]


def test_a_listed_foreign_key_that_the_rows_break_is_not_relied_on(duck):
    duck.execute(
        """CREATE TABLE t (id INTEGER PRIMARY KEY, a INTEGER REFERENCES t (id));
           INSERT INTO t VALUES (1, NULL);
           INSERT INTO t VALUES (2, 1);
           ALTER TABLE t RENAME TO old;
           CREATE TABLE t (id INTEGER PRIMARY KEY, a INTEGER)"""
    )
    kb = dlhr.parse("map old: r(t{id}, t{a})\nmap t: U(t{id})", db=duck.address)
    assert rows(kb.answer("q(x, y) <- r(x, y)")) == ["t2 t1"]
    assert rows(kb.answer("q(x, y) <- r(x, y), U(y)")) == []


@pytest.mark.parametrize(
    ("claim", "complaint"),
    [
        ("shop references shops(code)", "no row of the table shops has code = 'b'"),
        ("id references shops(code)", "id holds values of the kind integer"),
        ("shop references shops", "the table shops has no column shop"),
        ("shop references stores", "has no table stores"),
        ("shop references shops(code, town)", "as many columns as it references"),
    ],
)
def test_a_false_foreign_key_is_refused(duck, claim, complaint):
    with pytest.raises(dlhr.InputError, match=complaint) as caught:
        dlhr.parse(f"{ORDERS}table orders foreign key {claim}", db=orders(duck, shops=["a"]))
    assert caught.value.line == 4


@pytest.mark.parametrize("seed", seeds(12))
def test_foreign_keys_change_no_answer(seed, duck):
    random = Random(seed)
    pairs = random.sample([(a, b) for a in range(3) for b in range(3)], 5)
    columns = dict.fromkeys(["id", "a", "b", "boss"], "INTEGER")
    duck.create("u", dict.fromkeys("abc", "INTEGER"), [(*p, random.randrange(3)) for p in pairs])
    partial = [(7, None), (None, 1)]
    duck.create(
        "t",
        columns,
        [(n, *random.choice(pairs + partial), random.choice([None, 0, 1])) for n in range(8)],
    )
    mappings = """
        map t: T(t{id}), whole(t{id}, p{a}-{b}), left(t{id}, a{a}), swapped(t{id}, p{b}-{a})
        map t: boss(t{id}, t{boss})
        map u: P(p{a}-{b}), A(a{a}), part(p{a}-{b}, a{a}), other(p{a}-{b}, a{c})
        map u where c = 1: P1(p{a}-{b})
    """
    note = "table t key id foreign key a, b references u foreign key boss references t(id)"
    plain, noted = (dlhr.parse(mappings + more, db=duck.address) for more in ("", note))
    bodies = [
        *(
            f"{role}(x, y), {concept}(y)"
            for role in ("whole", "swapped")
            for concept in ("P", "P1")
        ),
        *(f"whole(x, z), {role}(z, y), A(y)" for role in ("part", "other")),
        "left(x, y), A(y)",
        "whole(x, z), left(x, y), A(y)",
        "whole(x, z), A(y)",
        "boss(x, y), T(y)",
        "boss(x, z), boss(z, y), T(y)",
        "boss(x, z), whole(z, y), P(y)",
    ]
    for query in (f"q(x, y) <- {body}" for body in bodies):
        assert rows(noted.answer(query)) == rows(plain.answer(query)), query


@pytest.mark.parametrize(
    ("kind", "cell", "is_odd"),
    [
        ("INTEGER", "2.5", True),
        ("INTEGER", "'two'", True),
        ("REAL", "'x'", True),
        ("TEXT", "x'41'", True),
        ("TEXT", "x''", True),
        ("TEXT", "zeroblob(1000000)", True),
        ("INTEGER", "CAST(x'ff' AS TEXT)", True),
        ("INTEGER", "'NA'", False),
        ("INTEGER", "''", False),
        ("NUMERIC", "2.5", False),
    ],
)
def test_sqlite_warns_of_a_value_that_does_not_fit_its_column(kind, cell, is_odd, tmp_path):
    database = servers.SQLite(tmp_path)
    database.execute(
        f"""CREATE TABLE t (id INTEGER, v {kind}, unread INTEGER);
            INSERT INTO t VALUES (1, 1, 'x'), (2, {cell}, 'x')"""
    )
    kb = dlhr.parse('map t: v(p{id}, "{v}")\ntable t missing "NA"', db=database.address)
    warnings = kb.answer("q(x) <- v(x, y)").warnings
    assert ["column v of the table t holds" in text for text in warnings] == [True] * is_odd
    assert all(len(text) < 1_000 for text in warnings)


def test_sqlite_warns_of_each_column_with_a_misfit(tmp_path):
    database = servers.SQLite(tmp_path)
    database.execute(
        """CREATE TABLE t (a INTEGER, b INTEGER, c INTEGER);
           INSERT INTO t VALUES (1, 'x', 1), (2, 'y', 2), (2.5, 3, 3)"""
    )
    kb = dlhr.parse("map t: r(p{a}, p{b}), C(p{c})", db=database.address)
    found = [
        re.search(r"column (\w) .* holds (\S+),", w) for w in kb.answer("q(x) <- C(x)").warnings
    ]
    assert sorted(match.groups() for match in found) == [("a", "'2.5'"), ("b", "'x'")]


def test_a_failing_sqlite_view_stops_only_its_own_queries(tmp_path):
    database = servers.SQLite(tmp_path)
    database.execute(
        """CREATE TABLE t (a TEXT, text TEXT);
           INSERT INTO t VALUES ('a', '1'), (x'41', '{');
           CREATE VIEW v AS SELECT a FROM t WHERE JSON_EXTRACT(text, '$')"""
    )
    kb = dlhr.parse("map t: T(<a:t/{text}>)\nmap v: V(<a:v/{a}>)", db=database.address)
    assert len(kb.answer("q(x) <- T(x)")) == 2
    with pytest.raises(dlhr.InputError, match="JSON"):
        kb.answer("q(x) <- V(x)")


def test_the_sql_joins_on_keys_and_reads_each_table_once(duck):
    duck.create("people", {"id": "INTEGER", "name": "TEXT", "team": "TEXT"}, [], ["id"])
    duck.create("teams", {"code": "TEXT", "city": "TEXT"}, [], ["code"])
    duck.create("robots", {"id": "INTEGER"}, [])
    text = """prefix e: <http://e/>
        map people: Agent(e:p/{id}), in(e:p/{id}, e:t/{team})
        map sql "SELECT id AS n, name FROM people": name(e:p/{n}, "{name}"), nick(e:p/{n}, "{name}")
        map teams: basedIn(e:t/{code}, e:c/{city})
        map robots: Agent(e:r/{id})"""
    kb = dlhr.parse(text, db=duck.address)
    query = "q(x, v, w) <- Agent(x), in(x, y), basedIn(y, z), name(x, v), nick(x, w)"
    (sql,) = kb.rewrite(query).queries
    assert (sql.count('"people"'), sql.count("FROM people"), sql.count('"teams"')) == (1, 1, 1)
    assert not any(part in sql for part in ("robots", "||", "UNION", "DISTINCT"))


def test_a_violation_names_the_mappings(duck):
    duck.create("t", {"a": "TEXT", "b": "TEXT"}, [("x1", "x2"), ("x2", "x3")])
    kb = dlhr.parse("disj(A, B)\nmap t: A({a})\nmap t: B({b})", db=duck.address)
    (violation,) = kb.check().violations
    assert [(fact.text, fact.line) for fact in violation.facts] == [("A(x2)", 2), ("B(x2)", 3)]
    with pytest.raises(dlhr.InconsistentError):
        kb.answer("q(x) <- A(x)")


@pytest.mark.parametrize("other", ["B(<http://e/x1>)", "map t: B(<http://e/{a}>)"])
def test_one_individual_under_two_spellings_is_refused_in_place(duck, other):
    duck.create("t", {"a": "TEXT"}, [("x1",)])
    with pytest.raises(dlhr.UnsupportedError, match="bare name x1"):
        dlhr.parse(f"map t: A({{a}})\n{other}", db=duck.address)


def test_a_bare_name_in_a_file_stands_for_a_mapped_iri(duck):
    duck.create("t", {"a": "TEXT"}, [("x1",), ("Jose\u0301",)])
    kb = dlhr.parse('map t: A(<http://e/{a}>), n(<http://e/{a}>, "{a}")\nB(x1)', db=duck.address)
    assert rows(kb.answer("q(x) <- A(x), B(x)")) == ["http://e/x1"]
    assert rows(kb.answer('q(x) <- n(x, "Jos\u00e9")')) == ["http://e/Jos\u00e9"]


def test_load_copies_a_database_into_a_store(database, write, tmp_path):
    database.create("t", {"a": "TEXT", "n": "INTEGER"}, [("007", 1), ("NA", None), ("", 3)])
    mapping, store = write("m.dlhr", 'A <= B\nmap t: A({a}), n({a}, "{n}")'), tmp_path / "kb.store"
    assert run_json("load", mapping, "--db", database.address, "--into", store)["facts"] == 3
    mapping.unlink()
    assert run_json("answer", store, "-q", "q(x) <- B(x)")["answers"] == [["007"], ["NA"]]
    assert run_json("answer", store, "-q", "q(x) <- n(x, 1)")["answers"] == [["007"]]


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("map peple: A({id})", "has no table peple; it has people"),
        ("map people: A({idd})", "has no column idd; it has id, team"),
        ('map people where id = "x": A({id})', "holds values of the kind integer"),
        ("table people key team", "several rows of the table people have team = 'a'"),
        ('map sql "SELEC 1": A({id})', "m.dlhr:2"),
    ],
)
def test_a_wrong_mapping_is_named_with_its_line(database, write, line, complaint):
    database.create("people", {"id": "INTEGER", "team": "TEXT"}, [(1, "a"), (2, "a")])
    result = run("check", write("m.dlhr", f"B <= C\n{line}"), "--db", database.address)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "m.dlhr:2" in result.stderr and complaint in result.stderr


@pytest.mark.slow
def test_a_lost_connection_gives_an_error_and_no_answer(postgresql_server, write):
    database = servers.PostgreSQL(postgresql_server)
    ending = "CASE WHEN n = 50000 THEN pg_terminate_backend(pg_backend_pid()) ELSE true END"
    database.execute(f"CREATE VIEW t AS SELECT n FROM generate_series(1, 99999) n WHERE {ending}")
    mapping = write("m.dlhr", "map t: A(a{n})")
    result = run("answer", mapping, "--db", database.address, "-q", "q(x) <- A(x)")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "connection" in result.stderr
    assert database.address.split(":")[2].split("@")[0] not in result.stderr


def test_the_object_that_every_model_has_is_not_counted(duck):
    kb = moved("owl:Thing <= A\nB <= A\nB(a)\nr(b, a)", duck)
    assert kb.cube("q(x) <- A(x)", by=["r.B"]).count == 2
    relaxed = kb.relax("q(x) <- B(x)", all=True, depth=1).reformulations
    assert max((one.count, one.gained) for one in relaxed) == (2, 1)


def test_iris_of_overlapping_templates_meet(database):
    database.create("t", {"a": "TEXT", "n": "INTEGER"}, [("p1", 2), ("a b\tc", 1)])
    kb = dlhr.parse("map t: A(<http://e/{a}>), A(<http://e/p{n}>)", db=database.address)
    assert rows(kb.answer("q(x) <- A(x)")) == [f"http://e/{n}" for n in ("a%20b%09c", "p1", "p2")]


@pytest.mark.parametrize(
    ("kind", "value", "made", "text", "written"),
    [
        ("DOUBLE", 2.0, "n{v}", "2.0E0", "n{t}"),
        ("DOUBLE", 2.0, '"{v}"@en', "2.0E0", '"{t}"@en'),
        ("BLOB", b"\xab\x01", "n{v}", "AB01", "n{t}"),
        ("DOUBLE", 2.0, '"{v}"^^xsd:float', "2.00", '"{t}"^^xsd:float'),
        ("BOOLEAN", True, '"{v}"', " 1", '"{t}"^^xsd:boolean'),
        *(
            (
                "TEXT",
                f"2020-01-10T10:00:{one}",
                instant % "v",
                f"2020-01-10T10:00:{other}",
                instant % "t",
            )
            for instant in ['"{%s}"^^xsd:dateTime']
            for one, other in [("00Z", "00.000+00:00"), ("10.5", "10.50")]
        ),
    ],
)
@pytest.mark.slow
def test_one_value_in_two_kinds_of_column_joins(database, kind, value, made, text, written):
    database.create("t", {"v": kind, "t": "TEXT"}, [(value, text)])
    kb = dlhr.parse(f"map t: u(a, {made}), w(b, {written})", db=database.address)
    assert rows(kb.answer("q(x) <- u(x, v), w(b, v)")) == ["a"]


def test_decimals_add_up_exactly(database):
    database.create("t", {"id": "INTEGER", "p": "DECIMAL(4, 2)"}, [(1, "0.1"), (2, "0.2")], ["id"])
    kb = dlhr.parse('map t: in(s{id}, all), price(s{id}, "{p}")\nTop(all)', db=database.address)
    (cell,) = kb.cube("q(x) <- in(x, y)", by=["in.Top"], sum="price").cells
    assert cell.value == 0.3


def test_rows_that_give_no_fact_are_not_read_as_numbers(database):
    cells = [("a", "size", "2.50"), ("b", "size", ""), ("c", "size", "NA"), ("d", "colour", "red")]
    database.create("t", dict.fromkeys("spo", "TEXT"), cells)
    text = 'table t missing "NA"\nmap t where p != "colour": size({s}, "{o}"^^xsd:double)'
    kb = dlhr.parse(text, db=database.address)
    assert rows(kb.answer("q(x) <- size(x, 2.5e0)")) == ["a"]
    assert rows(kb.answer("q(y) <- size(a, v), size(y, v)")) == ["a"]


def test_facts_of_owl_thing_count_as_in_a_copy(duck):
    duck.create("t", {"a": "TEXT", "b": "TEXT"}, [("a", "b")])
    kb = dlhr.parse("map t: owl:Thing({a}), r({a}, {b})\nowl:Thing(c)\nA(d)", db=duck.address)
    assert kb.check().facts == kb.check(engine="duckdb").facts == 4


def test_a_fact_from_a_file_takes_the_template_that_fits_it(duck):
    duck.create("t", {"a": "TEXT", "n": "INTEGER"}, [("x", 1), ("x", 2)])
    kb = dlhr.parse("map t: A(q{a}-{a}), A(p{n})\nB(p2)\nA(p1)", db=duck.address)
    assert rows(kb.answer("q(x) <- A(x), B(x)")) == ["p2"]
    assert kb.check().facts == 4


def test_labels_come_from_the_database(duck):
    duck.create("t", {"id": "INTEGER", "name": "TEXT"}, [(1, "Jane"), (2, "Emma")])
    kb = dlhr.parse('map t: rdfs:label(p{id}, "{name}")\nrdfs:label(p3, "Janus")', db=duck.address)
    assert [name.label for name in kb.describe([dlhr.Individual("p2")])] == ["Emma"]
    assert [name.text for name in kb.names("jan")] == ["p1", "p3"]
