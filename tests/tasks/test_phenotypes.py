"""The Human Phenotype Ontology and its annotations, from the files as they are published."""

import csv

import fastobo
import pytest
from support import rows
from tables import phenotypes

import dlhr
from dlhr.support.graphs import grouped, reachable

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def kb(tmp_path_factory):
    dlhr.load(*phenotypes()).save(store := tmp_path_factory.mktemp("phenotypes") / "hpo.store")
    return dlhr.load(store)


@pytest.fixture(scope="module")
def diseases_with():
    """Found without dlhr's readers, by a walk down the hierarchy."""
    ontology, table, _ = phenotypes()
    below = grouped(
        (str(clause.term), str(frame.id))
        for frame in fastobo.load(str(ontology))
        for clause in frame
        if isinstance(clause, fastobo.term.IsAClause)
    )
    with table.open(encoding="utf-8") as lines:
        read = csv.DictReader((one for one in lines if one[0] != "#"), dialect="excel-tab")
        having = grouped(
            (row["hpo_id"], row["database_id"]) for row in read if not row["qualifier"]
        )
    return lambda sign: {d for one in reachable([sign], below.__getitem__) for d in having[one]}


@pytest.mark.parametrize("sign", ["HP:0001250", "HP:0000118", "HP:0000478", "HP:0001083"])
def test_the_diseases_with_a_sign(sign, kb, diseases_with):
    found = kb.answer(f"q(x) <- has(x, y), {sign}(y)")
    assert (rows(found), found.complete, found.warnings) == (sorted(diseases_with(sign)), True, ())


def test_signs_by_their_names(kb):
    assert len(kb.answer("q(x) <- has(x, y), <Seizure>(y)")) == 3_008
    signs = "has(x, y), <Arachnodactyly>(y), has(x, z), <Ectopia lentis>(z)"
    assert "OMIM:154700" in rows(kb.answer(f"q(x) <- {signs}"))
