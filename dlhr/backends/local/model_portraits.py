"""What the values of a variable have, estimated from a sample of the answers in the store."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property

from dlhr.backends.interfaces import Aspect, Detail, Portrait
from dlhr.backends.local.materialiser import Materialiser
from dlhr.backends.local.relational.model_tables import DEPTH_SHIFT
from dlhr.data.store.database import among, quoted, values as table_of
from dlhr.data.store.dictionary import as_select
from dlhr.data.store.facts import Facts
from dlhr.logic.axioms import EVERYTHING, Predicate, Role
from dlhr.logic.normal_form import Generator
from dlhr.logic.rules import Row
from dlhr.logic.taxonomy import Taxonomy
from dlhr.logic.terms import Constant, Individual

_SAMPLES: dict[Detail, int] = {"classes": 1_000, "outline": 2_000, "brief": 1_000, "full": 10_000}
_VALUES = 4
_FIRST_OTHER = 1 << 28
_UNSEEN = "classes and roles that follow only among anonymous objects were not looked for"


class ModelPortraits:
    """Only the stated and the joined facts are read. The taxonomy tells what lies above them.

    The model is read only for the `exact` predicates, and `others` has the facts of the rest.
    """

    def __init__(
        self,
        materialiser: Materialiser,
        taxonomy: Taxonomy,
        exact: Collection[Predicate],
        others: Mapping[Predicate, Sequence[Row]] | None,
    ) -> None:
        self._model = materialiser.relational()
        self._facts = materialiser.facts
        self._taxonomy = taxonomy
        self._exact = exact
        self._notes = () if others is not None else (_UNSEEN,)
        self._others = dict(enumerate(others or (), _FIRST_OTHER))
        self._table = self._facts.database.new_name("tangled")
        rows = (
            (code, row[0], (*row, 0)[1])
            for code, p in self._others.items()
            for row in (others or {})[p]
        )
        listed = table_of({"p": "INTEGER", "s": "BIGINT", "o": "BIGINT"}, rows)
        self._facts.database.run(f"CREATE TABLE {self._table} AS FROM {listed}")

    def portrait(
        self, matches: Sequence[Row], arity: int, answers: int, detail: Detail
    ) -> Portrait:
        """Each match is a value of the variable, and then the answer that it goes with."""
        database, stride = self._facts.database, -(-answers // _SAMPLES[detail])
        answer = ", ".join(f"c{number}" for number in range(1, arity)) or "0 + 0"
        database.run(
            f"""CREATE OR REPLACE TABLE sampled AS
                SELECT c0 AS v, (dense_rank() OVER (ORDER BY {answer}) - 1)::INTEGER AS a
                FROM ({as_select(matches, arity)}) WHERE hash({answer}) % {stride} = 0"""
        )
        if not (size := database.value("SELECT coalesce(max(a) + 1, 0) FROM sampled")):
            return Portrait({}, {})
        # Each value, and each thing that it is tied to, gets a bitmap of its answers.
        is_deep = detail != "classes"
        start, end = ("s", "o") if is_deep else ("0", "0")
        database.run(
            f"""CREATE OR REPLACE TABLE sampled AS
                SELECT v, bitstring_agg(a, 0, {size - 1}) AS bits FROM sampled GROUP BY v""",
            f"""CREATE OR REPLACE TABLE sample_ties AS SELECT way, w, bit_or(bits) AS bits FROM (
                    SELECT bits, 2 * p AS way, {end} AS w
                    FROM {self._rows(1, 2)} JOIN sampled ON s = v
                    UNION ALL SELECT bits, 2 * p + 1, {start}
                    FROM {self._rows(2)} JOIN sampled ON o = v
                ) GROUP BY way, w""",
        )
        having: defaultdict[Aspect, int] = defaultdict(int)
        united = "bit_or(bits)::BLOB"
        for way, bits in database.rows(f"SELECT way, {united} FROM sample_ties GROUP BY way"):
            members = _bitmap(bits, size)
            for aspect in self._implied(way):
                having[aspect] |= members
        ends: defaultdict[int, defaultdict[str, int]] = defaultdict(lambda: defaultdict(int))
        classes = f"SELECT way, p, {united} FROM sample_ties JOIN {self._rows(1)} ON s = w"
        for way, code, bits in database.rows(f"{classes} GROUP BY way, p") if is_deep else ():
            members, own = _bitmap(bits, size), ends[way]
            for name in self._taxonomy.classes_of(self._predicates[code].name):
                own[name] |= members
        for way, own in ends.items():
            for role in self._taxonomy.above(self._role(way)):
                for name, members in own.items():
                    having[Aspect(role, name)] |= members
        # An answer whose variable has only anonymous values is in no sample.
        whole = max(size, answers / stride * 0.9) if stride > 1 else answers
        shares = {aspect: members.bit_count() / whole for aspect, members in having.items()}
        return Portrait(
            shares,
            self._values(whole) if is_deep else {},
            self._notes * (detail in ("outline", "full")),
        )

    def _values(self, whole: float) -> dict[Role | None, list[tuple[Constant, float]]]:
        rows = self._facts.database.rows(
            f"""SELECT way, w, bit_count(bits) AS n
                FROM (FROM sample_ties WHERE w > 0 AND w < {1 << DEPTH_SHIFT}
                      UNION ALL SELECT NULL, v, bits FROM sampled)
                QUALIFY row_number() OVER (PARTITION BY way ORDER BY n DESC, w) <= {_VALUES}
                ORDER BY n DESC, w, way"""
        )
        constants = self._facts.dictionary.constants({number for _, number, _ in rows})
        values: defaultdict[Role | None, dict[Constant, float]] = defaultdict(dict)
        for way, number, count in rows:
            role, value = None if way is None else self._role(way), constants[number]
            is_blank = isinstance(value, Individual) and value.name.startswith("_:")
            if not is_blank and (role is None or self._taxonomy.shows(role)):
                values[role].setdefault(value, count / whole)
        return {role: list(own.items())[:_VALUES] for role, own in values.items()}

    def _implied(self, way: int) -> Iterator[Aspect]:
        taxonomy, predicate = self._taxonomy, self._predicates[way >> 1]
        for trait in taxonomy.traits(predicate.name if predicate.arity == 1 else self._role(way)):
            if isinstance(trait, Generator):
                if taxonomy.shows(trait.role):
                    yield from (Aspect(trait.role, c) for c in taxonomy.classes_of(trait.filler))
            elif isinstance(trait, Role) and taxonomy.shows(trait):
                yield Aspect(trait, None)
                yield from (Aspect(trait, name) for name in taxonomy.classes_of(trait.inverse))
            elif isinstance(trait, str) and taxonomy.shows(trait):
                yield Aspect(None, trait)

    def _role(self, way: int) -> Role:
        return Role(self._predicates[way >> 1].name, bool(way & 1))

    def _rows(self, *arities: int) -> str:
        """The rows (p, s, o) of the predicates with one of these arities."""
        codes = [code for code, own in self._predicates.items() if own.arity in arities]
        stated = self._facts.sql([code for code in codes if 0 < code < _FIRST_OTHER])
        joined = among("p", [-code for code in codes if code < 0])
        return f"""(SELECT p, s, o FROM {stated}
            UNION ALL SELECT -p, s, o FROM {self._model.tables.produced} WHERE {joined}
            UNION ALL FROM {self._table} WHERE {among("p", self._others.keys() & codes)})"""

    @cached_property
    def _predicates(self) -> dict[int, Predicate]:
        """By the codes of their stated facts, and the negated ones of what rules have joined."""
        model, facts = self._model, self._facts
        meant = {head: model.program.asserted_as(head) for head in model.tables.hierarchy.producers}
        heads = {head: own or head for head, own in meant.items() if (own or head) in self._exact}
        model.saturation.derive(heads)
        stated = {c: p for p in facts.predicates if p != EVERYTHING for c in facts.codes(p)}
        return (
            stated | self._others | {-model.tables.code(head): own for head, own in heads.items()}
        )


def _bitmap(blob: bytes, size: int) -> int:
    """DuckDB may pad the first byte with ones."""
    return int.from_bytes(blob) & ((1 << size) - 1)


def lookalikes(facts: Facts, texts: Collection[str]) -> list[Constant]:
    """The literals with one of the texts, and the individuals that end so, in any letter case."""
    facts.dictionary.before_scan()
    tests = (
        f"""starts_with(lower(text), '"' || lower({text}) || '"')
            OR starts_with(text, '<') AND ends_with(lower(text), lower({text}))"""
        for text in map(quoted, texts)
    )
    numbers = facts.database.column(
        f"SELECT id FROM terms WHERE {' OR '.join(tests)} ORDER BY length(text), id LIMIT 200"
    )
    return list(map(facts.dictionary.constants(numbers).__getitem__, numbers))
