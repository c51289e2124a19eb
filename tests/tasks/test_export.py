"""`compile` and `materialize`, held against plain clingo."""

from collections import Counter

import clingo
import pyoxigraph
import pytest
from support import ENCODINGS, EXAMPLES, PLAIN, RandomKb, answer_sets, rows, seeds

import dlhr


def element(symbol):
    """An object, less which existential made it, since each program numbers those its own way."""
    if symbol.type is clingo.SymbolType.String:
        return symbol.string
    return f"c[{element(symbol.arguments[0])}]" if symbol.name == "filler" else "c[]"


def described(value):
    if isinstance(value, dlhr.Filler):
        return f"c[{value.parent or ''}]"
    return value.name


@pytest.mark.parametrize("seed", seeds(40))
@pytest.mark.slow
def test_the_generic_encoding_and_both_engines_give_the_compiled_model(seed):
    kb = RandomKb.consistent(seed).kb
    (generic,) = answer_sets(kb.compile(facts=True).text, "model.lp")
    expected = Counter(
        (name.string, *map(element, arguments))
        for name, *arguments in (symbol.arguments for symbol in generic)
        if name.type is clingo.SymbolType.String and name.string != "Thing"
    )
    for engine in ("clingo", "duckdb"):
        facts = kb.materialize(engine=engine).facts
        assert Counter((f.predicate, *map(described, f.arguments)) for f in facts) == expected
    (compiled,) = answer_sets(kb.compile().text)
    found = Counter((s.name, *map(element, s.arguments)) for s in compiled)
    assert found == Counter({(n.lower(), *rest): count for (n, *rest), count in expected.items()})


@pytest.mark.parametrize("seed", seeds(20))
def test_a_compiled_query_shows_its_answers(seed):
    case = RandomKb.consistent(seed, ["DL-Lite_R", "recursion-safe"])
    query = PLAIN.query(case.query())
    (shown,) = answer_sets(case.kb.compile(query).text)
    assert rows([s.string for s in atom.arguments] for atom in shown) == rows(case.kb.answer(query))


def test_an_inconsistent_knowledge_base_compiles_to_no_answer_set():
    assert answer_sets(dlhr.parse("disj(A, B)\nA(a)\nB(a)").compile().text) == []


def test_text_stays_text_in_a_program():
    kb = dlhr.parse('<not>(<a". b(c). %>)\nanswer(a, "x\\\\\\n\\"\\u0000y")\n<not> <= Depth')
    (shown,) = answer_sets(kb.compile("q(x) <- Depth(x), answer(y, z)").text)
    assert [atom.arguments[0].string for atom in shown] == ['a". b(c). %']


def test_the_model_of_the_paper():
    model = dlhr.parse("A <= exists r.B\nB <= exists r.B\nA(a)").materialize()
    assert str(model).splitlines() == [
        "A(a)",
        "B(c[a, r.B])",
        "B(c[r.B])",
        "r(a, c[a, r.B])",
        "r(c[a, r.B], c[r.B])",
        "r(c[r.B], c[r.B])",
        "# 6 facts",
    ]


@pytest.mark.parametrize("syntax", ["ntriples", "turtle"])
def test_entailed_facts_as_rdf(syntax, write):
    kb = dlhr.load(EXAMPLES / "bikes.ttl")
    text = kb.materialize(fillers=False).to_rdf(syntax)
    assert len(list(pyoxigraph.parse(text, pyoxigraph.RdfFormat.TURTLE))) > kb.check().facts
    query = "q(x, y) <- suppliedBy(x, y), Bike(x)"
    assert dlhr.load(write("out.ttl", text)).answer(query).answers == kb.answer(query).answers


@pytest.mark.parametrize("file", sorted(path.name for path in ENCODINGS.glob("*.lp")))
def test_each_encoding_runs_with_plain_clingo(file, events):
    # Without any rules, parameters.lp rightly complains that `rules=all` names none.
    rules = ["relax.lp"] if file == "parameters.lp" else []
    assert answer_sets(events.compile("q(x) <- Concert(x)", facts=True).text, file, *rules)
