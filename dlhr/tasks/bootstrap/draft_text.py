"""Writes the text of a draft: a paragraph for each table and each hierarchy."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from urllib.parse import quote

from dlhr.data.schemas.schema import Columns, Schema, SchemaLink, SchemaTable, quoted
from dlhr.formats.text.tokens import STEERING, unicode_escape
from dlhr.support.graphs import grouped
from dlhr.tasks.bootstrap.hierarchies import LinkedLevels, linked_levels
from dlhr.tasks.bootstrap.label_columns import label_columns
from dlhr.tasks.bootstrap.map_lines import WIDTH, MappedAtom, MappedAtoms, map_lines, table_lines
from dlhr.tasks.bootstrap.naming import Namer
from dlhr.tasks.results import counted

_BASE = "http://example.org/"
_OPENING = (
    "A draft by `dlhr bootstrap`, to be edited: rename what reads badly, delete what you do not "
    "need, and add what you know, such as `Manager <= Employee`."
)


class DraftWriter:
    """A column's role holds just its cells. Only the roles that the hierarchies add climb.

    No axiom is negative, so no data can make the draft inconsistent.
    """

    def __init__(self, schema: Schema) -> None:
        self._schema = schema
        namer = Namer(schema.sources)
        self.concepts, self.roles = namer.concepts, namer.roles
        self._prefixes, self._new_role = namer.prefixes, namer.role
        self._atoms = MappedAtoms(namer.prefixes)
        self._links = [link for table in self.concepts for link in table.links]
        self._sharers = grouped((self.roles[link], link) for link in self._links)
        self._dimensions = linked_levels(schema.sources)
        self._loops = [link for link in self._links if link.height]

    @property
    def hierarchies(self) -> list[str]:
        """The levels of each, or the role that it follows."""
        loops = (f"{self.concepts[link.table]} by {self.roles[link]}" for link in self._loops)
        return [*map(self._order, self._dimensions), *loops]

    def text(self) -> str:
        paragraphs: list[Iterable[str]] = [
            _comment(_OPENING + " Give the database with --db." * bool(self._schema.db_name)),
            (f"prefix {name}: <{_BASE}{quote(name)}/>" for name in self._prefixes.values()),
            *map(self._table, self._schema.sources),
            self._types(),
            *map(self._dimension, self._dimensions),
            *map(self._loop, self._loops),
        ]
        return "\n\n".join(filter(None, map("\n".join, paragraphs))) + "\n"

    def _table(self, table: SchemaTable) -> Iterator[str]:
        yield from _comment(" ".join(self._description(table)))
        for remark in _remarks(table):
            yield from _comment(remark)
        yield from table_lines(table)
        yield from map_lines(self._facts(table))

    def _description(self, table: SchemaTable) -> Iterator[str]:
        yield f"{table.name}: {'a view of ' * table.is_view}{counted(table.rows, 'row')}."
        if table.is_junction:
            first, second = (self.concepts[link.target] for link in table.links)
            yield f"It only pairs {first} with {second}, so it is a role."
            if table.repeats:
                yield f"Its rows state {counted(table.rows - table.repeats, 'different pair')}."
        elif not table.key:
            yield "It has no key, so its rows are numbered; a number may change with the table."

    def _facts(self, table: SchemaTable) -> Iterator[MappedAtom]:
        atoms, roles = self._atoms, self.roles
        if not table.is_junction:
            yield atoms.member(self.concepts[table], table)
            if label := label_columns(table):
                yield atoms.value("rdfs:label", table, label)
            yield from (atoms.link(roles[link], link) for link in table.links)
            yield from (atoms.value(roles[column], table, (column,)) for column in table.values)
        if table.paired:
            yield atoms.pair(roles[table], table)

    def _types(self) -> Iterator[str]:
        """Only those that add no member to a concept, so that it stays the rows of its table."""
        ends: list[tuple[str, SchemaTable]] = []
        for role, links in self._sharers.items():
            ends += [(role, links[0].table)] * (len(links) == 1)
            ends += [(role + "-", links[0].target)] * (not any(one.unmatched for one in links))
        for table in self._schema.sources:
            for link, sign in zip(table.paired, ("", "-"), strict=False):
                ends += [(self.roles[table] + sign, link.target)] * (not link.unmatched)
        if ends:
            yield "# What the roles lead from and, with a minus, what they lead to."
        for table, roles in grouped((table, role) for role, table in ends).items():
            yield f"{' or '.join(f'exists {role}' for role in roles)} <= {self.concepts[table]}"

    def _dimension(self, levels: LinkedLevels) -> Iterator[str]:
        name, meaning = self._climbing_name(levels), levels.steps[0]
        climbing = self._new_role((meaning, "climbing"), name.format(""))
        step = self.roles[meaning]
        if self._sharers[step] != levels.steps:
            step = self._new_role((meaning, "step"), name.format("directly"))
        # Two ways in from one table, such as an origin and a destination, must stay apart.
        ways = Counter(link.table for link in levels.entries)
        entries = grouped(
            (climbing if ways[link.table] == 1 else self._entry_role(link), link)
            for link in levels.entries
        )
        climbers = list(dict.fromkeys([climbing, *entries]))
        yield from _comment(
            f"A dimension, for roll-up and cube. {step} leads one level up, and "
            f"{_listed(climbers)} to all levels above."
        )
        yield f"ord({step}, {self._order(levels)})"
        yield from self._included(levels.steps, step)
        yield f"{step} <= {climbing}"
        for role in climbers:
            yield from self._included(entries[role], role)
            yield f"{role} o {step} <= {role}"

    def _climbing_name(self, levels: LinkedLevels) -> str:
        """With a gap for the word that makes it the name of one step."""
        if len(levels.highest) == 1:
            return f"{{}} in {self.concepts[levels.highest[0]]}"
        return (
            f"{self.concepts[levels.lowest[0]]} {{}} in" if len(levels.lowest) == 1 else "{} within"
        )

    def _loop(self, link: SchemaLink) -> Iterator[str]:
        """No order constraint fits, since all its members are of one concept."""
        step, concept = self.roles[link], self.concepts[link.table]
        climbing = self._new_role((link, "climbing"), f"{step} chain")
        if len(self._sharers[step]) > 1:
            step = self._new_role((link, "step"), f"{step} step")
        used = {one for levels in self._dimensions for one in (*levels.steps, *levels.entries)}
        is_only = sum(one.table is link.table for one in self._loops) == 1
        inward = (one for one in self._links if one.target is link.table and one not in used)
        entries = grouped(
            (self._entry_role(one), one)
            for one in inward
            if is_only and one.table is not link.table and not one.table.is_view
        )
        yield from _comment(
            f"A hierarchy within {concept}, {counted(link.height, 'step')} high. {step} leads "
            f"one step up, and {_listed([climbing, *entries])} all the way."
        )
        yield from self._included([link], step)
        yield f"{step} <= {climbing}"
        for role in [climbing, *entries]:
            yield from self._included(entries[role], role)
            yield f"{role} o {step} <= {role}"

    def _entry_role(self, link: SchemaLink) -> str:
        return self._new_role((self.roles[link], "entry"), f"{self.roles[link]} in")

    def _included(self, links: Sequence[SchemaLink], above: str) -> Iterator[str]:
        """By an inclusion or, where other tables have the role too, by a mapping."""
        for role, own in grouped((self.roles[link], link) for link in links).items():
            if len(own) < len(self._sharers[role]):
                yield from map_lines(self._atoms.link(above, link) for link in own)
            elif role != above:
                yield f"{role} <= {above}"

    def _order(self, levels: LinkedLevels) -> str:
        return ", ".join(" < ".join(self.concepts[t] for t in path) for path in levels.paths())


def _remarks(table: SchemaTable) -> Iterator[str]:
    """What the reader should check."""
    guesses = [f"the key is {_names(table.key)}"] * table.is_key_guess
    guessed = (link for link in table.links if link.is_guess)
    guesses += (f"{_names(link.columns)} points at {link.target.name}" for link in guessed)
    if texts := sorted({text for column in table.columns for text in column.missing}):
        guesses.append(f"{' or '.join(map(quoted, texts))} means no value")
    if guesses:
        yield f"Guessed: {'; '.join(guesses)}."
    for link in table.links:
        if link.unmatched:
            rows = counted(link.unmatched, "row")
            yield f"In {rows}, {_names(link.columns)} is not in {link.target.name}."
    yield from (f"{loss[0].upper()}{loss[1:]}." for loss in table.losses)


def _comment(text: str) -> list[str]:
    plain = STEERING.sub(unicode_escape, text)
    return [f"# {line}" for line in textwrap.wrap(plain, WIDTH - 2, break_on_hyphens=False)]


def _names(columns: Columns) -> str:
    names = ", ".join(column.name for column in columns)
    return f"({names})" if columns[1:] else names


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
