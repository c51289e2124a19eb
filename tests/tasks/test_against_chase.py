import pytest
from support import PLAIN, RandomKb, seeds

from dlhr.tasks.crosscheck.chase import Chase


@pytest.mark.parametrize("engine", ["clingo", "duckdb"])
@pytest.mark.parametrize("seed", seeds(75))
@pytest.mark.slow
def test_materialising_agrees_with_the_plain_chase(seed, engine):
    case = RandomKb(seed)
    chase = Chase(case.tbox, case.facts)
    while not chase.has_ended and chase.depth < 10 and chase.size < 300:
        chase.deepen()
    assert case.kb.check(method="materialize", engine=engine).consistent != chase.has_clash
    for query in [] if chase.has_clash else [case.query() for _ in range(4)]:
        result = case.kb.answer(PLAIN.query(query), method="materialize", engine=engine)
        assert set(result) == chase.answers(query), (case.text, PLAIN.query(query))
        assert result.complete
