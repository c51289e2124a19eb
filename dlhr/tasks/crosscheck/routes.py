"""Every way to get the answers to a query."""

import sqlite3
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from functools import cached_property, partial
from itertools import product
from typing import NamedTuple

from dlhr.backends.backend import Backend, ModelBackend
from dlhr.backends.interfaces import EngineName, Method
from dlhr.backends.rewriter import Rewriter
from dlhr.compile.datalog.query_rules import QueryCompiler
from dlhr.compile.datalog.tbox_rules import SUSPECT, Shape, compile_tbox
from dlhr.compile.rewriting.union import minimal_union
from dlhr.compile.sql.statements import plain_tables, statements
from dlhr.data.store.facts import Facts
from dlhr.logic.axioms import EVERYTHING, ConceptInclusion, Predicate
from dlhr.logic.containment import Packer
from dlhr.logic.fragments import is_extended, obstacles
from dlhr.logic.horn.automata import RoleAutomata
from dlhr.logic.normal_form import CLASH, Chain, Existence, Functionality, Looping, Narrowing
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import CQ, Atom, Union, instances_of
from dlhr.logic.rules import Row, Selection
from dlhr.logic.terms import SAME_AS, THING, Constant, Individual, Literal
from dlhr.support.errors import InputError, LimitError, UnsupportedError
from dlhr.support.graphs import connected_groups
from dlhr.tasks.crosscheck.chase import Chase
from dlhr.tasks.crosscheck.structure import Answer, Structure, by_value
from dlhr.tasks.suggest.query_graph import Bounds, QueryGraph
from dlhr.tasks.suggest.rulebook import choose_rules
from dlhr.tasks.suggest.states import Notation
from dlhr.tasks.suggest.written_axioms import WrittenAxioms

CHASE = "plain chase"
_PYTHON_FACTS = 150_000
_DEEPEST_CHASE = 25


class Finding(NamedTuple):
    """`answers` is None if the knowledge base is inconsistent. If not `exact`, more may hold."""

    answers: frozenset[Answer] | None
    exact: bool


_Route = Callable[[Union], Finding]


class Effort(NamedTuple):
    """When the routes that need not end give up."""

    objects: int
    states: int
    members: int


class Wanted(NamedTuple):
    """`routes` has a word of the name of each, with commas between. None stands for all."""

    as_printed: bool = False
    routes: str | None = None


