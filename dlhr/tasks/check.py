"""Consistency, the fragments of the TBox, and its dimensions."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from dlhr.backends.backend import EXPLAINED, UNIQUE_NAMES, Backend
from dlhr.backends.consistency import Violation
from dlhr.data.loading.contents import Contents
from dlhr.data.store.store_file import UnmappedRows
from dlhr.logic.fragments import BEYOND, obstacles
from dlhr.logic.horn.automata import RoleAutomata
from dlhr.logic.normal_form import Blame
from dlhr.support.graphs import grouped
from dlhr.tasks.dimensions import Dimension, Obstacle, dimensions
from dlhr.tasks.results import Grid, Result, counted

_SHOWN, _REASONS = 3, 5
_ROLES = 6


@dataclass(frozen=True)
class Check(Result):
    """`consistent` is false only with a violation to show, and proved true only if `complete`.

    `fragments` are those that the TBox lies in, and `obstacles` keep it out of each of the others.
    The `irregular` chains lie on a cycle of roles that no automaton follows. `unmapped_rows`
    counts the rows of the mapped tables that give no fact.
    """

    consistent: bool
    complete: bool
    violations: tuple[Violation, ...]
    fragments: tuple[str, ...]
    obstacles: Mapping[str, tuple[Obstacle, ...]]
    left_out: tuple[Obstacle, ...]
    dimensions: tuple[Dimension, ...]
    axioms: int
    facts: int
    warnings: tuple[str, ...]
    irregular: tuple[Obstacle, ...] = ()
    unmapped_rows: tuple[UnmappedRows, ...] = ()

    @property
    def passed(self) -> bool:
        """Consistent, and no order constraint is violated."""
        return self.consistent and all(dimension.admissible for dimension in self.dimensions)

    def _table(self) -> Grid:
        rows = [(v.axiom.text, f.text, f.file, f.line) for v in self.violations for f in v.facts]
        return Grid(["axiom", "fact", "file", "line"], rows)

    def _shown(self) -> Grid:
        return Grid([], [])

    def _notes(self) -> list[str]:
        verdict = (
            "consistent" if self.complete else "no violation found, but consistency is not proved"
        )
        size = f"{counted(self.axioms, 'axiom')}, {counted(self.facts, 'fact')}"
        fragments = [f"fragments: {', '.join(self.fragments)}"]
        # What keeps the TBox out of every fragment is shown once.
        shown = set(self.left_out)
        fragments += _summary("not Horn, or not read", self.left_out)
        if BEYOND in self.fragments:
            first, *others = self.obstacles.values()
            common = set(first).difference(shown).intersection(*others)
            used = [one for one in first if one in common]
            fragments += _summary("Horn and used, though in no fragment", used)
            shown |= common
        for fragment, found in self.obstacles.items():
            fragments += _summary(f"not {fragment}", [one for one in found if one not in shown])
        fragments += _summary("not regular", self.irregular)
        return [
            f"{verdict if self.consistent else 'inconsistent'} ({size})",
            *map(str, self.violations),
            "\n".join(fragments),
            *map(str, self.dimensions),
            *map(_without_facts, grouped((one.table, one) for one in self.unmapped_rows).values()),
        ]


def _without_facts(counts: Sequence[UnmappedRows]) -> str:
    total = counted(sum(one.rows for one in counts), "row")
    lines = [f"no fact from {total} of {counts[0].table}:"]
    for one in counts:
        first = f" ({'first in ' * (one.rows > 1)}line {one.line})" if one.line else ""
        lines.append(f"  {one.rows:,} where {one.cause}{first}")
    return "\n".join(lines)


def _summary(heading: str, found: Sequence[Obstacle]) -> Iterator[str]:
    """A few obstacles in full. Of more, the total and the shortest for each common reason."""
    if len(found) <= _SHOWN:
        yield from [f"{heading}:"] * bool(found)
        yield from (f"  {obstacle}" for obstacle in found)
        return
    yield f"{heading} ({counted(len(found), 'axiom')}):"
    groups = sorted(grouped((one.reason, one) for one in found).values(), key=len, reverse=True)
    for group in groups[:_REASONS]:
        example = min(group, key=lambda obstacle: len(obstacle.statement.text))
        yield f"  {example}" + (f" (and {len(group) - 1:,} more)" if group[1:] else "")
    if rest := sum(map(len, groups[_REASONS:])):
        yield f"  and {rest:,} for other reasons"


def check(backend: Backend) -> Check:
    contents, verdict = backend.contents, backend.verdict
    blames = obstacles(contents.normal_form)
    irregular = list(_irregular(contents))
    # By identity, as an axiom is slow to hash, and equal ones may stand in different places.
    blamed = {
        id(axiom): axiom
        for own in (*blames.values(), contents.left_out, irregular)
        for axiom, _ in own
    }
    contents.prepare_statements(blamed.values())
    statements = {key: contents.statement(axiom) for key, axiom in blamed.items()}

    def listed(own: Iterable[Blame]) -> tuple[Obstacle, ...]:
        return tuple(Obstacle(statements[id(axiom)], reason) for axiom, reason in own)

    found = dimensions(backend)
    warnings = list[str]()
    for axiom, (clash, *_) in grouped((one.axiom, one) for one in backend.clashes).items():
        if backend.rests_on_unique_names(clash):
            warnings.append(f"{contents.display.located(axiom)}: its violation {UNIQUE_NAMES}")
    if verdict.violators > EXPLAINED:
        warnings.append(
            f"{verdict.violators:,} objects violate a constraint; "
            f"the violations are those of the first {EXPLAINED}"
        )
    # One violation settles it, whatever else is in doubt.
    outcome = found if verdict.violators else found.resting_on(backend.reliability)
    return Check(
        consistent=not verdict.violators,
        violations=backend.violations,
        fragments=tuple(name for name, own in blames.items() if not own) or (BEYOND,),
        obstacles={name: listed(own) for name, own in blames.items() if own},
        left_out=listed(contents.left_out),
        dimensions=tuple(found.value),
        axioms=len(contents.axioms),
        facts=contents.stated.facts.count_distinct(),
        irregular=listed(irregular),
        unmapped_rows=tuple(contents.stated.unmapped_rows()),
        **contents.report(outcome, *warnings),
    )


def _irregular(contents: Contents) -> Iterator[Blame]:
    for roles, blames in RoleAutomata(contents.tbox).cycles:
        names = [contents.labelled_printer.role(role) for role in roles]
        cycle = ", ".join(names[:_ROLES]) + f" and {len(names) - _ROLES} more" * bool(
            names[_ROLES:]
        )
        yield from (Blame(axiom, f"it lies on a cycle through {cycle}") for axiom, _ in blames)
