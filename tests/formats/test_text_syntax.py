import pytest
from support import rows

import dlhr
from dlhr.formats.text.grammar import parser_for


def axioms(text):
    return dlhr.parse(text)._contents.axioms


@pytest.mark.parametrize(
    ("ascii_form", "symbols"),
    [
        ("A <= B", "A ⊑ B"),
        ("r <= s-", "r ⊑ s⁻"),
        ("exists r- <= A", "∃r⁻ ⊑ A"),
        ("A <= exists r.B", "A ⊑ ∃r.B"),
        ("A and exists r <= B", "A ⊓ ∃r ⊑ B"),
        ("r o s o p <= t", "r · s · p ⊑ t"),
        ("disj(A, B)", "A ⊑ ¬B"),
        ("disj(r, s)", "r ⊑ ¬s"),
        ("ord(s, A < B < C, A < D)", "ord(s, A ≺ B ≺ C, A ≺ D)"),
    ],
)
def test_both_notations_mean_the_same_and_print_as_ascii(ascii_form, symbols):
    assert axioms(ascii_form) == axioms(symbols)
    contents = dlhr.parse(symbols)._contents
    assert list(map(contents.printer.axiom, contents.axioms)) == [ascii_form]


@pytest.mark.parametrize(
    ("text", "query"),
    [
        ("cat <= animal\ncat(a)", "q(x) <- animal(x)"),
        ("Loves <= Likes\nLoves(a, b)", "q(x) <- Likes(x, y)"),
        ("concept cat\ncat <= animal\nB <= cat\nB(a)", "q(x) <- animal(x)"),
        ("Größe-2 <= 城市\nGröße-2(a)  # a comment", "q(x) ← 城市(x) ∧ 城市(x)"),
        ("<my class> <= B\n<my class>(a)", "q(?who) :- B(?who)"),
        ('r(a, "x # y")', 'q(who) <- r(who, "x # y")'),
        ("r(a, 42)\nr(b, 43)", "q(x) <- r(x, 42.0)"),
        ("r(a, x)\nr(b, c)", "q(y) <- r(y, <x>)"),
        ("r(a, b)\nr(c, d)", "q(x) <- r(x, y), b = y"),
        ("A(a)", "q(x) <- A(x)\nq(y) <- A(y), A(y)"),
    ],
)
def test_names_and_terms(text, query):
    result = dlhr.parse(text).answer(query)
    assert (rows(result), result.warnings) == (["a"], ())


def test_literals_of_different_kinds_differ():
    kb = dlhr.parse('v(a, 1)\nv(b, true)\nv(c, "1")\nv(d, "1"@en)\nv(e, 1e0)\nv(f, 01)')
    found = {text: rows(kb.answer(f"q(x) <- v(x, {text})")) for text in ("1", "true", '"1"')}
    assert found == {"1": ["a", "f"], "true": ["b"], '"1"': ["c"]}
    assert rows(kb.answer('q(x) <- v(x, "1"@EN)')) == ["d"]


@pytest.mark.parametrize("engine", ["clingo", "duckdb"])
def test_large_integers_survive(engine):
    big = 2**80
    kb = dlhr.parse(f"v(a, {big})\nv(b, {big + 1})")
    ((_, value),) = kb.answer(f"q(x, y) <- v(x, y), y = {big + 1}", engine=engine)
    assert value.value == big + 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("A <=", "unexpected end"),
        ("A => B", "unexpected '='"),
        ("r(a, b, c)", "3 arguments"),
        ("ex:A(a)", "prefix 'ex:' is not declared"),
        ("A(?x)", "cannot have a variable"),
        ("Known(a, b)", "a concept here, but a role|a role here, but a concept"),
        ("Known <= r-", "a concept here, but a role|a role here, but a concept"),
        ("r <= s o t", "chain can only stand on the left"),
        ("ord(s, A < B < A)", "cycle"),
        ('r(a, "\\q")', "not an escape"),
        ("Fresh <= lower", "links the concept Fresh with the role lower"),
    ],
)
def test_a_mistake_has_file_line_and_cause(line, cause, write):
    file = write("kb.dlhr", f"Known(a)\n\n{line}\n")
    with pytest.raises(dlhr.InputError, match=cause) as caught:
        dlhr.load(file)
    assert f"{file}:3" in str(caught.value)


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("q(x) <- Concert(y)", "answer variable x must occur"),
        ("q(x) <- Concert(x, y)", "Concert is a concept"),
        ("q(x) <- occursIn(x)", "occursIn is a role"),
        ("q(x) <- Concert(x)\nq() <- Concert(x)", "same number"),
        ("q(x) <- Concert(x),", "unexpected end"),
        ("", "unexpected end"),
    ],
)
def test_a_mistake_in_a_query(query, cause, events):
    with pytest.raises(dlhr.InputError, match=cause):
        events.answer(query)


def test_unknown_names_get_the_nearest_known_ones(events):
    assert events.answer("q(x) <- Consert(x), ocursIn(x, Viena)").warnings == (
        "unknown concept Consert; did you mean Concert?",
        "unknown role ocursIn; did you mean occursIn?",
        "unknown individual Viena; did you mean Vienna?",
    )


@pytest.mark.parametrize("spoil", [lambda old: old[: len(old) // 2], lambda _: b"", lambda _: b"x"])
def test_a_damaged_cache_of_the_parser_does_no_harm(tmp_path, monkeypatch, spoil, capfd):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    build = parser_for.__wrapped__
    tree = build('start: "a"+').parse("aa")
    (file,) = (tmp_path / "dlhr").iterdir()
    file.write_bytes(spoil(file.read_bytes()))
    assert build('start: "a"+').parse("aa") == tree
    assert capfd.readouterr() == ("", "")


def test_a_query_from_an_ascii_locale():
    kb = dlhr.parse("Employé(a)")
    assert len(kb.answer("q(x) <- Employé(x)".encode().decode("ascii", "surrogateescape"))) == 1
    with pytest.raises(dlhr.InputError, match="not UTF-8"):
        kb.answer('q(x) <- r(x, "\udce9")')


@pytest.mark.parametrize("name", ["kb.dlhr", "kb.ttl", "kb.nt"])
def test_an_empty_file_gets_a_warning(write, name):
    assert dlhr.load(write(name, "")).check().warnings[0].endswith("the file is empty")
