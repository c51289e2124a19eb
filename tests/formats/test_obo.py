import gzip
import re
from itertools import pairwise

import fastobo
import pytest
from support import rows, run

import dlhr

OBO = "http://purl.obolibrary.org/obo/"
HEADER = "format-version: 1.4\nontology: ex\n"
TERM = "[Term]\nid: X:1\n"
TYPEDEF = "[Typedef]\nid: R:1\n"
ANATOMY = f"""{HEADER}
[Term]
id: X:1
name: organ

[Term]
id: X:2
name: cœur
def: "It pumps." [PMID:1]
synonym: "heart" EXACT []
! a remark of the editor's
is_a: X:1 ! organ
relationship: part_of X:3 {{source="PMID:2"}} ! body

[Term]
id: X:3
name: body

[Typedef]
id: part_of
name: part of
xref: BFO:0000050

[Instance]
id: X:mine
instance_of: X:2
property_value: X:weight "300" xsd:integer
"""
IN_A_BODY = "q(x) <- heart(x), organ(x), <part of>(x, y), body(y)"


def axioms(*files):
    return set(dlhr.load(*files)._contents.axioms)


@pytest.mark.parametrize(
    ("obo", "owl"),
    [
        (TERM + "is_a: X:2", "SubClassOf(X:1 X:2)"),
        (TERM + "is_a: owl:Nothing", "SubClassOf(X:1 owl:Nothing)"),
        (TERM + "is_a: http://example.org/A", "SubClassOf(X:1 <http://example.org/A>)"),
        (TERM + "is_a: plain", f"SubClassOf(X:1 <{OBO}ex#plain>)"),
        (f"idspace: E http://e.org/\n{TERM}is_a: E:2", "SubClassOf(X:1 <http://e.org/2>)"),
        (TERM + "equivalent_to: X:2", "EquivalentClasses(X:1 X:2)"),
        (TERM + "disjoint_from: X:2", "DisjointClasses(X:1 X:2)"),
        (TERM + "relationship: R:1 X:2", "SubClassOf(X:1 ObjectSomeValuesFrom(R:1 X:2))"),
        (
            TERM + 'relationship: R:1 X:2 {all_only="true"}',
            "SubClassOf(X:1 ObjectAllValuesFrom(R:1 X:2))",
        ),
        (
            TERM + "relationship: R:1 X:2 {cardinality=0}",
            "SubClassOf(X:1 ObjectExactCardinality(0 R:1 X:2))",
        ),
        (
            TERM + "intersection_of: X:2\nintersection_of: R:1 X:3",
            "EquivalentClasses(X:1 ObjectIntersectionOf(X:2 ObjectSomeValuesFrom(R:1 X:3)))",
        ),
        (TERM + "union_of: X:2\nunion_of: X:3", "EquivalentClasses(X:1 ObjectUnionOf(X:2 X:3))"),
        *(
            (
                TERM + f'is_a: X:2 {{{key}="R:1", gci_filler="X:3"}}',
                "SubClassOf(ObjectIntersectionOf(X:1 ObjectSomeValuesFrom(R:1 X:3)) X:2)",
            )
            for key in ("gci_relation", "gci_predicate")
        ),
        (TYPEDEF + "is_a: R:2", "SubObjectPropertyOf(R:1 R:2)"),
        (TYPEDEF + "inverse_of: R:2", "InverseObjectProperties(R:1 R:2)"),
        (TYPEDEF + "disjoint_from: R:2", "DisjointObjectProperties(R:1 R:2)"),
        (TYPEDEF + "domain: X:1", "ObjectPropertyDomain(R:1 X:1)"),
        (TYPEDEF + "range: X:1", "ObjectPropertyRange(R:1 X:1)"),
        (TYPEDEF + "transitive_over: R:2", "SubObjectPropertyOf(ObjectPropertyChain(R:1 R:2) R:1)"),
        (
            TYPEDEF + "holds_over_chain: R:2 R:3",
            "SubObjectPropertyOf(ObjectPropertyChain(R:2 R:3) R:1)",
        ),
        *(
            (TYPEDEF + f"is_{flag}: true", f"{flag.title().replace('_', '')}ObjectProperty(R:1)")
            for flag in ("transitive", "symmetric", "asymmetric", "reflexive", "inverse_functional")
        ),
        (TYPEDEF + "is_transitive: false\nis_anti_symmetric: true\ndisjoint_over: R:2", ""),
        (f"{TERM}relationship: R:1 X:2\n{TYPEDEF}is_metadata_tag: true", ""),
        (
            f"owl-axioms: Ontology(SubClassOf(<{OBO}X_1> <{OBO}X_2>))\n{TERM}",
            "SubClassOf(X:1 X:2)",
        ),
    ],
)
def test_a_clause_means_what_its_owl_does(obo, owl, write):
    twin = f"Prefix(X:=<{OBO}X_>) Prefix(R:=<{OBO}R_>) Ontology({owl})"
    expected = axioms(write("ex.ofn", twin))
    assert bool(expected) == bool(owl)
    assert axioms(write("ex.obo", HEADER + obo)) == expected


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.obo", ANATOMY),
        ("a.txt", ANATOMY),
        ("a.obo", ANATOMY.replace("\n", "\r\n")),
        ("a.obo", ANATOMY.replace("\n", " \n").replace("is_a:", "  is_a :")),
        ("a.obo", ANATOMY.replace('synonym: "heart" EXACT', 'exact_synonym: "heart"')),
        ("a.obo", ANATOMY.encode("utf-16")),
        ("a.obo.gz", gzip.compress(ANATOMY.encode(), mtime=0)),
    ],
    ids=range(7),
)
def test_one_ontology_in_many_forms(name, content, write):
    found = dlhr.load(write(name, content)).answer(IN_A_BODY)
    assert (rows(found), found.complete, found.warnings) == ([OBO + "X_mine"], True, ())