class Routes:
    """A route that does not apply raises `UnsupportedError` or `LimitError`."""

    def __init__(self, backend: ModelBackend, effort: Effort, wanted: Wanted) -> None:
        self.contents = backend.contents
        self._effort = effort
        self._backend = backend
        self.all: dict[str, _Route] = {
            "clingo": partial(self._reason, "materialize", "clingo"),
            "DuckDB": partial(self._reason, "materialize", "duckdb"),
            "pyDatalog": partial(self._reason, "materialize", "pydatalog"),
            "bounds": lambda union: self._found(self._bounds, union),
            "rewriting, Datalog": partial(self._reason, "rewrite", "auto"),
            "rewriting, union": self._union,
            "rewriting, SQL": self._sql,
            CHASE: self._chased,
            "restraining encoding": self._restrained,
        }
        if wanted.routes is not None:
            self.all = _named(self.all, wanted.routes)
        if wanted.as_printed:
            self.all["unfolding as printed"] = self._printed_unfolding
            self.all["E as printed"] = self._printed_model

    @cached_property
    def facts(self) -> list[Atom]:
        """The facts as they are stated, unless some were set aside."""
        contents = self.contents
        if not contents.is_tolerant:
            return _atoms(contents.stated.facts)
        facts = contents.facts
        equal = facts.dictionary.decoded(list(facts.identities.representatives.items()))
        return [*_atoms(facts), *(Atom(SAME_AS, pair) for pair in equal)]

    @cached_property
    def is_regular(self) -> bool:
        """Whether it is Horn, with regular chains that imply no role which must be simple."""
        tbox = self.contents.tbox
        counting = (a for a in tbox.axioms if isinstance(a, Functionality | Narrowing | Looping))
        is_simple = tbox.non_simple_roles.isdisjoint(axiom.role.name for axiom in counting)
        return is_simple and not self._backend.relevance.residue and not RoleAutomata(tbox).cycles

    @cached_property
    def chase(self) -> Chase:
        return self._chase_with([])

    def _chase_with(self, strangers: Sequence[Constant]) -> Chase:
        facts = [*self.facts, *(Atom(THING, (stranger,)) for stranger in strangers)]
        chase = Chase(self.contents.axioms, facts, merges=self.contents.merges)
        room = chase.size + self._effort.objects
        while not chase.has_ended and chase.depth < _DEEPEST_CHASE and chase.size < room:
            chase.deepen()
        return chase

    def _reason(self, method: Method, engine: EngineName, union: Union) -> Finding:
        return self._found(self._backend.using(method, engine), union)

    @cached_property
    def _bounds(self) -> Backend:
        if not self._backend.anonymous.entangling:
            return self._backend.using("materialize", "auto")
        return self._backend.by_bounds(self._effort.objects)

    def _found(self, backend: Backend, union: Union) -> Finding:
        if backend.verdict.violators:
            return Finding(None, True)
        (outcome,) = backend.solve([union])
        return Finding(self._decoded(outcome.value), outcome.is_exact)

    def _chased(self, union: Union) -> Finding:
        """An endless chase is trusted if it went far deeper than a match should need."""
        self._refuse_open_differences(union)
        strangers = self.contents.facts.unknown(set().union(*(q.individuals for q in union)))
        chase = self._chase_with(strangers) if strangers else self.chase
        if chase.has_clash:
            return Finding(None, True)
        existentials = len(list(self.contents.tbox.of(Existence)))
        enough = max(len(query.atoms) for query in union) + 2 * existentials + 4
        is_exact = (chase.has_ended or chase.depth >= enough) and not chase.is_undecided
        found = (a for q in union for a in chase.answers(q) if _is_listed(a, q, strangers))
        # A blank node that is some other thing is shown as that.
        shown = (tuple(self._unblanked.get(one, one) for one in row) for row in found)
        return Finding(self._by_names(shown) if self._unblanked else frozenset(shown), is_exact)

    def _union(self, union: Union) -> Finding:
        return self._on_bare_data(union, self._by_union)

    def _by_union(self, union: Union) -> Outcome[frozenset[Answer]]:
        def matches(selection: Selection) -> frozenset[Answer]:
            members = minimal_union(selection, packer := Packer(), self._effort.members)
            return _matches(self._bare, tuple(map(packer.unpack, members)))

        return self._rewritten(union).map(matches)

    def _sql(self, union: Union) -> Finding:
        atoms = (*self.facts, *(atom for query in union for atom in query.comparisons))
        if any(isinstance(term, Literal) for atom in atoms for term in atom.terms):
            raise UnsupportedError("its plain tables cannot hold literals")
        return self._on_bare_data(union, lambda own: self._rewritten(own).map(self._in_sqlite))

    def _in_sqlite(self, selection: Selection) -> frozenset[Answer]:
        with closing(sqlite3.connect(":memory:")) as database:
            tables: list[Predicate] = []

            def table(predicate: Predicate) -> str:
                tables.append(predicate)
                rows = self._bare.answers(instances_of(predicate)[0])
                database.execute(f"CREATE TABLE p{len(tables)} (s, o)")
                cells = ((str(row[0]), str(row[-1])) for row in rows)
                database.executemany(f"INSERT INTO p{len(tables)} VALUES (?, ?)", cells)
                return f"p{len(tables)}"

            (statement,) = statements(selection, plain_tables(table))
            try:
                rows = database.execute(statement.whole().sql("sqlite")).fetchall()
            except sqlite3.OperationalError as error:
                if "no such function" in str(error):
                    raise UnsupportedError(f"plain SQLite cannot compare: {error}") from error
                if "too many" not in str(error) and "at most" not in str(error):
                    raise
                raise LimitError(f"SQLite refuses it: {error}") from error
        found = ([Individual(str(c)) for c in statement.constants(row)] for row in rows)
        return frozenset(map(tuple, found))

    def _restrained(self, union: Union) -> Finding:
        return self._on_bare_data(union, self._by_rules)

    def _by_rules(self, union: Union) -> Outcome[frozenset[Answer]]:
        contents, axioms = self.contents, self._written
        rules = choose_rules(["restrain"], "ontology")
        found: set[Answer] = set()
        is_exact = self._rules_say_everything
        for query in (query for query in union if query.without_equalities()):
            # The rules rewrite the other atoms, and leave the compared variables in the head.
            notation = Notation(query.without_comparisons(), axioms.writer)
            bounds = Bounds(self._effort.states, len(notation.start.atoms) + 8)
            space = QueryGraph(notation, axioms, rules, [], bounds)
            space.explore(bounds.queries)
            members = (query.with_pattern(notation.query(node.state)) for node in space.nodes)
            found |= _matches(self._bare, tuple(members))
            is_exact &= not space.cuts and EVERYTHING not in query.predicates
        is_exact &= not contents.left_out
        return Outcome(frozenset(found), () if is_exact else ("the rules may not reach all",))

    @cached_property
    def _rules_say_everything(self) -> bool:
        """The restraining rules know nothing of owl:Thing, or of what functionality implies."""
        contents = self.contents
        tbox = contents.merged_tbox
        positive = {a.source for a in tbox.axioms if a not in tbox.writers(CLASH)}
        used = self._written.usable()
        unused = [a for a in positive - used if isinstance(a, ConceptInclusion) and a.sub != a.sup]
        is_plain = tbox is contents.tbox and not any(map(is_extended, contents.axioms))
        return is_plain and not tbox.is_read(EVERYTHING) and not unused

    def _printed_unfolding(self, union: Union) -> Finding:
        backend = self._within_the_papers()
        rewriter = Rewriter(backend.tbox, backend.data, backend.contents, as_printed=True)
        if rewriter.violated().value:
            return Finding(None, True)
        return Finding(self._decoded(rewriter.solve([union])[0].value), True)

    def _printed_model(self, union: Union) -> Finding:
        backend = self._within_the_papers()
        program = compile_tbox(backend.anonymous, Shape(universal=True))
        clashes = (instances_of(predicate, named=False) for predicate in (CLASH, SUSPECT))
        selection = QueryCompiler().compile([union, *clashes])
        rows, *found = self._backend.with_models("clingo").run(program).select(selection)
        return Finding(None if any(found) else self._decoded(rows), True)

    def _within_the_papers(self) -> Backend:
        tbox = self.contents.tbox
        if obstacles(self.contents.normal_form)["recursion-safe"]:
            raise UnsupportedError("the papers claim this for recursion-safe TBoxes only")
        if any(chain.is_transitivity for chain in tbox.of(Chain)):
            raise UnsupportedError("the papers do not allow transitive roles")
        return self._backend.using("rewrite", "auto")

    def _on_bare_data(
        self, union: Union, route: Callable[[Union], Outcome[frozenset[Answer]]]
    ) -> Finding:
        """A rewriting presupposes consistency and one name for each thing, so for those it takes
        the word of another method."""
        backend = self._backend
        self._refuse_open_differences(union)
        if backend.verdict.violators:
            return Finding(None, True)
        (asked,) = backend.prepared([union])
        found = route(asked.value).resting_on(asked, backend.reliability)
        is_exact = found.is_exact and not backend.anonymous.late_merges
        return Finding(self._by_names(found.value), is_exact)

    def _refuse_open_differences(self, union: Union) -> None:
        if any(map(self._backend.things.is_open, union)):
            raise UnsupportedError("it takes two names for two things, which --merge does not")

    def _by_names(self, answers: Iterable[Answer]) -> frozenset[Answer]:
        names = self._backend.things.names_of
        return frozenset(row for answer in answers for row in product(*map(names, answer)))

    @cached_property
    def _unblanked(self) -> dict[Constant, Constant]:
        facts = self.contents.facts
        pairs = [(blank, facts.identities.of(blank)) for blank in facts.identities.blank]
        return {pair[0]: pair[1] for pair in facts.dictionary.decoded(pairs)}

    def _decoded(self, rows: Sequence[Row]) -> frozenset[Answer]:
        written = self.contents.facts.dictionary.decoded(rows)
        return self._by_names(tuple(map(by_value, row)) for row in written)

    def _rewritten(self, union: Union) -> Outcome[Selection]:
        return self._backend.using("rewrite", "auto").rewriter.rewrite([union]).outcome

    @cached_property
    def _bare(self) -> Structure:
        return Structure(_atoms(self.contents.facts))

    @cached_property
    def _written(self) -> WrittenAxioms:
        return WrittenAxioms(self.contents)


