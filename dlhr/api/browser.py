"""What the explorer asks of a knowledge base. It is no part of the public API.

Each method that gives `Json` is a route of the page, and takes only texts and numbers.
"""

from __future__ import annotations

import json
from dataclasses import asdict
from functools import cached_property, lru_cache, partial
from typing import Any

from dlhr.api.knowledge_base import KnowledgeBase
from dlhr.backends.backend import Backend
from dlhr.backends.interfaces import Portrait
from dlhr.data.databases.urls import is_spark_master as is_spark_master
from dlhr.formats.query import printed
from dlhr.formats.sparql.sparql_atoms import inlined
from dlhr.formats.sparql.sparql_output import as_sparql
from dlhr.logic.axioms import Predicate
from dlhr.logic.queries import CQ, instances_of
from dlhr.logic.sparql.selects import Select
from dlhr.logic.spelling import read
from dlhr.logic.terms import Constant, Individual, Variable
from dlhr.support.errors import InputError, LimitError, require_at_least
from dlhr.tasks.browse import additions_by_words, edits, pages
from dlhr.tasks.browse.advice import advice
from dlhr.tasks.browse.choices import choices, compared
from dlhr.tasks.browse.class_tree import ClassTree
from dlhr.tasks.browse.facet_lists import facet_keys
from dlhr.tasks.browse.facet_values import FacetView
from dlhr.tasks.browse.individuals import fact_groups
from dlhr.tasks.browse.scene import Scene
from dlhr.tasks.browse.sentence import sentence
from dlhr.tasks.browse.word_search import WordSearch
from dlhr.tasks.browse.wording import PlainWords
from dlhr.tasks.suggest.probe import Probe

Json = dict[str, Any]
_NO_QUERY = CQ((), ())
_MAX_DOWNLOAD, _DEEPEST = 1_000_000, 3


