"""Every command gives the same answers and the same doubts, and cites all that it rests on."""

import re
from random import Random

import pytest
import servers
from support import CASES, PLAIN, RandomKb, answer_sets, rows, run, seeds
from tables import moved

import dlhr
from dlhr.formats.text.documents import read_document
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import CQ
from dlhr.tasks.crosscheck.chase import Chase

FAULTS = CASES / "faults/doubts"
ABSOLUTE = "<http://www.w3.org/2003/11/swrlb#abs>"
REWRITABLE = ["DL-Lite_R", "DL-Lite_F", "non-recursive", "recursion-safe"]


def verdicts(kb, query):
    """For each command: how many answers it finds to the query, and whether that is complete."""
    query = kb.query(query)
    found = {"answer": (len(result := kb.answer(query)), result.complete)}
    for method in ("materialize", "rewrite"):
        found[method] = len(result := kb.answer(query, method=method)), result.complete
    for search in (kb.relax, kb.restrain):
        found[search.__name__] = (result := search(query, depth=0)).count, result.complete
    found["facets"] = (facets := kb.facets(query, limit=1)).count, facets.complete
    found["space"] = (space := kb.space(query, depth=0, counts=True))[0].count, space.complete
    if query.variables:
        found["cube"] = (cube := kb.cube(query, by="r.A")).count, cube.complete
    (shown,) = answer_sets((program := kb.compile(query)).text)
    if program.complete or not found["answer"][1]:
        found["compile"] = len(shown), program.complete
    union = kb.rewrite(query, to="union")
    bare = dlhr.parse("\n".join(re.findall(r"(?m)^[\w:]+\([a-e, ]+\)$", kb.convert().text)))
    found["rewrite, union"] = (
        len(bare.answer("\n".join(union))) if len(union) else 0,
        union.complete,
    )
    try:
        report = kb.family(query, query).report(query)
        found["family"] = report.count, report.complete
    except dlhr.InputError as error:
        assert re.search("not a tree|exactly one answer variable", str(error))
    explanation = kb.explain(query)
    assert (explanation.kind == "proof") == bool(found["answer"][0])
    if explanation.kind == "missing":
        found["explain"] = 0, explanation.complete
    return found


@pytest.mark.parametrize("seed", seeds(48))
@pytest.mark.slow
def test_all_commands_agree_on_count_and_completeness(seed, tmp_path):
    case, random = RandomKb.consistent(seed, REWRITABLE), Random(seed)
    name, terms = (drawn := case.query()).atoms[0]
    # A union that cannot matter, axioms about everything, or a rule that is left out and matters.
    unread = f"{name}({', '.join('x' * len(terms))}) <- owl:Thing(x), {ABSOLUTE}(x, x)"
    more = ["A <= E or F", "owl:Thing <= E\nE <= exists u.F", unread][seed % 3]
    text, query = f"{case.text}\n{more}", PLAIN.query(drawn)
    if seed % 3 == 1:
        query += random.choice([", E(zed)", ", u(zed, w), F(w)", ", F(zed)", ", owl:Thing(zed)"])
    local, mapped = dlhr.parse(text), moved(text, servers.SQLite(tmp_path), random)
    expected = len(
        chased(text + "\nowl:Thing(zed)").answers(case.kb._contents.read_union(query)[0][0])
    )
    for kb in (local, mapped):
        found = verdicts(kb, query)
        assert found == dict.fromkeys(found, (expected, seed % 3 != 2)), query


def chased(text, depth=6):
    contents = dlhr.parse(text)._contents
    chase = Chase(contents.axioms, contents.facts.atoms(contents.facts.predicates))
    while not chase.has_ended and chase.depth < depth and chase.size < 2_000:
        chase.deepen()
    return chase


@pytest.mark.parametrize(
    ("case", "query"),
    [("unknown-name", "A(x), B(zed)"), ("thing-of-unknown-name", "A(x), owl:Thing(zed)")],
)
@pytest.mark.slow
def test_a_name_that_no_fact_mentions_is_a_thing(case, query, database):
    text = (FAULTS / case / "kb.dlhr").read_text() + "\nrole r"
    for kb in (dlhr.parse(text), moved(text, database)):
        assert rows(kb.answer(f"q(x) <- {query}")) == ["a"]
        found = verdicts(kb, f"q(x) <- {query}")
        assert found == dict.fromkeys(found, (1, True)) and "family" in found
        assert kb.crosscheck(f"q(x) <- {query}").passed


