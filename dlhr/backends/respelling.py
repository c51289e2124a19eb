"""Gives each value in an answer the spelling of the fact that it comes from.

Queries are answered by value. To find the fact, a query is asked again with the subject of the
atom that leads to the value.
"""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import NamedTuple

from dlhr.data.store.database import values
from dlhr.data.store.dictionary import OpenDictionary, as_select
from dlhr.data.store.facts import Facts
from dlhr.logic.axioms import Role
from dlhr.logic.datatypes import is_datatype
from dlhr.logic.handovers import Handover, handovers, leading_to
from dlhr.logic.normal_form import Domain, Pointing
from dlhr.logic.outcome import Found
from dlhr.logic.queries import CQ, Union, unifier
from dlhr.logic.rules import Row
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import Term, Variable, is_helper
from dlhr.support.graphs import grouped, reachable

Solve = Callable[[Sequence[Union]], list[Found]]
#: The spelling of each constant in a row, and how often the row occurs.
Tally = list[tuple[tuple[str, ...], int]]


class _Supply(NamedTuple):
    """The column gets its value by the role, from the subject in another column if that matters."""

    column: int
    role: Role
    subject: int | None


class Respeller:
    """`derive` answers by the Horn axioms. Variables that are `kept` have the usual spelling."""

    def __init__(self, facts: Facts, tbox: TBox, derive: Solve) -> None:
        self._facts = facts
        self._tbox = tbox
        self._derive = derive
        self._by_value: dict[Role, tuple[str, bool]] = {}
        self._by_subject: dict[Role, str] = {}
        #: False if each value has one spelling, or the values are in the user's database.
        self.is_needed = facts.spellings.exist and not isinstance(facts.dictionary, OpenDictionary)

    def respells(self, query: CQ, kept: Collection[Term] = ()) -> bool:
        """Whether an answer may have another spelling than the dictionary's."""
        return self.is_needed and any(self._source(query, v) for v in query.head if v not in kept)

    @cached_property
    def values_may_be_subjects(self) -> bool:
        """Whether a value with several spellings can have a role or a class of its own."""
        carriers = self._carriers
        classes = (d.concept for d in self._tbox.of(Domain) if d.role.inverse in carriers)
        is_named = (not is_helper(name) and not is_datatype(name) for name in classes)
        return any(role.is_inverse for role in carriers) or any(is_named)

    def tally(
        self,
        union: Union,
        answers: Sequence[Row],
        solve: Solve,
        width: int,
        kept: Collection[Term] = (),
        once: bool = False,
        by_names: bool = False,
    ) -> Tally:
        """The union's answers in their order, counted by their first `width` columns.

        An answer occurs in each spelling that facts give it, or just `once`. With `by_names`, an
        individual occurs under each of its names.
        """
        database = self._facts.database
        numbers = [f"c{at}" for at in range(len(union[0].head))]
        rows = self._spelt(union, answers, solve, kept)
        if once:
            order = ", ".join(f"w{at} NULLS FIRST" for at in range(len(numbers)))
            answer = f"PARTITION BY {', '.join(numbers)} ORDER BY {order}"
            rows += f" QUALIFY row_number() OVER ({answer}) = 1"
        # As a number, the count could be taken for an individual with several names.
        columns = [*numbers[:width], *(f"w{at}" for at in range(width)), "count(*)::VARCHAR"]
        found = database.rows(
            f"SELECT {', '.join(columns)} FROM ({rows}) GROUP BY ALL ORDER BY ALL NULLS FIRST"
        )
        if by_names and self._facts.identities.names:
            found = sorted(self._facts.identities.by_names(found), key=lambda row: row[:width])
        used = sorted({number for row in found for number in row[:width]})
        texts = self._facts.dictionary.spelt([(number,) for number in used])
        usual = {number: text for number, (text,) in zip(used, texts, strict=True)}
        places = [(at, width + at) for at in range(width)]
        return [
            (tuple([row[w] or usual[row[c]] for c, w in places]), int(row[-1])) for row in found
        ]

    def _spelt(
        self, union: Union, answers: Sequence[Row], solve: Solve, kept: Collection[Term]
    ) -> str:
        """SQL for distinct rows: the numbers c0, c1 and so on, and unusual spellings w0, w1."""
        arity = len(union[0].head)
        alike = grouped(self._widened(query, kept) for query in union)
        whole, (first, *others) = as_select(answers, arity), alike
        if not others and all(supply.subject is None for supply in first):
            return f"FROM ({self._joined(whole, arity, first)})"
        found = solve([tuple(queries) for queries in alike.values()])
        traced = " UNION ALL ".join(
            self._joined(as_select(rows.value, len(queries[0].head)), arity, supplies)
            for (supplies, queries), rows in zip(alike.items(), found, strict=True)
        )
        # An answer whose subject is anonymous, or that holds by cases, is not found again.
        numbers = ", ".join(f"c{at}" for at in range(arity))
        untraced = f"FROM whole ANTI JOIN traced USING ({numbers})"
        loose = [supply._replace(subject=None) for supply in first]
        return f"""FROM (
            WITH whole AS MATERIALIZED ({whole}), traced AS MATERIALIZED ({traced})
            FROM traced SEMI JOIN whole USING ({numbers})
            UNION {self._joined(untraced, arity, loose)})"""

    def _widened(self, query: CQ, kept: Collection[Term]) -> tuple[tuple[_Supply, ...], CQ]:
        """Where its values come from, and the query with the subjects that this mentions."""
        head, supplies = list(query.head), []
        for column, term in enumerate(query.head):
            if term not in kept and (source := self._source(query, term)):
                role, subject = source
                is_uniform = self._values(role)[1]
                head += [] if is_uniform or subject in head else [subject]
                supplies.append(_Supply(column, role, None if is_uniform else head.index(subject)))
        return tuple(supplies), CQ(tuple(head), query.atoms)

    def _joined(self, rows: str, arity: int, supplies: Collection[_Supply]) -> str:
        written, joins = dict.fromkeys(range(arity), "NULL::VARCHAR"), ""
        for at, role, subject in supplies:
            joins += f" LEFT JOIN {self._values(role)[0]} v{at} ON v{at}.o = c{at}"
            written[at] = f"v{at}.written"
            if subject is not None:
                joins += f""" LEFT JOIN {self._subjects(role)} f{at}
                    ON f{at}.o = c{at} AND f{at}.s = c{subject}"""
                written[at] = f"if(f{at}.o IS NULL, v{at}.written, f{at}.written)"
        columns = [*(f"c{at}" for at in written), *(f"{w} AS w{at}" for at, w in written.items())]
        return f"SELECT {', '.join(columns)} FROM ({rows}){joins}"

    def _source(self, query: CQ, term: Term) -> tuple[Role, Term] | None:
        """The role and subject of the first atom that leads to the variable, if it respells."""
        if not isinstance(term, Variable):
            return None
        equal = (a.terms for a in query.atoms if a.is_equality)
        same = unifier(pair for pair in equal if all(isinstance(t, Variable) for t in pair)) or {}
        merged = (atom.substituted(same) for atom in query.atoms)
        sources = (pair for atom in merged for pair in leading_to(atom, same.get(term, term)))
        first = next((pair for pair in sources if pair[0] in self._carriers), None)
        return first if first and first[0] in self._unusual else None

    def _values(self, role: Role) -> tuple[str, bool]:
        """A table (o, written) with one spelling a value, and whether the role has no other."""
        if role not in self._by_value:
            database, givers = self._facts.database, self._givers(role)
            # A value that an axiom names has the usual spelling.
            is_named = any(one.role in givers for one in self._tbox.of(Pointing))
            database.run(
                f"""CREATE TABLE {(table := database.new_name("spelt_values"))} AS
                    SELECT o, first(written ORDER BY written NULLS FIRST) AS written,
                        count(DISTINCT coalesce(written, '')) AS ways
                    FROM {self._stated(givers)} WHERE {not is_named} GROUP BY o"""
            )
            is_varied = is_named or database.rows(f"FROM {table} WHERE ways > 1 LIMIT 1")
            self._by_value[role] = table, not is_varied
        return self._by_value[role]

    def _subjects(self, role: Role) -> str:
        """A table (s, o, written) with the spellings that the role's entailed facts get."""
        if role not in self._by_subject:
            database, givers = self._facts.database, self._givers(role)
            number = {giver: at for at, giver in enumerate(givers)}
            # Each inclusion is followed at once, so only the links need rounds.
            pairs = [
                (number[a], number[b])
                for a in givers
                for b in self._tbox.super_roles(a)
                if b in number
            ]
            above = values({"r": "INTEGER", "above": "INTEGER"}, pairs)
            table, steps = database.new_name("spelt_facts"), []
            for giver, taker, link in (
                one for own in givers for one in self._handovers.get(own, ())
            ):
                if link:
                    (found,) = self._derive([(link,)])
                    steps.append(
                        f"""SELECT {number[taker]} AS r, c0 AS s, o, written
                            FROM ({as_select(found.value, 3)})
                            JOIN {table} ON r = {number[giver]} AND s = c1 AND o = c2"""
                    )
            widened = "SELECT DISTINCT above AS r, s, o, written FROM {} JOIN {} USING (r)".format
            database.run(f"CREATE TABLE {table} AS {widened(self._stated(givers), above)}")
            news = widened(f"({' UNION ALL '.join(steps)})", above)
            while steps and database.value(f"INSERT INTO {table} {news} EXCEPT FROM {table}"):
                pass
            self._by_subject[role] = f"(FROM {table} WHERE r = {number[role]})"
        return self._by_subject[role]

    def _stated(self, roles: Sequence[Role]) -> str:
        """A subquery (r, s, o, written) with the roles numbered, and NULL for a usual spelling."""
        stated = [(at, role.predicate) for at, role in enumerate(roles) if not role.is_inverse]
        codes = [(code, at) for at, predicate in stated for code in self._facts.codes(predicate)]
        return f"""(
            SELECT r, s, o, nullif(spelt.written, coalesce(terms.written, text)) AS written
            FROM {self._facts.spelt_values(predicate for _, predicate in stated)} spelt
            JOIN {values({"p": "INTEGER", "r": "INTEGER"}, codes)} USING (p)
            JOIN terms ON id = o)"""

    def _givers(self, role: Role) -> list[Role]:
        """The role, and all from which it may get a value with several spellings."""
        return sorted(
            reachable([role], lambda one: (h.giver for h in self._handovers.get(one, ())))
        )

    @cached_property
    def _handovers(self) -> dict[Role, list[Handover]]:
        """By their takers."""
        every = (one for giver in self._carriers for one in self._onward.get(giver, ()))
        return grouped((one.taker, one) for one in every)

    @cached_property
    def _onward(self) -> dict[Role, list[Handover]]:
        return grouped((one.giver, one) for one in handovers(self._tbox))

    @cached_property
    def _carriers(self) -> set[Role]:
        """The roles that may lead to a value with several spellings."""
        return self._reached(self._facts.spellings.has_any)

    @cached_property
    def _unusual(self) -> set[Role]:
        return self._reached(self._facts.spellings.has_unusual)

    def _reached(self, test: Callable[[Sequence[int]], bool]) -> set[Role]:
        stated = [Role(p.name) for p in self._facts.predicates if test(self._facts.codes(p))]
        return reachable(stated, lambda role: (one.taker for one in self._onward.get(role, ())))
