"""Answers many similar queries from arrays in memory, sharing the work on their common branches.

A query is taken apart into trees that dangle from its variables, and the core that is left. Each
tree is a set of objects. The core's matches come from DuckDB once, and the trees filter them.
"""

from collections.abc import Callable, Iterable
from functools import cache, cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from dlhr.backends.local.materialiser import Materialiser
from dlhr.backends.local.relational.model_tables import DEPTH_SHIFT
from dlhr.compile.datalog.tbox_rules import link, needs
from dlhr.logic.axioms import EVERYTHING, Predicate, Role
from dlhr.logic.comparisons import Threshold
from dlhr.logic.normal_form import Generator
from dlhr.logic.queries import CQ, EQUALS, Atom, variables_in
from dlhr.logic.rules import Rule, Selection, View
from dlhr.logic.terms import Constant, Term, Variable, helper_name
from dlhr.logic.trees import Tree, split_off_trees, tree_witnesses
from dlhr.support.bitmaps import KEY_SHIFT, Pool, row_key
from dlhr.support.graphs import connected_groups

Numbers = NDArray[np.int64]
_ROOT = Variable(helper_name("root"))
_LARGEST_CORE = 3_000_000
# Past this many concepts, one reading of all their facts is quicker than a statement for each.
_FEW_CONCEPTS = 8


