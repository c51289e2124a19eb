"""Large RDF files, whose parser runs in another process and leaves the terms to the store."""

import gzip
import os
import subprocess
import threading

import pyoxigraph
import pytest
from support import TURTLE

import dlhr
from dlhr.formats.rdf import bulk_conversion, rdf_parser

XML = """<?xml version="1.0"?>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="http://example.org/">
"""
FILLING = {
    "ttl": "".join(f':s{n} :p "text {n}" .\n' for n in range(40)),
    "rdf": "".join(f'<e:A rdf:about="a:s{n}"><e:p>text {n}</e:p></e:A>\n' for n in range(40)),
}


@pytest.fixture(autouse=True)
def as_if_large(monkeypatch):
    monkeypatch.setattr(rdf_parser, "_LINE_TRACKING_SIZE", 600)


def document(suffix, last):
    if suffix == "ttl":
        return f"{TURTLE}{FILLING[suffix]}{last}\n"
    return f"{XML}{FILLING[suffix]}{last}\n</rdf:RDF>\n"


def values(kb):
    return {str(value) for (value,) in kb.answer("q(y) <- p(x, y)")}


@pytest.mark.parametrize("aside", [True, False])
@pytest.mark.parametrize(
    ("suffix", "last"),
    [
        ("ttl", ':a :p <http://[::1]/x>, <../up>, "é"@de-x-a, 1.50, """two\nlines""", "a\\\\n" .'),
        (
            "rdf",
            '<e:A rdf:ID="a"><e:p xml:lang="de">zwei\nZeilen</e:p><e:p rdf:resource="b"/></e:A>',
        ),
    ],
)
def test_the_values_are_those_of_a_parser_that_checks(suffix, last, aside, write, monkeypatch):
    monkeypatch.setattr(bulk_conversion, "can_start_process", lambda: aside)
    file = write(f"data.{suffix}", document(suffix, last))
    triples = pyoxigraph.parse(path=file, base_iri=file.as_uri())
    expected = {one.object.value for one in triples if one.predicate.value.endswith("/p")}
    assert values(dlhr.load(file)) == expected


@pytest.mark.parametrize(
    ("suffix", "last", "cause"),
    [
        ("ttl", ":a :p <http://example.org/a b> .", "--lenient"),
        ("ttl", ":a <http://example.org/%zz> :b .", "--lenient"),
        ("ttl", ':a :p "x"^^<http://example.org/{t}> .', "--lenient"),
        ("ttl", ':a :p "not closed .\n:b :p open" .', "Line jumps"),
        ("ttl", ':a :p "x"@abcdefghijk .', "subtag"),
        ("ttl", ":a :p :b :c .", "dot"),
        ("rdf", '<e:A rdf:about="http://example.org/a b"/>', "--lenient"),
        ("rdf", '<e:A rdf:about="a:b"><e:p xml:lang="a b">x</e:p></e:A>', "language"),
        ("rdf", "<e:A></e:B>", "not well-formed"),
    ],
)
def test_a_fault_is_told_with_its_line(suffix, last, cause, write):
    text = document(suffix, last)
    with pytest.raises(dlhr.InputError, match=cause) as caught:
        dlhr.load(write(f"data.{suffix}", text))
    assert caught.value.line == text[: text.index(last)].count("\n") + 1


def test_prefixes_and_unnamed_nodes_come_through_a_packed_file(tmp_path):
    file = tmp_path / "data.ttl.gz"
    file.write_bytes(gzip.compress(document("ttl", ":a :r [ :r [] ] .").encode()))
    first, second = (dlhr.load(file).answer("q(y, z) <- :r(:a, y), :r(y, z)") for _ in range(2))
    assert len(first) == 1
    assert first.answers == second.answers


def test_a_pipe_is_checked_as_it_is_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "data.ttl")
    text = document("ttl", ':a :p "not closed .\n:b :p open" .')
    threading.Thread(target=pipe.write_text, args=[text], daemon=True).start()
    with pytest.raises(dlhr.InputError, match="Line jumps"):
        dlhr.load(pipe)


def test_a_parser_that_dies_gives_no_part_of_the_file(write, monkeypatch):
    class Killed(subprocess.Popen):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            self.kill()

    monkeypatch.setattr(subprocess, "Popen", Killed)
    with pytest.raises(dlhr.InputError, match="process ended"):
        dlhr.load(write("data.ttl", document("ttl", "")))
