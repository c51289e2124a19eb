"""The text syntax for individuals in concepts, counting, facets, keys and rules."""

import pytest
from support import PLAIN

import dlhr
from dlhr.formats.text.documents import read_document
from dlhr.logic import axioms
from dlhr.logic.axioms import (
    BuiltIn,
    Cardinality,
    ConceptInclusion,
    Instance,
    Named,
    Not,
    OneOf,
    Related,
    Role,
    Some,
)
from dlhr.logic.datatypes import INTEGER
from dlhr.logic.queries import Atom
from dlhr.logic.terms import SAME_AS, Individual, Literal, Variable

A, B, R, S = Named("A"), Named("B"), Role("r"), Role("s")
ANN, BO, X, Y = Individual("ann"), Individual("bo"), Variable("x"), Variable("y")
THREE = Literal("3", INTEGER)
MEANINGS = {
    "A <= {ann, bo}": ConceptInclusion(A, OneOf((ANN, BO))),
    "exists r.{3} <= A": ConceptInclusion(Some(R, OneOf((THREE,))), A),
    "A <= self r-": ConceptInclusion(A, axioms.HasSelf(R.inverse)),
    "A <= atleast 2 r": ConceptInclusion(A, Cardinality("atleast", 2, R)),
    "A <= atmost 1 r-.B": ConceptInclusion(A, Cardinality("atmost", 1, R.inverse, B)),
    "A <= exactly 3 r.B and A": ConceptInclusion(
        A, axioms.And((Cardinality("exactly", 3, R, B), A))
    ),
    "A <= exists r.xsd:integer[> 3]": ConceptInclusion(
        A, Some(R, axioms.Restricted(INTEGER, (("minExclusive", THREE),)))
    ),
    "exists r(ann)": axioms.assertion(Some(R), ANN),
    "exists r.B(ann)": axioms.assertion(Some(R, B), ANN),
    "(A or B)(ann)": axioms.assertion(axioms.Or((A, B)), ANN),
    "not A(ann)": axioms.assertion(Not(A), ANN),
    "not r(ann, 3)": axioms.assertion(Not(Some(R, OneOf((THREE,)))), ANN),
    "not r-(ann, bo)": axioms.assertion(Not(Some(R.inverse, OneOf((BO,)))), ANN),
    "key(A; r, s-)": axioms.Key(A, (R, S.inverse)),
    "ann != bo": axioms.Different((ANN, BO)),
    "different(ann, bo, x)": axioms.Different((ANN, BO, Individual("x"))),
    "A(x), s(x, ann) <- r(x, y), y < 3": axioms.SafeRule(
        (Instance(A, X), Related(S, X, ANN)), (Related(R, X, Y), BuiltIn("<", (Y, THREE)))
    ),
    "<- (exists r)(x), x != <y>": axioms.SafeRule(
        (), (Instance(Some(R), X), BuiltIn("!=", (X, Individual("y"))))
    ),
}


def read(text):
    return dlhr.parse(text)._contents.axioms


@pytest.mark.parametrize("text", MEANINGS)
def test_it_is_read_and_printed(text):
    contents = dlhr.parse(text)._contents
    assert contents.axioms == [MEANINGS[text]]
    assert contents.printer.axiom(MEANINGS[text]) == text


@pytest.mark.parametrize(
    ("printed", "other"),
    [
        ("A <= atleast 2 r.B and atmost 3 r", "A ⊑ ≥2 r.B ⊓ ≤ 3 r."),
        ("exists r-(ann)", "∃r⁻(ann)  # a comment"),
        ("not A(ann)", "¬A(ann)."),
        ("not r(ann, bo)", "{ann} <= not exists r.{bo}"),
        ("ann != bo", "ann ≠ bo"),
        ("key(A; r, s)", "key(A, r, s)"),
        ("A(x) <- r(y, x), y >= 3, y <= 4", "A(?x) :- r-(x, y) ∧ y ≥ 3, y ≤ 4."),
        ("A(x) <- r(x, y), y < 3", "A(x) ← r(x, y), swrlb:lessThan(y, 3)"),
        ("A(x) <- B(x), r(x, y)", "A(x) <- B(x) and r(x, y)"),
        ("x = y <- r(x, y)", "owl:sameAs(x, y) <- r(x, y)"),
        ("s(x, z) <- r(x, y), swrlb:add(z, y, 1)", "s(x,z)<-r(x,y),swrlb:add(z,y,1)"),
        (
            'exists r- <= xsd:string[pattern "a#]", <= "b"]',
            'exists r- <= xsd:string[pattern "a#]", maxInclusive "b"]',
        ),
    ],
)
def test_other_spellings(printed, other):
    contents = dlhr.parse(other)._contents
    assert list(map(contents.printer.axiom, contents.axioms)) == [printed]
    assert read(printed) == contents.axioms


