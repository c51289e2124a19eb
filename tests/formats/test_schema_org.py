import json

import pytest
from support import CASES, rows

import dlhr

SCHEMA = "http://schema.org/"


def values(write, document, role):
    kb = dlhr.load(write("kb.jsonld", json.dumps(document, indent=1)))
    return [value for (value,) in kb.answer(f"q(y) <- {role}(x, y)")]


def test_a_bakery():
    kb = dlhr.load(CASES / "faults/files/schema-org-context")
    for concept in ("Bakery", "schema:Bakery"):
        assert rows(kb.answer(f"q(x) <- {concept}(x)")) == ["http://ex.org/b"]


@pytest.mark.parametrize(
    "context",
    [
        "http://schema.org",
        "https://schema.org/",
        "http://www.schema.org",
        "https://schema.org/docs/jsonldcontext.jsonld",
        ["https://schema.org", {"ex": "http://example.org/"}],
        [{"ex": "http://example.org/", "other": {"@id": "ex:other"}}, "http://schema.org/"],
    ],
    ids=str,
)
def test_each_way_to_name_the_context(write, context):
    document = {"@context": context, "url": "https://schema.org"}
    assert values(write, document, f"<{SCHEMA}url>") == [dlhr.Individual("https://schema.org")]


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        ("sameAs", ["http://a.example/"], dlhr.Individual("http://a.example/")),
        ("birthDate", "1815-12-10", dlhr.Literal("1815-12-10", SCHEMA + "Date")),
        ("identifier", "http://a.example/", dlhr.Literal("http://a.example/")),
        ("knows", {"id": "foaf:me"}, dlhr.Individual("http://xmlns.com/foaf/0.1/me")),
        ("name", '"@context": "x"', dlhr.Literal('"@context": "x"')),
    ],
)
def test_values_are_what_the_context_makes_them(write, key, value, expected):
    assert values(write, {"@context": SCHEMA, key: value}, f"schema:{key}") == [expected]


def test_a_nested_context_holds_for_its_object_only(write):
    inner = {"@context": ["https://schema.org", {"title": "schema:name"}], "title": "in"}
    document = {"@context": {"@vocab": "http://example.org/"}, "part": inner, "name": "out"}
    assert values(write, [document], "schema:name") == [dlhr.Literal("in")]


def test_slashes_as_php_escapes_them(write):
    path = write("kb.json", r'{"@context":"https:\/\/schema.org","id":"a:b","type":"Bakery"}')
    assert rows(dlhr.load(path).answer("q(x) <- Bakery(x)")) == ["a:b"]


def test_another_context_is_named_with_its_line(write):
    document = {"@context": [SCHEMA, "https://w3id.org/other"], "name": "a"}
    with pytest.raises(dlhr.UnsupportedError, match=r":4: the @context https://w3id\.org/other is"):
        values(write, document, "name")
