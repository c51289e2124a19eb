"""Why an answer is there, why one is missing, or why there is no model."""

from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from operator import attrgetter
from typing import Literal

from dlhr.backends.backend import UNIQUE_NAMES, Backend
from dlhr.backends.consistency import Clash
from dlhr.formats.query import Query, printed
from dlhr.formats.text.printer import Statement
from dlhr.logic.axioms import Axiom
from dlhr.logic.outcome import joined
from dlhr.logic.queries import CQ, Fact, Union
from dlhr.logic.sparql.selects import Select
from dlhr.logic.terms import Constant, Term
from dlhr.support.errors import InputError, LimitError
from dlhr.support.graphs import minimal_subset
from dlhr.tasks.explain.derivations import proof
from dlhr.tasks.explain.proof_steps import ProofStep
from dlhr.tasks.results import Grid, Result
from dlhr.tasks.suggest.failing import failing_parts
from dlhr.tasks.suggest.frame import NO_VALUE, Frame, requiring_names
from dlhr.tasks.suggest.query_graph import Explorer
from dlhr.tasks.suggest.reformulations import Reformulation
from dlhr.tasks.suggest.request import Request
from dlhr.tasks.suggest.suggestions import suggest

_ANONYMOUS = "only an anonymous object matches a variable that the rest of the query needs named"


@dataclass(frozen=True)
class Explanation(Result):
    """For a `proof`: the `steps`, and the `match` that they give for the query's atoms.

    For a `missing` answer: the smallest `failing` parts, and the nearest `relaxation` that has it.
    For an `inconsistent` knowledge base: a `clash`, from which nothing can be left out.
    """

    kind: Literal["proof", "missing", "inconsistent", "consistent"]
    query: Query | None = None
    answer: tuple[Constant, ...] | None = None
    steps: tuple[ProofStep, ...] = ()
    match: tuple[str, ...] = ()
    failing: tuple[str, ...] = ()
    relaxation: Reformulation | None = None
    clash: tuple[Statement, ...] = ()
    complete: bool = True
    warnings: tuple[str, ...] = ()
    _subject: str = ""
    _failing: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return self.kind != "inconsistent"

    def _table(self) -> Grid:
        return self._grid(attrgetter("text"))

    def _grid(self, text: Callable[[Statement], str]) -> Grid:
        if self.kind == "missing":
            return Grid(["failing"], [[part] for part in self.failing])
        if self.kind != "proof":
            return Grid(["statement", "where"], [(text(one), one._place) for one in self.clash])
        rows = [
            (
                number,
                text(step.fact),
                ", ".join(map(str, step.premises)),
                "; ".join(map(text, step.axioms))
                or ("equal names" if step.premises else "asserted"),
                "; ".join(
                    cited._place for cited in step.axioms or [step.fact] * (not step.premises)
                ),
            )
            for number, step in enumerate(self.steps, 1)
        ]
        return Grid(["step", "fact", "from", "by", "where"], rows)

    def _shown(self) -> Grid:
        return Grid([], []) if self.kind == "missing" else self._grid(attrgetter("_shown"))

    def _notes(self) -> list[str]:
        if self.kind == "consistent":
            return ["Nothing clashes." if self.complete else "No clash was found."]
        if self.kind == "inconsistent":
            return ["These statements clash. Without any one of them, the rest do not."]
        if self.kind == "proof":
            return [f"So {self._subject}"]
        lines = [
            f"{self._subject}.",
            *(f"Nothing matches: {part}" for part in self._failing or self.failing),
        ]
        if found := self.relaxation:
            lines += ["", f"The nearest relaxation that would do, with {found.count:,} in all:"]
            lines += [
                f"  {found.summary}",
                f"  {found.query}",
                *(f"  {step}" for step in found.steps),
            ]
        else:
            lines.append("No relaxation nearby would do.")
        return ["\n".join(lines)]


