"""Every way to get the answers to a query."""

import sqlite3
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from functools import cached_property, partial
from typing import NamedTuple

from dlhr.backends.backend import Backend, ModelBackend
from dlhr.backends.interfaces import EngineName, Method
from dlhr.backends.rewriter import Rewriter
from dlhr.compile.datalog.query_rules import QueryCompiler
from dlhr.compile.datalog.tbox_rules import SUSPECT, Shape, compile_tbox
from dlhr.compile.rewriting.union import minimal_union
from dlhr.compile.sql.statements import plain_tables, statements
from dlhr.logic.axioms import EVERYTHING, ConceptInclusion, Predicate
from dlhr.logic.containment import Packer
from dlhr.logic.fragments import obstacles
from dlhr.logic.horn.automata import RoleAutomata
from dlhr.logic.normal_form import CLASH, Chain, Existence, Functionality
from dlhr.logic.queries import CQ, Atom, Union, instances_of
from dlhr.logic.rules import Row, Selection
from dlhr.logic.terms import THING, Constant, Individual, Literal
from dlhr.support.errors import LimitError, UnsupportedError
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


class Effort(NamedTuple):
    """When the routes that need not end give up."""

    objects: int
    states: int
    members: int


class Routes:
    """A route that does not apply raises `UnsupportedError` or `LimitError`."""

    def __init__(self, backend: ModelBackend, effort: Effort, as_printed: bool) -> None:
        self.contents = backend.contents
        self._effort = effort
        self._backend = backend
        self.all: dict[str, Callable[[Union], Finding]] = {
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
        if as_printed:
            self.all["unfolding as printed"] = self._printed_unfolding
            self.all["E as printed"] = self._printed_model

    @cached_property
    def facts(self) -> list[Atom]:
        facts = self.contents.facts
        if len(facts) > _PYTHON_FACTS:
            raise LimitError(f"it takes {_PYTHON_FACTS:,} facts at most")
        return facts.atoms(facts.predicates)

    @cached_property
    def is_regular(self) -> bool:
        tbox = self.contents.tbox
        functional = {axiom.role.name for axiom in tbox.of(Functionality)}
        return not RoleAutomata(tbox).cycles and functional.isdisjoint(tbox.non_simple_roles)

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
        strangers = self.contents.facts.unknown(set().union(*(q.individuals for q in union)))
        chase = self._chase_with(strangers) if strangers else self.chase
        if chase.has_clash:
            return Finding(None, True)
        existentials = len(list(self.contents.tbox.of(Existence)))
        enough = max(len(query.atoms) for query in union) + 2 * existentials + 4
        is_exact = (chase.has_ended or chase.depth >= enough) and not chase.is_undecided
        found = (a for q in union for a in chase.answers(q) if _is_listed(a, q, strangers))
        return Finding(frozenset(found), is_exact)

    def _union(self, union: Union) -> Finding:
        packer = Packer()
        selection = self._rewritten(union)
        members = minimal_union(selection, packer, self._effort.members)
        return self._on_bare_data(_matches(self._bare, tuple(map(packer.unpack, members))))

    def _sql(self, union: Union) -> Finding:
        atoms = (*self.facts, *(atom for query in union for atom in query.comparisons))
        if any(isinstance(term, Literal) for atom in atoms for term in atom.terms):
            raise UnsupportedError("its plain tables cannot hold literals")
        with closing(sqlite3.connect(":memory:")) as database:
            tables: list[Predicate] = []

            def table(predicate: Predicate) -> str:
                tables.append(predicate)
                rows = self._bare.answers(instances_of(predicate)[0])
                database.execute(f"CREATE TABLE p{len(tables)} (s, o)")
                cells = ((str(row[0]), str(row[-1])) for row in rows)
                database.executemany(f"INSERT INTO p{len(tables)} VALUES (?, ?)", cells)
                return f"p{len(tables)}"

            selection = self._rewritten(union)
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
        return self._on_bare_data(frozenset(map(tuple, found)))

    def _restrained(self, union: Union) -> Finding:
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
        finding = self._on_bare_data(frozenset(found))
        return finding._replace(exact=finding.exact and is_exact and not contents.left_out)

    @cached_property
    def _rules_say_everything(self) -> bool:
        """The restraining rules know nothing of owl:Thing, or of what functionality implies."""
        contents = self.contents
        tbox = contents.merged_tbox
        positive = {a.source for a in tbox.axioms if a not in tbox.writers(CLASH)}
        used = self._written.usable()
        unused = [a for a in positive - used if isinstance(a, ConceptInclusion) and a.sub != a.sup]
        return tbox is contents.tbox and not tbox.is_read(EVERYTHING) and not unused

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

    def _on_bare_data(self, answers: frozenset[Answer]) -> Finding:
        """A rewriting presupposes consistency, so it takes the word of a method that checks."""
        is_consistent = not self._backend.verdict.violators
        is_exact = self._backend.reliability.is_exact and not self._backend.anonymous.late_merges
        return Finding(answers if is_consistent else None, is_exact)

    def _decoded(self, rows: Sequence[Row]) -> frozenset[Answer]:
        written = self.contents.facts.dictionary.decoded(rows)
        return frozenset(tuple(map(by_value, row)) for row in written)

    def _rewritten(self, union: Union) -> Selection:
        backend = self._backend.using("rewrite", "auto")
        return backend.rewriter.rewrite([backend.strangers.settled([union])[0].value]).selection

    @cached_property
    def _bare(self) -> Structure:
        return Structure(self.facts)

    @cached_property
    def _written(self) -> WrittenAxioms:
        return WrittenAxioms(self.contents)


def _matches(structure: Structure, union: Union) -> frozenset[Answer]:
    answers: Iterable[set[Answer]] = map(structure.answers, union)
    return frozenset().union(*answers)


def _is_listed(answer: Answer, query: CQ, strangers: Sequence[Constant]) -> bool:
    """A name that no fact mentions is an answer only for a variable that the query ties to it."""
    groups = connected_groups(query.without_comparisons().atoms, lambda atom: atom.terms)
    parts = [{term for atom in group for term in atom.terms} for group in groups]
    pairs = (pair for pair in zip(query.head, answer, strict=True) if pair[1] in strangers)
    return all(any(part.issuperset(pair) for part in parts) for pair in pairs)
