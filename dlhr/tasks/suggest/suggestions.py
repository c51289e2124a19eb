"""Searches near a query, and describes the best of what it finds."""

from collections.abc import Iterator, Sequence
from functools import partial

from dlhr.data.loading.contents import Contents
from dlhr.formats.query import printed
from dlhr.logic.axioms import Predicate
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import CQ, EQUALS, Atom
from dlhr.logic.sparql.selects import Select
from dlhr.logic.terms import Constant, Individual
from dlhr.support.runtime import stage, without_collection
from dlhr.tasks.mismatches import type_warnings
from dlhr.tasks.suggest.by_count import ByCount
from dlhr.tasks.suggest.by_meaning import ByMeaning
from dlhr.tasks.suggest.clauses import Speaker
from dlhr.tasks.suggest.evidence import LISTED_FACTS
from dlhr.tasks.suggest.frame import Frame
from dlhr.tasks.suggest.probe import Probe
from dlhr.tasks.suggest.query_graph import Explorer
from dlhr.tasks.suggest.reasons import Reasons
from dlhr.tasks.suggest.reformulations import Reformulation, Reformulations
from dlhr.tasks.suggest.remarks import annotated
from dlhr.tasks.suggest.request import MAX_QUERIES, Ranking, Request, Search
from dlhr.tasks.suggest.rulebook import choose_rules
from dlhr.tasks.suggest.states import Notation
from dlhr.tasks.suggest.summaries import Summaries

# GA1 and GD1 are the two rules on the data that name no further individual or role.
_DEFAULT_RULES = {"relax": "ontology,practical,GA1,GD1", "restrain": "ontology,practical"}


@without_collection()
def suggest(
    explorer: Explorer, frame: Frame, request: Request, speaker: Speaker | None = None
) -> Outcome[Reformulations]:
    """Choose the rules, walk the graph of their moves, rank what is reached, and describe it."""
    backend, contents = explorer.backend, explorer.contents
    is_listing = request.everything or request.navigates
    usual = "all" if is_listing or request.extra else _DEFAULT_RULES[request.direction]
    rules = choose_rules([request.direction], request.rules or usual, request.extra)
    by_meaning = bool(rules.practical) and not is_listing
    notation = Notation(frame.query, explorer.axioms.writer, frame.needed, bool(rules.practical))
    probe = Probe(backend, frame.as_answered, partial(_with_answer, frame.query, request.admitted))
    search: Search = (ByMeaning if by_meaning else ByCount)(
        explorer, notation, rules, request, probe
    )

    ranking = search.ranking()
    rows = ranking.rows[: request.limit]
    failing = [] if search.size or request.admitted else search.failing()
    describer = _Describer(
        explorer, search, frame, request, rules.reading_data, by_meaning, speaker
    )
    described = describer.described([*rows, *ranking.alternatives], ranking)
    # An empty query may only compare values of two kinds.
    misfits = (
        type_warnings(backend, Select((frame.query,), frame.query.head), None).value
        if failing
        else []
    )
    start = notation.query(notation.start)
    result = Reformulations(
        query=printed(start, describer.printer),
        count=search.size,
        truncated=ranking.held_back or len(rows) < len(ranking.rows) or bool(search.space.cuts),
        reformulations=described[: len(rows)],
        failing=tuple(printed(part, describer.printer) for part in failing),
        alternatives=tuple(one for one in described[len(rows) :] if one.gained or not by_meaning),
        _failing=tuple(contents.labelled_printer.atoms(p.atoms, p.head) for p in failing),
        _style="words" if by_meaning else "listing" if is_listing else "table",
        # A candidate may be hidden only because its count is too low, so all their doubts count.
        **contents.report(
            probe.outcome, *misfits, *probe.notes, *_remarks(request, search, ranking)
        ),
    )
    if request.navigates:
        is_upward, has_moves = request.direction == "roll_up", len(search.space.nodes) > 1
        result = annotated(result, start, is_upward, has_moves, backend)
    return Outcome(result).resting_on(probe.outcome)


