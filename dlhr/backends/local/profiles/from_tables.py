"""Labels and profiles in a finite model, which DuckDB holds."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

from dlhr.backends.interfaces import Objects
from dlhr.backends.local.engines.duckdb_engine import DuckDbEngine
from dlhr.backends.local.profiles.numbering import Numbering
from dlhr.backends.local.relational.model_tables import union
from dlhr.data.store.database import Database, values
from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.comparisons import Threshold
from dlhr.logic.lattice import Label
from dlhr.logic.rules import View
from dlhr.support.bitmaps import bitmap, members

_TABLES_PER_NODE = ("objects", "edges", "kinds", "profiled")


@contextmanager
def objects_at(
    roots: Sequence[int], model: DuckDbEngine, predicates: Collection[Predicate]
) -> Iterator[Objects]:
    database, code = model.tables.database, model.tables.code
    coded = {code(predicate): predicate for predicate in sorted(predicates)}

    class ObjectsInTable:
        def __init__(self, rows: str) -> None:
            tables.append(name := database.new_name("objects"))
            database.run(f"CREATE TABLE {name} AS {rows}")
            self._ties = f"FROM ties WHERE s IN (FROM {name})"

        def labels(self) -> dict[Label, int]:
            found = f"SELECT p, back, count(DISTINCT s) {self._ties} GROUP BY ALL ORDER BY ALL"
            return {
                coded[p].name if coded[p].arity == 1 else Role(coded[p].name, back): size
                for p, back, size in database.rows(found)
            }

        def along(self, role: Role) -> Objects:
            edge = f"p = {code(role.predicate)} AND back = {role.is_inverse}"
            return ObjectsInTable(f"SELECT DISTINCT o {self._ties} AND {edge}")

    with _scratch_tables(database) as tables:
        tables += ["ties", "entailed"]
        database.run(
            f"CREATE TABLE entailed AS {model.extensions(coded.values())}",
            """CREATE TABLE ties AS SELECT p, false AS back, s, o FROM entailed
                UNION ALL SELECT p, true, o, s FROM entailed WHERE o > 0""",
        )
        yield ObjectsInTable(f"FROM {values({'id': 'BIGINT'}, zip(roots))}")


@contextmanager
def _scratch_tables(database: Database) -> Iterator[list[str]]:
    """Tables that are put in the list are dropped at the end."""
    names: list[str] = []
    try:
        yield names
    finally:
        database.run(*(f"DROP TABLE IF EXISTS {name}" for name in names))


class TableProfiler:
    def __init__(self, numbering: Numbering) -> None:
        self._numbering = numbering
        self._lattice = numbering.lattice

    def read(self, model: DuckDbEngine, roots: Sequence[int]) -> dict[int, int]:
        """The profile of each of these individuals."""
        database = model.tables.database
        with _scratch_tables(database) as tables:
            nodes = range(len(self._lattice.parents))
            tables += (f"{table}_{node}" for node in nodes for table in _TABLES_PER_NODE)
            database.run(f"CREATE TABLE objects_0 AS FROM {values({'id': 'BIGINT'}, zip(roots))}")
            self._descend(0, model)
            return dict(database.rows("FROM profiled_0"))

    def _descend(self, node: int, model: DuckDbEngine) -> None:
        database, children = model.tables.database, self._lattice.children[node]
        for child in children:
            edges = union([self._rows(f, model) for f in members(self._lattice.roles[child])])
            database.run(
                f"""CREATE TABLE edges_{child} AS
                    SELECT s, o, list_sort(list(DISTINCT feature)) AS roles
                    FROM ({edges}) WHERE s IN (FROM objects_{node}) GROUP BY s, o""",
                f"CREATE TABLE objects_{child} AS SELECT DISTINCT o AS id FROM edges_{child}",
            )
            self._descend(child, model)
        own = [self._rows(feature, model) for feature in members(self._lattice.labels[node])]
        parts = [
            f"""SELECT s AS id, list_sort(list(DISTINCT feature)) AS labels
                FROM ({union(own or ["SELECT 0 AS s, 0 AS feature WHERE false"])})
                WHERE s IN (FROM objects_{node}) GROUP BY s""",
            *(
                f"""SELECT s AS id, list_sort(list(tie)) AS ties_{child} FROM (
                        SELECT DISTINCT s, list_append(roles, profile) AS tie
                        FROM edges_{child} JOIN profiled_{child} ON id = o)
                    GROUP BY s"""
                for child in children
            ),
        ]
        joined = "".join(f" LEFT JOIN ({part}) USING (id)" for part in parts)
        database.run(
            f"""CREATE TABLE kinds_{node} AS SELECT row_number() OVER () AS kind, * FROM (
                SELECT list(id) AS objects, * EXCLUDE (id) FROM objects_{node} {joined}
                GROUP BY ALL)"""
        )
        kinds = database.rows(f"SELECT * EXCLUDE (objects) FROM kinds_{node}")
        numbers = [(kind, self._number(node, labels or (), ties)) for kind, labels, *ties in kinds]
        database.run(
            f"""CREATE TABLE profiled_{node} AS SELECT unnest(objects) AS id, profile
                FROM kinds_{node}
                JOIN {values({"kind": "BIGINT", "profile": "INTEGER"}, numbers)} USING (kind)"""
        )

    def _rows(self, feature: int, model: DuckDbEngine) -> str:
        node, label = self._lattice.features[feature]
        if isinstance(label, Role):
            table = model.table([View.whole(label.predicate)])
            ends = "c1 AS s, c0 AS o" if label.is_inverse else "c0 AS s, c1 AS o"
            return f"SELECT {ends}, {feature} AS feature FROM {table}"
        if isinstance(label, str):
            table = model.table([View.whole(Predicate(label, 1))])
            return f"SELECT c0 AS s, {feature} AS feature FROM {table}"
        dictionary = model.tables.facts.dictionary
        if isinstance(label, Threshold):
            objects = f"(SELECT id AS s FROM objects_{node})"
            passing = dictionary.ordered.against("s", *label)
            return f"SELECT s, {feature} AS feature FROM {objects} WHERE {passing}"
        number = dictionary.numbers([label])[label]
        return f"SELECT {number} AS s, {feature} AS feature"

    def _number(
        self, node: int, labels: Sequence[int], ties: Sequence[list[list[int]] | None]
    ) -> int:
        own = ([(bitmap(roles), end) for *roles, end in one or ()] for one in ties)
        return self._numbering.number(node, bitmap(labels), own)