class Browser:
    def __init__(self, kb: KnowledgeBase) -> None:
        self._kb = kb
        self._search = WordSearch(kb._contents)
        # Paging, sorting and each facet come back to the same query.
        self._answer = lru_cache(maxsize=2)(kb.answer)
        self._portrait = lru_cache(maxsize=32)(_portrait)
        self._read = lru_cache(maxsize=32)(self._parsed)

    @property
    def warnings(self) -> list[str]:
        return self._kb._contents.warnings

    def first_query(self) -> str | None:
        """One for warming up. None in the user's database, which should do no work unasked."""
        contents = self._kb._contents
        stated = contents.vocabulary.queryable.intersection(contents.facts.predicates)
        if not stated or self._is_in_place:
            return None
        largest = max(sorted(stated), key=lambda one: (-one.arity, contents.facts.size(one)))
        return self._scene("").written(instances_of(largest)[0])

    def welcome(self) -> Json:
        """The facts in the user's database go uncounted, since that would scan every table."""
        backend, stated = self._kb._backend, self._kb._contents.stated
        return {
            "facts": None if self._is_in_place else stated.facts.count_distinct(),
            "axioms": len(stated.axioms),
            "clash": self._kb.explain().to_json()["clash"] if backend.verdict.violators else [],
        }

    def subclasses(self, parent: str = "") -> Json:
        scene = self._scene("")
        twigs, more = self._tree.below(scene, parent)
        return {"classes": list(map(asdict, twigs)), "more": more, **scene.report}

    def search(self, text: str, query: str = "", classes: bool = False, focus: str = "") -> Json:
        """Conditions to add to the query or, without one that has a sentence, starts."""
        scene = self._scene(query, classes)
        found = self._search.matches(text, additions_by_words.MATCHES, not classes)
        if scene.query.atoms:
            offers, is_cut = additions_by_words.additions(scene, found, Variable(focus))
            offers = offers or additions_by_words.with_text(scene, text.strip(), Variable(focus))
        else:
            offers, is_cut = additions_by_words.starts(scene := self._scene(""), found), False
        listed = list(map(asdict, offers))
        return {"offers": listed, "known": bool(found), "is_cut": is_cut, **scene.report}

    def page(
        self,
        query: str,
        classes: bool = False,
        page: int = 0,
        sort: int = -1,
        descending: bool = False,
    ) -> Json:
        """The sentence, and some of the answers. The classes' own back end is slow to start."""
        kb, select, warnings = self._read(query)
        if classes and len(select.variables) != 1:
            raise InputError('a question about classes has one column; untick "about classes"')
        plain, words = _plain(select), PlainWords(kb._contents, classes)
        spread = edits.spread_out(plain) if plain else _NO_QUERY
        found = pages.page_of(
            None if classes else kb._backend,
            plain,
            pages.Window(page, sort, descending),
            words,
            partial(self._answer, query, classes=classes),
        )
        rows = [[read(cell) if cell else None for cell in row] for row in found.rows]
        words.prepare(value for row in rows for value in row if value)
        scene = Scene(kb._backend, spread, classes, self._portrait)

        def cell(spelt: str, value: Constant | None) -> Json | None:
            name = value.name if isinstance(value, Individual) else ""
            shown = value and {"text": words.plain(value), "detail": words.detail(value)}
            return {**shown, "individual": name, "spelt": spelt} if shown else None

        opening = "Every kind of" if classes else "Every"
        return {
            "sentence": list(map(asdict, sentence(spread, words, opening))) if plain else None,
            "variables": [[str(one), scene.nouns[one]] for one in scene.open_variables],
            "columns": self._titles(query, classes),
            "rows": [list(map(cell, *pair)) for pair in zip(found.rows, rows, strict=True)],
            "count": found.count,
            "page": found.page,
            "pages": found.pages,
            "complete": found.complete,
            "warnings": list(dict.fromkeys([*warnings, *found.warnings])),
            "has_proofs": bool(select.union),
            "has_neighbours": len(select.union) == 1 or bool(select.union and select.algebra),
            "is_slow": kb._backend.engine == "spark",
        }

    def forms(self, query: str) -> Json:
        """The query as a rule and in SPARQL, as far as each can say it."""
        kb, select, _ = self._read(query)
        if not (plain := _plain(select)):
            return {"sparql" if select.algebra else "rule": query}
        contents = kb._contents
        contents.prepare([*plain.predicates, *plain.individuals])
        rule = printed(plain, contents.labelled_printer)
        return {"rule": str(rule), "sparql": as_sparql(inlined(plain), contents.printer)}

    def download(self, query: str, classes: bool = False) -> Json:
        if len(answers := self._answer(query, classes=classes)) > _MAX_DOWNLOAD:
            raise LimitError(f"there are over {_MAX_DOWNLOAD:,} rows; use `dlhr answer -f csv`")
        titles = self._titles(query, classes)
        return {"text": pages.as_csv(answers, titles)}

    def why(self, query: str, answer: str = "[]", classes: bool = False) -> Json:
        """`answer` is a list in JSON, with the spelling of each cell."""
        try:
            row = [read(cell) if cell else "" for cell in json.loads(answer)]
        except (ValueError, TypeError, AttributeError, KeyError):
            raise InputError("that is no answer") from None
        return self._kb.explain(query, row or None, classes=classes).to_json()

    def individual(self, name: str, classes: bool = False) -> Json:
        scene, individual = self._scene("", classes), Individual(name)
        found = fact_groups(scene, individual)
        return {
            "text": scene.words.plain(individual),
            "detail": name,
            "groups": list(map(asdict, found.value)),
            **scene.contents.report(found),
        }

    def choices(self, query: str, at: int, classes: bool = False, text: str = "") -> Json:
        scene = self._scene(query, classes)
        if not 0 <= at < len(scene.query.atoms):
            raise InputError(f"the query has no condition {at}")
        found = choices(scene, scene.query.atoms[at], text.strip(), self._search, self._tree)
        return asdict(found) | dict(scene.report)

    def facets(self, query: str, variable: str, classes: bool = False) -> Json:
        scene = self._scene(query, classes)
        own = scene.variable(variable)
        notes = scene.portrait(scene.query, own).notes
        return {"facets": list(map(asdict, facet_keys(scene, own))), "notes": notes}

    def facet(
        self,
        query: str,
        variable: str,
        classes: bool = False,
        role: str = "",
        inverse: bool = False,
        level: str = "",
        text: str = "",
        chart: bool = False,
        own: bool = False,
    ) -> Json:
        """With `own`, the values of the variable are counted in place of the answers."""
        scene = self._scene(query, classes)
        if own:
            scene = scene.at(CQ((scene.variable(variable),), scene.query.atoms))
        if level:
            scene.require(Predicate(level, 1))
        view = FacetView(scene, scene.variable(variable), scene.role(role, inverse), level)
        found = view.matching(text, self._search) if text.strip() else view.content(chart)
        return asdict(found) | dict(scene.report) | {"notes": [*found.notes, *scene.probe.notes]}

    def compare(
        self,
        query: str,
        variable: str,
        operator: str,
        scale: str,
        value: str,
        role: str = "",
        inverse: bool = False,
    ) -> Json:
        scene = self._scene(query)
        link = edits.linked(scene.query, scene.variable(variable), scene.role(role, inverse))
        return {"query": scene.written(compared(link, operator, scale, value))}

    def suggestions(self, query: str, more: bool, classes: bool = False, depth: int = 1) -> Json:
        require_at_least(1, depth=depth)
        (kb, select, _), scene = self._read(query), self._scene(query, classes)
        direction, explorer = "relax" if more else "restrain", kb._explorer(scene.backend)
        return asdict(advice(scene, explorer, select, direction, min(depth, _DEEPEST)))

    def _titles(self, query: str, classes: bool) -> list[str]:
        kb, select, _ = self._read(query)
        if plain := _plain(select):
            nouns = Scene(kb._backend, edits.spread_out(plain), classes, self._portrait).nouns
            return ["class" if classes else nouns[variable] for variable in plain.head]
        return list(self._answer(query, classes=classes).variables)

    def _scene(self, query: str, classes: bool = False) -> Scene:
        kb, select, _ = self._read(query) if query else (self._kb, Select((), ()), ())
        backend, _ = kb._for(select.union, classes)
        plain = _plain(select)
        return Scene(
            backend, edits.spread_out(plain) if plain else _NO_QUERY, classes, self._portrait
        )

    def _parsed(self, query: str) -> tuple[KnowledgeBase, Select, list[str]]:
        """A query about annotations goes to the knowledge base that shows them."""
        kb = self._kb._with_notes if self._kb._needs_notes(query) else self._kb
        select, warnings = kb._contents.read_select(query)
        return kb, select, [*kb._contents.warnings, *warnings]

    @property
    def _is_in_place(self) -> bool:
        return self._kb._backend.usual_form == "sql"

    @cached_property
    def _tree(self) -> ClassTree:
        return ClassTree(self._kb._backend)


def _plain(select: Select) -> CQ | None:
    """The query, if a sentence can say it."""
    if select.modifiers or len(select.union) != 1:
        return None
    (query,) = select.union
    return query if query.head and all(isinstance(t, Variable) for t in query.head) else None


def _portrait(backend: Backend, query: CQ, variable: Variable) -> Portrait:
    return Probe(backend).portrait(query, variable, "outline")
