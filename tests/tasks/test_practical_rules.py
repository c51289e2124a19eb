"""Each practical rule: where it applies, and a near miss where it must not."""

import pytest
from support import answer_sets, shape

import dlhr

PLACES = """
Concert <= Show
Play <= Show
Show <= Event
Talk <= Event
headlines <= playsAt
playsAt <= takesPartIn
helpsAt <= takesPartIn
occursIn o liesIn <= occursIn
ord(liesIn, City < Country)
City(Vienna)
City(Graz)
City(Rome)
Country(Austria)
Country(Italy)
liesIn(Vienna, Austria)
liesIn(Graz, Austria)
liesIn(Rome, Italy)
Concert(c1)
Concert(c2)
Talk(t1)
Talk(t2)
Free(c1)
Free(t1)
occursIn(c1, Vienna)
occursIn(c2, Vienna)
occursIn(t1, Graz)
occursIn(t2, Italy)
hostedIn(c1, Vienna)
hostedIn(t1, Graz)
hostedIn(t2, Rome)
headlines(ann, c1)
helpsAt(bob, c1)
title(c1, "Aida"@it)
title(c2, "aida")
title(t1, "Tosca")
price(c1, 12)
price(c2, 48)
price(t1, 95)
price(t2, 340)
starts(c1, "2024-03-17"^^xsd:date)
starts(c2, "2024-11-02"^^xsd:date)
"""
# The rule, the way, the query's body, and all that one step reaches.
CASES = {
    "drop: an edge": ("drop", "relax", "Show(x), price(x, y)", ["Show(x)"]),
    "drop: a branch, or its end": (
        "drop",
        "relax",
        "Show(x), occursIn(x, y), liesIn(y, z), Country(z)",
        ["Show(x)", "Show(x), occursIn(x, y)"],
    ),
    "drop: a comparison": (
        "drop",
        "relax",
        "Show(x), price(x, y), y > 5",
        ["Show(x)", "Show(x), price(x, y)"],
    ),
    "drop: one edge of a cycle": (
        "drop",
        "relax",
        "occursIn(x, y), hostedIn(x, y), City(y)",
        ["occursIn(x, y), City(y)", "hostedIn(x, y), City(y)"],
    ),
    "drop misses the only atom of an answer variable": ("drop", "relax", "price(x, y)", []),
    "any class": ("any class", "relax", "Show(x), price(x, y)", ["price(x, y)"]),
    "any class misses the only atom": ("any class", "relax", "Show(x)", []),
    "level: past a class that gains nothing": ("level", "relax", "Concert(x)", ["Event(x)"]),
    "level: past a role that gains nothing": (
        "level",
        "relax",
        "headlines(x, y)",
        ["takesPartIn(x, y)"],
    ),
    "level: up a member": ("level", "relax", "occursIn(x, Vienna)", ["occursIn(x, Austria)"]),
    "level: up a member that the role does not climb": (
        "level",
        "relax",
        "hostedIn(x, Vienna)",
        ["hostedIn(x, y), liesIn(y, Austria)"],
    ),
    "level: up a level": (
        "level",
        "relax",
        "occursIn(x, y), City(y)",
        ["occursIn(x, y), Country(y)"],
    ),
    "level misses where nothing above gains": ("level", "relax", "Event(x)", []),
    "level misses a level that the role does not climb": (
        "level",
        "relax",
        "hostedIn(x, y), City(y)",
        [],
    ),
    "level: down a class": ("level", "restrain", "Event(x)", ["Concert(x)", "Talk(x)"]),
    "level: down a role": (
        "level",
        "restrain",
        "takesPartIn(x, y)",
        ["playsAt(x, y)", "helpsAt(x, y)"],
    ),
    "level: down a member": (
        "level",
        "restrain",
        "occursIn(x, Austria)",
        ["occursIn(x, Vienna)", "occursIn(x, Graz)"],
    ),
    "level misses a subclass that has all answers": ("level", "restrain", "Show(x)", []),
    "facet": (
        "facet",
        "restrain",
        "Talk(x)",
        [
            "Talk(x), Free(x)",
            "Talk(x), title(x, y)",
            "Talk(x), occursIn(x, y), City(y)",
        ],
    ),
    "facet misses a single answer": ("facet", "restrain", "Talk(x), Free(x)", []),
    "bound: wider": ("bound", "relax", "price(x, y), y > 100", ["price(x, y), y > 50"]),
    "bound: a later date": (
        "bound",
        "relax",
        'starts(x, y), y < "2024-04-01"^^xsd:date',
        ['starts(x, y), y < "2025-01-01"^^xsd:date'],
    ),
    "bound: around a number": (
        "bound",
        "relax",
        "price(x, 40)",
        ["price(x, y), y >= 30, y <= 50"],
    ),
    "bound misses where no value lies beyond": ("bound", "relax", "price(x, y), y > 5", []),
    "bound: narrower, and from the other side": (
        "bound",
        "restrain",
        "price(x, y), y > 5",
        ["price(x, y), y > 50", "price(x, y), y > 5, y < 50"],
    ),
    "bound misses texts": ("bound", "restrain", 'title(x, y), y > "A"', []),
    "spelling": (
        "spelling",
        "relax",
        'title(x, "Aida")',
        ['title(x, "Aida"@it)', 'title(x, "aida")'],
    ),
    "spelling: a number as text": ("spelling", "relax", 'price(x, "48")', ["price(x, 48)"]),
    "spelling: a name as text": ("spelling", "relax", 'hostedIn(x, "rome")', ["hostedIn(x, Rome)"]),
    "spelling misses another text": ("spelling", "relax", 'title(x, "Aid")', []),
    "spelling misses the values of another role": ("spelling", "relax", 'price(x, "aida")', []),
    "swap: a value": ("swap", "relax", "occursIn(x, Graz)", ["occursIn(x, Vienna)"]),
    "swap: a class": ("swap", "relax", "Talk(x)", ["Show(x)"]),
    "swap misses a sibling without answers": ("swap", "relax", "Concert(x)", []),
}


