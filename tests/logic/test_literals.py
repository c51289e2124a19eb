"""Values keep their identity on every route, and users' text stays text in every output."""

import csv
import io
import json
import re

import duckdb
import pyoxigraph
import pytest
from support import PLAIN, TURTLE, answer_sets, rows, run

import dlhr
from dlhr.logic.terms import Individual, Literal

HUGE = 10**40
ROUTES = [
    (method, engine)
    for method in ("materialize", "rewrite")
    for engine in ("clingo", "duckdb", "pydatalog")
]
VALUES = {
    "one": "1",
    "padded": '"01"^^xsd:int',
    "truth": "true",
    "bit": '"1"^^xsd:boolean',
    "text": '"1"',
    "double": "1e0",
    "upper": '"Wien"@DE-AT',
    "lower": '"Wien"@de-at',
    "untagged": '"Wien"',
    "past32": str(2**32 + 1),
    "huge": str(HUGE),
    "huger": str(HUGE + 1),
}
EQUAL = [("one", "padded"), ("truth", "bit"), ("upper", "lower")]
TEXTS = [
    '"). answer("x',
    "'); DROP TABLE r; --",
    "back\\slash\\",
    "two\nlines\r%* #show. */",
    '"]; 9 -> 9 [label="<&>',
    "{x} $1 ? :y %s",
]
FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =A1", "\t=A1", "\n=A1", "a\t=A1,=A2"]


def quoted(text):
    return PLAIN.literal(Literal(text))


@pytest.fixture(scope="module", params=["dlhr", "ttl"])
def values(request, tmp_path_factory):
    file = tmp_path_factory.mktemp("values") / f"kb.{request.param}"
    if request.param == "dlhr":
        file.write_text("d <= e\n" + "".join(f"d({a}, {v})\n" for a, v in VALUES.items()))
    else:
        facts = "".join(f":{a} :d {v} .\n" for a, v in VALUES.items())
        file.write_text(f"{TURTLE}:d rdfs:subPropertyOf :e .\n{facts}")
    return dlhr.load(file)


@pytest.fixture(scope="module")
def texts():
    facts = (f"r({PLAIN.term(Individual('a' + t))}, {quoted(t)})" for t in TEXTS)
    return dlhr.parse("\n".join(["r <= s", *facts]))


@pytest.mark.parametrize(("method", "engine"), ROUTES)
def test_only_equal_values_match(values, method, engine):
    def answer(query):
        return values.answer(query, method=method, engine=engine)

    pairs = [*EQUAL, *(pair[::-1] for pair in EQUAL), *zip(VALUES, VALUES, strict=True)]
    assert rows(answer("q(x, y) <- e(x, z), e(y, z)")) == rows(pairs)
    assert rows(answer('q(x) <- e(x, "Wien"@De-At)')) == ["lower", "upper"]
    assert rows(answer(f"q(x) <- e(x, {HUGE + 1}); q(x) <- e(x, 1.0)")) == [
        "huger",
        "one",
        "padded",
    ]
    assert [value.value for (value,) in answer("q(y) <- e(huger, y)")] == [HUGE + 1]


def test_only_equal_values_match_in_a_compiled_program(values):
    (shown,) = answer_sets(values.compile("q(x, y) <- e(x, z), e(y, z)").text)
    assert len(shown) == len(VALUES) + 2 * len(EQUAL)


@pytest.mark.parametrize(("method", "engine"), ROUTES)
def test_text_stays_text_in_an_engine(texts, method, engine):
    union = "\n".join(f"q(x, y) <- s(x, y), s(x, {quoted(text)})" for text in TEXTS)
    found = texts.answer(union, method=method, engine=engine)
    assert set(found) == {(Individual("a" + text), Literal(text)) for text in TEXTS}


