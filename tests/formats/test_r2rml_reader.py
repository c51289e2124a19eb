import pyoxigraph
import pytest

from dlhr.formats.input.detection import R2RML as RR
from dlhr.formats.mappings.r2rml import split_mappings
from dlhr.logic.mapping import TYPE, Identifier, Join, Table, Template
from dlhr.logic.terms import RDF, XSD, Individual, Literal
from dlhr.support.errors import InputError, UnsupportedError

PREFIXES = f"@prefix rr: <{RR}> . @prefix xsd: <{XSD}> . @prefix : <e:> ."
HEAD = ':m rr:logicalTable [ rr:tableName "t" ]; rr:subjectMap [ rr:template "e:{a}" ] .'
A = Identifier("a", "regular")
LONE = ("", ""), (A,)


def split(*lines, base=""):
    triples = [
        (quad.triple, number)
        for number, line in enumerate(lines, 1)
        for quad in pyoxigraph.parse(PREFIXES + line, pyoxigraph.RdfFormat.TURTLE)
    ]
    return split_mappings(triples, "m.ttl", base)


def pair(object_map):
    return f":m rr:predicateObjectMap [ rr:predicate :p; rr:objectMap [ {object_map} ] ] ."


@pytest.mark.parametrize(
    ("object_map", "expected"),
    [
        ('rr:column "a"', Template("literal", *LONE)),
        ('rr:column "a"; rr:language "pt-BR"', Template("literal", *LONE, language="pt-br")),
        ('rr:template "{a}"; rr:datatype xsd:int', Template("literal", *LONE, XSD + "int")),
        ('rr:template "{a}"; rr:termType rr:Literal', Template("literal", *LONE, XSD + "string")),
        ('rr:column "a"; rr:termType rr:IRI', Template("iri_column", *LONE, base="b:")),
        ('rr:column "a"; rr:termType rr:BlankNode', Template("blank", *LONE)),
        ('rr:template "e\u0301/{a}"', Template("iri", ("b:\xe9/", ""), (A,))),
        ('rr:template "e:{a}{a}"', Template("iri", ("e:", "", ""), (A, A))),
        ('rr:template "x"', Individual("b:x")),
        ('rr:constant "x"@en', Literal("x", RDF + "langString", "en")),
        (
            r"""rr:template '\\{{"x""\\}"}\\\\\\}'; rr:termType rr:BlankNode""",
            Template("blank", ("{", "\\}"), (Identifier('x"}', "delimited"),)),
        ),
        ("rr:parentTriplesMap :m", Template("iri", ("e:", ""), (A,))),
    ],
)
def test_object_maps(object_map, expected):
    [mapping], rest = split(HEAD, pair(object_map), base="b:")
    assert (mapping.object, mapping.join, mapping.origin.line, rest) == (expected, None, 2, [])


def test_every_predicate_meets_every_object_and_other_triples_are_returned():
    mappings, rest = split(
        ":m rr:logicalTable [ rr:sqlQuery 'SELECT 1 ; ' ]; :by [ :name 'me' ] .",
        ":m rr:subjectMap [ rr:constant :s; rr:class :C; rr:graph rr:defaultGraph ] .",
        ":m rr:predicateObjectMap [ rr:predicate :p, :q; rr:object :x, :y ] .",
        ":C :label 'kept' .",
    )
    assert {(m.predicate.name, m.object.name) for m in mappings} == {
        (TYPE.name, "e:C"),
        *((f"e:{p}", f"e:{o}") for p in "pq" for o in "xy"),
    }
    assert {m.table for m in mappings} == {Table(query="SELECT 1")}
    assert [line for _, line in rest] == [4]


def test_join_with_a_qualified_table():
    [mapping], _ = split(
        HEAD,
        """:n rr:logicalTable [ rr:tableName 's."u.v"' ]; rr:subject :o .""",
        pair("rr:parentTriplesMap :n; rr:joinCondition [ rr:child 'a'; rr:parent 'b' ]"),
    )
    table = Table((Identifier("s", "regular"), Identifier("u.v", "delimited")))
    assert mapping.join == Join(table, ((A, Identifier("b", "regular")),))
    assert mapping.object == Individual("e:o")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (pair('rr:colum "a"'), "no property rr:colum; did you mean rr:column"),
        (pair('rr:column "a"; rr:template "{a}"'), "only one rr:constant or"),
        (pair('rr:column "a"; rr:class :C'), "rr:class does not belong"),
        (pair('rr:column "a b"'), "no SQL identifier"),
        (pair("rr:column :a"), "plain string"),
        (pair('rr:template "{a"'), "stray brace"),
        (pair('rr:template "{a} {a}"'), "cannot hold ' '"),
        (pair('rr:column "a"; rr:termType rr:Iri'), "not rr:Iri"),
        (pair('rr:column "a"; rr:termType rr:IRI; rr:language "en"'), "term type rr:IRI"),
        (pair('rr:column "a"; rr:datatype xsd:int; rr:language "en"'), "only one rr:datatype"),
        (pair("rr:parentTriplesMap :typo"), "<e:typo>, which is no triples map"),
        (
            pair("rr:parentTriplesMap [ rr:logicalTable [ rr:tableName 'u' ]; rr:subject :o ]"),
            "needs an rr:joinCondition",
        ),
        (":m rr:predicateObjectMap [ rr:predicate :p ] .", "needs rr:objectMap"),
        (":m rr:predicateObjectMap [ rr:predicate 'p'; rr:object 1 ] .", "takes an IRI"),
        (":n a rr:TriplesMap .", "needs rr:logicalTable"),
        (":n a rr:TripleMap .", "no class rr:TripleMap"),
        (":n rr:predicate :p .", "no triples map uses"),
        (":n <https://www.w3.org/ns/r2rml#subject> :s .", "namespace"),
    ],
)
def test_invalid_mappings(line, cause):
    with pytest.raises(InputError, match=f"m.ttl:2: .*{cause}"):
        split(HEAD, line)


def test_rml_is_named():
    with pytest.raises(UnsupportedError, match="logicalSource> is RML"):
        split(":m <http://semweb.mmlab.be/ns/rml#logicalSource> [] .")


def test_w3c_mappings_are_refused_only_where_invalid_without_a_database(data):
    refused = set()
    for path in data.glob("w3c-r2rml/*/r2rml*.ttl"):
        triples = [(quad.triple, 1) for quad in pyoxigraph.parse(path=path)]
        try:
            mappings, rest = split_mappings(triples, path.name, "http://example.com/base/")
            assert mappings and not rest, path
        except InputError:
            refused.add(path.parent.name.removeprefix("R2RMLTC"))
    assert refused == {"0004b", "0007h", "0012c", "0012d", "0015b"}
