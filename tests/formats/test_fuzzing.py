"""Seeded mutations of good input. Whatever they give, only a `DlhrError` may come out.

`DLHR_FUZZ=100 pytest tests/test_fuzzing.py` runs a hundred times as many.
"""

import os
import re
from contextlib import suppress
from random import Random

import pytest
from samples import EVERY_CONSTRUCT, SAMPLES
from support import TURTLE

import dlhr
from dlhr.formats.input.detection import Format
from dlhr.formats.input.files import opened
from dlhr.formats.query import read_select
from dlhr.formats.rdf.rdf_input import RdfReader
from dlhr.formats.tables.delimited import read_table
from dlhr.formats.text.documents import read_document

SCALE = int(os.environ.get("DLHR_FUZZ", "1"))
ODD = [
    *(bytes([byte]) for byte in b"\0\r\n\t \"'\\<>(){}[]#%&:;,.-?@^_=|\xff\xe9"),
    *(
        text.encode()
        for text in ("\u0301", "²", "\u2028", "\ufeff", "\\uD800", "1e999", "9" * 5000)
    ),
]
TABLE = 'id,name,born\n1,"Zoë, ""Z""",2001-02-03\n2,Al,\n'
FILES = {f"kb.{suffix}": text for suffix, text in SAMPLES.items()} | {
    "all.ofn": EVERY_CONSTRUCT,
    "people.csv": TABLE,
    "all.dlhr": """prefix ex: <http://example.org/>
concept A, B
A and exists r-.(B or not C) <= exists ex:s.B
r o s- <= t
disj(A, B)
funct(r-)
ord(s, A < B < C)
r(a, "x\\n"@en)
r(<a b>, "1"^^xsd:integer)
r(ex:a, -4.2e1)
{a, b} and self r <= atmost 1 s.exists t.xsd:int[> 1, pattern "1+"]
key(A; r, s)
A(x), x = y <- r(x, ?y), (not B)(y), y >= 3
not r(a, 1)
a != b
""",
    "map.dlhr": """prefix ex: <http://example.org/>
table people.csv missing "n/a"
map people.csv: Person(ex:p{id}), name(ex:p{id}, "{name}"@en), born({id}, "{born}"^^xsd:date)
map people.csv where name = "Al": Lead(team-{id})
""",
    "r2rml.ttl": TURTLE
    + """@prefix rr: <http://www.w3.org/ns/r2rml#> .
:m rr:logicalTable [ rr:tableName "people" ] ;
  rr:subjectMap [ rr:template "http://example.org/{id}" ; rr:class :Person ] ;
  rr:predicateObjectMap [ rr:predicate :name ;
    rr:objectMap [ rr:column "name" ; rr:language "en" ] ],
    [ rr:predicate :knows ; rr:objectMap [ rr:parentTriplesMap :m ;
      rr:joinCondition [ rr:child "id" ; rr:parent "id" ] ] ] .
""",
}
QUERIES = [
    'q(x, ?y) <- A(x), r-(x, ?y), s(x, "a"@en), z = <a b>, r(z, 4.2)\nq(x, x) <- B(x)',
    """PREFIX : <http://example.org/> SELECT DISTINCT ?x WHERE { ?x a :A ; :r/^:s [ :t "a", 1 ] .
    { ?x :r ?y } UNION { ?x :s|:t ?y } }""",
    """PREFIX : <http://example.org/> SELECT ?x (COUNT(?y) AS ?n) WHERE { ?x :r ?y .
    VALUES ?x { :a :b } FILTER(?y > 1 && ?y != "2"^^xsd:integer) } GROUP BY ?x
    ORDER BY DESC(?n) LIMIT 3""",
]


def mutants(text, count):
    original = re.findall(rb"<[^<>\s]*>|\w+|\s+|.", text.encode(), re.DOTALL)
    for seed in range(count * SCALE):
        random, pieces = Random(seed), list(original)
        for _ in range(random.choice((1, 1, 2, 4))):
            at, other = random.randrange(len(pieces) + 1), random.choice(original)
            end = at + random.choice((0, 1, 1, 1, 2, 8))
            pieces[at:end] = random.choice(([], [other], [random.choice(ODD)], pieces[at:end] * 2))
        yield b"".join(pieces)


def survives(read, content):
    try:
        with suppress(dlhr.DlhrError):
            read()
    except BaseException as error:
        error.add_note(f"the input was {content!r}")
        raise


@pytest.mark.parametrize("name", FILES)
@pytest.mark.slow
def test_readers(name, write, tmp_path):
    def read(path, lenient):
        if name.endswith(".csv"):
            return read_table(path, ["id", "name"])
        with opened(path) as file:
            if file.format is Format.TEXT:
                return read_document(file.text([]), name)
            reader = RdfReader(file, tmp_path, lenient)
            return [reader.respelt(b, "<a:a> <a:a> <a:a> .") for b in reader.blocks()]

    read(write(name, FILES[name]), False)
    for number, content in enumerate(mutants(FILES[name], 100)):
        path = write(name, content)
        survives(lambda: read(path, number % 2), content)  # noqa: B023


@pytest.mark.parametrize("query", QUERIES, ids=["rules", "patterns", "modifiers"])
def test_queries(query):
    prefixes = {"xsd": "http://www.w3.org/2001/XMLSchema#"}
    for content in mutants(query, 200):
        text = content.decode(errors="replace")
        survives(lambda: read_select(text, prefixes, "query"), content)  # noqa: B023


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
def test_loading_and_checking(name, write):
    for number, content in enumerate(mutants(FILES[name], 10)):
        folder = write("kb/people.csv", TABLE).parent
        write("kb/map.dlhr", FILES["map.dlhr"])
        write(f"kb/{name}", content)
        survives(lambda: dlhr.load(folder, lenient=number % 2).check(), content)  # noqa: B023