def _with_answer(start: CQ, answer: Sequence[Constant] | None, query: CQ) -> CQ:
    """The query, or a part of it, with its answer variables held to this answer."""
    pairs = zip(start.head, answer, strict=True) if answer else ()
    pins = (Atom(EQUALS, pair) for pair in pairs if pair[0] in query.head)
    return CQ(query.head, tuple(dict.fromkeys((*query.atoms, *pins))))


def _remarks(request: Request, search: Search, ranking: Ranking) -> Iterator[str]:
    if request.target is not None and request.admitted is None and request.is_met_by(search.size):
        yield "the query already meets the target"
    elif request.target is not None and not ranking.rows:
        yield f"no query found within {request.steps} steps meets the target"
    if request.everything and "count" in search.space.cuts:
        yield f"the listing stops at {MAX_QUERIES:,} queries; `dlhr space` goes further"
    if request.everything and "assertions" in search.space.cuts:
        yield f"the rules saw only the first {LISTED_FACTS:,} facts of each kind"


class _Describer:
    def __init__(
        self,
        explorer: Explorer,
        search: Search,
        frame: Frame,
        request: Request,
        data_rules: frozenset[str],
        in_words: bool,
        speaker: Speaker | None,
    ) -> None:
        self._contents: Contents = explorer.contents
        self._search = search
        self._frame = frame
        self._in_words = in_words
        self.printer = (
            self._contents.labelled_printer if request.labelled else self._contents.printer
        )
        self._reasons = Reasons(search.space, explorer.axioms, self.printer)
        self._speaker = speaker or Speaker(self._contents)
        self._summaries = Summaries(search.space, self._speaker, data_rules)

    @stage("describe the suggestions")
    def described(self, numbers: Sequence[int], ranking: Ranking) -> tuple[Reformulation, ...]:
        contents, space = self._contents, self._search.space
        notation = space.notation
        differences = self._search.differences(numbers)
        rows = list({row for one in differences for row in (*one.gained[1], *one.lost[1])})
        decoded = dict(zip(rows, contents.facts.dictionary.decoded(rows), strict=True)).__getitem__
        passed = {0, *(node for number in numbers for node, _ in space.path(number))}
        queries = [notation.plain_query(space.nodes[number].state) for number in passed]
        things: set[Predicate | Individual] = set()
        things.update(*(q.predicates for q in queries), *(q.individuals for q in queries))
        contents.vocabulary.prepare(thing for thing in things if isinstance(thing, Individual))
        examples = [next(map(decoded, one.gained[1] or one.lost[1]), ()) for one in differences]
        examples = examples if self._in_words else [()] * len(examples)
        contents.labels.prepare([*things, *(value for row in examples for value in row)])
        if self.printer is not contents.printer:
            contents.prepare(things)
        start = notation.query(notation.start)
        described = []
        for number, difference, example in zip(numbers, differences, examples, strict=True):
            count, (gained, new), (lost, old) = difference
            query = notation.query(space.nodes[number].state)
            removed = [atom for atom in start.atoms if atom not in query.atoms]
            added = [atom for atom in query.atoms if atom not in start.atoms]
            described.append(
                Reformulation(
                    printed(query, self.printer),
                    count,
                    gained,
                    lost,
                    self._reasons.steps(number),
                    tuple(map(decoded, new)),
                    tuple(map(decoded, old)),
                    ranking.folded.get(number, 0),
                    summary=self._summaries.of(number),
                    removed=tuple(self.printer.atoms([atom], start.head) for atom in removed),
                    added=tuple(self.printer.atoms([atom], query.head) for atom in added),
                    sparql=self._frame.sparql(query, contents.printer),
                    _example=self._speaker.answer(example),
                )
            )
        return tuple(described)
