"""A store that keeps its compiled ontology gives just what its sources give."""

import gzip
import shutil
from random import Random

import duckdb
import pytest
from support import CASES, EXAMPLES, PLAIN, ROOT, TURTLE, RandomKb, case_file, cases, rows, run

import dlhr
from dlhr.data.loading import compiled, reading
from dlhr.formats.axiom_json import read_syntax, write_syntax
from dlhr.formats.query import printed
from dlhr.tasks.crosscheck.generation import FRAGMENTS, SHAPES
from dlhr.tasks.crosscheck.random_constructs import ConstructGenerator

SIGNS = (
    TURTLE
    + """
:C1 a owl:Class ; rdfs:label "Seizure"@en, "Anfall"@de ; rdfs:comment "A fit." .
:C2 rdfs:subClassOf :C1 ; rdfs:label "Focal seizure" .
:C3 rdfs:subClassOf :C4 ; rdfs:label "Cataract" .
:C5 rdfs:subClassOf :C1 .
:has a owl:ObjectProperty .
:noted a owl:AnnotationProperty .
rdfs:comment rdfs:subPropertyOf :noted .
:d1 :has :s1 ; rdfs:label "Epilepsy"@en, "Fallsucht"@de ; :age 07 .
:d2 :has :s2 ; :age 7 .
:s1 a :C2 . :s2 a :C3 .
"""
)
SEIZURES = "q(x) <- has(x, y), Seizure(y)"


@pytest.fixture(autouse=True)
def _every_ontology_is_kept(monkeypatch):
    monkeypatch.setattr(compiled, "LEAST_KEPT", 0)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "kb.store"


@pytest.fixture
def signs(store, write):
    dlhr.load(source := write("signs.ttl", SIGNS)).save(store)
    return source


def opened(store, **options):
    kb = dlhr.load(store, **options)
    assert isinstance(kb._contents.axioms, compiled.StoredAxioms)
    return kb


def outcome(method, *arguments, **options):
    try:
        result = method(*arguments, **options)
    except dlhr.DlhrError as error:
        return type(error), str(error)
    return str(result), getattr(result, "warnings", ())


def test_a_look_up_reads_only_its_own_axioms(signs, store, monkeypatch):
    read = []
    monkeypatch.setattr(reading, "interpret", None)
    monkeypatch.setattr(compiled, "read_syntax", lambda t: read.append(t) or read_syntax(t))
    answers = opened(store).answer(SEIZURES)
    assert rows(answers) == ["d1"] and "Epilepsy" in str(answers)
    assert [name for name in ("C2", "C3", "C5") if name in "".join(read)] == ["C2"]


@pytest.mark.parametrize(
    "query",
    [
        "q(x) <- has(x, y), Anfall(y)",
        "q(x) <- has(x, y), Seizur(y)",
        "q(x, y) <- age(x, y)",
        "q(x, y) <- noted(x, y)",
        "SELECT ?x ?l { ?x :has [ a :C1 ] OPTIONAL { ?x rdfs:label ?l } }",
        "SELECT ?x { ?x :has ?y FILTER NOT EXISTS { ?y a :C4 } }",
        "SELECT ?c { :s2 a ?c }",
        "SELECT ?c { ?c rdfs:subClassOf* :C1 }",
        "DESCRIBE :s2",
    ],
)
@pytest.mark.slow
def test_labels_annotations_and_spellings_are_as_in_the_sources(query, signs, store):
    expected = dlhr.load(signs, language="de").answer
    assert outcome(opened(store, language="de").answer, query) == outcome(expected, query)


@pytest.mark.parametrize("case", cases("answers.toml") + cases("horn.toml"))
@pytest.mark.slow
def test_the_cases_have_the_same_answers(case, store, write):
    source = dlhr.load(case_file(case, write))
    source.save(store)
    query = case.get("query", "q(x) <- owl:Thing(x)")
    assert outcome(opened(store).answer, query) == outcome(source.answer, query)


@pytest.mark.parametrize(
    "files",
    [
        [EXAMPLES / "bikes.ttl"],
        [EXAMPLES / "clinic.dlhr"],
        [EXAMPLES / "bikes.ttl", CASES / "events.dlhr"],
    ],
)
@pytest.mark.slow
def test_other_commands_see_all_axioms_with_their_origins(files, store):
    (source := dlhr.load(*files)).save(store)
    dlhr.load(store).save(copy := store.with_name("copy.store"))
    for kb in (opened(store), opened(copy)):
        assert repr(list(kb._contents.axioms)) == repr(source._contents.axioms)
        for command in ("check", "classify", "materialize", "names"):
            assert outcome(getattr(kb, command)) == outcome(getattr(source, command))


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.slow
def test_random_knowledge_bases_have_the_same_results(seed, store, write):
    case, random = RandomKb(seed, (*FRAGMENTS, *SHAPES), numbers=seed % 4 == 0), Random(seed)
    axioms, facts = ConstructGenerator(random).statements() if seed % 3 == 0 else ([], [])
    text = "\n".join([case.text, *map(PLAIN.axiom, axioms), *map(PLAIN.fact, facts)])
    dlhr.load(file := write("random.dlhr", text)).save(store)
    options = {"merge": random.random() < 0.3, "tolerant": random.random() < 0.5}
    source = dlhr.load(file, **options)
    for _ in range(4):
        query, kb = str(printed(case.query(), PLAIN)), opened(store, **options)
        assert outcome(kb.answer, query) == outcome(source.answer, query)
    assert outcome(kb.explain, query) == outcome(source.explain, query)


