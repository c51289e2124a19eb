import pytest
from support import shape


@pytest.mark.parametrize("engine", ["clingo", "duckdb"])
def test_reference_answers(engine, lubm, data):
    for number in range(1, 15):
        result = lubm.answer(data / f"lubm/queries/q{number:02}.rq", engine=engine)
        _, *expected = (data / f"lubm/answers/q{number:02}.tsv").read_text().splitlines()
        assert sorted("\t".join(map(str, row)) for row in result) == sorted(expected), number
        assert (result.complete, result.warnings) == (True, ())


def test_relaxations_have_right_counts(lubm):
    result = lubm.relax("q(x) <- FullProfessor(x), headOf(x, y), Department(y)")
    nearest = result.reformulations[0]
    assert shape(nearest.query) == shape("q(x) <- FullProfessor(x), worksFor(x, y), Department(y)")
    assert (result.count, nearest.count) == (15, 125)
    assert all(one.count == len(lubm.answer(one.query)) for one in result.reformulations)
