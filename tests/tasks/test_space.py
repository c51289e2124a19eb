import csv
import io
from xml.etree import ElementTree

import pytest
from support import EVENTS, EXAMPLES, answer_sets, run, run_json, shape

import dlhr

QUERY = "q(x) <- Concert(x), occursIn(x, y), y = Vienna"


def planned(model):
    """The query that an answer set of the planning encoding ends at."""
    parts = [symbol.arguments[0] for symbol in model if symbol.name == "reached"]
    names = {}

    def variable(symbol):
        return names.setdefault(symbol, f"x{len(names)}")

    head = [variable(part.arguments[1]) for part in sorted(parts) if part.name == "head"]
    atoms = [
        f"{variable(first)} = {rest[0].string}"
        if part.name == "equal"
        else f"{first.string}({', '.join(map(variable, rest))})"
        for part in parts
        if part.name != "head"
        for first, *rest in [part.arguments]
    ]
    return shape(f"q({', '.join(head)}) <- {', '.join(atoms)}")


@pytest.mark.parametrize(
    ("file", "query", "direction", "rules", "depth"),
    [
        ("events.dlhr", QUERY, "both", "ontology", 2),
        ("events.dlhr", QUERY, "relax", "all", 2),
        ("events.dlhr", "q(x, y) <- occursIn(x, y), City(y)", "both", "all", 1),
        ("events.dlhr", "q(x) <- Concert(x)", "restrain", "data", 2),
        ("clinic.dlhr", "q(x) <- treatedBy(x, y), Staff(y)", "restrain", "ontology", 3),
    ],
)
@pytest.mark.slow
def test_plain_clingo_reaches_the_same_queries(file, query, direction, rules, depth):
    kb = dlhr.load(EXAMPLES / file)
    constants = [f"depth={depth}", f"direction={direction}", f"rules={rules}"]
    models = answer_sets(kb.compile(query, facts=True).text, "plan.lp", constants=constants)
    space = kb.space(query, direction=direction, rules=rules, depth=depth)
    assert set(map(planned, models)) == {shape(node.query) for node in space.nodes}
    assert len(space.nodes) == len({shape(node.query) for node in space.nodes}) > 5


def test_statistics_of_a_finite_space():
    space = dlhr.parse("A <= B\nB <= C\nA <= C").space("q(x) <- A(x)", depth=9, rules="G1,S1")
    assert (space.by_depth, space.by_rule) == ({0: 1, 1: 2}, {"G1": 3, "S1": 3})
    assert not space.truncated


@pytest.mark.parametrize(
    ("bound", "cut"), [({"depth": 1}, "depth"), ({"limit": 7}, "count"), ({"max_atoms": 3}, "size")]
)
def test_truncation_is_stated(bound, cut, events):
    space = events.space(QUERY, **bound)
    assert space.truncated
    assert cut in space.truncated_by
    assert len(space.nodes) <= bound.get("limit", 1000)
    assert space.truncated_by[cut] in str(space)


def test_exports_hold_the_same_graph_and_text_stays_text():
    kb = dlhr.parse('<A "quoted" & \\\\> <= B\nr(a, "<b>\\u0001")')
    space = kb.space('q(x) <- B(x), r(x, "<b>\\u0001")', counts=True)
    graph = ElementTree.fromstring(space.to_graphml())
    assert [n[0].text for n in graph.iterfind(".//{*}node")] == [n.query for n in space.nodes]
    assert len(graph.findall(".//{*}edge")) == len(space.edges)
    picture = ElementTree.fromstring(space.to_svg())
    assert len(picture.findall("{*}path")) == len(space.edges)
    assert {row["query"] for row in csv.DictReader(io.StringIO(space.to_csv()))} == {
        node.query for node in space.nodes
    }
    assert space.to_dot().count(" -> ") == len(space.edges)
    assert '<A \\"quoted\\" &amp; ' in space.to_dot()


def test_a_rule_from_an_extra_file():
    extra = ("--extra", EXAMPLES / "siblings.lp")
    result = run_json("space", EVENTS, "-q", "q(x) <- Concert(x)", *extra, "--rules", "sibling")
    assert [node["query"] for node in result["nodes"]] == [
        "q(x) <- Concert(x)",
        "q(x) <- Exhibition(x)",
    ]
    assert result["edges"][0]["rule"] == "sibling"


def test_what_an_extra_file_shows_is_not_taken_for_a_move(events, write):
    shown = "\ncopy(Q, R, W, D, A) :- move(Q, R, W, D, A). #show copy/5. #show 7."
    files = [EXAMPLES / "siblings.lp", write("shown.lp", shown)]
    space = events.space("q(x) <- Concert(x)", rules="sibling", extra=files, depth=1)
    assert len(space.edges) == 1


@pytest.mark.parametrize("query", [QUERY, "q(x, y) <- occursIn(x, y), locatedIn(y, Vienna)"])
def test_each_query_is_what_its_text_says(query, events):
    space = events.space(query, depth=1)
    for node in space:
        read = dlhr.Query(str(node.query))
        assert (node.query.variables, node.query.atoms) == (read.variables, read.atoms)
    assert space.to_json() == dlhr.Result.to_json(space)


@pytest.mark.parametrize(
    ("program", "message"),
    [
        ("rule(a, relax, ontology).\nmove(Q, a, X.", "rules.lp:2"),
        ("rule(a, relax, ontology).\n\nmove(Q, a, b, (), X) :- atom(Q, _).", "rules.lp:3"),
        (
            'rule(a, relax, ontology). move(Q, a, b, (), concept("No", 0)) :- atom(Q, _).',
            "not known",
        ),
        ("rule(a, relax, ontology). { b }.", "several answer sets"),
        ("b.", "declare no"),
    ],
)
def test_a_faulty_extra_file(program, message, write):
    result = run("relax", EVENTS, "-q", QUERY, "--extra", write("rules.lp", program))
    assert result.exit_code == 2
    assert message in result.stderr
