"""Warns of values that do not suit the stated range of their role, and yet are no clash."""

from collections.abc import Collection, Iterable, Iterator

from dlhr.data.store.database import among, quoted
from dlhr.data.store.facts import Facts
from dlhr.formats.text.printer import Printer
from dlhr.logic import datatypes, spelling
from dlhr.logic.axioms import TOP, Axiom, ConceptInclusion, Named, Predicate, Some
from dlhr.logic.calendar_fields import DATE
from dlhr.logic.terms import THING, Literal
from dlhr.logic.values import value_spaces
from dlhr.support.graphs import grouped

#: The most facts that are looked at. A store is opened anew for each command.
_MOST_FACTS = 2_000_000
_DAY = "[1-9][0-9]{3}-[0-9]{2}-[0-9]{2}"
_CLOCK = r"T([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\.[0-9]+)?"
_ZONE = "(Z|[+-](0[0-9]|1[0-3]):[0-5][0-9])?"
_USUAL_SPELLING = {DATE: _DAY + _ZONE, datatypes.DATE_TIME: _DAY + _CLOCK + _ZONE}


def unsuited_values(
    axioms: Iterable[Axiom], object_roles: Collection[str], facts: Facts, printer: Printer
) -> Iterator[str]:
    """One warning, if a datatype gets an individual or a malformed date, or a class a literal."""
    ranges = _affordable(_ranges(axioms, object_roles), facts)
    roles = {code: role for role in ranges for code in facts.codes(role)}
    if not (suspects := _suspects(roles, ranges, facts) if roles else {}):
        return
    is_wrong = " OR ".join(f"(p = {code} AND {test})" for code, test in suspects.items())
    wrong = facts.database.rows(
        f"""SELECT p, s, o, count(*) OVER () FROM {facts.sql(suspects)} JOIN terms ON id = o
            WHERE {is_wrong} ORDER BY source, line, s, o LIMIT 1"""
    )
    for code, subject, value, count in wrong:
        own = facts.stored([roles[code]], [subject], ends="s")
        ((atom, origin),) = facts.decoded([next(f for f in own if f.numbers[1] == value)])
        kind = printer.concept(Named(ranges[roles[code]]))
        others = f"; {count:,} values do not suit the range of their role" * (count > 1)
        yield (
            f"{origin}: the value in {printer.fact(atom)} is no {kind}, "
            f"but is used as it stands{others}"
        )


def _ranges(axioms: Iterable[Axiom], object_roles: Collection[str]) -> dict[Predicate, str]:
    """For each role a datatype, or a class if the role is declared as an object property."""
    ranges: dict[Predicate, str] = {}
    for sides in ((one.sub, one.sup) for one in axioms if isinstance(one, ConceptInclusion)):
        match sides:
            case Some(role, filler), Named(name) if role.is_inverse:
                is_class = role.name in object_roles and name != THING
                if filler == TOP and (is_class or datatypes.is_datatype(name)):
                    ranges.setdefault(role.predicate, name)
    return ranges


def _affordable(ranges: dict[Predicate, str], facts: Facts) -> dict[Predicate, str]:
    """Those of the smallest roles."""
    kept, total = {}, 0
    for role in sorted(ranges, key=facts.size):
        if (total := total + facts.size(role)) <= _MOST_FACTS:
            kept[role] = ranges[role]
    return kept


def _suspects(
    roles: dict[int, Predicate], ranges: dict[Predicate, str], facts: Facts
) -> dict[int, str]:
    """For each code that may have wrong values, a condition on their `id` and `text`.

    Literals are numbered before individuals, so the lowest and highest value clear most roles.
    """
    spans = facts.database.rows(f"SELECT p, min(o), max(o) FROM {facts.sql(roles)} GROUP BY p")
    ends = facts.dictionary.constants({end for _, *span in spans for end in span})
    by_range = grouped((ranges[roles[code]], span) for code, *span in spans)
    malformed = {
        name: _malformed(name, min(map(min, own)), max(map(max, own)), facts)
        for name, own in by_range.items()
        if name in _USUAL_SPELLING
    }
    tests = {}
    for code, lowest, highest in spans:
        if not datatypes.is_datatype(name := ranges[roles[code]]):
            if isinstance(ends[lowest], Literal):
                tests[code] = "starts_with(text, '\"')"
        elif (dates := malformed.get(name, [])) or not isinstance(ends[highest], Literal):
            tests[code] = f"(starts_with(text, '<') OR {among('id', dates)})"
    return tests


def _malformed(datatype: str, lowest: int, highest: int, facts: Facts) -> list[int]:
    """The literals between these numbers that claim the datatype, and are no date or time."""
    usual = quoted(f'"{_USUAL_SPELLING[datatype]}".*')
    unusual = facts.database.rows(
        f"""SELECT id, text FROM terms
            WHERE id BETWEEN {lowest} AND {highest} AND ends_with(text, {quoted('"' + datatype)})
            AND NOT (regexp_full_match(text, {usual})
                AND try_cast(text[2:11] AS DATE) IS NOT NULL)"""
    )
    return [
        number
        for number, text in unusual
        if isinstance(value := spelling.read(text), Literal)
        and (point := value_spaces.place(value))
        and point.space == value_spaces.ELSEWHERE
    ]
