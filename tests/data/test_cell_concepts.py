"""Tables whose cells name the classes of an ontology, and the `where` that picks their rows."""

import pytest
from support import rows

import dlhr

SIGNS = """ontology: ex
[Term]
id: EX:1
name: sign
[Term]
id: EX:2
name: cough
alt_id: EX:20
is_a: EX:1
[Term]
id: EX:3
is_obsolete: true
replaced_by: EX:2
[Term]
id: EX:4
is_obsolete: true
"""
TYPING = "map notes: rdf:type(p-{id}, {code})"
ANY_SIGN = "q(x) <- sign(x)"


@pytest.fixture
def load(write, database):
    """Gives knowledge bases over one table `notes`: in a file, in a database, and in a store."""

    def loaded(mapping, table, ontology=SIGNS, columns=("id", "code")):
        files = [write("signs.obo", ontology), write("m.dlhr", mapping)]
        lines = ("\t".join(cell or "" for cell in row) for row in [columns, *table])
        text = write("notes.ann", "#from the ward\n" + "\n".join(lines))
        database.create("notes", dict.fromkeys(columns, "TEXT"), table)
        in_place = dlhr.load(*files, db=database.address)
        in_place.save(store := text.with_name("notes.store"))
        return dlhr.load(*files, text), in_place, dlhr.load(store)

    return loaded


@pytest.mark.slow
def test_a_cell_names_a_class_in_any_usual_spelling(load):
    codes = ["EX:2", "EX_2", "http://purl.obolibrary.org/obo/EX_2", "EX:1", "", None]
    for kb in load(TYPING, [(str(n), code) for n, code in enumerate(codes)]):
        found = kb.answer(ANY_SIGN)
        assert (rows(found), found.warnings) == (["p-0", "p-1", "p-2", "p-3"], ())
        assert found.complete
        assert rows(kb.answer("q(x) <- EX:2(x)")) == ["p-0", "p-1", "p-2"]


def test_classes_that_are_replaced_obsolete_or_unknown_get_a_warning(load):
    for kb in load(TYPING, [("a", "EX:20"), ("b", "EX:3"), ("c", "EX:4"), ("d", "EX:99")]):
        found = kb.answer(ANY_SIGN)
        assert rows(found) == ["p-a", "p-b"]
        assert [warning.partition("m.dlhr:1: ")[2] for warning in found.warnings] == [
            "read 2 concepts that the ontology has replaced: EX:20 as EX:2, EX:3 as EX:2",
            "the table has 1 concept that the ontology calls obsolete: EX:4",
            "the table has 1 concept that the ontology does not know: EX:99",
        ]


def test_the_wrong_ontology_gets_a_warning(load):
    for kb in load(TYPING, [("a", "HP:0001250")]):
        assert "does not know: HP:0001250" in kb.answer(ANY_SIGN).warnings[0]


def test_a_label_in_a_cell_gets_a_warning(load):
    for kb in load(TYPING, [("a", "Cough")]):
        (warning,) = kb.answer("q(x) <- EX:2(x)").warnings
        assert "1 concept with only the label of a class: Cough" in warning


def test_an_unknown_class_in_the_mapping_itself_gets_a_warning(load):
    mapping = "map notes: EX:2({id}), EX:99({id}), Own({id}), <http://example.org/Own2>({id})"
    for kb in load(mapping, [("a", "")])[:2]:
        (warning,) = kb.answer(ANY_SIGN).warnings
        assert (
            "m.dlhr:1: the mapping has 1 concept that the ontology does not know: EX:99" in warning
        )


@pytest.mark.parametrize(("syntax", "name"), [("turtle", "c.ttl"), ("dlhr", "c.dlhr")])
@pytest.mark.slow
def test_a_conversion_has_the_classes_that_cells_name(syntax, name, load, write):
    for kb in load(TYPING, [("a", "EX:20"), ("b", "EX_1")]):
        text = str(kb.convert(syntax))
        assert "<EX:20>" not in text
        assert len(dlhr.load(write(name, text)).answer("q(x) <- EX:1(x)")) == 2


def test_a_table_may_bring_concepts_of_its_own(load):
    for kb in load(TYPING, [("a", "Nurse"), ("b", "Porter")]):
        found = kb.answer("q(x) <- Nurse(x)")
        assert (rows(found), found.warnings) == (["p-a"], ())


