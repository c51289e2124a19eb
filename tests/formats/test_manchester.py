import pytest
from support import rows

import dlhr

START = "Prefix: : <http://example.org/>\nOntology: <http://example.org/zoo>\n"
ZOO = """\
ObjectProperty: partOf
    Characteristics: Transitive
DataProperty: weight
Class: Hunter
    Annotations: rdfs:label "one that hunts (1.5f"@en
    EquivalentTo: Animal that eats some Animal  # that (is all
Class: Lion
    SubClassOf: Animal, eats some Animal, partOf value pride, weight min 1, licks some Self
Individual: leo
    Types: Lion
    Facts: weight 1.5f
Individual: pride
    Facts: partOf savanna
Rule: Lion(?x), partOf(?x, ?y) -> Wild(?y)
"""


@pytest.mark.parametrize("name", ["zoo.omn", "zoo.owl"])
def test_frames_give_axioms_and_facts(write, name):
    kb = dlhr.load(write(name, START + ZOO))
    assert rows(kb.answer("q(x) <- <one that hunts (1.5f>(x)")) == ["leo"]
    assert rows(kb.answer("q(x) <- licks(x, x)")) == ["leo"]
    assert rows(kb.answer("q(x) <- :Wild(x)")) == ["pride", "savanna"]
    assert rows(kb.answer('q(x) <- weight(x, "1.5"^^xsd:float)')) == ["leo"]


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("Class: Löwe\n  SubClasOf: B", 4, "unexpected 'SubClasOf:' in Manchester syntax"),
        ("Class: Löwe\n\nClass: ex:B", 5, "undefined prefix at 'ex:B'"),
        ("Class: A SubClassOf:", 3, "unexpected"),
        ("Class: A SubClassOf: " + "(" * 101, None, "nested 100 deep"),
    ],
)
def test_mistakes(write, text, line, message):
    with pytest.raises(dlhr.DlhrError, match=message) as caught:
        dlhr.load(write("kb.omn", START + text))
    assert caught.value.line == line