def test_an_equation_is_a_fact():
    ((fact, _),) = read_document("ann = bo", "kb").facts
    assert (fact, PLAIN.fact(fact)) == (Atom(SAME_AS, (ANN, BO)), "ann = bo")


WORDS = ["self", "atleast", "atmost", "exactly", "key", "different", "map", "table", "o", "3"]


@pytest.mark.parametrize("word", WORDS[:6])
def test_a_keyword_is_still_a_name(word):
    text = "@ <= B\n@ and B <= @\nB <= exists r.@\n@(@)\nord(r, @ < B)".replace("@", word)
    assert [PLAIN.axiom(axiom) for axiom in read(text)] == [
        line for line in text.splitlines() if line != f"{word}({word})"
    ]
    document = read_document(f'{word}(a, b)\n{word}(a, "b")\n{word} o {word} <= {word}-', "kb")
    assert [fact.name for fact, _ in document.facts] == [word, word]
    assert document.statements == [axioms.RoleInclusion((Role(word),) * 2, Role(word, True))]


@pytest.mark.parametrize("word", [*WORDS, "x", "and", "true"])
def test_any_name_is_printed_so_that_it_reads_back(word):
    for axiom in MEANINGS.values():
        odd = axioms.renamed(axiom, lambda _: word, lambda _: word)
        (back,) = read_document(PLAIN.axiom(odd), "kb").statements
        assert back == odd


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A <= {ann, 3}", "either individuals or literals"),
        ("A <= {?x}", "cannot have a variable"),
        ("A <= {}", "1:7: unexpected '}'"),
        ("A <= atleast 2", "1:15: unexpected end"),
        ("A <= atleast r", "1:14: unexpected 'r'"),
        ("A <= exists r.B[> 3]", "B is not a datatype"),
        ("A <= exists r.xsd:int[size 3]", "1:23: size is not a facet"),
        ("A <= exists r.xsd:int[> bo]", "takes a literal"),
        ("exists r(3)", "cannot be about a literal"),
        ("exists r(?x)", "cannot have a variable"),
        ("exists r(ann, bo)", "only `not r(a, b)` has two"),
        ("ann = 3", "only individuals"),
        ("ann < bo", "unexpected '<'"),
        ("different(ann, bo, 3)", "only individuals"),
        ("key(A; r s)", "1:10: unexpected 's'; a key looks like"),
        ("A(x) <- B(y)", "the variable x of the head is not in the body"),
        ("A(x) <- B(x) C(x)", "1:14: unexpected 'C'; a rule looks like"),
        ("A(x) <- r(x, y, z)", "r has 3 arguments"),
        ("A(x) <- ex:B(x)", "1:9: the prefix 'ex:' is not declared"),
        ("A(x) <- rdfs:subClassOf(x, y)", "OWL's own vocabulary"),
        ("A(x), B(x) -> C(x)", "a rule looks like"),
        ("<-", "the rule is empty"),
        ("r(a, b, c)", "r has 3 arguments"),
    ],
)
def test_a_mistake_is_explained(text, message):
    with pytest.raises(dlhr.InputError) as caught:
        dlhr.parse(text)
    assert message in str(caught.value).replace("?x", "x")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("s(x, z) <- r(x, p), r(p, z)", "p is read as an individual"),
        ("s(x, x) <- r(x, b)", None),
        ("s(x, p) <- A(x)\nA(x) <- s(x, p)", None),
        ("different(a, b)", "write `a != b`"),
        ("role different\ndifferent(a, b)", None),
        ("key(A, r)", "write `key(A; r)`"),
        ("key(door, k1)", None),
    ],
)
def test_a_likely_slip_gets_a_warning(text, warning):
    found = dlhr.parse(f"A(a)\nr(a, b)\n{text}").answer("q(x) <- r(x, y)").warnings
    assert [":3: " in line and warning in line for line in found] == [True] * bool(warning)


def test_names_in_axioms_stand_for_iris_and_are_individuals(write):
    files = [
        write("kb.ttl", "@prefix : <urn:t#> . :ann a :A ; :r :bo ."),
        write("kb.dlhr", "not r(bo, ann)\nA <= exists r.{cy}"),
    ]
    kb = dlhr.load(*files)
    assert list(map(PLAIN.axiom, kb._contents.axioms)) == [
        "not <urn:t#r>(<urn:t#bo>, <urn:t#ann>)",
        "<urn:t#A> <= exists <urn:t#r>.{cy}",
    ]
    assert len(kb.answer("q(x) <- owl:Thing(x)")) == 3
