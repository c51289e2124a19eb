"""What the page shows, as JSON. Each public method is one route under `/api/`."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import lru_cache
from itertools import islice
from typing import Any

from dlhr import DlhrError, InputError, KnowledgeBase, Reformulations, UnsupportedError

Json = dict[str, Any]

PAGE_SIZE = 20
_SUGGESTIONS = 6
_BARS = 12
_ATOM = re.compile(r'(?:"(?:[^"\\]|\\.)*"|<[^<>]*>|\((?:"(?:[^"\\]|\\.)*"|<[^<>]*>|[^)])*\)|[^,])+')

_EQUALITY = re.compile(r"(\??\w+) = (.+)")
#: Texts and IRIs match as a whole, so that nothing inside them is taken for a variable.
_ARGUMENT = re.compile(r'"(?:[^"\\]|\\.)*"|<[^<>]*>|(?<=[( ])\??\w+(?=[,)])')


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
        names = iter(self._kb.describe([value for row in rows for value in row]))
        return {
            "variables": result.variables,
            "rows": [[asdict(next(names)) for _ in row] for row in rows],
            "count": len(result),
            "page": page,
            "pages": pages,
            "complete": result.complete,
            "warnings": result.warnings,
        }

    def proof(self, query: str, row: int = 0) -> Json:
        answers = self._answer(query).answers
        if not 0 <= row < len(answers):
            raise InputError(f"there is no answer {row}")
        return self._kb.explain(query, answers[row]).to_json()

    def more(self, query: str, depth: int = 1) -> Json:
        try:
            return _moves(self._nearest(self._kb.relax, query, depth))
        except UnsupportedError:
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
        moves = self._kb.drill_down(query, all=True)
        (role,), variable = self._kb.cube(query, by=[level]).roles, self._answer(query).variables[0]
        narrowed = self._kb.space(f"{moves.query}, {role}(?{variable}, {member})", depth=0)
        answers = self._answer(text := narrowed.nodes[0].query)
        for move in moves.reformulations:
            is_about = move.count == len(answers) and member in move.query
            if is_about and list(self._kb.answer(move.query)) == list(answers):
                return {"query": move.query}
        return {"query": text}

    def common(self, query: str) -> Json:
        family = self._kb.family(query)
        found = family.neutral(family.lower)[:1]
        # A family gives each constant a variable, which the user's own query may not have.
        own = _atoms(self._kb.space(query, depth=0).nodes[0].query)
        equalities = [atom for atom in _atoms(family.lower) if atom not in own]
        return {
            "moves": [
                asdict(one)
                | {"added": _filled(_change(family.lower, one.query)["added"], equalities)}
                for one in found
            ]
        }

    def _obstacle(self, query: str) -> str | None:
        """What keeps a query that can be answered from being reformulated."""
        try:
            self._kb.space(query, depth=0)
        except UnsupportedError as error:
            # FILTER, COUNT and the like are refused while the text is read, and a union after that.
            return "modifiers" if error.file else "union"
        return None

    @staticmethod
    def _nearest(search: Any, query: str, depth: int) -> Reformulations:
        """One step is quick, so the search goes further only if asked to, or from a dead end."""
        found: Reformulations = search(
            query, depth=min(depth, 3), limit=_SUGGESTIONS * min(depth, 3)
        )
        if found.reformulations or found.count or depth > 1:
            return found
        return Views._nearest(search, query, 2)

    def _starts(self, levels: Sequence[str]) -> Iterator[Json]:
        """Queries on the largest concepts and roles, and ways into the dimensions."""
        names = self._kb.names("", limit=200)
        concepts = [f"q(x) <- {name.text}(x)" for name in names if name.kind == "concept"]
        roles = [name.text for name in names if name.kind == "role"]
        yield from islice(self._with_answers(concepts[:12]), 4)
        yield from islice(self._with_answers([f"q(x, y) <- {r}(x, y)" for r in roles[:6]]), 2)
        for level in levels[:3]:
            with suppress(InputError):
                (role,) = self._kb.cube(f"q(x) <- {level}(x)", by=[level]).roles
                yield from self._with_answers([f"q(x) <- {role}(x, y), {level}(y)"])

    def _with_answers(self, queries: Sequence[str]) -> Iterator[Json]:
        for query in queries:
            with suppress(DlhrError):
                if count := self._kb.space(query, depth=0, counts=True).nodes[0].count:
                    yield {"query": query, "count": count}


def _moves(result: Reformulations) -> Json:
    moves = result.to_json()["reformulations"]
    return {
        "moves": [move | _change(result.query, move["query"]) for move in moves],
        "failing": [_body(part) for part in result.failing],
    }


def _change(old: str, new: str) -> Json:
    before, after = _atoms(old), _atoms(new)
    return {
        "removed": [atom for atom in before if atom not in after],
        "added": [atom for atom in after if atom not in before],
    }


def _filled(atoms: list[str], equalities: list[str]) -> list[str]:
    """The atoms, with each variable of an equality replaced by its constant."""
    constants = {found[1]: found[2] for found in map(_EQUALITY.fullmatch, equalities) if found}
    return [_ARGUMENT.sub(lambda found: constants.get(found[0], found[0]), atom) for atom in atoms]


def _atoms(query: str) -> list[str]:
    return [atom.strip() for atom in _ATOM.findall(_body(query))]


def _body(query: str) -> str:
    return query.partition(" <- ")[2]
