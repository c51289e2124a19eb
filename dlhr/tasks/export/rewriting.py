"""A first-order rewriting, in each of its three forms."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Literal

from dlhr.backends.backend import Backend
from dlhr.backends.rewriter import Rewriter
from dlhr.compile.rewriting.recursion import Recursion
from dlhr.compile.rewriting.union import minimal_union
from dlhr.formats.asp.asp_comparisons import needs_order
from dlhr.formats.asp.asp_rules import Identifiers, RuleWriter, constant_term
from dlhr.formats.text.printer import Printer
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import SAME
from dlhr.logic.containment import Edge, Packed, Packer
from dlhr.logic.functionality import unaccounted_merges
from dlhr.logic.outcome import Doubt, Outcome
from dlhr.logic.queries import CQ, EQUALS, Atom, Union, fresh_variables, predicates_of
from dlhr.logic.rules import RuleSet, Selection
from dlhr.logic.terms import Term
from dlhr.support.errors import InputError
from dlhr.tasks.dimensions import trusted_bound
from dlhr.tasks.results import Grid, Listing, counted


@dataclass(frozen=True)
class Rewriting(Listing[str]):
    """`queries` holds the members of the union, the Datalog rules, or the one SQL statement.

    It is exact for data in which no recursion needs a longer path than `k`, unless `complete` is
    false. `k_from` tells where k came from. Without recursion, both are None.
    """

    form: str
    queries: tuple[str, ...]
    k: int | None
    k_from: str | None
    complete: bool
    warnings: tuple[str, ...]

    def _for_reading(self, limit: int | None) -> list[str]:
        mark = {"union": "#", "datalog": "%", "sql": "--"}[self.form]
        notes = [counted(len(self.queries), "query", "queries")] if self.form == "union" else []
        if self.k is not None:
            notes.append(f"k = {self.k}, from {self.k_from}")
        return ["\n".join([*self.queries, *(f"{mark} {note}" for note in notes)])]

    def _table(self) -> Grid:
        return Grid(["query"], [[query] for query in self.queries])

    @property
    def _entries(self) -> Sequence[str]:
        return self.queries


if TYPE_CHECKING:
    from dlhr.compile.sql.unfolding import SqlSchema

RewritingForm = Literal["union", "datalog", "sql"]
_AS_PRINTED = "this is the unfolding as the papers print it, which can lose answers"
_EQUALITY = "a rewriting cannot follow the names that stand for one individual"
_NEEDS_ORDER = (
    "clingo cannot compare literals, so these rules read facts about their order, "
    "which `dlhr compile` states for the same query"
)


def rewrite(
    backend: Backend,
    union: Union,
    form: RewritingForm,
    k: int | None,
    limit: int,
    as_printed: bool,
    dialect: str | None,
) -> Rewriting:
    """A rewriting for any data, so also by the axioms that no fact of today can trigger."""
    contents = backend.contents
    origins: dict[str, None] = {}

    def depth(recursion: Recursion, measured: int) -> int:
        if k is not None:
            origin, chosen = "-k", k
        elif (bound := trusted_bound(recursion, backend)) is not None:
            origin, chosen = "order constraints", bound
        else:
            origin, chosen = "the data", measured
        origins[origin] = None
        return chosen

    schema = backend.sql_schema() if form == "sql" else None
    tbox = schema.tbox if schema else contents.merged_tbox
    rewriter = Rewriter(
        tbox, backend.data, contents, as_printed, form == backend.usual_form == "sql"
    )
    # The union itself stays, for data in which its strangers do occur.
    (asked,) = backend.strangers.settled([union])
    rewritten = rewriter.rewrite([tuple(dict.fromkeys((*union, *asked.value)))], depth)
    selection = rewritten.selection
    if form == "union":
        packer = Packer()
        texts = _texts(minimal_union(selection, packer, limit), packer, union[0], contents.printer)
    else:
        texts = [_sql(schema, selection, union, dialect)] if schema else list(_datalog(selection))
    doubts: list[Doubt] = [*unaccounted_merges(AnonymousPart(contents.merged_tbox))]
    asks_same = SAME in predicates_of([union]) or any(map(backend.things.is_open, union))
    if backend.things.identities or asks_same:
        doubts.append(_EQUALITY)
    if as_printed and rewritten.k is not None:
        doubts.append(_AS_PRINTED)
    if "the data" in origins and not contents.facts.predicates:
        doubts.append("there is no data to measure k on, so no recursion is unfolded; give -k")
    residue = contents.doubts_for_any_data(predicates_of([union])).resting_on(contents.caveats)
    outcome = Outcome(texts, tuple(doubts)).resting_on(residue, asked, rewritten.outcome)
    k_from = " and ".join(origins) or None
    lacks_order = form == "datalog" and any(map(needs_order, selection.comparisons))
    report = contents.report(outcome, *[_NEEDS_ORDER] * lacks_order)
    return Rewriting(form, tuple(texts), rewritten.k, k_from, **report)


def _texts(members: Sequence[Packed], packer: Packer, start: CQ, printer: Printer) -> list[str]:
    """A large union has few distinct atoms, so each is printed once."""
    fresh = fresh_variables(start.head)
    # Another member of the union may have two values where the first repeats a variable.
    variables = [next(fresh) if v in start.head[:at] else v for at, v in enumerate(start.head)]
    names = tuple(variables)

    def term(number: int) -> Term:
        while number >= len(variables):
            variables.append(next(fresh))
        return variables[number] if number >= 0 else packer.term(number)

    def atom(edge: Edge) -> Atom:
        return Atom(packer.predicates[edge[0]].name, tuple(map(term, edge[1:])))

    atom_text = cache(lambda edge: printer.atoms([atom(edge)], names))
    plain_head = tuple(range(len(names)))
    opening = printer.query(CQ(names, ()))
    tests = {n for n, one in enumerate(packer.predicates) if Atom(one.name, ()).is_comparison}
    texts = []
    for head, atoms in members:
        numbers = {t: at for at, t in reversed(list(enumerate(head))) if t >= 0}
        spare = len(head) - len(numbers)
        ordered = sorted(atoms, key=lambda edge: (edge[0] in tests, min(edge[1:]), len(edge)))
        edges = [
            (e[0], *[numbers.setdefault(t, len(numbers) + spare) if t >= 0 else t for t in e[1:]])
            for e in ordered
        ]
        head = tuple([numbers.get(t, t) for t in head])
        if head == plain_head:
            texts.append((len(edges), opening + ", ".join(map(atom_text, edges))))
        else:
            # Where the head has a constant, the user's variable stays and is equated with it.
            places = list(zip(names, head, strict=True))
            shown = tuple(name if number < 0 else term(number) for name, number in places)
            fixed = (Atom(EQUALS, (name, term(number))) for name, number in places if number < 0)
            query = CQ(shown, (*map(atom, edges), *fixed))
            texts.append((len(edges), printer.query(query)))
    return [text for _, text in sorted(texts)]


def _datalog(selection: Selection) -> Iterator[str]:
    """In clingo's language, with the names that `dlhr compile` gives to the facts."""
    name = Identifiers()
    name.reserve(selection.goals[0], "answer")
    writer = RuleWriter(RuleSet(), name, constant_term)
    rules = RuleSet(selection.rules).rules_for(selection.goals)
    return (line for rule in rules for line in writer.lines(rule))


def _sql(schema: SqlSchema, selection: Selection, union: Union, dialect: str | None) -> str:
    import sqlglot

    from dlhr.compile.sql.expressions import translated
    from dlhr.compile.sql.statements import statements

    try:
        sqlglot.Dialect.get_or_raise(dialect or "")
    except ValueError as error:
        raise InputError(str(error)) from error
    (statement,) = statements(selection, schema.mapped, [str(term) for term in union[0].head])
    comments = (f"-- {' '.join(template.splitlines())}\n" for template in statement.legend())
    select = statement.whole()
    text = translated(select, dialect) if dialect else schema.spelt(select)
    return "".join(comments) + text
