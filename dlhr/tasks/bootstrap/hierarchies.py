"""Finds the dimensions that foreign keys form."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dlhr.data.schemas.schema import SchemaLink, SchemaTable
from dlhr.support.graphs import grouped, reachable, strongly_connected


class LinkedLevels(NamedTuple):
    """Each of the `steps` leads from a level to a higher one. `entries` lead in from elsewhere."""

    steps: list[SchemaLink]
    entries: list[SchemaLink]

    @property
    def lowest(self) -> list[SchemaTable]:
        upper = {step.target for step in self.steps}
        return list(dict.fromkeys(s.table for s in self.steps if s.table not in upper))

    @property
    def highest(self) -> list[SchemaTable]:
        lower = {step.table for step in self.steps}
        return list(dict.fromkeys(s.target for s in self.steps if s.target not in lower))

    def paths(self) -> Iterator[list[SchemaTable]]:
        """Upward paths that have each step once."""
        left = list(self.steps)
        while left:
            upper = {step.target for step in left}
            path = [next(step.table for step in left if step.table not in upper)]
            while step := next((one for one in left if one.table is path[-1]), None):
                left.remove(step)
                path.append(step.target)
            yield path


def linked_levels(tables: Sequence[SchemaTable]) -> list[LinkedLevels]:
    """A table that nothing points at holds facts, which enter the dimensions, and is no level."""
    links = [link for t in tables if not (t.is_junction or t.is_view) for link in t.links]
    links = [link for link in links if link.target is not link.table]
    targets = {link.target for table in tables for link in table.links if link.target is not table}
    steps = _steps(tables, [link for link in links if link.table in targets and _is_step(link)])
    ends = [(step.table, step.target) for step in steps]
    neighbours = grouped([*ends, *((target, table) for table, target in ends)])
    found = []
    for levels in strongly_connected(list(neighbours), neighbours.__getitem__):
        own = [step for step in steps if step.table in levels]
        lower = {step.table for step in own}
        entries = [link for link in links if link.target in lower and link.table not in levels]
        if entries or any(step.target in lower for step in own):
            found.append(LinkedLevels(own, entries))
    return found


def _steps(tables: Sequence[SchemaTable], links: Sequence[SchemaLink]) -> list[SchemaLink]:
    """Just one route may lead from a level to another, or a row would count under two members.

    Of two routes, the longer one is taken.
    """
    onward = grouped((link.table, link) for link in links)
    chosen: dict[SchemaTable, list[SchemaLink]] = {table: [] for table in tables}

    def above(table: SchemaTable) -> set[SchemaTable]:
        return {table, *reachable([table], lambda one: [step.target for step in chosen[one]])}

    # Targets come first. Of tables that point at each other, the one with fewer rows is above.
    for group in strongly_connected(tables, lambda table: [one.target for one in onward[table]]):
        for table in sorted(group, key=lambda table: table.rows):
            for link in sorted(onward[table], key=lambda link: -len(above(link.target))):
                is_upward = link.target not in group or link.target.rows < table.rows
                if is_upward and above(table).isdisjoint(above(link.target)):
                    chosen[table].append(link)
    return [step for steps in chosen.values() for step in steps]


def _is_step(link: SchemaLink) -> bool:
    """An order allows no row that points at nothing, and a link by the key groups nothing."""
    return not link.unmatched and set(link.columns) != set(link.table.key)