@pytest.fixture(scope="module")
def kb():
    return dlhr.parse(PLACES)


@pytest.mark.parametrize(("rule", "way", "body", "reached"), CASES.values(), ids=CASES)
def test_one_step(kb, rule, way, body, reached):
    space = kb.space(f"q(x) <- {body}", direction=way, rules=rule, depth=1)
    found = {shape(node.query) for node in space[1:]}
    assert found == {shape(kb.query(f"q(x) <- {one}")) for one in reached}
    assert set(space.by_rule) <= {rule}


@pytest.mark.parametrize(("rule", "way", "body", "reached"), CASES.values(), ids=CASES)
def test_plain_clingo_takes_the_same_steps(kb, rule, way, body, reached):
    constants = ["depth=1", f"direction={way}", f"rules={rule.replace(' ', '_')}"]
    facts = kb.compile(f"q(x) <- {body}", facts=True).text
    ends = {
        frozenset(str(one) for one in model if one.name == "reached")
        for model in answer_sets(facts, "plan.lp", constants=constants)
    }
    assert len(ends) == len(reached) + 1


def test_a_level_is_not_left_if_a_member_lies_in_no_higher_one():
    kb = dlhr.parse(PLACES + "City(Atlantis)\noccursIn(myth, Atlantis)")
    assert len(kb.space("q(x) <- occursIn(x, y), City(y)", rules="level", direction="relax")) == 1


def test_drop_keeps_what_leads_to_an_answer_variable(kb):
    space = kb.space("q(x, z) <- Show(x), occursIn(x, y), liesIn(y, z), Country(z)", rules="drop")
    assert len(space) == 1


@pytest.mark.parametrize("rules", [None, "all", "ontology", "data"])
def test_the_papers_rule_sets_have_no_practical_rule(kb, rules):
    query = "q(x) <- Concert(x), occursIn(x, Vienna), price(x, y), y > 20"
    given = {"rules": rules} if rules else {}
    listed = kb.relax(query, all=True, depth=1, **given)
    used = {*kb.space(query, depth=1, **given).by_rule, *(one.steps[0].rule for one in listed)}
    assert used and all(rule[-1].isdigit() for rule in used)


def test_a_listing_keeps_what_can_lose_answers_apart(kb):
    result = kb.relax("q(x) <- occursIn(x, Graz)", all=True, depth=1, rules="swap,level")
    assert [one.query for one in result] == ["q(x) <- occursIn(x, Austria)"]
    assert [(one.gained, one.lost) for one in result.alternatives] == [(2, 1)]
