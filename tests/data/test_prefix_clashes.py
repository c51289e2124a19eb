import pytest
from support import CASES, rows

import dlhr

FILES = [CASES / "faults/files/prefix-clash" / name for name in ("a.ttl", "b.ttl")]
MEANINGS = "the prefix 'v:' has two meanings, <http://example.org/v"


@pytest.mark.parametrize("files", [FILES, FILES[::-1]], ids=["ab", "ba"])
@pytest.mark.parametrize(
    "query", ["SELECT ?x { ?x a v:Tool }", "q(x) <- v:Tool(x)", "SELECT ?x { ?x a v:Tool } LIMIT 1"]
)
@pytest.mark.slow
def test_a_query_is_told_of_both_meanings(files, query):
    (warning,) = dlhr.load(*files).answer(query).warnings
    assert warning.startswith(MEANINGS) and all(str(file) in warning for file in files)


@pytest.mark.parametrize(
    "query",
    [
        "PREFIX v: <http://example.org/v2#> SELECT ?x { ?x a v:Tool }",
        'SELECT ?x { ?x a <http://example.org/v2#Tool> FILTER(STR(?x) != "v:Tool") }',
        "SELECT ?x { VALUES ?x { v:saw } }",
    ],
)
def test_no_warning_where_one_meaning_is_plain(query):
    answers = dlhr.load(*FILES[::-1]).answer(query)
    assert (rows(answers), answers.warnings) == (["v2#saw"], ())


def test_a_prefix_that_one_file_declares_twice(write):
    joined = write("both.ttl", "\n".join(file.read_text() for file in FILES))
    assert dlhr.load(joined).answer("q(x) <- v:Tool(x)").warnings[0].startswith(MEANINGS)


def test_a_text_cannot_borrow_it(write):
    with pytest.raises(dlhr.InputError, match=f"kb.dlhr:1:1: {MEANINGS}.*declare it in this file"):
        dlhr.load(*FILES, write("kb.dlhr", "v:Tool(drill)"))


def test_a_cell_and_a_level_are_told_too(write):
    two = [
        write(f"{n}.dlhr", f"prefix v: <http://example.org/v{n}#>\nv:A <= B\nv:r(a, b)\nC(a)")
        for n in (1, 2)
    ]
    assert dlhr.load(*two).cube("q(x) <- C(x)", by=["x.v:r"]).warnings[0].startswith(MEANINGS)
    write("t.csv", "id,kind\nc,v:A\n")
    kb = dlhr.load(*two, write("m.dlhr", "map t.csv: rdf:type({id}, {kind})"))
    assert any(warning.startswith(MEANINGS) for warning in kb.check().warnings)