def test_identifiers_serve_in_queries_and_in_other_files(write):
    kb = dlhr.load(write("b.dlhr", "X:2(yours)\nX:1 <= Part"), write("a.obo", ANATOMY))
    assert rows(kb.answer("q(x) <- Part(x), BFO:0000050(x, y)")) == [OBO + "X_mine", "yours"]
    assert rows(kb.answer("q(y) <- X:weight(X:mine, y)")) == ["300"]


def test_an_axiom_knows_its_line(write):
    lines = sorted(axiom.origin.line for axiom in axioms(write("a.obo", ANATOMY)))
    written = ANATOMY.splitlines()
    assert [written[line - 1].partition(":")[0] for line in lines] == ["is_a", "relationship"]


@pytest.mark.parametrize("name", ["more.obo", "more", f"{OBO}more.obo"])
def test_an_import_is_met_by_a_given_file(name, write):
    root = write("ex.obo", f"{HEADER}import: {name}\n[Instance]\nid: X:i\ninstance_of: X:1")
    more = write("more.obo", f"ontology: more\n{TERM}is_a: X:2")
    assert not dlhr.load(root).answer("q(x) <- X:1(x)").complete
    found = dlhr.load(root, more).answer("q(x) <- X:2(x)")
    assert (len(found), found.complete) == (1, True)


