"""A sample of the random ontologies of `python -m hermit`."""

import pytest
from hermit.reasoner import Hermit, jar
from hermit.trial import PROVED, Trial

from dlhr.backends.local.cases.beyond_horn import BeyondHorn

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def hermit():
    if not jar():
        pytest.skip("HermiT needs the package owlready2 and a Java compiler")
    with Hermit() as running:
        yield running


def test_no_answer_is_wrong_and_none_is_missing_from_a_complete_result(hermit, tmp_path):
    (trial := Trial(hermit, tmp_path)).run_many(0, range(25))
    assert not trial.disputes, "\n".join(map(str, trial.disputes))
    for counts in trial.results.values():
        assert counts[PROVED] > 0.9 * counts.total() > 50


def test_a_reasoner_that_ignores_cases_is_caught(hermit, tmp_path, monkeypatch):
    monkeypatch.setattr(BeyondHorn, "settled", lambda _, unions, found: list(found))
    monkeypatch.setattr(Trial, "shrunk", lambda _, dispute: dispute)
    trial = Trial(hermit, tmp_path)
    assert any(trial.run(f"0/{number}", True) and trial.disputes for number in range(40))
    assert "marked complete without" in str(trial.disputes[0])
