"""What someone may type after `-c` when running plan.lp by hand."""

import re

import clingo
import pytest
from support import ENCODINGS, EVENTS, answer_sets

import dlhr
from dlhr.tasks.suggest.rulebook import display_name

QUERY = "q(x) <- Concert(x), occursIn(x, y), y = Vienna"


@pytest.fixture(scope="module")
def facts():
    return dlhr.load(EVENTS).compile(QUERY, facts=True).text


def rules_taken(facts, *constants):
    models = answer_sets(facts, "plan.lp", constants=constants)
    return {str(one.arguments[1]) for model in models for one in model if one.name == "step"}


@pytest.mark.parametrize("quote", ["", '"'])
@pytest.mark.parametrize("joint", ["-", "_", ""])
def test_spellings_of_a_direction(facts, joint, quote):
    assert rules_taken(facts, f"direction={quote}roll{joint}up{quote}") == {"up_a_member"}
    assert rules_taken(facts, f"direction={quote}drill{joint}down{quote}") == {"down_a_member"}


@pytest.mark.parametrize(
    ("rules", "taken"),
    [
        ("g1", {"g1"}),
        ('"G1"', {"g1"}),
        ('"g1"', {"g1"}),
        ("(g1,)", {"g1"}),
        ('(g1,"S6")', {"g1", "s6"}),
        ("(g1,g2,g3,g4,g5,g6,r1,(b1,swap))", {"g1", "r1", "b1", "swap"}),
        ('"ontology"', {"g1", "r1", "b1", "s6"}),
    ],
)
def test_spellings_of_rules(facts, rules, taken):
    assert rules_taken(facts, f"rules={rules}") == taken


def test_every_rule_can_be_quoted_as_dlhr_prints_it(facts):
    shown = "#show rule/3. #show quoted/2."
    (model,) = answer_sets(facts + shown, "plan.lp", constants=["depth=0"])
    quoted = {(s.arguments[0].name, s.arguments[1].string) for s in model if s.name == "quoted"}
    rules = [(s.arguments[0].name, s.arguments[2].name) for s in model if s.name == "rule"]
    wanted = {(rule, text) for rule, _ in rules for text in (rule, display_name(rule))}
    assert quoted == wanted | {(source, source) for _, source in rules} | {("all", "all")}


def refusal(facts, constants):
    messages = []
    options = ["0", *(f"-c{constant}" for constant in constants.split())]
    control = clingo.Control(options, logger=lambda _, message: messages.append(message))
    control.add(facts)
    control.load(str(ENCODINGS / "plan.lp"))
    control.ground()
    with control.solve(yield_=True) as models:
        (shown,) = [list(model.symbols(shown=True)) for model in models]
    (error,) = [one.arguments[0].string for one in shown if one.name == "error"]
    assert error in messages[-1]
    assert {one.name for one in shown} <= {"error", "known_rule"}
    return error, {one.arguments[0].name for one in shown if one.name == "known_rule"}


@pytest.mark.parametrize(
    "constants",
    [
        *(f"depth={value}" for value in ("two", '"2"', "-1", "a-b", "(1,2)")),
        *(f"direction={value}" for value in ("sideways", "up", "roll-down", "a-b", '"Relax"', 1)),
        *(f"rules={value}" for value in ("g9", '"g1,g2"', "(g1,g9)", "()", "any-class", 1)),
        "rules=(g1,g2,g3,g4,g5,g6,r1,b1,s1)",
        "rules=g1 direction=restrain",
        "rules=ontology direction=roll-up",
    ],
)
def test_a_value_that_is_not_understood(facts, constants):
    name = re.match(r"\w+", constants)[0]
    error, known = refusal(facts, constants)
    assert error.startswith(f"{name} must be ")
    assert bool(known) == (name == "rules")


def test_the_rules_of_the_direction_are_named(facts):
    assert refusal(facts, "direction=rollup rules=g1")[1] == {"up_a_level", "up_a_member"}


def test_facts_without_a_query():
    assert refusal(dlhr.load(EVENTS).compile(facts=True).text, "")[0].startswith(
        "there is no query"
    )


def test_a_step_with_two_fresh_variables_keeps_them_apart():
    kb = dlhr.parse("A <= exists r.(exists s.B)")
    facts = kb.compile("q(x) <- A(x)", facts=True).text
    longest = max(answer_sets(facts, "plan.lp", constants=["rules=g2"]), key=len)
    assert len(set(re.findall(r"new\(.*?\)", " ".join(map(str, longest))))) == 2
