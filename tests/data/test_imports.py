import pytest
from samples import EX, functional
from support import TURTLE, rows

import dlhr

QUERY = "q(x) <- C(x)"


def ontology(name, imported, triples):
    return f"{TURTLE}:{name} a owl:Ontology ; owl:imports {imported} .\n{triples}"


def catalog(entries):
    return f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">\n{entries}\n</catalog>'


@pytest.fixture
def cycle(write):
    return [
        write("a.ttl", ontology("a", ":b", ":x a :A .")),
        write("more/b b.ttl", ontology("b", ":o", ":A rdfs:subClassOf :B .")),
        write("more/c.ofn", functional("Import(:a) SubClassOf(:B :C)")),
    ]


def outcome(*paths):
    result = dlhr.load(*paths).answer(QUERY)
    return rows(result), result.complete, list(result.warnings)


def test_among_the_given_files(cycle):
    assert outcome(*cycle) == (["x"], True, [])


@pytest.mark.parametrize("given", ["a.ttl", "."])
def test_through_a_catalog(given, cycle, write, tmp_path):
    entries = f"""<uri name="{EX}b" uri="more/b%20b.ttl"/>
        <group xml:base="more/"><uri name="{EX}o" uri="c.ofn"/></group>"""
    write("catalog-v001.xml", catalog(entries))
    assert outcome(tmp_path / given) == (["x"], True, [])
    assert len(dlhr.load(tmp_path / given)._contents.axioms) == 2


def test_a_file_that_calls_itself_otherwise_also_in_a_store(write, tmp_path):
    write("catalog-v001.xml", catalog(f'<rewriteURI uriStartString="{EX}" rewritePrefix="lib/"/>'))
    write("lib/b.ttl", TURTLE + ":other a owl:Ontology . :A rdfs:subClassOf :C .")
    dlhr.load(write("a.ttl", ontology("a", ":b.ttl", ":x a :A ."))).save(store := tmp_path / "s")
    assert outcome(store) == (["x"], True, [])
    dlhr.update(store, add=[write("d.ttl", ontology("d", ":b.ttl", ":y a :A ."))])
    assert outcome(store) == (["x", "y"], True, [])
    assert len(dlhr.load(store)._contents.axioms) == 1


def test_by_the_name_of_a_given_file(write):
    first = write("a.ttl", ontology("a", "<b.ttl>", ":x a :A ."))
    assert outcome(first, write("b.ttl", TURTLE + ":A rdfs:subClassOf :C .")) == (["x"], True, [])
    assert outcome(first)[:2] == ([], False)


@pytest.mark.parametrize("target", ["gone.ttl", "urn:example:elsewhere"])
def test_a_catalog_that_leads_to_no_file(target, cycle, write):
    write("catalog-v001.xml", catalog(f'<uri name="{EX}b" uri="{target}"/>'))
    answers, complete, warnings = outcome(cycle[0])
    assert (answers, complete) == ([], False)
    assert any("catalog-v001.xml:2" in warning and target in warning for warning in warnings)
    assert any(f"owl:imports <{EX}b>" in warning for warning in warnings)


def test_missing_imports_share_one_warning(write):
    file = write("a.ttl", ontology("a", ", ".join(f":o{n}" for n in range(7)), ":x a :A ."))
    query = "SELECT (COUNT(*) AS ?n) { ?x a :A }"
    (warning,) = dlhr.load(file).answer(query).warnings
    assert all(part in warning for part in ("and 6 more", "may be wrong", "not proved"))
    assert warning.endswith("--doubts 9 lists them all")
    assert len(dlhr.load(file, doubts=9).answer(query).warnings) == 9


def test_a_bare_name_is_not_taken_for_an_ontology(write):
    header = write("o.ttl", "<http://a.org/pizza> a <http://www.w3.org/2002/07/owl#Ontology> .")
    kb = dlhr.load(header, write("menu.dlhr", "Dish(pizza)"))
    assert rows(kb.answer("q(x) <- Dish(x)")) == ["pizza"]
