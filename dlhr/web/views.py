"""The released routes under `/api/`, one for each public method. The page uses `Browser`'s."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import lru_cache
from itertools import islice
from typing import Any

import dlhr
from dlhr import Atom, KnowledgeBase, Query, Reformulations, Variable

Json = dict[str, Any]

PAGE_SIZE = 20
_SUGGESTIONS = 6
_BARS = 12
_X, _Y = Variable("x"), Variable("y")


class Views:
    def __init__(self, kb: KnowledgeBase) -> None:
        self._kb = kb
        # Paging through the answers, or asking for a proof, comes back to the same query.
        self._answer = lru_cache(maxsize=2)(kb.answer)

    def overview(self) -> Json:
        check = self._kb.check()
        return {
            "facts": check.facts,
            "axioms": check.axioms,
            "clash": [] if check.consistent else self._kb.explain().to_json()["clash"],
            "dimensions": [dimension.levels for dimension in check.dimensions],
            "starts": list(self._starts([d.levels[0] for d in check.dimensions]))
            if check.consistent
            else [],
        }

    def names(self, start: str) -> Json:
        return {"names": list(map(asdict, self._kb.names(start, limit=8)))}

    def answers(self, query: str, page: int = 0) -> Json:
        result = self._answer(query)
        pages = max(1, -(-len(result) // PAGE_SIZE))
        page = min(max(page, 0), pages - 1)
        rows = list(result.answers[page * PAGE_SIZE : (page + 1) * PAGE_SIZE])
        names = iter(self._kb.describe([value for row in rows for value in row if value]))
        return {
            "variables": result.variables,
            "rows": [[value and asdict(next(names)) for value in row] for row in rows],
            "count": len(result),
            "page": page,
            "pages": pages,
            "complete": result.complete,
            "warnings": result.warnings,
        }

    def proof(self, query: str, row: int = 0) -> Json:
        answers = self._answer(query).answers
        if not 0 <= row < len(answers):
            raise dlhr.InputError(f"there is no answer {row}")
        if not all(answers[row]):
            raise dlhr.InputError("a row with an unbound variable has no proof")
        return self._kb.explain(query, answers[row]).to_json()

    def more(self, query: str, depth: int = 1) -> Json:
        try:
            # The page shows a suggestion as a rule, so like `space` it takes no order or limit.
            self._kb.space(query, depth=0)
            return _moves(self._nearest(self._kb.relax, query, depth))
        except dlhr.UnsupportedError:
            if obstacle := self._obstacle(query):
                return {"moves": [], "obstacle": obstacle}
            raise

    def fewer(self, query: str, depth: int = 1) -> Json:
        return _moves(self._nearest(self._kb.restrain, query, depth))

    def up(self, query: str) -> Json:
        return _moves(self._kb.roll_up(query, limit=_SUGGESTIONS))

    def down(self, query: str) -> Json:
        return _moves(self._kb.drill_down(query, limit=_SUGGESTIONS))

    def chart(self, query: str, level: str) -> Json:
        cube = self._kb.cube(query, by=[level])
        cells = sorted(cube.cells, key=lambda cell: (cell.members[0] is None, -cell.count))
        named = [(cell, member) for cell in cells if (member := cell.members[0])]
        names = self._kb.describe([member for _, member in named[:_BARS]])
        return {
            "bars": [
                asdict(name) | {"count": cell.count}
                for name, (cell, _) in zip(names, named, strict=False)
            ],
            "others": max(0, len(named) - _BARS),
            "without": sum(cell.count for cell in cells if cell.members[0] is None),
        }

    def member(self, query: str, level: str, member: str) -> Json:
        """The query for one bar of a chart: by a drill-down if one leads there."""
        kb, moves = self._kb, self._kb.drill_down(query, all=True)
        (role,), start = kb.cube(query, by=[level]).roles, moves.query
        condition = kb.atom(role, start.variables[0], member)
        narrowed = kb.query(Query.of(start.variables, [*start.atoms, condition]))
        answers, names = self._answer(narrowed), _constants(narrowed.atoms[-1:])
        for move in moves:
            is_about = move.count == len(answers) and names <= _constants(move.query.atoms)
            if is_about and list(kb.answer(move.query)) == list(answers):
                return {"query": move.query}
        return {"query": narrowed}

    def common(self, query: str) -> Json:
        family, own = self._kb.family(query), self._kb.query(query)
        # A family gives each constant a variable, which the user's own query may not have.
        equalities = (atom for atom in family.lower.atoms if atom.is_equality)
        constants = {atom.terms[0]: atom.terms[1] for atom in equalities if atom not in own.atoms}

        def added(member: Query) -> list[str]:
            atoms = (a.substituted(constants) for a in member.atoms if a not in family.lower.atoms)
            return _lacking(self._kb.query(Query.of(own.variables, [*own.atoms, *atoms])), own)

        found = family.neutral(family.lower)[:1]
        return {"moves": [asdict(one) | {"added": added(one.query)} for one in found]}

    def _obstacle(self, query: str) -> str | None:
        """What keeps a query that can be answered from being reformulated."""
        try:
            self._kb.space(query, depth=0)
        except dlhr.UnsupportedError as error:
            # FILTER, COUNT and the like are refused while the text is read, and a union after that.
            return "modifiers" if error.file else "union"
        return None

    @staticmethod
    def _nearest(search: Any, query: str, depth: int) -> Reformulations:
        """The usual search is quick, so it goes further only if asked to."""
        steps = min(depth, 3)
        found: Reformulations = search(
            query, depth=None if steps == 1 else steps, limit=_SUGGESTIONS * steps
        )
        return found

    def _starts(self, levels: Sequence[str]) -> Iterator[Json]:
        """Queries on the largest concepts and roles, and ways into the dimensions."""
        kb, names = self._kb, self._kb.names("", limit=200)
        for kind, head, tried, shown in (("concept", [_X], 12, 4), ("role", [_X, _Y], 6, 2)):
            atoms = [kb.atom(name.text, *head) for name in names if name.kind == kind][:tried]
            yield from islice(self._with_answers(Query.of(head, [atom]) for atom in atoms), shown)
        for level in levels[:3]:
            with suppress(dlhr.InputError):
                (role,) = kb.cube(Query.of([_X], [kb.atom(level, _X)]), by=[level]).roles
                atoms = [kb.atom(role, _X, _Y), kb.atom(level, _Y)]
                yield from self._with_answers([Query.of([_X], atoms)])

    def _with_answers(self, queries: Iterable[Query]) -> Iterator[Json]:
        for query in queries:
            with suppress(dlhr.DlhrError):
                if (start := self._kb.space(query, depth=0, counts=True)[0]).count:
                    yield {"query": start.query, "count": start.count}


def _moves(result: Reformulations) -> Json:
    plain = result.to_json()
    return {
        "moves": plain["reformulations"],
        "alternatives": plain["alternatives"],
        "failing": [", ".join(part.conditions) for part in result.failing],
    }


def _lacking(query: Query, other: Query) -> list[str]:
    """The conditions of the query that the other one lacks."""
    return [condition for condition in query.conditions if condition not in other.conditions]


def _constants(atoms: Iterable[Atom]) -> set[object]:
    return {term for atom in atoms for term in atom.terms if not isinstance(term, Variable)}
