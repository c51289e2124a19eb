"""The engines over dlhr's own store."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING

from dlhr.backends import consistency
from dlhr.backends.backend import ModelBackend
from dlhr.backends.consistency import Verdict
from dlhr.backends.equality import identified
from dlhr.backends.interfaces import (
    AnswerSets,
    Detail,
    Engine,
    EngineName,
    Grounds,
    Histogram,
    Method,
    Objects,
    Portrait,
    Survey,
)
from dlhr.backends.local import engines
from dlhr.backends.local.bitmap_sets import BitmapSets
from dlhr.backends.local.materialiser import Materialiser
from dlhr.compile.rewriting.recursion import obstacle
from dlhr.data.loading.contents import Contents
from dlhr.data.store.dictionary import SOMETHING
from dlhr.data.store.store_file import Derived
from dlhr.logic.axioms import Predicate
from dlhr.logic.functionality import unaccounted_merges
from dlhr.logic.horn.automata import OutOfReachError
from dlhr.logic.normal_form import CLASH, Blame, Chain
from dlhr.logic.outcome import Found, Outcome, joined
from dlhr.logic.queries import CQ, Union, instances_of, predicates_of
from dlhr.logic.rules import Row, RuleSet, Selection
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import Constant, Variable, term_order
from dlhr.support.errors import LimitError, UnsupportedError
from dlhr.support.graphs import longest_shortest_path

if TYPE_CHECKING:
    from dlhr.backends.fact_arrays import Extension
    from dlhr.backends.local.arrays import ArrayModel
    from dlhr.backends.local.cases.beyond_horn import BeyondHorn
    from dlhr.backends.local.model_portraits import ModelPortraits
    from dlhr.backends.sites.site_protocol import PlanSite
    from dlhr.compile.sql.unfolding import SqlSchema
    from dlhr.logic.lattice import Lattice, Profiles

_MANY_GENERATORS = 200
#: The most tangled predicates, times the facts, that a portrait takes in.
_TANGLED_EFFORT = 5_000_000


class LocalBackend(ModelBackend):
    """Computes certain answers. `auto` materialises first, and rewrites if that is not exact."""

    engine: EngineName
    usual_form = "union"

    def __init__(
        self,
        contents: Contents,
        method: Method = "auto",
        engine: EngineName = "auto",
    ) -> None:
        super().__init__(contents)
        contents = self.contents
        axioms = len(contents.axioms) + contents.other_axioms
        self.engine = engines.choose(engine, max(len(contents.facts), axioms))
        self.data = _StoredData(partial(self.run, RuleSet()))
        self._method = method
        self._materialiser = Materialiser(self.anonymous, contents.facts, self.engine)
        self._variants = {(method, engine): self}
        self._sets: BitmapSets | None = None

    def using(self, method: Method, engine: EngineName) -> LocalBackend:
        if (method, engine) not in self._variants:
            variant = self._variants[method, engine] = LocalBackend(self.contents, method, engine)
            variant._variants = self._variants
        return self._variants[method, engine]

    def with_models(self, engine: EngineName = "auto") -> LocalBackend:
        return self.using("auto", engine)

    def _local(self, contents: Contents) -> LocalBackend:
        return LocalBackend(contents)

    def site(self, k: int | None = None) -> PlanSite:
        from dlhr.backends.sites.store_site import StoreSite

        return StoreSite(self.contents.facts, partial(self.solve, k=k))

    def answer_sets(self) -> AnswerSets:
        if self._sets is None or self._sets.is_heavy:
            self._sets = BitmapSets(self, self._arrays)
        return self._sets

    def survey(self) -> Survey:
        from dlhr.backends.local.model_survey import ModelSurvey

        return ModelSurvey(self._in_duckdb, self.surveyed)

    def portrait(self, query: CQ, variable: Variable, answers: int, detail: Detail) -> Portrait:
        matches = self.answers(CQ((variable, *query.head), query.atoms)).value
        return self._portraits.portrait(matches, len(query.head) + 1, answers, detail)

    def histogram(
        self, query: CQ, variable: Variable, limit: int, spread: int = 0
    ) -> Outcome[Histogram]:
        if not self.has_rows_in_memory:
            return super().histogram(query, variable, limit, spread)

        def counted(rows: Sequence[Row]) -> Histogram:
            counts = Counter(row[0] for row in rows)
            constants = self.contents.facts.dictionary.constants(counts)
            values = ((constants[number], count) for number, count in counts.items())
            ranked = sorted(values, key=lambda pair: (-pair[1], term_order(pair[0])))
            return Histogram(ranked[:limit], ranked, len(ranked), len(rows))

        widened = CQ(tuple(dict.fromkeys((variable, *query.head))), query.atoms)
        return self.answers(widened).map(counted, monotone=False)

    def lookalikes(self, texts: Collection[str], values: CQ) -> list[Constant]:
        from dlhr.backends.local.model_portraits import lookalikes

        return lookalikes(self.contents.facts, texts)

    def sql_schema(self) -> SqlSchema:
        from dlhr.compile.sql.statements import plain_tables
        from dlhr.compile.sql.unfolding import SqlSchema

        tables = plain_tables(self.contents.vocabulary.short)
        return SqlSchema(self.contents.merged_tbox, tables, lambda select: select.sql(pretty=True))

    def run(self, rules: RuleSet) -> Engine:
        return engines.start(self.engine, rules, self.contents.facts)

    def by_bounds(self, fillers: int) -> LocalBackend:
        bounded = LocalBackend(self.contents, "materialize", self.engine)
        facts = self.contents.facts
        bounded._materialiser = Materialiser(self.anonymous, facts, self.engine, fillers)
        return bounded

    def exact_program(self, union: Union) -> tuple[RuleSet, Selection] | None:
        with suppress(OutOfReachError):
            program = self._materialiser.horn_model([*predicates_of([union]), CLASH]).program
            return program.with_queries([union], checks=True)
        return None

    def essential(self, query: CQ) -> TBox | None:
        with suppress(OutOfReachError):
            return self._materialiser.horn_model(query.predicates).essential(query)
        return None

    def by_cases(self, union: Union) -> Grounds | None:
        parts = self.relevance.parts(predicates_of([union]))
        is_horn = not parts or self._solve([union], None)[0].value
        return None if is_horn else self._cases.grounds(union)

    def entailed(self, predicates: Sequence[Predicate]) -> Outcome[dict[Predicate, Extension]]:
        from dlhr.backends.fact_arrays import FILLERS, extension_of

        tangled = [
            p for p in predicates if p in self.anonymous.tangled or self.relevance.parts([p])
        ]
        bounded = joined(self.solve(list(map(instances_of, tangled))))
        plain = set(predicates).difference(tangled)
        found = {
            predicate: facts[((facts != SOMETHING) & (facts < FILLERS)).all(axis=1)]
            for predicate, facts in _extensions(self._materialiser.model(), plain, False).items()
        }
        for predicate, rows in zip(tangled, bounded.value, strict=True):
            found[predicate] = extension_of(rows, predicate.arity)
        return bounded.map(lambda _: found)

    def least_model(
        self, rules: RuleSet, predicates: Sequence[Predicate]
    ) -> dict[Predicate, Extension]:
        return _extensions(self.run(rules), predicates, True)

    def around(self, roots: Sequence[int], depth: int) -> AbstractContextManager[Objects]:
        from dlhr.backends.local.profiles.model_choice import around

        predicates = self.contents.vocabulary.queryable
        return around(roots, depth, predicates, self._materialiser, self._in_duckdb)

    def profiles(self, lattice: Lattice, roots: Sequence[int]) -> Outcome[Profiles]:
        from dlhr.backends.local.profiles.model_choice import profiles

        return profiles(lattice, roots, self._materialiser, self._in_duckdb)

    def snapshot(self) -> Derived | None:
        # Where axioms link anonymous objects the model can be huge, and a query needs little of it.
        is_worth_keeping = self.engine == "duckdb" and not self.anonymous.entangling
        return self._in_duckdb.relational().snapshot() if is_worth_keeping else None

    def _solve(self, unions: Sequence[Union], k: int | None) -> list[Found]:
        if self._method == "rewrite":
            found = self.rewriter.solve(unions, k)
            if self._sees_merges():
                found = list(map(self._refused_if_short, found, self._materialiser.solve(unions)))
        else:
            found = list(map(self._rewritten_if_open, unions, self._materialiser.solve(unions)))
        if self.contents.facts.predicates:
            return found
        # Without facts the model is built on a stand-in object, which is no answer.
        return [one.map(lambda rows: [r for r in rows if SOMETHING not in r]) for one in found]

    def _beyond_horn(self, unions: Sequence[Union], found: Sequence[Found]) -> list[Found]:
        if self._method == "rewrite":
            return super()._beyond_horn(unions, found)
        return self._cases.settled(unions, found)

    def _verdict_beyond_horn(self, horn: Verdict) -> Verdict:
        if self._method == "rewrite":
            return super()._verdict_beyond_horn(horn)
        return self._cases.verdict(horn)

    @cached_property
    def _cases(self) -> BeyondHorn:
        from dlhr.backends.local.cases.beyond_horn import BeyondHorn

        return BeyondHorn(self.contents, self.relevance, self.engine)

    def _refused_if_short(self, rewritten: Found, materialised: Found) -> Found:
        """The rewriting's answers, or an error if it has missed one that needs a merge."""
        merges = unaccounted_merges(self.anonymous)
        if rewritten.is_exact and len(rewritten.value) < len(materialised.value):
            raise UnsupportedError(
                f"rewriting cannot be exact here, because of "
                f"{self.contents.printer.located(merges[0].axiom)}: {merges[0].reason}; "
                "use --method materialize"
            )
        return rewritten.resting_on(materialised)

    def _rewritten_if_open(self, union: Union, found: Found) -> Found:
        """With `auto`, the rewriting's answers if they are exact and the `found` ones are not."""
        if found.is_exact or self.anonymous.late_merges:
            return found
        if obstacle(self.tbox.relevant_to(predicates_of([union]))):
            return found
        if self._method == "auto":
            with suppress(LimitError):
                if (rewritten := self.rewriter.solve([union])[0]).is_exact:
                    return rewritten
            return found
        blames = self._materialiser.unsettled(predicates_of([union]))
        return Outcome(
            found.value, tuple(Blame(a, f"{why}; --method rewrite can") for a, why in blames)
        )

    def _sees_merges(self) -> bool:
        with suppress(OutOfReachError):
            return bool(self.anonymous.late_merges and self._materialiser.horn_model())
        return False

    def _verdict(self) -> Verdict:
        facts = self.contents.facts
        if self._method == "rewrite" and not self._sees_merges():
            return consistency.by_rewriting(self.rewriter, facts)
        verdict = self._materialiser.verdict()
        if verdict.undecided and not verdict.violators and self._method == "auto":
            with suppress(UnsupportedError, LimitError):
                rewritten = consistency.by_rewriting(self.rewriter, facts)
                return rewritten if rewritten.violators or not rewritten.undecided else verdict
        return verdict

    @cached_property
    def _in_duckdb(self) -> Materialiser:
        """A materialiser for the work that needs SQL, whichever engine answers queries."""
        if self.engine == "duckdb":
            return self._materialiser
        return Materialiser(self.anonymous, self.contents.facts, "duckdb")

    @cached_property
    def _portraits(self) -> ModelPortraits:
        from dlhr.backends.local.model_portraits import ModelPortraits

        return ModelPortraits(self._in_duckdb, self.taxonomy, self.surveyed, self._tangled_facts())

    def _tangled_facts(self) -> Mapping[Predicate, Sequence[Row]] | None:
        """What E cannot be trusted to tell of the constants, unless that is too much to ask."""
        tangled = sorted(self.contents.vocabulary.queryable - self.surveyed)
        if len(tangled) * len(self.contents.facts) > _TANGLED_EFFORT:
            return None
        found = self.solve(list(map(instances_of, tangled))) if tangled else []
        return {predicate: rows.value for predicate, rows in zip(tangled, found, strict=True)}

    @cached_property
    def _arrays(self) -> ArrayModel | None:
        if self.engine != "duckdb" or not self.contents.facts.predicates:
            return None
        # The arrays hold all of E, which is then large and serves only the few untangled queries.
        if self.anonymous.entangling and len(self.tbox.generators) > _MANY_GENERATORS:
            return None
        # A chain through a shared filler can link everything with everything.
        if any(isinstance(axiom, Chain) for axiom in self.anonymous.entangling):
            return None
        from dlhr.backends.local.arrays import ArrayModel

        return ArrayModel(self._materialiser)


