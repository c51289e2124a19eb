"""owl:sameAs, blank nodes and --merge."""

from itertools import product
from random import Random

import pytest
import servers
from support import CASES, TURTLE, answer_sets, rows, run, seeds

import dlhr

FAULTS = CASES / "faults/owl"
SAME_AS = "Bank(acme)\nacme = org42\ncity(org42, Graz)\nBank(erste)\ncity(erste, Wien)\n"
MOTHERS = "funct(mother)\nmother(bo, ann)\nmother(bo, anne)\nDoctor(anne)\n"


def local(answers):
    return [
        row.replace("http://example.org/t#", "").replace("http://ex.org/", "") for row in answers
    ]


@pytest.mark.parametrize(
    ("file", "merge", "query", "expected"),
    [
        ("same-as/kb.ttl", False, "q(x) <- Bank(x), city(x, Graz)", ["t#acme", "t#org42"]),
        ("horn-left-out/sameas.ttl", False, "q() <- supplies(a1, b1)", [""]),
        ("inverse-functional/kb.ttl", True, "q(x) <- Person(x)", ["other", "p1", "p2"]),
        ("inverse-functional/blank.ttl", False, "q(x, y) <- mother(x, y)", ["bo ann"]),
        ("inverse-functional/blank.ttl", False, "q(x, y) <- name(x, y)", ["ann Ann"]),
    ],
)
def test_fault(file, merge, query, expected):
    result = dlhr.load(FAULTS / file, merge=merge).answer(query)
    assert (local(rows(result)), result.complete, result.warnings) == (expected, True, ())


@pytest.mark.parametrize("engine", ["clingo", "duckdb"])
@pytest.mark.parametrize(
    ("text", "query", "expected"),
    [
        (MOTHERS, "q(x) <- Doctor(x)", ["ann", "anne"]),
        (MOTHERS + "mother(ann, cy)\nmother(anne, di)", "q(x) <- owl:sameAs(x, cy)", ["cy", "di"]),
        ("key(P; n)\nP(a)\nP(b)\nn(a, 1)\nn(b, 1.0)\nn(c, 1)\nA(a)", "q(x) <- A(x)", ["a", "b"]),
        ("A <= atmost 1 r.B\nA(a)\nr(a, b)\nr(a, c)\nr(a, d)\nB(b)\nB(c)\nC(b)",
         "q(x) <- C(x)", ["b", "c"]),
        ("A <= {o}\nA(a)\nB(o)", "q(x) <- B(x)", ["a", "o"]),
        ("x = y <- r(x, y)\nr(a, b)\nA(a)", "q(x) <- A(x)", ["a", "b"]),
        ("exists r.{b} <= A\nb = c\nr(a, c)", "q(x) <- A(x)", ["a"]),
        ("funct(r)\nA and B <= forall s.{e}\nr(o, a)\nr(o, b)\nA(a)\nB(b)\ns(a, c)\ns(b, d)",
         "q(x) <- owl:sameAs(x, e)", ["c", "d", "e"]),
        ("A <= exists r\nA(a)\na = b", "q() <- r(a, y), r(b, y)", [""]),
    ],
)  # fmt: skip
def test_what_merges(text, query, expected, engine):
    kb = dlhr.parse(text, merge=True)
    result = kb.answer(query, engine=engine)
    assert (rows(result), result.complete) == (expected, True)
    assert all(kb.explain(query, row).kind == "proof" for row in result if engine == "clingo")


def test_an_anonymous_object_can_make_its_values_one():
    kb = dlhr.parse("funct(r)\nA <= exists r-.B\nB <= exists r.{o}\nA(a)", merge=True)
    assert rows(kb.answer("q(x) <- A(x)")) == ["a", "o"]
    assert "funct(r)" in str(kb.explain("q(x) <- A(x)", "o"))


@pytest.mark.parametrize(
    ("text", "merge", "clash"),
    [
        ("a = b\nb = c\nc = d\na != c", False, ["a != c", "a = b", "b = c"]),
        ("A <= not B\nA(a)\nB(b)\na = b", False, ["disj(A, B)", "A(a)", "B(b)", "a = b"]),
        (MOTHERS + "ann != anne", True, ["ann != anne", *MOTHERS.splitlines()[:3]]),
        ("funct(n)\nn(a, 1)\nn(a, 2)", True, ["funct(n)", "n(a, 1)", "n(a, 2)"]),
    ],
)
def test_a_clash_is_told_by_the_stated_facts(text, merge, clash):
    explanation = dlhr.parse(text, merge=merge).explain()
    assert [statement.text for statement in explanation.clash] == clash
    assert not explanation.warnings