@pytest.mark.parametrize(
    ("query", "answers"),
    [
        ("q(x) <- B(x), B(zed)", ["a", "b"]),
        ("q(x) <- B(x), x = zed", ["zed"]),
        ("q(x) <- same(zed, x)", ["zed"]),
        ("q(x, y) <- A(x), same(y, zed), same(zed, z), B(z)", ["a zed"]),
        ("q(x) <- A(x), same(zed, other)", []),
        ("q(x) <- A(x), same(x, zed)", []),
        ("q(x) <- A(x), A(zed)", []),
    ],
)
@pytest.mark.slow
def test_such_a_name_is_an_answer_only_where_the_query_ties_it(query, answers):
    kb = dlhr.parse("owl:Thing <= B\nrefl(same)\nA(a)\nr(a, b)")
    result = kb.answer(query)
    assert (rows(result), result.complete) == (answers, True)
    assert kb.crosscheck(query).passed
    assert not any(one.lost for one in kb.relax(query, all=True))
    assert not any(one.gained for one in kb.restrain(query, all=True))


def test_a_saved_family_keeps_what_holds_of_such_a_name(tmp_path):
    kb, query = dlhr.load(FAULTS / "unknown-name/kb.dlhr"), "q(x) <- A(x), B(zed)"
    kb.family(query).save(tmp_path / "family")
    assert rows(dlhr.load_family(tmp_path / "family").answer(query)) == ["a"]
    assert rows(kb.family("q(x) <- B(x), x = zed").answer("q(x) <- x = zed, B(x)")) == ["zed"]


def test_a_hidden_candidate_leaves_its_doubt():
    kb = FAULTS / "hidden-candidate/kb.dlhr"
    result = dlhr.load(kb).relax("q(x) <- Organ(x)", depth=1)
    found = [(one.query, one.count) for one in result]
    assert found == [("q(x) <- InBody(x)", 2)] or "trans(partOf)" in result.warnings[0]
    status = run("relax", kb, "-q", "q(x) <- Organ(x)", "--depth", 1, "--strict").exit_code
    assert status == (0 if found else 2)


def test_one_unrelated_fact_changes_no_suggestion():
    fewer, more = (
        dlhr.load(file).restrain("q(x) <- E(x), at(x, y)", depth=1, limit=50)
        for file in sorted((FAULTS / "one-more-fact").iterdir())
    )
    assert list(fewer) == list(more) != []


@pytest.mark.parametrize("unrelated", [0, 300])
def test_an_added_rule_sees_all_the_data(unrelated, write):
    rule = "rule(any, relax, data).\nmove(Q, any, Fact, concept(A, X), concept(B, X)) :-\n"
    rule += (
        "atom(Q, concept(A, X)), entails(concept(B, I)), Fact = concept(B, I), included(B, C, _)."
    )
    kb = dlhr.parse("A(a)\nB(b)\nC(b)\nC(c)\n" + "".join(f"Z(z{n})\n" for n in range(unrelated)))
    found = kb.relax("q(x) <- A(x)", rules="any", extra=write("any.lp", rule), depth=1)
    assert [one.query for one in found] == ["q(x) <- B(x)"]


@pytest.mark.parametrize(
    ("query", "is_certain"),
    [
        ("SELECT ?x { ?x a <A> } LIMIT 1", True),
        ("SELECT ?x { ?x a <A> } ORDER BY ?x LIMIT 1", False),
        ("SELECT (COUNT(*) AS ?n) { ?x a <A> }", False),
    ],
)
def test_a_count_or_a_cut_of_incomplete_rows_is_not_certain(query, is_certain):
    result = dlhr.parse("D <= A or B\nA(a)\nD(d)").answer(query, method="rewrite")
    assert not result.complete
    assert ("may be wrong" in result.warnings[-1]) != is_certain


def follows(statements, fact=None):
    """By the plain chase: the fact from the statements or, without one, a clash."""
    text = "\n".join(["concept A, B, C, D", "role p, r, s, t", *statements])
    chase = chased(re.sub(r"\?(some\d+)", r"\1", text), depth=12)
    if fact is None:
        return chase.has_clash
    ((atom, _),) = read_document(fact.replace("?", ""), "step").facts
    return bool(chase.answers(CQ((), (atom,))))