def settled(contents: Contents) -> ModelBackend:
    """The back end in which each thing has one name and, if that is asked for, no fact clashes."""
    if not contents.is_tolerant:
        return identified(contents, LocalBackend)
    from dlhr.backends.local.tolerance import tolerating

    return tolerating(contents, LocalBackend)


def _extensions(
    model: Engine, predicates: Collection[Predicate], fillers: bool
) -> dict[Predicate, Extension]:
    """The facts of each predicate. Without `fillers`, those about fillers may be left out."""
    from dlhr.backends.fact_arrays import extension_of
    from dlhr.backends.local.engines.duckdb_engine import DuckDbEngine

    if isinstance(model, DuckDbEngine):
        return model.arrays(predicates, fillers)
    return {p: extension_of(rows, p.arity) for p, rows in model.facts(predicates).items()}


class _StoredData:
    """The asserted facts, in an engine that starts when they are first read."""

    def __init__(self, start: Callable[[], Engine]) -> None:
        self._engine = cache(start)

    def select(self, selection: Selection) -> Sequence[Sequence[Row]]:
        return self._engine().select(selection)

    def some(self, selection: Selection, most: int) -> Sequence[Row]:
        return sorted(self.select(selection)[0])[:most]

    def longest_shortest_path(self, edges: Selection, cycles: bool) -> int:
        return longest_shortest_path(self.select(edges)[0], cycles)