def explain(
    explorer: Explorer,
    union: Union,
    answer: Sequence[Constant] | None,
    labelled: bool,
    named: Set[Term],
) -> Explanation:
    """Prove the answer, or the first if none is given, or else say why it is missing.

    An inconsistency comes before all else. The `named` variables match no anonymous object.
    """
    backend, contents = explorer.backend, explorer.contents
    if backend.verdict.violators:
        clash = min(backend.verdict.clashes(5), key=lambda one: len(one.facts) + len(one.through))
        hints = (f"this clash {UNIQUE_NAMES}",) * backend.rests_on_unique_names(clash)
        return Explanation("inconsistent", clash=_minimal_clash(clash, backend), warnings=hints)
    if not union:
        return Explanation("consistent", **contents.report(backend.reliability))
    if answer is not None and len(answer) != (arity := len(union[0].head)):
        raise InputError(f"give one value for each answer variable: {arity}, not {len(answer)}")
    strict = tuple(requiring_names(query, named) for query in union)
    answer = backend.first_answer(strict) if answer is None else answer
    contents.vocabulary.prepare(answer or ())
    name = ", ".join(map(contents.display.term, answer or ()))
    asked = [query if answer is None else query.about(answer) for query in strict]
    # By cases, a union can hold though none of its queries does.
    candidates = list(dict.fromkeys([*((query,) for query in asked), tuple(asked)]))
    holding = joined(backend.solve(candidates))
    given = None if answer is None else tuple(answer)
    about = partial(Explanation, query=printed(union, contents.printer), answer=given)
    if true := next(compress(candidates, holding.value), None):
        steps, held = proof(backend.proving(true), true)
        match = [fact for fact in held if not fact.text.endswith(contents.printer.term(NO_VALUE))]
        subject = f"{name} is an answer" if name else "the query holds"
        subject += f": {', '.join(fact._shown for fact in match)}"
        texts = tuple(fact.text for fact in match)
        remarks = contents.caveats.remarks
        return about("proof", steps=steps, match=texts, _subject=subject, warnings=remarks)
    failing = joined([failing_parts(query, backend) for query in asked])
    request = Request("relax", limit=1, target=1, admitted=answer, labelled=labelled)
    frames = (Frame(Select((_reading(query, named),), query.head)) for query in union)
    searches = joined([suggest(explorer, frame, request) for frame in frames])
    marked = [part for own in failing.value for part in own]
    parts = [CQ(p.head, tuple(a for a in p.atoms if NO_VALUE not in a.terms)) for p in marked]
    contents.prepare_statements(atoms=(atom for part in parts for atom in part.atoms))
    found = (one for result in searches.value for one in result)
    nearest = min(found, key=lambda one: (len(one.steps), one.gained), default=None)
    if nearest is None:
        # Only a relaxation comes with a count.
        about_counts = backend.things.counting.remarks
        kept = tuple(remark for remark in searches.remarks if remark not in about_counts)
        searches = replace(searches, remarks=kept)
    known = "" if holding.is_exact else "known to be "
    subject = f"{name} is not {known}an answer" if name else f"Nothing is {known}an answer"
    return about(
        "missing",
        failing=tuple(contents.printer.atoms(part.atoms, part.head) for part in parts),
        _failing=tuple(contents.display.atoms(part.atoms, part.head) for part in parts),
        relaxation=nearest,
        _subject=subject if union[0].head else f"The query is not {known}true",
        **contents.report(searches.resting_on(holding, failing), *[_ANONYMOUS] * (parts != marked)),
    )


def _reading(query: CQ, named: Set[Term]) -> CQ:
    """With those of the variables that it has in its head too."""
    added = (variable for variable in query.existential_variables if variable in named)
    return CQ((*query.head, *added), query.atoms)


#: Each statement costs a run of the reasoner, or two.
MAX_STATEMENTS = 300


def _minimal_clash(clash: Clash, backend: Backend) -> tuple[Statement, ...]:
    """Axioms and facts that clash, and from which none can be left out."""

    def still_clash(axioms: list[Axiom], facts: list[Fact]) -> bool:
        return backend.would_clash(axioms, (atom for atom, _ in facts), backend.contents.merges)

    facts, axioms = list(clash.facts), [clash.axiom, *clash.through]
    if len(facts) + len(axioms) > MAX_STATEMENTS:
        raise LimitError(f"the clash has over {MAX_STATEMENTS} statements; `dlhr check` lists them")
    if not (facts or still_clash(axioms, facts)):
        raise LimitError("the facts behind the clash were not found; `dlhr check` names its axiom")
    axioms = minimal_subset(axioms, partial(still_clash, facts=facts))
    facts = minimal_subset(facts, partial(still_clash, axioms))
    backend.contents.prepare_statements(axioms, (atom for atom, _ in facts))
    return (*map(backend.contents.statement, axioms), *backend.contents.statements(facts))