def test_a_proof_and_a_clash_cite_what_a_functional_role_rests_on():
    folder = FAULTS / "proof-omits-an-axiom"
    last = dlhr.load(folder / "kb.dlhr").explain("q(x) <- A(x)", "b").steps[-1]
    assert {axiom.text for axiom in last.axioms} == {"funct(s)", "r <= s", "D <= exists r.A"}
    (violation,) = dlhr.load(folder).check().violations
    assert {axiom.text for axiom in violation.through} == {"funct(s)", "r <= s", "D <= exists r.A"}


@pytest.mark.parametrize(
    ("text", "through"),
    [
        ("disj(r, s)\np <= r\np <= s\nA <= exists t.B\nB <= exists p\nA(a)", 4),
        ("exists v- <= xsd:int\nexists v.xsd:integer <= B\ndisj(A, B)\nA(a)\nv(a, 1)", 2),
    ],
)
@pytest.mark.parametrize("method", ["materialize", "rewrite"])
def test_a_clash_cites_the_axioms_behind_a_shortcut(text, through, method):
    (violation,) = dlhr.parse(text).check(method=method).violations
    assert len(violation.through) == through


@pytest.mark.parametrize("seed", seeds(120))
@pytest.mark.slow
def test_each_step_and_each_clash_follows_from_what_it_cites(seed):
    case = RandomKb(seed)
    for method in ("materialize", "rewrite")[: 1 + (seed % 5 < 4)]:
        for found in case.kb.check(method=method).violations:
            assert follows([one.text for one in (found.axiom, *found.facts, *found.through)]), found
    for query in (PLAIN.query(case.query()) for _ in range(3)):
        steps = case.kb.explain(query).steps
        for step in (step for step in steps if step.axioms and "?" not in step.fact.text):
            premises = [steps[number - 1].fact.text for number in step.premises]
            things = [f"owl:Thing({name})" for name in re.findall(r"\b[a-e]\b", step.fact.text)]
            assert follows([*(a.text for a in step.axioms), *premises, *things], step.fact.text), (
                step
            )


@pytest.mark.parametrize("change", ["edit", "delete", "leave"])
@pytest.mark.slow
def test_a_knowledge_base_never_reads_its_files_again(change, database, write, monkeypatch):
    database.create("people", {"id": "TEXT"}, [("ann",)])
    file = write("here/kb.dlhr", "Person <= Agent\nPerson(bob)\nmap people: Person({id})")
    monkeypatch.chdir(file.parent)
    kb = dlhr.load("kb.dlhr", db=database.address)
    if change == "edit":
        file.write_text("map people: Robot({id})")
    elif change == "delete":
        file.unlink()
    else:
        monkeypatch.chdir(file.parent.parent)
    assert [step.fact.text for step in kb.explain("q(x) <- Agent(x)", "ann").steps] == [
        "Person(ann)",
        "Agent(ann)",
    ]
    assert rows(kb.answer("q(x) <- Agent(x)", method="materialize")) == ["ann", "bob"]


DOTTED = "prefix ex: <urn:ex:>\nex:at(a, p)\nex:City.v2(p)\nex:has.size(a, 3)\n"


@pytest.mark.parametrize("level", ["ex:at.ex:City.v2", "x.ex:at.ex:City.v2", "at.<urn:ex:City.v2>"])
def test_the_names_in_a_cube_may_have_dots(level):
    cube = dlhr.parse(DOTTED).cube("q(x) <- at(x, y)", by=level, sum="ex:has.size")
    assert list(cube) == [dlhr.Cell((dlhr.Individual("p"),), 1, 3)]


def test_a_path_that_cannot_be_read_names_the_step():
    with pytest.raises(dlhr.InputError, match=r"unknown concept urn:ex:City.v3; did you mean"):
        dlhr.parse(DOTTED).cube("q(x) <- at(x, y)", by="ex:at.ex:City.v3")


def test_a_shared_expression_blames_the_axiom_that_matters():
    kb = dlhr.parse("X and exists r.B <= Y\nA and exists r.B <= B\nX(a)\nA(a)\nB(b)\nr(a, b)")
    with pytest.raises(dlhr.DlhrError, match=r"A and exists r\.B <= B"):
        kb.rewrite("q(x) <- B(x), Y(x)")


def test_the_lines_that_list_all_doubts_are_accounted_for():
    outcome = Outcome(None, tuple("abcdefgh"), remarks=("a note",))
    *_, hint, note = outcome.report(str)["warnings"]
    assert hint == "8 doubts bear on this result; --doubts 9 lists them all and the note below"
    assert outcome.report(str, limit=9)["warnings"] == (*"abcdefgh", note)
