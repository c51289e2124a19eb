"""A FILTER as conditions on the columns of a plan, for the rows of which SQL can tell."""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

from dlhr.backends.sites.site_protocol import PlanSite, TextTest
from dlhr.compile.sql.conditions import ALWAYS, NEVER, all_of, any_of, comparing, negation, truth_of
from dlhr.compile.sql.expressions import Expression as Sql, Value, call
from dlhr.compile.sql.plans.optional import TRUTH
from dlhr.compile.sql.plans.plan import Slots
from dlhr.compile.sql.plans.slots import NUMBERED, NoPlanError, Slot, same_value
from dlhr.compile.sql.sql_terms import SqlTerm
from dlhr.logic.comparisons import ORDERS, UNORDERED, MismatchError
from dlhr.logic.datatypes import STRING, TAGGED_STRING
from dlhr.logic.sparql.algebra import Expression, Operation
from dlhr.logic.sparql.evaluation import Evaluation, UnboundError
from dlhr.logic.sparql.walks import read_by
from dlhr.logic.terms import Constant, Individual, Literal, Variable, is_blank
from dlhr.support.errors import UnsupportedError

#: The functions that see no more of a value than its kind and language.
_BY_KIND = ("LANG", "ISIRI", "ISBLANK", "ISLITERAL")
_SEARCHES = {"CONTAINS": "{}", "STRSTARTS": "^{}", "STRENDS": "{}$"}
_PLAIN_PATTERN = re.compile(r"\^?[A-Za-z0-9 _@:/,.-]+\$?")
_PLAIN_TEXT = re.compile(r"[A-Za-z0-9 _@:/,.#'=+*?()-]+")
#: Beyond ASCII, databases differ in letter case and in how accents are composed.
_UNUSUAL = "[^ -~]"
_Side = SqlTerm | Constant


class Verdicts(NamedTuple):
    """Where a condition is true, where it is false, and where SQL may miss either."""

    holds: Sql
    fails: Sql
    is_open: Sql = NEVER

    @property
    def negated(self) -> "Verdicts":
        return Verdicts(self.fails, self.holds, self.is_open)


UNKNOWN = Verdicts(NEVER, NEVER, ALWAYS)


def verdicts(
    condition: Expression, slots: Slots, site: PlanSite, has_unique_names: bool
) -> Verdicts:
    """Where SQL can tell that the condition is true, and where that it is false.

    Without unique names, a value in a row does not tell all that a condition may see of it.
    """
    variables = read_by(condition)
    inner = partial(verdicts, slots=slots, site=site, has_unique_names=has_unique_names)
    match condition:
        case Operation("!", (part,)):
            return inner(part).negated
        case Operation("||", parts):
            return _either(map(inner, parts))
        case Operation("&&", parts):
            return _either(inner(part).negated for part in parts).negated
        case Operation("BOUND", (Variable() as variable,)):
            is_bound = slots.get(variable, Slot()).is_bound
            return Verdicts(is_bound, negation(is_bound))
        case Variable() if [t.form for t in slots.get(condition, Slot()).terms] == [TRUTH]:
            return Verdicts(slots[condition].keys[0], negation(slots[condition].keys[0]))
        case _ if not has_unique_names:
            return UNKNOWN
        case Operation(name, (first, second)) if (
            name in ("=", "!=", *ORDERS)
            and variables
            and all(isinstance(side, Variable | Constant) for side in (first, second))
        ):
            pairs = product(_sides(first, slots), _sides(second, slots))
            return _by_cases(
                (all_of(p, q), _compared(a, name, b, site)) for (p, a), (q, b) in pairs
            )
    if len(variables) != 1 or not (test := _by_kind(condition) or _search(condition)):
        return UNKNOWN
    slot = slots.get(variables[0], Slot())
    cases = [(slot.has(term), _by_text(term, test, site)) for term in slot.terms]
    return _by_cases([*cases, (negation(slot.is_bound), _if_unbound(condition))])


def _if_unbound(condition: Expression) -> Verdicts:
    """COALESCE and IF can give a verdict without the value."""
    try:
        holds = Evaluation().holds(condition, {})
    except UnboundError:
        return Verdicts(NEVER, NEVER)
    except MismatchError:
        return UNKNOWN
    return Verdicts(Value(holds), Value(not holds))


def _either(parts: Iterable[Verdicts]) -> Verdicts:
    holds, fails, is_open = zip(Verdicts(NEVER, ALWAYS), *parts, strict=True)
    return Verdicts(any_of(*holds), all_of(*fails), any_of(*is_open))


def _by_cases(cases: Iterable[tuple[Sql, Verdicts]]) -> Verdicts:
    """Where none applies, a variable is unbound, and the condition is neither true nor false."""
    guarded = [[all_of(applies, part) for part in own] for applies, own in cases]
    return Verdicts(*(any_of(*(own[at] for own in guarded)) for at in range(3)))