@pytest.mark.slow
def test_a_column_of_classes_stays_in_the_database(load, database):
    _, kb, _ = load(TYPING, [("a", "EX:1"), ("b", "EX:2"), ("c", "EX:4")])
    sql = str(kb.rewrite(ANY_SIGN))
    assert "IN ('EX:1', 'EX:2')" in sql
    assert len(database.query(sql)) == 2


@pytest.mark.parametrize("count", [1_100, pytest.param(5_100, marks=pytest.mark.slow)])
@pytest.mark.slow
def test_thousands_of_classes_in_a_column(count, load):
    codes = [f"EX:{number}" for number in range(100, 100 + count)]
    ontology = SIGNS + "".join(f"[Term]\nid: {code}\nis_a: EX:2\n" for code in codes[1:])
    ontology += f"[Term]\nid: {codes[0]}\n"
    for kb in load(TYPING, [(code[3:], code) for code in codes], ontology):
        found = kb.answer(ANY_SIGN)
        assert (len(found), found.complete, found.warnings) == (count - 1, True, ())


QUALIFIED = [("a", "NOT"), ("b", ""), ("c", None), ("d", "often"), ("e", "n/a")]


@pytest.mark.parametrize(
    ("condition", "expected", "warning"),
    [
        ("code is empty", "bce", ""),
        ("code is not empty", "ad", ""),
        ('code is empty and id != "b"', "ce", ""),
        ('code != "NOT"', "d", "m.dlhr:2: `!=` passes over 3 rows where code is empty"),
        ('code != "NOT" and id = "b"', "", "passes over 1 row where"),
        ('code != "NOT" and code is not empty', "d", ""),
        ('code != "NOT": A({id})\nmap notes where code is empty', "bcde", ""),
    ],
)
@pytest.mark.slow
def test_where_and_empty_cells(condition, expected, warning, load):
    mapping = f'table notes missing "n/a"\nmap notes where {condition}: A({{id}})'
    for kb in load(mapping, QUALIFIED):
        found = kb.answer("q(x) <- A(x)")
        assert rows(found) == list(expected)
        assert [warning in one for one in found.warnings] == ([True] if warning else [])


def test_an_empty_number_is_a_null(database):
    database.create("t", {"id": "TEXT", "n": "INTEGER"}, [("a", 0), ("b", None)])
    kb = dlhr.parse("map t where n is empty: A({id})", db=database.address)
    assert rows(kb.answer("q(x) <- A(x)")) == ["b"]


@pytest.mark.parametrize("table", ["notes.ann", "notes", '"notes.ann"'])
@pytest.mark.parametrize("folder", ["", "elsewhere/"])
@pytest.mark.slow
def test_a_mapping_makes_a_table_of_a_file_with_any_suffix(table, folder, write):
    notes = write(f"{folder}notes.ann", "id\tcode\na\tEX:2\n")
    mapping = write("m.dlhr", f"map {table}: rdf:type({{id}}, {{code}}), EX:1(b)")
    ontology = write("signs.obo", SIGNS)
    for files in ([notes, mapping, ontology], [ontology, mapping, notes]):
        assert rows(dlhr.load(*files).answer(ANY_SIGN)) == ["a", "b"]


def test_a_table_without_a_mapping_is_recognised(write):
    with pytest.raises(dlhr.InputError, match="if this is a table, give a mapping that names it"):
        dlhr.load(write("notes.ann", "id\tcode\na\tb\n"))


def test_a_comparison_with_the_empty_text_points_to_is_empty(write):
    write("t.csv", "id,n\na,\n")
    with pytest.raises(dlhr.InputError, match="write `n is empty`"):
        dlhr.load(write("m.dlhr", 'map t.csv where n = "": A({id})'))


def test_rows_are_removed_by_the_file_that_they_came_from(write, tmp_path):
    write("notes.ann", "id\tcode\na\tEX:2\nb\tEX:1\n")
    mapping = write("m.dlhr", TYPING.replace("notes", "notes.ann"))
    dlhr.load(write("signs.obo", SIGNS), mapping).save(store := tmp_path / "s.store")
    write("notes.ann", "id\tcode\na\tEX_2\n")
    assert dlhr.update(store, remove=[mapping]).warnings == ()
    assert rows(dlhr.load(store).answer(ANY_SIGN)) == ["p-b"]


def test_a_repeated_fact_is_told_by_its_first_row(write):
    write("t.csv", "id,n\nb,1\na,2\na,3\n")
    proof = dlhr.load(write("m.dlhr", "map t.csv: A({id})")).explain("q(x) <- A(x)", "a")
    assert "t.csv:3" in str(proof)
