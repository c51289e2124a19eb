"""Data ranges as conditions and as conclusions, for stored values and for anonymous ones."""

import datetime
from random import Random

import pytest
import servers
from support import rows
from tables import moved

import dlhr

ADULT = "Person and exists age.xsd:integer[>= 18] <= Adult\n"
AGES = "Person(a)\nage(a, 40)\nPerson(b)\nage(b, 17)\nPerson(c)\nage(c, 18.5)\n"
FLAG = "exists flag- <= xsd:boolean\nA <= exactly 1 flag\nA(a)\nA(b)\nflag(b, true)\n"
ZIP = 'xsd:string[pattern "[0-9]{4}"]'

#: Axioms and facts, a query, and all its certain answers, which must be found and proved complete.
SETTLED = {
    "a facet as a condition": (ADULT + AGES, "q(x) <- Adult(x)", ["a"]),
    "by way of a narrower role": (
        ADULT + "years <= age\nPerson(a)\nyears(a, 18)",
        "q(x) <- Adult(x)",
        ["a"],
    ),
    "a datatype as a condition": (
        'exists d.xsd:decimal <= B\nd(a, 1)\nd(b, "1")\nd(c, 1e0)',
        "q(x) <- B(x)",
        ["a"],
    ),
    "a complement and a list": (
        'exists d.(not xsd:string and not {1, 2}) <= B\nd(a, 1)\nd(b, "x")\nd(c, 3)',
        "q(x) <- B(x)",
        ["c"],
    ),
    "a value that an axiom names": (
        ADULT + "Old <= Person and exists age.{90}\nOld(d)\n" + AGES,
        "q(x) <- Adult(x)",
        ["a", "d"],
    ),
    "a narrower range": (
        ADULT + "Old <= Person and exists age.xsd:int[> 64]\nOld(a)",
        "q(x) <- Adult(x)",
        ["a"],
    ),
    "a wider range": (
        ADULT + "Person <= exists age.xsd:integer\nPerson(a)",
        "q(x) <- Adult(x)",
        [],
    ),
    "three ranges together": (
        ADULT + "Person <= exists age\nexists age- <= xsd:integer\n"
        "Voter <= forall age.xsd:decimal[> 17]\nPerson(a)\nVoter(a)\nPerson(b)",
        "q(x) <- Adult(x)",
        ["a"],
    ),
    "two values that are one": (
        "funct(d)\nA <= exists d.xsd:integer[> 0]\nB <= exists d.xsd:decimal[< 10]\n"
        "exists d.xsd:byte <= C\nA(a)\nB(a)\nA(b)",
        "q(x) <- C(x)",
        ["a"],
    ),
    "a value is no thing": (
        "A <= exists d.xsd:integer\nThing <= B\nA(a)",
        "q(x) <- d(x, y), B(y)",
        [],
    ),
    "one of two truth values": (FLAG, "q(x) <- flag(x, true)", ["b"]),
    "any truth value": (FLAG, "q(x, y) <- flag(x, y)", ["b true"]),
    "a class of one truth value": (FLAG + "exists flag.{true} <= On", "q(x) <- On(x)", ["b"]),
    "a value that no condition concerns": (
        FLAG + "exists flag.{true} <= On",
        "q(x, y) <- flag(x, y)",
        ["b true"],
    ),
    "a pattern has values": (f"A <= exists zip.{ZIP}\nA(a)", "q(x, y) <- zip(x, y)", []),
}
#: Each with a query, and certain answers that take cases. A result without them is not complete.
BY_CASES = {
    "only zero": (
        "A <= exists d.(xsd:nonNegativeInteger and xsd:nonPositiveInteger)\nA(a)",
        "q(x) <- d(x, 0)",
    ),
    "either truth value": (FLAG, "q(x) <- flag(x, true); q(x) <- flag(x, false)"),
    "a join on a truth value": (
        FLAG + "e(c, true)\ne(c, false)",
        "q(x) <- flag(x, y), e(c, y)",
    ),
    "a class or the other value": (
        FLAG + "exists flag.{true} <= On",
        "q(x) <- On(x); q(x) <- flag(x, false)",
    ),
    "two classes cover a range": (
        "A <= exists d.xsd:integer\nexists d.xsd:integer[< 5] <= B\n"
        "exists d.xsd:decimal[> 4] <= B\nA(a)",
        "q(x) <- B(x)",
    ),
    "two of two": ("A <= atleast 2 d.xsd:boolean\nA(a)", "q(x) <- d(x, true)"),
    "two of three": (
        "A <= atleast 2 d.{1, 2, 3}\nexists d.{1, 2} <= B\nA(a)",
        "q(x) <- B(x)",
    ),
    "the other is taken": (FLAG + "disj(flag, e)\ne(a, true)", "q(x) <- flag(x, false)"),
    "a pattern that is not understood": (
        'exists d.xsd:string[pattern "[a-z-[aeiou]]"] <= B\nd(a, "b")',
        "q(x) <- B(x)",
    ),
}
CLASHES = {
    "a value outside": "exists d- <= xsd:integer[>= 0]\nd(a, -1)",
    "a value not listed": 'A <= forall d.{"S", "M"}\nA(a)\nd(a, "L")',
    "a named value outside": "exists d- <= xsd:integer[>= 0]\nA <= exists d.{-1}\nA(a)",
    "an empty range": "A <= exists d.xsd:integer[> 1, < 2]\nA(a)",
    "disjoint ranges": "A <= exists d.xsd:integer[> 5]\nB <= forall d.xsd:integer[< 3]\nA(a)\nB(a)",
    "the one value is outside": "funct(d)\nA <= exists d.xsd:integer[> 5]\nA(a)\nd(a, 5)",
    "three truth values": "A <= atleast 3 d.xsd:boolean\nA(a)",
}