def _sides(operand: Expression, slots: Slots) -> Iterator[tuple[Sql, _Side]]:
    if isinstance(operand, Variable):
        slot = slots.get(operand, Slot())
        yield from ((slot.has(term), term) for term in slot.terms)
    elif isinstance(operand, Constant):
        yield ALWAYS, operand


def _compared(first: _Side, operator: str, second: _Side, site: PlanSite) -> Verdicts:
    if operator == "!=":
        return _compared(first, "=", second, site).negated
    try:
        is_name = any_of(*(_is_individual(side, site) for side in (first, second)))
        if operator == "=" and is_name != NEVER:
            same = _is_same(first, second, site)
            return Verdicts(
                all_of(is_name, same), all_of(is_name, negation(same)), negation(is_name)
            )
        is_numbered = any(isinstance(s, SqlTerm) and s.form == NUMBERED for s in (first, second))
        if is_numbered or not site.keeps_types or comparing(first, UNORDERED, second) != NEVER:
            return UNKNOWN
        operators = ("<=", ">=") if operator == "=" else (operator,)
        holds = all_of(*(comparing(first, one, second) for one in operators))
    except (NoPlanError, UnsupportedError):
        return UNKNOWN
    return Verdicts(holds, negation(holds))


def _is_individual(side: _Side, site: PlanSite) -> Sql:
    if isinstance(side, SqlTerm):
        return site.is_individual(side)
    return Value(isinstance(side, Individual))


def _is_same(first: _Side, second: _Side, site: PlanSite) -> Sql:
    if not isinstance(first, SqlTerm):
        return _is_same(second, first, site)
    if not isinstance(second, SqlTerm):
        return site.among(first, [second])
    return all_of(*same_value(Slot((first,), True), Slot((second,), True)))


class _Tests(NamedTuple):
    """Where SQL can tell, and whether the condition then holds."""

    applies: TextTest
    holds: TextTest


def _by_text(term: SqlTerm, tests: _Tests, site: PlanSite) -> Verdicts:
    def holds(sample: Constant, text: Sql | None) -> Sql:
        return all_of(tests.applies(sample, text), tests.holds(sample, text))

    def fails(sample: Constant, text: Sql | None) -> Sql:
        return all_of(tests.applies(sample, text), negation(tests.holds(sample, text)))

    is_open = negation(truth_of(site.passing(term, tests.applies)))
    return Verdicts(site.passing(term, holds), site.passing(term, fails), is_open)


def _by_kind(condition: Expression) -> _Tests | None:
    """One constant of each kind and language stands for all."""

    def is_blind(part: Expression) -> bool:
        if not isinstance(part, Operation):
            return isinstance(part, Constant)
        is_test = part.operator in _BY_KIND and isinstance(part.operands[0], Variable)
        return is_test or all(map(is_blind, part.operands))

    def is_among(wanted: tuple[bool, ...], sample: Constant, _: Sql | None) -> Sql:
        try:
            return Value(Evaluation().holds(condition, {read_by(condition)[0]: sample}) in wanted)
        except MismatchError:
            return NEVER

    tests = _Tests(partial(is_among, (True, False)), partial(is_among, (True,)))
    return tests if is_blind(condition) else None


def _search(condition: Expression) -> _Tests | None:
    """For a plain text within the value, with or without STR and LCASE around that."""
    if not isinstance(condition, Operation) or not (wanted := _pattern(condition)):
        return None
    (pattern, is_lowered), searched, takes_names = wanted, condition.operands[0], False
    while isinstance(searched, Operation) and searched.operator in ("STR", "LCASE"):
        takes_names = searched.operator == "STR"
        is_lowered |= searched.operator == "LCASE"
        searched = searched.operands[0]

    def applies(sample: Constant, text: Sql | None) -> Sql:
        if isinstance(sample, Individual):
            fits = takes_names and not is_blank(sample.name)
        else:
            fits = sample.datatype in (STRING, TAGGED_STRING)
        return negation(call("matches", text, _UNUSUAL)) if fits and text else NEVER

    def holds(_: Constant, text: Sql | None) -> Sql:
        return (
            call("matches", call("lower", text) if is_lowered else text, pattern) if text else NEVER
        )

    return _Tests(applies, holds) if isinstance(searched, Variable) else None


def _pattern(search: Operation) -> tuple[str, bool] | None:
    """One that all databases read alike, and whether it is for the text in lower case."""
    given = search.operands[1:]
    texts = [one.lexical for one in given if isinstance(one, Literal) and one.datatype == STRING]
    match search.operator, texts if len(texts) == len(given) else None:
        case name, [text] if name in _SEARCHES and _PLAIN_TEXT.fullmatch(text):
            return _SEARCHES[name].format(re.sub(r"[.+*?()]", r"[\g<0>]", text)), False
        case "REGEX", [text] if _PLAIN_PATTERN.fullmatch(text):
            return text, False
        case "REGEX", [text, "i"] if _PLAIN_PATTERN.fullmatch(text):
            return text.lower(), True
    return None