@pytest.mark.parametrize(
    ("text", "helps"),
    [
        (MOTHERS, True),
        ("A <= {a, b}\nA(c)", True),
        (MOTHERS + "ann != anne", False),
        ("funct(n)\nn(a, 1)\nn(a, 2)", False),
    ],
)
def test_merge_is_advised_only_where_it_helps(text, helps):
    kb = dlhr.parse(text)
    with pytest.raises(dlhr.InconsistentError, match="--tolerant") as error:
        kb.answer("q(x) <- owl:Thing(x)")
    for message in (error.value, kb.check().warnings, kb.explain().warnings):
        assert ("--merge" in str(message)) == helps


def test_a_blank_node_does_not_join_two_names(write):
    text = ":m a owl:FunctionalProperty . :a :m :x, _:b . :c :m :y, _:b ."
    with pytest.raises(dlhr.InconsistentError, match="--merge"):
        dlhr.load(write("kb.ttl", TURTLE + text)).answer("q(x) <- m(a, x)")


@pytest.mark.parametrize(
    "query",
    [
        "q(x, y) <- A(x), A(y), x != y",
        "SELECT ?x ?y { ?x a <A> . ?y a <A> FILTER(!(?x = ?y)) }",
    ],
)
def test_two_names_of_one_thing_do_not_differ(query):
    text = "A(a)\na = b\nA(c)\nA(d)\nb != c"
    known = ["a c", "b c", "c a", "c b"]
    unique = dlhr.parse(text).answer(query)
    assert rows(unique) == sorted([*known, "a d", "b d", "c d", "d a", "d b", "d c"])
    merged = dlhr.parse(text, merge=True).answer(query)
    assert (rows(merged), unique.complete, merged.complete) == (known, True, False)


def test_counts_say_what_they_count():
    kb, query = dlhr.parse(SAME_AS), "q(x) <- Bank(x)"
    assert "3 answers by name, 2 if each individual counts once" in str(kb.answer(query))
    counted = kb.answer("SELECT (COUNT(*) AS ?n) { ?x a <Bank> }")
    assert rows(counted) == ["2"]
    results = [kb.cube(query, by=["city"]), kb.facets(query), kb.restrain(query)]
    assert [result.count for result in results] == [2, 2, 2]
    assert all("counts are of things" in one.warnings[0] for one in (counted, *results))
    by_alias = 'SELECT (COUNT(*) AS ?n) { ?x a <Bank> FILTER(STR(?x) = "org42") }'
    assert rows(kb.answer(by_alias)) == ["1"]


def test_a_proof_cites_what_makes_names_one():
    steps = dlhr.parse(MOTHERS, merge=True).explain("q(x) <- Doctor(x)", "ann").steps
    assert [(s.fact.text, [a.text for a in s.axioms], s.premises) for s in steps] == [
        ("Doctor(anne)", [], ()),
        ("mother(bo, ann)", [], ()),
        ("mother(bo, anne)", [], ()),
        ("anne = ann", ["funct(mother)"], (2, 3)),
        ("Doctor(ann)", [], (1, 4)),
    ]


def test_other_commands_know_every_name():
    kb = dlhr.parse(SAME_AS + "owns(erste, acme)")
    family = kb.family("q(x) <- Bank(x)", "q(x) <- Bank(x), owns(x, org42), city(x, Graz)")
    assert rows(family.answer("q(x) <- Bank(x), owns(x, org42)")) == ["erste"]
    assert rows(family.answer("q(x) <- Bank(x), city(x, Graz)")) == ["acme", "org42"]
    (shown,) = answer_sets(kb.compile("q(x) <- owns(erste, x), city(org42, y)").text)
    assert sorted(map(str, shown)) == ['answer("acme")', 'answer("org42")']
    assert {"Bank(org42)", "owns(erste, org42)"} <= set(str(kb.materialize()).splitlines())
    assert not kb.rewrite("q(x) <- Bank(x)").complete


