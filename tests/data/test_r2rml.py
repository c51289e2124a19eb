"""The W3C's test cases for R2RML, copied and in place."""

import pyoxigraph
import pytest
import servers
from support import DATA

import dlhr
from dlhr.formats.rdf.rdf_output import fact_triples

FOLDER = DATA / "w3c-r2rml"
CASES = sorted(path.name for path in FOLDER.glob("R2RMLTC*")) or ["no data"]
#: DuckDB itself ignores the case of names, and pads no CHAR.
UNLIKE_ON_DUCKDB = {"R2RMLTC0002f", "R2RMLTC0018a"}


@pytest.fixture(scope="module")
def manifest(data):
    store = pyoxigraph.Store()
    store.load(path=FOLDER / "manifest.ttl")
    query = """PREFIX t: <http://purl.org/NET/rdb2rdf-test#>
        SELECT ?name ?script ?mapping ?output {
            ?case <http://purl.org/dc/terms/identifier> ?name ; t:mappingDocument ?mapping ;
                t:database/t:sqlScriptFile ?script .
            OPTIONAL { ?case t:hasExpectedOutput true ; t:output ?output } }"""
    return {
        row[0].value: [row[n] and row[n].value for n in (1, 2, 3)] for row in store.query(query)
    }


def graph(triples):
    dataset = pyoxigraph.Dataset(pyoxigraph.Quad(*triple) for triple in triples)
    dataset.canonicalize(pyoxigraph.CanonicalizationAlgorithm.UNSTABLE)
    return set(map(str, dataset))


def by_value(quads):
    """In place a value has one spelling, so 10 is an integer where it is a positive one too."""
    return {quad.replace("#positiveInteger", "#integer") for quad in quads}


def in_place(kb):
    for name, arity in kb._contents.facts.predicates:
        variables = "x, y" if arity == 2 else "x"
        yield from ((name, row) for row in kb.answer(f"q({variables}) <- <{name}>({variables})"))


def run_case(name, manifest, database):
    script, mapping, output = manifest[name]
    variant = FOLDER / "databases" / script.replace(".sql", "-postgresql.sql")
    sql = (variant if variant.exists() else FOLDER / "databases" / script).read_text()
    if database.kind == "duckdb":
        sql = sql.replace("'\\x89", "unhex('89").replace("6082'", "6082')")
    database.execute(sql)
    if not output:
        with pytest.raises(dlhr.InputError, match=mapping):
            dlhr.load(FOLDER / name / mapping, db=database.address)
        return
    kb = dlhr.load(FOLDER / name / mapping, db=database.address)
    expected = graph(quad.triple for quad in pyoxigraph.parse(path=FOLDER / name / output))
    copied = kb.materialize(fillers=False).to_rdf("ntriples")
    parsed = pyoxigraph.parse(copied, pyoxigraph.RdfFormat.N_TRIPLES)
    assert graph(quad.triple for quad in parsed) == expected
    assert by_value(graph(fact_triples(in_place(kb), "urn:x:"))) == by_value(expected)


@pytest.mark.parametrize("name", sorted({*CASES} - UNLIKE_ON_DUCKDB))
@pytest.mark.slow
def test_on_duckdb(name, manifest, tmp_path):
    run_case(name, manifest, servers.DuckDB(tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_on_postgresql(name, manifest, postgresql_server):
    run_case(name, manifest, servers.PostgreSQL(postgresql_server))
