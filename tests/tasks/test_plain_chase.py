"""The plain chase is the judge of other routes, so here it is held to answers found by hand."""

import pytest

import dlhr
from dlhr.tasks.crosscheck.chase import Chase

CLASH, DECIDED, UNDECIDED = None, False, True
CASES = [
    ("A <= exists r.{b}; exists r.{b} <= Goal; A(a); r(c, b); r(d, a)", "a c", DECIDED),
    ("{a, b} <= Goal", "a b", DECIDED),
    ("A <= exists r.(Goal and {b}); A(a)", "b", DECIDED),
    ("A <= {b}; A(a)", CLASH, DECIDED),
    ("A <= {b, c}; {b} <= not A; A(a); merge", "", UNDECIDED),
    ("A <= self r; self r <= Goal; A(a); r(b, b); r(c, a)", "a b", DECIDED),
    ("A <= atleast 2 r.B; atleast 2 r <= Goal; A(a); r(b, c); r(b, d)", "a b", DECIDED),
    ("atleast 2 r <= Goal; r(b, c); r(b, d); merge", "", UNDECIDED),
    ("A <= exactly 1 r.B and exists r.(B and Goal); A(a); r(a, b); B(b); r(a, c)", "b", DECIDED),
    ("A <= atmost 2 r and atleast 3 r; A(a)", CLASH, DECIDED),
    ("A <= atmost 2 r and exists r.B; A(a); r(a, b); r(a, c)", "", UNDECIDED),
    ("exists m.xsd:integer[>= 18] <= Goal; m(a, 18); m(b, 17); m(c, 18.5)", "a", DECIDED),
    ("A <= forall m.xsd:integer[< 3]; A(a); m(a, 3)", CLASH, DECIDED),
    ("A <= exists m.xsd:integer[> 5]; exists m.xsd:integer[> 3] <= Goal; A(a)", "", UNDECIDED),
    ("key(A; m); A(a); A(b); m(a, 1); m(b, 1)", CLASH, DECIDED),
    ("key(A; m); A(a); A(b); m(a, 1); m(b, 1); m(c, 1); Goal(a); merge", "a b", DECIDED),
    ("key(A; r); A(a); A(b); r(a, c); r(b, c); Goal(a); a != b; merge", CLASH, DECIDED),
    ("{a} <= not exists r.{b}; s <= r; s(a, b)", CLASH, DECIDED),
    ("Goal(x) <- r(x, y), B(y); A <= exists r.B; A(a); r(b, c); B(c)", "b", DECIDED),
    ("Goal(x) <- m(x, y), y > 2; m(a, 3); m(b, 2)", "a", DECIDED),
    ("A <= Goal and (B or C); A(a)", "a", UNDECIDED),
    ("A <= Goal and (B or C); A(a); B(a)", "a", DECIDED),
    ("A <= not B or Goal; A(a); A(b); B(b)", "b", DECIDED),
    ("forall r.B <= Goal; r(a, b)", "", UNDECIDED),
]


@pytest.mark.parametrize(("text", "members", "is_undecided"), CASES)
def test_the_chase_finds_what_leaves_no_choice_and_says_if_that_is_all(text, members, is_undecided):
    lines = text.removesuffix("; merge").replace("key(A; ", "key(A;").split("; ")
    contents = dlhr.parse("\n".join(lines))._contents
    facts = contents.facts.atoms(contents.facts.predicates)
    chase = Chase(contents.axioms, facts, merges=text.endswith("merge"))
    while not chase.has_ended:
        chase.deepen()
    (query,), _ = contents.read_union("q(x) <- Goal(x)")
    found = " ".join(sorted(str(one) for (one,) in chase.answers(query)))
    assert (CLASH if chase.has_clash else found, chase.is_undecided) == (members, is_undecided)
