"""The one statement for a goal, and how to read its rows."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, NamedTuple

from sqlglot import exp

from dlhr.compile.sql.branches import Branch, Relation
from dlhr.compile.sql.expressions import Column, Expression, Value, call
from dlhr.compile.sql.forms import Form
from dlhr.compile.sql.sql_terms import SqlTerm, is_among
from dlhr.compile.sql.unfolding import Mapped, Unfolder, union
from dlhr.logic.axioms import Predicate
from dlhr.logic.datatypes import INTEGER
from dlhr.logic.rules import Selection
from dlhr.logic.terms import Constant
from dlhr.support.graphs import grouped

#: The column of a tagged statement that holds the number of each row's goal.
GOAL = "goal"
_GOAL_FORM = Form("literal", types=("integer",), datatype=INTEGER)


class Field(NamedTuple):
    """The columns for one argument. Each form has its own, which are NULL for the other forms."""

    forms: Sequence[tuple[Form, Sequence[str]]]

    @property
    def columns(self) -> list[str]:
        return [column for _, columns in self.forms for column in columns]

    def constant(self, cells: Sequence[Any]) -> Constant | None:
        for form, columns in self.forms:
            if cells[0] is not None:
                return form.constant(cells[: len(columns)])
            cells = cells[len(columns) :]
        return None


class SqlStatement(NamedTuple):
    """`select` has distinct rows, and may use the definitions."""

    select: Any
    fields: Sequence[Field]
    definitions: dict[str, Any]
    #: True if it is plain without the data that there are no rows.
    is_empty: bool = False

    @property
    def columns(self) -> list[str]:
        return [column for field in self.fields for column in field.columns]

    def over(self, *outputs: str) -> Any:
        """A select that reads the rows, with the definitions in front."""
        select = exp.select(*outputs).from_(self.select.subquery("found"), copy=False)
        return self.whole(select)

    def whole(self, select: Any = None) -> Any:
        """The select, or one that is built on it, with the definitions that it needs in front."""
        return with_definitions(self.select if select is None else select, self.definitions)

    def constants(self, row: Sequence[Any]) -> Iterator[Constant | None]:
        for field in self.fields:
            width = sum(len(columns) for _, columns in field.forms)
            yield field.constant(row[:width])
            row = row[width:]

    def legend(self) -> Iterator[str]:
        """How the columns make the answers, where they are not the answers themselves."""
        for form, columns in (pair for field in self.fields for pair in field.forms):
            if form.texts != ("", ""):
                pieces = zip(form.texts, [*(f"{{{c}}}" for c in columns), ""], strict=True)
                yield "".join(text + column for text, column in pieces)


def with_definitions(select: Any, definitions: dict[str, Any]) -> Any:
    if not definitions:
        return select
    used = {table.name for table in select.find_all(exp.Table)}
    for name, definition in reversed(definitions.items()):
        if name in used:
            used.update(table.name for table in definition.find_all(exp.Table))
    # Trees are spelt from a copy, so several may share their parts.
    whole = type(select)(**select.args)
    for name, definition in definitions.items():
        if name in used:
            whole = whole.with_(name, as_=definition, copy=False)
    return whole


def statements(
    selection: Selection, mapped: Callable[[Predicate], Mapped], names: Sequence[str] = ()
) -> list[SqlStatement]:
    """A statement for each goal. If there is just one, `names` may name its columns."""
    unfolder = Unfolder(selection, mapped)
    return [
        statement_of(unfolder.answers(goal), names or _names(goal.arity), unfolder.definitions)
        for goal in selection.goals
    ]


class Tagged(NamedTuple):
    """The branches of several goals of one arity, each with the number of its goal."""

    branches: Sequence[tuple[int, Branch]]
    arity: int
    definitions: dict[str, Any]

    @classmethod
    def of(
        cls, selection: Selection, mapped: Callable[[Predicate], Mapped], comparable: bool
    ) -> "Tagged":
        """Unfold the goals. If `comparable`, equal constants have equal cells in all of them."""
        goals, arity = selection.goals, selection.goals[0].arity
        links = ([(goal, at) for goal in goals] for at in range(arity) if comparable)
        unfolder = Unfolder(selection, mapped, links)
        branches = [
            (n, branch) for n, goal in enumerate(goals) for branch in unfolder.branches[goal]
        ]
        return cls(branches, arity, unfolder.definitions)

    @property
    def answers(self) -> "Tagged":
        return self._replace(branches=[one for one in self.branches if one[1].is_named])

    def only(self, position: int, constants: Collection[Constant]) -> "Tagged":
        limits = ((n, b, is_among(b.terms[position], constants)) for n, b in self.branches)
        kept = [(n, b.where(limit)) for n, b, limit in limits if limit != Value(False)]
        return self._replace(branches=kept)

    def by_forms(self) -> "dict[tuple[Form, ...], Tagged]":
        """Parts that have no row in common."""
        parts = grouped((tuple(term.form for term in one[1].terms), one) for one in self.branches)
        return {forms: self._replace(branches=branches) for forms, branches in parts.items()}

    @property
    def statement(self) -> SqlStatement:
        """One statement for all goals. Its last column is `GOAL`, which is not among its fields."""
        tagged = [
            branch._replace(terms=(*branch.terms, SqlTerm(_GOAL_FORM, (Value(number),))))
            for number, branch in self.branches
        ]
        names = [*_names(self.arity), GOAL]
        whole = statement_of(tagged, names, self.definitions, _GOAL_FORM)
        return whole._replace(fields=whole.fields[:-1])


def _names(arity: int) -> list[str]:
    return [f"v{number}" for number in range(arity)]


def statement_of(
    branches: Sequence[Branch],
    names: Sequence[str],
    definitions: dict[str, Any] | None = None,
    fallback: Form | None = None,
) -> SqlStatement:
    """Each branch gives distinct rows. `fallback` types the columns if there is no branch."""
    fields = []
    for position, name in enumerate(names):
        forms = list(dict.fromkeys(b.terms[position].form for b in branches))
        forms = forms or [fallback or Form("any")]
        name += f"_{position + 1}" * (name.lower() in map(str.lower, names[:position]))
        total = sum(len(form.types) for form in forms)
        numbered = (f"{name}_{number}" if total > 1 else name for number in range(1, total + 1))
        fields.append(Field([(form, [next(numbered) for _ in form.types]) for form in forms]))

    def outputs(terms: Sequence[SqlTerm | None]) -> Iterator[tuple[str, Expression]]:
        for field, term in zip(fields, terms, strict=True):
            for form, columns in field.forms:
                nulls = (call("cast", Value(None), kind) for kind in form.types)
                cells = term.keys if term and term.form == form else nulls
                yield from zip(columns, cells, strict=True)

    selects = [branch.select(outputs(branch.terms), distinct=bool(names)) for branch in branches]
    empty = Branch((), (Value(False),), ()).select(outputs([None] * len(names)), False)
    select = union(selects or [empty], distinct=False)
    return SqlStatement(
        select if names else select.limit(1), fields, definitions or {}, not selects
    )


def plain_tables(name: Callable[[Predicate], str]) -> Callable[[Predicate], Mapped]:
    """A table for each predicate, with the text column s and, for a role, o."""
    taken: dict[str, int] = {}

    def mapped(predicate: Predicate) -> Mapped:
        # Most databases ignore case even in quotes, and a concept may share its name with a role.
        table = name(predicate)
        uses = taken[table.lower()] = taken.get(table.lower(), 0) + 1
        relation = Relation(exp.table_(table + f"_{uses}" * (uses > 1), quoted=True))
        terms = (SqlTerm(Form("any"), (Column(0, column),)) for column in "so"[: predicate.arity])
        return Mapped([Branch(((0, relation),), (), tuple(terms))])

    return mapped