def test_stores_and_conversions_keep_the_stated_facts(write, tmp_path):
    source, store = write("kb.dlhr", MOTHERS + "bo = bob"), tmp_path / "kb.store"
    assert "as they are stated" in run("load", source, "--into", store, "--merge").stderr
    assert not dlhr.load(store).check().consistent
    kb = dlhr.load(store, merge=True)
    assert rows(kb.answer("q(x) <- mother(x, y), Doctor(y)")) == ["bo", "bob"]
    assert {*MOTHERS.splitlines(), "bo = bob"} <= set(kb.convert().text.splitlines())


def test_same_as_between_classes_is_doubted(write):
    text = ":A a owl:Class ; owl:sameAs :B . :a a :A . :c a :C ."
    kb = dlhr.load(write("kb.ttl", TURTLE + text))
    result = kb.answer("q(x) <- A(x)")
    assert "owl:equivalentClass" in result.warnings[0]
    assert (result.complete, kb.answer("q(x) <- C(x)").complete) == (False, True)


def test_a_clique_costs_no_square():
    names = [f"n{number}" for number in range(3_000)]
    kb = dlhr.parse(
        "\n".join(["funct(r)", "s(n0, n1)", *(f"r(o, {n})" for n in names)]), merge=True
    )
    assert rows(kb.answer("q(x) <- s(x, n7)")) == sorted(names)
    with pytest.raises(dlhr.LimitError, match="9,000,000"):
        kb.answer("q(x, y) <- s(x, y)")


def test_in_a_database(tmp_path):
    database = servers.DuckDB(tmp_path)
    database.create("t", {"child": "TEXT", "mother": "TEXT"}, [("bo", "ann"), ("bo", "anne")])
    mapping, query = "map t: mother({child}, {mother})\n", "q(x) <- mother(x, y), Doctor(y)"
    same = dlhr.parse(mapping + "Doctor(a)\na = ann", db=database.address)
    assert "owl:sameAs is not followed" in same.answer(query).warnings[0]
    assert not same.answer(query).complete
    merged = dlhr.parse(mapping + "funct(mother)\nDoctor(ann)", db=database.address, merge=True)
    with pytest.raises(dlhr.UnsupportedError, match=r"funct\(mother\).*--method materialize"):
        merged.answer(query)
    assert rows(same.answer(query, method="materialize")) == ["bo"]
    assert rows(merged.answer(query, method="materialize")) == ["bo"]
    tolerant = dlhr.parse(mapping + "funct(mother)", db=database.address, tolerant=True)
    with pytest.raises(dlhr.UnsupportedError, match="--tolerant"):
        tolerant.answer("q(x) <- mother(x, y)")


@pytest.mark.parametrize("seed", seeds(40))
@pytest.mark.slow
def test_against_equality_spelt_out_as_axioms(seed):
    random = Random(seed)
    names, roles = "abcdefg", ["r", "s", "r-", "s-"]
    facts = [f"{random.choice('AB')}({random.choice(names)})" for _ in range(3)]
    facts += ["{}({}, {})".format(random.choice("rs"), *random.sample(names, 2)) for _ in range(6)]
    axioms = ["concept A, B\nrole r, s", f"exists {random.choice(roles)}.A <= B"]
    axioms += [f"A <= forall {random.choice(roles)}.A", "r o r <= s"][: random.randrange(3)]
    role, pair = random.choice(roles), random.sample(names, 2)
    back = role[0] if role[1:] else f"{role}-"
    text = "\n".join([*axioms, *facts, f"funct({role})", " = ".join(pair)])
    congruence = [f"{back} o {role} <= eq", "eq({}, {})".format(*pair), "eq- <= eq", "trans(eq)"]
    congruence += [f"eq o {r} <= {r}" for r in roles] + [f"exists eq.{c} <= {c}" for c in "AB"]
    merged, spelt = dlhr.parse(text, merge=True), dlhr.parse("\n".join(axioms + facts + congruence))
    queries = ["q(x) <- B(x)", "q(x, y) <- s(x, y)", f"q(x) <- r(x, {pair[0]}), A(x)"]
    for query, engine in product(queries, ["clingo", "duckdb"][: 1 + seed % 5 // 4]):
        assert rows(merged.answer(query, engine=engine)) == rows(spelt.answer(query)), text
    for row in merged.answer(queries[0]).answers[:1]:
        proof = merged.explain(queries[0], row).steps
        cited = {one.text for s in proof for one in (*s.axioms, *[s.fact] * (not s.premises))}
        assert cited <= set(text.splitlines())
        alone = dlhr.parse("\n".join([axioms[0], *cited]), merge=True)
        assert row in list(alone.answer(queries[0])), text