@pytest.mark.parametrize("seed", range(8))
def test_axioms_read_back_from_json(seed):
    axioms = (*RandomKb(seed, numbers=True).tbox, *ConstructGenerator(Random(seed)).statements()[0])
    assert repr(read_syntax(write_syntax(axioms))) == repr(axioms)


@pytest.mark.slow
def test_what_is_kept_follows_each_change(signs, store, write):
    fact, axiom = write("fact.dlhr", "has(d3, s3)\nC5(s3)"), write("axiom.dlhr", "C3 <= C2")
    assert rows(dlhr.load(store, fact).answer(SEIZURES)) == ["d1", "d3"]
    assert rows(dlhr.load(store, axiom).answer(SEIZURES)) == ["d1", "d2"]
    assert rows(opened(store).with_facts("C5(s2)").answer(SEIZURES)) == ["d1", "d2"]
    dlhr.update(store, add=[fact, axiom])
    assert rows(opened(store).answer(SEIZURES)) == ["d1", "d2", "d3"]
    dlhr.update(store, remove=[fact])
    assert rows(opened(store).answer(SEIZURES)) == ["d1", "d2"]


@pytest.mark.slow
def test_a_clash_that_the_query_does_not_touch_is_found(store):
    dlhr.parse("A <= B\nC <= D\nD <= not E\nF <= G\nA(a)\nC(c)\nE(c)\nF(f)").save(store)
    with pytest.raises(dlhr.InconsistentError, match=r"disj\(D, E\)` \(text:3"):
        opened(store).answer("q(x) <- B(x)")


@pytest.mark.slow
def test_what_another_dlhr_has_compiled_is_ignored_until_the_store_is_written_again(
    signs, store, monkeypatch
):
    with duckdb.connect(store) as database:
        database.execute("DELETE FROM compiled_axioms")
    monkeypatch.setattr(compiled, "_compiler", lambda: "another")
    assert rows(dlhr.load(store).answer(SEIZURES)) == ["d1"]
    assert run("load", store, "--into", store).exit_code == 0
    assert rows(opened(store).answer(SEIZURES)) == ["d1"]


@pytest.mark.slow
def test_a_store_of_the_release_gains_it_when_it_is_written_again(store):
    store.write_bytes(gzip.decompress((ROOT / "tests/stores/version-1.store.gz").read_bytes()))
    before = dlhr.load(shutil.copy(store, store.with_name("before.store")))
    dlhr.update(store)
    for command in ("check", "materialize"):
        assert outcome(getattr(opened(store), command)) == outcome(getattr(before, command))
    with duckdb.connect(store, read_only=True) as database:
        assert database.execute("SELECT version FROM dlhr").fetchall() == [(1,)]


@pytest.mark.parametrize(
    "damage",
    [
        "DROP TABLE compiled",
        "DROP TABLE compiled_facts",
        "DROP TABLE compiled_labels",
        "DELETE FROM compiled_axioms",
        "UPDATE compiled SET text = text[:40]",
        "UPDATE compiled SET text = '[1]' WHERE part = 'modules'",
        """UPDATE compiled_axioms SET text = '{"eval": ["1"]}'""",
    ],
)
@pytest.mark.slow
def test_damage_to_what_is_kept_is_an_error(damage, signs, store):
    with duckdb.connect(store) as database:
        database.execute(damage)
    result = run("answer", store, "-q", SEIZURES)
    assert result.exit_code == 2 and "kb.store: the store is damaged" in result.stderr


@pytest.mark.slow
def test_damaged_bytes_are_an_error_once_a_query_reads_them(store, write):
    facts = (f"<a:s{n}> <a:r> <a:o{n * n}> .\n" for n in range(30_000))
    dlhr.load(write("many.nt", "".join(facts))).save(store)
    whole, refused = store.read_bytes(), 0
    for at in range(20_000, len(whole), 1 << 18):
        damaged = write(f"{at}.store", whole[:at] + b"\xa5" * 64 + whole[at + 64 :])
        result = run("answer", damaged, "-q", "q(y) <- r(s3, y)")
        refused += (is_refused := result.exit_code == 2)
        assert "store is damaged" in result.stderr if is_refused else "o9" in result.stdout
    assert refused > 1


@pytest.mark.slow
def test_opening_writes_nothing(signs, store):
    def listing():
        return {file: file.read_bytes() for file in store.parent.iterdir()}

    before = listing()
    store.chmod(0o444)
    assert rows(opened(store).answer(SEIZURES)) == ["d1"]
    assert listing() == before