@pytest.mark.parametrize("text", TEXTS)
def test_text_stays_text_in_asp_and_sql(texts, text):
    query = f"q(x) <- s(x, {quoted(text)})"
    (shown,) = answer_sets(texts.compile(query).text)
    assert [atom.arguments[0].string for atom in shown] == ["a" + text]
    assert answer_sets(texts.compile(query, facts=True).text)
    assert answer_sets(f"{texts.rewrite(query, to='datalog')}\n#defined r/2. #defined s/2.")
    with duckdb.connect() as database:
        database.execute("CREATE TABLE r (s TEXT, o TEXT); CREATE TABLE s AS FROM r")
        database.executemany("INSERT INTO r VALUES (?, ?)", [("a" + t, t) for t in TEXTS])
        sql = str(texts.rewrite(query, to="sql", dialect="duckdb"))
        assert database.execute(sql).fetchall() == [("a" + text,)]


def test_a_name_stays_a_name_in_sql():
    name = 'x"; DROP TABLE B; --'
    sql = dlhr.parse(f"concept <{name}>\n<{name}> <= B").rewrite(
        "q(x) <- B(x)", to="sql", dialect="duckdb"
    )
    with duckdb.connect() as database:
        database.execute("CREATE TABLE B AS SELECT 'b' s")
        database.execute(f"""CREATE TABLE "{name.replace('"', '""')}" AS SELECT 'a' s""")
        assert sorted(database.execute(str(sql)).fetchall()) == [("a",), ("b",)]


def test_text_stays_text_in_dot(texts):
    body = ", ".join(f"r(x, {quoted(text)})" for text in TEXTS[2:5])
    space = texts.space(f"q(x) <- {body}", depth=1, rules="ontology")
    string = r'"(?:[^"\\\n]|\\.)*"'
    _, _, *statements, _ = re.sub(string, "S", space.to_dot()).splitlines()
    shapes = [re.sub(r"\d+", "N", line).strip() for line in statements]
    nodes, edges = ["N [label=S];"], ["N -> N [label=S, tooltip=S];"]
    assert shapes == nodes * len(space.nodes) + edges * len(space.edges)


@pytest.mark.parametrize(("format", "delimiter"), [("csv", ","), ("tsv", "\t")])
def test_no_cell_is_a_formula(format, delimiter, write):
    facts = [f"r(a, {quoted(text)})" for text in FORMULAS] + ["r(a, -5)", "r(a, <=B1>)"]
    file, output = write("kb.dlhr", "\n".join(facts)), write("out", "")
    run("answer", file, "-q", "q(y) <- r(x, y)", "--format", format, "-o", output)
    lines = io.StringIO(output.read_bytes().decode(), newline="")
    _, *cells = (cell for row in csv.reader(lines, delimiter=delimiter) for cell in row)
    guarded = [text if text.startswith("a") else f"'{text}" for text in [*FORMULAS, "=B1"]]
    assert sorted(cells) == sorted([*guarded, "-5"])


def test_a_carriage_return_does_not_start_a_cell():
    table = dlhr.parse('r(a, "a\\r=A1")').answer("q(y) <- r(x, y)").to_csv()
    assert list(csv.reader(io.StringIO(table, newline=""))) == [["y"], ["a\r=A1"]]


@pytest.mark.parametrize("syntax", ["ntriples", "turtle"])
def test_rdf_output_is_valid_and_keeps_the_text(texts, syntax):
    format = pyoxigraph.RdfFormat.from_extension("nt" if syntax == "ntriples" else "ttl")
    for text in (texts.materialize(fillers=False).to_rdf(syntax), texts.convert(syntax).text):
        objects = [quad.object for quad in pyoxigraph.parse(text, format)]
        assert {o.value for o in objects if isinstance(o, pyoxigraph.Literal)} == set(TEXTS)


def test_sparql_results_tell_the_values_apart(values):
    results = json.loads(values.answer("q(y) <- e(x, y)").to_sparql())["results"]["bindings"]
    distinct = {json.dumps(binding) for binding in results}
    assert len(distinct) == len(VALUES) - len(EQUAL)
    assert str(HUGE + 1) in {binding["y"]["value"] for binding in results}
