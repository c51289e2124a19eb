import pytest
from support import CASES, rows, run

import dlhr

# Nothing at its start tells that this is Turtle.
LIST = "(<a:x>) <a:p> <a:y> . <a:b> a <a:Bakery> ."
QUERY = "q(x) <- <a:Bakery>(x)"


def test_a_file_that_is_in_no_syntax():
    result = run("check", CASES / "faults/files/unknown-format-message/kb.owl")
    assert "(read as Turtle; to choose, give --syntax with one of turtle, " in result.stderr


@pytest.mark.parametrize(
    ("name", "text", "syntax", "ending"),
    [
        ("kb.txt", LIST, None, "(read as dlhr's text syntax; to choose"),
        ("kb.ttl", "Name;Age\n", None, "(read as Turtle; to choose"),
        ("kb.owl", "@prefix : <a:> .\n:a :b", None, "(read as Turtle)"),
        ("kb.ttl", LIST, "ofn", "(read as OWL functional syntax)"),
        ("kb.ttl", "@prefix : <a:> .\n:a :b", None, ""),
        ("kb.dlhr", "A <=", None, ""),
    ],
)
def test_a_mistake_names_the_syntax_if_that_is_in_doubt(write, name, text, syntax, ending):
    with pytest.raises(dlhr.InputError) as caught:
        dlhr.load(write(name, text), syntax=syntax)
    assert ending in str(caught.value) and ("read as" in str(caught.value)) == bool(ending)


def test_one_syntax_for_all_but_texts_and_tables(write):
    files = [write("kb.txt", LIST), write("t.csv", "id\nc")]
    files.append(write("m.dlhr", "map t.csv: <a:Bakery>({id})"))
    assert rows(dlhr.load(*files, syntax="Turtle").answer(QUERY)) == ["a:b", "c"]


@pytest.mark.slow
def test_a_syntax_for_one_file(write, tmp_path):
    odd, other = write("kb.dlhr", LIST), write("other.txt", "<a:Bakery>(c)")
    assert rows(dlhr.load(odd, other, syntax={odd: "ttl"}).answer(QUERY)) == ["a:b", "c"]
    assert run("load", other, "--into", store := tmp_path / "kb.store").exit_code == 0
    assert run("load", odd, "--into", store, "--add", "--syntax", f"{odd}=turtle").exit_code == 0
    assert rows(dlhr.load(store).answer(QUERY)) == ["a:b", "c"]


@pytest.mark.parametrize(
    ("syntax", "message"),
    [
        ("owl", "the syntax is one of turtle, "),
        ("turtle", "say which file has this syntax"),
        ({"other.ttl": "turtle"}, "other.ttl: has a syntax, but is not among"),
        (3, "a name, or a dictionary"),
    ],
)
def test_a_syntax_that_cannot_apply(write, syntax, message):
    with pytest.raises(dlhr.InputError, match=message):
        dlhr.load(write("kb.dlhr", "A(a)"), syntax=syntax)