class ArrayModel:
    """The constants and their own fillers, numbered without gaps."""

    def __init__(self, materialiser: Materialiser) -> None:
        self.anonymous = materialiser.anonymous
        self.dictionary = materialiser.facts.dictionary
        self._engine = materialiser.relational()
        self._database = materialiser.facts.database
        self._engine.saturation.derive(map(link, self.anonymous.tbox.generators.values()))
        self.constants = self.dictionary.stored + 1
        self.size = self.constants + self._engine.tables.fillers + 1
        self.extension = cache(self._extension)
        self._united = cache(self._members_of)
        self._concepts_asked = 0

    def matches(self, atoms: tuple[Atom, ...]) -> list[Numbers] | None:
        """A column for each variable, unless there are too many rows."""
        goal = Atom(helper_name("core"), tuple(variables_in(atoms)))
        sql = self._engine.statements(Selection([Rule(goal, atoms)], [goal.predicate]))[0]
        columns = self._columns(f"({sql}) LIMIT {_LARGEST_CORE + 1}", len(goal.terms))
        return columns if len(columns[0]) <= _LARGEST_CORE else None

    def flags(self, bits: int) -> NDArray[np.bool_]:
        packed = np.frombuffer(bits.to_bytes(self.size // 8 + 1, "little"), np.uint8)
        return np.unpackbits(packed, bitorder="little").view(np.bool_)

    def members(self, concept: str) -> Numbers:
        """The numbers of the concept's members. Some may come twice."""
        hierarchy = self._engine.tables.hierarchy
        origins = hierarchy.origins_of([View.whole(Predicate(concept, 1))])
        self._concepts_asked += 1
        if self._concepts_asked <= _FEW_CONCEPTS:
            return self._members_of(tuple(origins))
        stated, rest = [], []
        for view in origins:
            if view.predicate.arity == 1 and view.predicate not in hierarchy.producers:
                stated += hierarchy.codes(view.predicate)
            else:
                rest.append(view)
        parts = [self._stated[code] for code in stated if code in self._stated]
        return np.concatenate([*parts, self._united(tuple(rest))])

    def passing(self, threshold: Threshold) -> Numbers:
        test = self.dictionary.ordered.against("number", *threshold)
        constants = f"range(1, {self.constants}) constants(number)"
        return self._columns(f"(SELECT number AS c0 FROM {constants} WHERE {test})", 1)[0]

    @cached_property
    def _stated(self) -> dict[int, Numbers]:
        """The asserted members of all concepts, by their codes in the store."""
        facts = self._engine.tables.facts
        wanted = {code for p in facts.predicates if p.arity == 1 for code in facts.codes(p)}
        rows = f"SELECT p, s::BIGINT FROM {facts.sql(wanted)} ORDER BY p"
        codes, members = self._database.arrays(rows)
        distinct, starts = np.unique(codes, return_index=True)
        return dict(zip(distinct.tolist(), np.split(members, starts[1:]), strict=False))

    def _members_of(self, origins: tuple[View, ...]) -> Numbers:
        if not origins:
            return np.zeros(0, np.int64)
        self._engine.saturation.derive(view.predicate for view in origins)
        return self._columns(f"({self._engine.tables.united(origins, 1)})", 1)[0]

    def _extension(self, predicate: Predicate) -> list[Numbers]:
        return self._columns(self._engine.table([View.whole(predicate)]), predicate.arity)

    def _columns(self, rows: str, arity: int) -> list[Numbers]:
        filler = 1 << DEPTH_SHIFT
        names = [f"c{number}" for number in range(arity)]
        dense = (f"if({c} < {filler}, {c}, {c} - {filler - self.constants})::BIGINT" for c in names)
        unshared = " AND ".join(f"{name} < {2 * filler}" for name in names)
        return self._database.arrays(
            f"SELECT {', '.join(dense)} FROM (FROM {rows}) WHERE {unshared}"
        )


def packed(numbers: Numbers) -> int:
    flags = np.zeros(int(numbers.max(initial=0)) + 1, np.bool_)
    flags[numbers] = True
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


class TreeEvaluator:
    """Sets are handles in the pool. `positions` tells the bit for the key of each longer answer."""

    def __init__(
        self, model: ArrayModel, pool: Pool, positions: Callable[[Iterable[int]], list[int]]
    ) -> None:
        self._model = model
        self._pool = pool
        self._positions = positions
        self._everything = pool.handle((1 << model.size) - 1)
        self._named = pool.handle((1 << model.constants) - 1)
        self.objects = cache(self._objects)
        self._label = cache(self._labelled)
        self._before = cache(self._predecessors)
        self._through = cache(self._along)
        self._core = cache(self._core_matches)
        self._filtered = cache(self._filter)

    def answers(self, query: CQ) -> int | None:
        """The handle of the query's answers, or None if it needs the general method."""
        predicates = query.predicates
        if EVERYTHING in predicates or not self._model.anonymous.tangled.isdisjoint(predicates):
            return None
        sides = (atom.terms for atom in query.atoms if atom.operator)
        if any(not isinstance(a, Variable) or isinstance(b, Variable) for a, b in sides):
            return None
        if not query.head:
            return self._truth(query)
        core, trees = split_off_trees(query)
        sets = {variable: self.objects(tree, ()) for variable, tree in trees.items()}
        for variable in query.head:
            sets[variable] = self._pool.both(sets[variable], self._named)
        linked = variables_in(core)
        apart = [sets[v] for v in sets if v not in linked and v not in query.head]
        if Pool.EMPTY in apart:
            return None
        if any(v not in linked and trees[v].is_value for v in query.head):
            return None  # `q(x) <- x = a` has an answer even if no fact mentions a.
        if len(query.head) == 1 and not core:
            return sets[query.head[0]]
        if not set(query.head) <= set(linked):
            return None
        names: dict[Term, Term] = {v: Variable(str(n)) for n, v in enumerate(linked)}
        renamed = CQ(query.head, core).substituted(names)
        return self._filtered(renamed, tuple(sets[variable] for variable in linked))

    def _truth(self, query: CQ) -> int | None:
        """Each part of a Boolean query is asked for the constants that one of its terms matches."""
        is_sure = True
        for part in connected_groups(query.atoms, lambda atom: variables_in([atom])):
            named = self._surely_named(part)
            root = named[0] if named else part[0].terms[0]
            if isinstance(root, Variable):
                found = self.answers(CQ((root,), tuple(part)))
            else:
                atoms = (
                    atom if atom.operator else atom.substituted({root: _ROOT}) for atom in part
                )
                found = self.answers(CQ((_ROOT,), (*atoms, Atom(EQUALS, (_ROOT, root)))))
            if found == Pool.EMPTY and named:
                return Pool.EMPTY
            is_sure &= found not in (None, Pool.EMPTY)
        return self._pool.handle(1 << self._positions([row_key(())])[0]) if is_sure else None

    def _surely_named(self, atoms: Iterable[Atom]) -> list[Term]:
        """The terms that no anonymous object can match."""
        may_hold = self._model.anonymous.may_hold
        return [
            term
            for atom in atoms
            for at, term in enumerate(atom.terms)
            if atom.operator
            or not isinstance(term, Variable)
            or not may_hold(Role(atom.name, at == 1) if atom.terms[1:] else atom.name)
        ]

    def _filter(self, core: CQ, sets: tuple[int, ...]) -> int | None:
        if (found := self._core(core)) is None:
            return None
        if Pool.EMPTY in sets:
            return Pool.EMPTY
        columns, positions = found
        kept = np.ones(len(positions), np.bool_)
        for column, handle in zip(columns, sets, strict=True):
            if handle != self._everything:
                kept &= self._model.flags(self._pool.bits[handle])[column]
        return self._pool.handle(packed(positions[kept]))

    def _core_matches(self, core: CQ) -> tuple[list[Numbers], Numbers] | None:
        anonymous, variables = self._model.anonymous, variables_in(core.atoms)
        if len(connected_groups(core.atoms, lambda atom: atom.terms)) > 1:
            return None
        if tree_witnesses(core, anonymous, anonymous.nested_generators):
            return None
        if (columns := self._model.matches(core.atoms)) is None:
            return None
        head = [columns[variables.index(v)] for v in core.head if isinstance(v, Variable)]
        self._pool.weight += sum(column.nbytes for column in columns)
        if len(head) == 1:
            return columns, head[0]
        # Past two columns, a key outgrows the machine's integers.
        keys = head[0].astype(np.int64 if len(head) == 2 else object)
        for column in head[1:]:
            keys = keys << KEY_SHIFT | column
        return columns, np.array(self._positions(keys.tolist()), np.int64)

    def _objects(self, tree: Tree, path: tuple[Generator, ...]) -> int:
        """The objects below which the tree matches, at the end of this path of generators."""
        if path and not tree.labels <= self._model.anonymous.traits(path[-1]):
            return Pool.EMPTY
        parts = [] if path else list(map(self._label, tree.labels))
        parts += (self._through(role, child, path) for role, child in tree.branches)
        return reduce(self._pool.both, parts) if parts else self._everything

    def _along(self, role: Role, child: Tree, path: tuple[Generator, ...]) -> int:
        anonymous, pool = self._model.anonymous, self._pool
        implied = anonymous.tbox.super_roles
        found = Pool.EMPTY if path else self._before(role, self.objects(child, ()))
        if path and role in implied(path[-1].role.inverse):
            found = self.objects(child, path[:-1])
        for generator in anonymous.children(path[-1]) if path else anonymous.nested_generators:
            if role in implied(generator.role) and (
                below := self.objects(child, (*path, generator))
            ):
                fires = needs(anonymous.tbox.generators[generator]).name
                found = pool.either(found, below if path else pool.both(below, self._label(fires)))
        return found

    def _labelled(self, label: str | Constant | Threshold) -> int:
        if isinstance(label, Threshold):
            return self._pool.handle(packed(self._model.passing(label)))
        if isinstance(label, str):
            return self._pool.handle(packed(self._model.members(label)))
        number = self._model.dictionary.numbers([label])[label]
        return self._pool.handle(1 << number) if number < self._model.constants else Pool.EMPTY

    def _predecessors(self, role: Role, targets: int) -> int:
        if targets == Pool.EMPTY:
            return Pool.EMPTY
        starts, ends = self._model.extension(role.predicate)[:: -1 if role.is_inverse else 1]
        return self._pool.handle(packed(starts[self._model.flags(self._pool.bits[targets])[ends]]))