@pytest.mark.parametrize(
    "text",
    [
        TERM + "intersection_of: X:2",
        TYPEDEF + "equivalent_to_chain: R:2 R:3",
        "treat-xrefs-as-is_a: Y\n" + TERM,
    ],
)
def test_what_cannot_be_used_casts_doubt(text, write):
    found = dlhr.load(write("ex.obo", HEADER + text)).answer("q(x) <- owl:Thing(x)")
    assert not found.complete
    assert re.search(r"ex\.obo:\d.*this part of OBO is not supported", found.warnings[0])


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("isa: X:2", "ex.obo:5: OBO has no tag `isa` in [Term]"),
        ("relationship: part_of X:2", "ex.obo:5: no [Typedef] in this file has the id part_of"),
    ],
)
def test_likely_slips_get_a_warning(line, warning, write):
    (found,) = dlhr.load(write("ex.obo", HEADER + TERM + line)).check().warnings
    assert warning in found


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (TERM + "is_a:", 5, "`is_a:` has no value; such a line looks like `is_a: GO:0005634`"),
        (TERM + "is_a: X:", 5, "'X:' cannot follow `is_a:`"),
        (TERM + "is_a: X:2 X:3", 5, "'X:2 X:3' cannot follow `is_a:`"),
        (TERM + "is_a X:2", 5, "a line of an OBO file looks like"),
        (TERM + "is_a: X:%zz", 5, "is not a valid IRI"),
        (TERM + "relationship: part_of", 5, "looks like `relationship: part_of GO:0005634`"),
        (TERM + 'relationship: R:1 X:2 {cardinality="a"}', 5, "cardinality is a number"),
        (TERM + 'is_a: X:2 {gci_filler="X:3"}', 5, "gci_relation and gci_filler go together"),
        (TERM + 'synonym: "open EXACT []', 5, 'looks like `synonym: "cell nucleus" EXACT []`'),
        (TERM + "is_obsolete: yes", 5, "looks like `is_obsolete: true`"),
        (TERM + 'def: "broken\nin two" []', 6, "a line of an OBO file looks like"),
        (TERM + "id: X:2", 3, "this [Term] needs one id, and has 2"),
        ("[Term]\nname: a", 3, "this [Term] needs one id, and has 0"),
        ("[Trem]\nid: X:1", 3, "[Trem] is not one of"),
        ("id: X:1", 3, "`id` needs a line such as [Term] above it"),
        ("idspace: X", 3, "looks like `idspace: EX http://example.org/`"),
        ("owl-axioms: Ontology(SubClassOf(", 3, "in owl-axioms, SubClassOf( is never closed"),
        (TYPEDEF + "holds_over_chain: R:2", 5, "`holds_over_chain: occurs_in part_of`"),
    ],
)
def test_a_mistake_is_told_with_its_place(text, line, cause, write):
    path = write("ex.obo", HEADER + text)
    with pytest.raises(dlhr.InputError, match=re.escape(cause)) as caught:
        dlhr.load(path)
    assert (caught.value.file, caught.value.line) == (str(path), line)


def test_obo_is_not_written(write, tmp_path):
    result = run("convert", write("a.obo", ANATOMY), "-o", tmp_path / "b.obo")
    assert "OBO is read but not written" in result.stderr
    assert not (tmp_path / "b.obo").exists()


def test_a_damaged_file_is_read_or_refused(write):
    cuts = list(pairwise(range(0, len(ANATOMY), 23)))
    refused = 0
    for start, end in cuts:
        try:
            dlhr.load(write("a.obo", ANATOMY[:start] + ANATOMY[end:]))
        except dlhr.InputError as error:
            assert error.line
            refused += 1
    assert 0 < refused < len(cuts)


def test_the_axioms_are_those_of_fastobos_own_translation(write, tmp_path):
    chain = "is_transitive: true\nholds_over_chain: R:2 R:3\ninverse_of: R:4\ndomain: X:1\n"
    terms = "is_a: X:2\nrelationship: R:1 X:3\ndisjoint_from: X:4\nequivalent_to: X:5\n"
    path = write("ex.obo", f"{HEADER}default-namespace: ex\n\n{TERM}{terms}\n{TYPEDEF}{chain}")
    fastobo.dump_owl(fastobo.load(str(path)), str(tmp_path / "ex.ofn"), format="ofn")
    assert len(expected := axioms(tmp_path / "ex.ofn")) == 10
    assert axioms(path) == expected