def named(cases):
    return [pytest.param(case, id=title) for title, case in cases.items()]


@pytest.mark.parametrize("case", named(SETTLED))
def test_answers_are_complete(case, tmp_path):
    text, query, expected = case
    for kb in (dlhr.parse(text), moved(text, servers.SQLite(tmp_path), Random(1))):
        result = kb.answer(query)
        assert rows(result) == expected
        assert result.complete or (result.engine == "sqlite" and "funct" in text), result.warnings


@pytest.mark.parametrize("case", named(BY_CASES))
def test_an_answer_by_cases_is_found_or_doubted(case):
    result = dlhr.parse(case[0]).answer(case[1])
    assert "a" in rows(result) or not result.complete


@pytest.mark.parametrize(
    ("tests", "all_pass"),
    [(["y > 0"], True), (["y != 3"], True), (["y < 2", "y >= 2"], True), (["y > 1"], False)],
)
def test_a_comparison_that_all_of_few_values_pass_is_doubted(tests, all_pass):
    union = "; ".join(f"q(x) <- size(x, y), {test}" for test in tests)
    result = dlhr.parse("Box <= exists size.{1, 2}\nBox(b)").answer(union)
    assert (rows(result), result.complete) == ([], not all_pass)


@pytest.mark.parametrize("text", named(CLASHES))
def test_clashes(text):
    assert not dlhr.parse(text).check().consistent


def test_both_truth_values_are_taken():
    text = "A <= exists d.xsd:boolean\ndisj(d, e)\ne(a, true)\ne(a, false)\nA(a)"
    result = dlhr.parse(text).check()
    assert not (result.consistent and result.complete)


def test_a_clash_blames_its_own_axiom_and_shows_the_value():
    text = "exists d- <= xsd:integer[>= 0]\nexists e- <= xsd:integer[>= 0]\nd(a, 1)\ne(a, -1)"
    for method in ("materialize", "rewrite"):
        (violation,) = dlhr.parse(text).check(method=method).violations
        assert (violation.axiom.line, [f.text for f in violation.facts]) == (2, ["e(a, -1)"])


def test_classes_are_ordered_by_their_ranges():
    text = (
        "Old <= exists age.xsd:int[> 64]\nNinety <= exists age.{90}\n"
        "exists age.xsd:integer[>= 18] <= Adult"
    )
    assert rows(dlhr.parse(text).classify()) == ["Ninety Adult", "Old Adult"]


COLUMNS = {
    "whole": ("BIGINT", "", [-3, 0, 200]),
    "exact": ("DECIMAL(10, 2)", "", ["-2.5", "9", "300"]),
    "rough": ("DOUBLE PRECISION", "", [-2.5, 0.0, 9.0]),
    "words": ("TEXT", "", ["a", "éé", "8010"]),
    "truth": ("BOOLEAN", "", [True, False, None]),
    "days": ("DATE", "", [datetime.date(1999, 12, 31), datetime.date(2020, 1, 1), None]),
    "times": ("TIMESTAMP", "", [datetime.datetime(2020, 1, 1, hour) for hour in (8, 9, 10)]),
    "digits": ("TEXT", "^^xsd:decimal", ["+9.0", "0.5", "many"]),
}
RANGES = [
    "xsd:byte",
    "xsd:decimal[> 0, <= 9]",
    "xsd:double[>= 0]",
    "xsd:string[maxLength 2]",
    '(xsd:boolean or {9, "a"})',
    "(not xsd:integer)",
    'xsd:date[< "2020-01-01"^^xsd:date]',
    'xsd:dateTime[> "2020-01-01T09:00:00"^^xsd:dateTime]',
]


@pytest.mark.slow
def test_a_database_tests_ranges_as_a_copy_does(database):
    kinds = {"id": "INTEGER"} | {name: kind for name, (kind, *_) in COLUMNS.items()}
    cells = zip(range(3), *(own for *_, own in COLUMNS.values()), strict=True)
    database.create("cells", kinds, cells, ["id"])
    lines = [f'map cells: d({n}{{id}}, "{{{n}}}"{suffix})' for n, (_, suffix, _) in COLUMNS.items()]
    lines += (f"exists d.{values} <= In{number}" for number, values in enumerate(RANGES))
    lines.append(f"exists d.{ZIP} <= Zip")
    kb = dlhr.parse("\n".join(lines), db=database.address)
    for number in range(len(RANGES)):
        found, copied = (
            kb.answer(f"q(x) <- In{number}(x)", method=m) for m in ("auto", "materialize")
        )
        assert rows(found) == rows(copied) != [], RANGES[number]
        assert found.complete or any("Zip" in warning for warning in found.warnings)
    assert rows(kb.answer("q(x) <- Zip(x)", method="materialize")) == ["words2"]
    in_place = kb.answer("q(x) <- Zip(x)")
    assert not in_place.complete
    assert any("pattern" in warning for warning in in_place.warnings)
