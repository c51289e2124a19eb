"""The SQL that reads N-Triples, against a full parser."""

from itertools import pairwise
from random import Random
from unittest.mock import patch

import pyoxigraph
import pytest
from hypothesis import given, settings, strategies as st
from support import rows

import dlhr
from dlhr.data.loading import rdf_sources
from dlhr.data.store import blocks
from dlhr.data.store.database import Database
from dlhr.formats.input import files
from dlhr.formats.rdf import rdf_input as rdf, rdf_parser
from dlhr.formats.text.tokens import composed
from dlhr.logic.datatypes import canonical
from dlhr.logic.terms import OWL, RDF

XSD = "http://www.w3.org/2001/XMLSchema#"
characters = st.sampled_from(
    [*"a #.<>@^'\t\x01\x7fé😀", "  ", r"\"", r"\\", r"\n", r"\t", r"\'", r"\u0041", r"\U0001F600"]
)
suffixes = st.sampled_from(["", "", "@en", "@EN-gb", f"^^<{XSD}string>", "^^<a:type>"])
literals = st.builds(lambda text, end: f'"{"".join(text)}"{end}', st.lists(characters), suffixes)
iris = st.sampled_from(["<a:b>", r"<a:\u0062>", "<a:é#c>", "<a:%20>"])
gaps = st.sampled_from([" "] * 12 + ["\t", "  ", ""])
ends = st.sampled_from(["\n"] * 12 + ["\r\n", "\r", " # note\n", "\n\n", '\n# "x" .\n', " \n"])
lines = st.tuples(iris, gaps, st.just("<a:p>"), gaps, iris | literals, gaps, st.just("."), ends)


def constant(term):
    if isinstance(term, pyoxigraph.NamedNode):
        return dlhr.Individual(term.value)
    return canonical(dlhr.Literal(composed(term.value), term.datatype.value, term.language or ""))


@settings(max_examples=80)
@given(st.lists(lines.map("".join), min_size=1, max_size=3), st.booleans(), st.booleans())
@pytest.mark.slow
def test_every_legal_spelling(tmp_path_factory, written, as_if_large, last_line_ends):
    file = tmp_path_factory.mktemp("triples") / "data.nt"
    file.write_bytes("".join(written).encode().removesuffix(b"" if last_line_ends else b"\n"))
    expected = {(constant(t.subject), constant(t.object)) for t in pyoxigraph.parse(path=file)}
    with patch.object(rdf_sources, "_NUMBERED_SIZE", 0 if as_if_large else 1 << 20):
        assert set(dlhr.load(file).answer("q(x, y) <- <a:p>(x, y)")) == expected
    assert file.exists()


def test_lines_are_counted_across_blocks(monkeypatch, write):
    monkeypatch.setattr(rdf, "_BLOCK_SIZE", 500)
    monkeypatch.setattr(files, "CHUNK_SIZE", 100)
    good = "".join(f"<a:s{n}> <a:p> <a:o> .\n" + "\n# c\n" * (n % 2) for n in range(100))
    kb = dlhr.load(write("kb.dlhr", "funct(p)"), write("a.nt", good + "<a:s71>\t<a:p> <a:x> ."))
    assert [fact.line for fact in kb.check().violations[0].facts] == [142, 201]
    with pytest.raises(dlhr.InputError) as caught:
        dlhr.load(write("b.nt", good + "<a:s> <a:p> <a:o o> .\n"))
    assert caught.value.line == 201


@pytest.mark.parametrize("numbered_size", [0, 1 << 30])
def test_a_very_long_line(numbered_size, monkeypatch, write):
    monkeypatch.setattr(rdf_sources, "_NUMBERED_SIZE", numbered_size)
    kb = dlhr.load(write("long.nt", f'<a:s> <a:p> "{"x y" * 2_000_000}" .\n'))
    assert len(kb.answer("q(y) <- p(s, y)").answers[0][0].lexical) == 6_000_000


