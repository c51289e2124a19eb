"""SQL in the user's database. Only rewriting reaches the facts there."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import cached_property, partial

from dlhr.backends import consistency
from dlhr.backends.backend import Backend, ModelBackend, Worked
from dlhr.backends.consistency import Verdict
from dlhr.backends.interfaces import AnswerSets, Detail, EngineName, Method, Portrait, Survey
from dlhr.backends.local.local_backend import LocalBackend, settled
from dlhr.backends.mapped.database_portraits import DatabasePortraits
from dlhr.backends.mapped.database_survey import DatabaseSurvey
from dlhr.backends.mapped.mapped_data import MappedData
from dlhr.backends.mapped.sql_sets import SqlSets
from dlhr.backends.mapped.supports import Supports
from dlhr.backends.mapped.unmerged import may_be_merged_away, refusal, same_as_doubts
from dlhr.backends.sites.database_site import DatabaseSite
from dlhr.compile.sql.unfolding import SqlSchema
from dlhr.data.loading.contents import Contents
from dlhr.data.loading.notes import with_notes
from dlhr.data.loading.reading import Reader
from dlhr.data.mappings.mapped_facts import MappedFacts
from dlhr.data.store.facts import Facts
from dlhr.logic.axioms import EVERYTHING, constants_in
from dlhr.logic.outcome import Found, Outcome, joined
from dlhr.logic.queries import CQ, Union
from dlhr.logic.rules import Selection
from dlhr.logic.terms import Constant, Variable, is_helper
from dlhr.support.errors import LimitError, UnsupportedError
from dlhr.support.runtime import stage


class MappedBackend(Backend):
    data: MappedData
    usual_form = "sql"

    def __init__(self, contents: Contents) -> None:
        super().__init__(contents)
        contents = self.contents
        assert isinstance(contents.facts, MappedFacts)
        self._facts = contents.facts
        self.data = MappedData(contents.facts)
        self.engine = self.data.connection.dialect
        contents.caveats = Outcome(None, tuple(same_as_doubts(contents, self.tbox)))

    def prepared(self, unions: Sequence[Union]) -> list[Outcome[Union]]:
        if any(self.things.is_open(query) for union in unions for query in union):
            raise refusal("with --merge, != has to find the names that are stated to differ")
        return super().prepared(unions)

    def first_answer(self, union: Union) -> tuple[Constant, ...] | None:
        return self.data.first(self._rewritten([union]).value)

    def in_place_if_exact(
        self, work: Callable[[Backend], Worked], is_exact: Callable[[Worked], bool]
    ) -> Worked:
        with suppress(UnsupportedError, LimitError):
            if is_exact(result := work(self)):
                return result
        return work(self._copy)

    @stage("fetch the facts for the proof")
    def proving(self, union: Union) -> ModelBackend:
        atoms = Supports(self._rewritten([union]).value, self.data).facts()
        things = [atom.terms[0] for atom in atoms if atom.predicate == EVERYTHING]
        # The members of helpers follow from the axioms, and are added again.
        stated = [a for a in atoms if a.predicate != EVERYTHING and not is_helper(a.name)]
        named = {constant for axiom in self.contents.axioms for constant in constants_in(axiom)}
        named.update(thing for thing in things if not isinstance(thing, Variable))
        facts = Facts.placed(self._facts.located(stated), named)
        return self._local(self.contents.about(self.contents.axioms, facts))

    def using(self, method: Method, engine: EngineName) -> Backend:
        stays = method != "materialize" and engine == "auto"
        return self if stays else self._copy.using(method, engine)

    def with_models(self, engine: EngineName = "auto") -> ModelBackend:
        return self._copy.with_models(engine)

    def _local(self, contents: Contents) -> LocalBackend:
        return LocalBackend(contents)

    def site(self, k: int | None = None) -> DatabaseSite:
        return DatabaseSite(self._facts, partial(self._rewritten, k=k))

    def answer_sets(self) -> AnswerSets:
        return SqlSets(self, self.data)

    def survey(self) -> Survey:
        return DatabaseSurvey(self, self.data)

    def portrait(self, query: CQ, variable: Variable, answers: int, detail: Detail) -> Portrait:
        return self._portraits.portrait(query, variable, answers, detail)

    def lookalikes(self, texts: Collection[str], values: CQ) -> list[Constant]:
        return self._portraits.lookalikes(texts, values)

    def sql_schema(self) -> SqlSchema:
        spelt = partial(self.data.connection.sql, pretty=True)
        return SqlSchema(self.tbox, self._facts.mapped, spelt)

    def _solve(self, unions: Sequence[Union], k: int | None) -> list[Found]:
        return self.rewriter.solve(unions, k)

    def _rewritten(self, unions: Sequence[Union], k: int | None = None) -> Outcome[Selection]:
        prepared = joined(self.prepared(unions))
        return self.rewriter.rewrite(prepared.value, k).outcome.resting_on(prepared)

    def _verdict(self) -> Verdict:
        verdict, contents = consistency.by_rewriting(self.rewriter, self._facts), self.contents
        if verdict.violators and contents.is_tolerant:
            raise refusal("some facts clash, and --tolerant has to set them aside")
        for clash in verdict.clashes(1):
            if may_be_merged_away(clash, contents, self.tbox):
                raise refusal(f"{contents.display.located(clash.axiom)} may have to merge names")
        return verdict

    @cached_property
    def _portraits(self) -> DatabasePortraits:
        return DatabasePortraits(self, self.data)

    @cached_property
    def _copy(self) -> ModelBackend:
        return settled(copied(self.contents))


@stage("copy the facts from the database")
def copied(contents: Contents) -> Contents:
    assert isinstance(contents.facts, MappedFacts)
    copy = Reader.copy_of(contents.raw, contents.facts.mappings)
    copy.take_options(contents)
    return with_notes(copy) if contents.facts.shows_notes else copy