def _named(routes: Mapping[str, _Route], words: str) -> dict[str, _Route]:
    own = {name: set(name.lower().replace(",", "").split()) for name in routes}
    wanted = {word.strip() for word in words.lower().split(",")}
    if unknown := sorted(wanted.difference(*own.values())):
        raise InputError(f"no route is called {unknown[0]!r}; there are {'; '.join(routes)}")
    return {name: route for name, route in routes.items() if own[name] & wanted}


def _atoms(facts: Facts) -> list[Atom]:
    if len(facts) > _PYTHON_FACTS:
        raise LimitError(f"it takes {_PYTHON_FACTS:,} facts at most")
    return facts.atoms(facts.predicates)


def _matches(structure: Structure, union: Union) -> frozenset[Answer]:
    answers: Iterable[set[Answer]] = map(structure.answers, union)
    return frozenset().union(*answers)


def _is_listed(answer: Answer, query: CQ, strangers: Sequence[Constant]) -> bool:
    """A name that no fact mentions is an answer only for a variable that the query ties to it."""
    groups = connected_groups(query.without_comparisons().atoms, lambda atom: atom.terms)
    parts = [{term for atom in group for term in atom.terms} for group in groups]
    pairs = (pair for pair in zip(query.head, answer, strict=True) if pair[1] in strangers)
    return all(any(part.issuperset(pair) for part in parts) for pair in pairs)