@pytest.mark.parametrize("numbered_size", [0, 1 << 30])
def test_subjects_whose_keys_collide_stay_apart(numbered_size, monkeypatch, write):
    monkeypatch.setattr(rdf_sources, "_NUMBERED_SIZE", numbered_size)
    monkeypatch.setattr(blocks, "_KEYS", (lambda subject: f"strlen({subject})", *blocks._KEYS[1:]))
    kb = dlhr.load(write("a.nt", "".join(f"<a:s{n}> <a:p> <a:o{n}> .\n" for n in range(30))))
    pairs = {tuple(map(str, row)) for row in kb.answer("q(x, y) <- p(x, y)")}
    assert pairs == {(f"a:s{n}", f"a:o{n}") for n in range(30)}


@pytest.mark.slow
def test_terms_keep_their_order_and_identity_across_threads(write):
    names = [f"a:n{n}" for n in range(300_000)]
    Random(1).shuffle(names)
    path = write("a.nt", "".join(f"<{a}> <a:p> <{b}> .\n" for a, b in pairwise(names)))
    answers = dlhr.load(path).answer("q(x, z) <- p(x, y), p(y, z)").to_json()["answers"]
    assert answers == sorted(map(list, zip(names, names[2:], strict=False)))


def test_a_file_too_large_for_one_block_is_split(monkeypatch, write):
    for module, name, size in [
        (rdf_sources, "_NUMBERED_SIZE", 0),
        (rdf_sources, "_WHOLE_SHARE", 1e-7),
        (rdf, "_BLOCK_SIZE", 200),
        (files, "CHUNK_SIZE", 100),
    ]:
        monkeypatch.setattr(module, name, size)
    ring = "".join(f"<a:s{n}> <a:p> <a:s{(n + 1) % 50}> .\n" for n in range(50))
    assert len(dlhr.load(write("a.nt", ring)).answer("q(x, z) <- p(x, y), p(y, z)")) == 50


@pytest.mark.parametrize("step", ["CREATE OR REPLACE TABLE block", "INTO spelt", "INTO encoded"])
def test_a_file_is_split_wherever_the_memory_runs_out(step, monkeypatch, write):
    monkeypatch.setattr(rdf_sources, "_NUMBERED_SIZE", 0)
    real, failures = Database.rows, [dlhr.LimitError("out of memory")]

    def failing_once(database, sql):
        if step in sql and failures:
            raise failures.pop()
        return real(database, sql)

    monkeypatch.setattr(Database, "rows", failing_once)
    kb = dlhr.load(write("a.nt", "".join(f"<a:s{n}> <a:p> <a:o{n}> .\n" for n in range(30))))
    assert not failures
    assert rows(kb.answer("q(x, y) <- p(x, y)")) == sorted(f"a:s{n} a:o{n}" for n in range(30))
    assert kb.check().facts == 30


@pytest.mark.parametrize("memory", ["1e6TB", "-1"])
def test_a_limit_beyond_any_machine(memory, write):
    assert dlhr.load(write("a.nt", "<a:s> <a:p> <a:o> .\n"), memory=memory).check().facts == 1


def test_a_large_file_finds_its_imports(monkeypatch, write):
    monkeypatch.setattr(rdf_sources, "_NUMBERED_SIZE", 0)
    write("schema.dlhr", "<a:A> <= <a:B>")
    write(
        "catalog-v001.xml",
        '<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">'
        '<uri name="http://example.org/schema" uri="schema.dlhr"/></catalog>',
    )
    header = f"<a:data> <{OWL}imports> <http://example.org/schema> .\n"
    kb = dlhr.load(write("data.nt", f"{header}<a:s> <{RDF}type> <a:A> .\n"))
    assert rows(kb.answer("q(x) <- B(x)")) == ["a:s"]


def test_large_turtle_goes_in_bulk(monkeypatch, write):
    monkeypatch.setattr(rdf_parser, "_LINE_TRACKING_SIZE", 100)
    text = "@prefix : <a:> .\n" + "".join(f":s{n} :p [ :q {n} ] .\n" for n in range(50))
    assert rows(dlhr.load(write("kb.ttl", text)).answer("q(x) <- p(x, y), q(y, 7)")) == ["a:s7"]


def test_empty_files(write):
    kb = dlhr.load(write("a.nt", ""), write("b.nt", "# nothing\n"), write("c.ttl", ""))
    assert kb.check().facts == 0
