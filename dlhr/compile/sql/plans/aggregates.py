"""GROUP BY, with the aggregates that a database works out as SPARQL does."""

from collections.abc import Sequence

from sqlglot import exp

from dlhr.compile.sql.expressions import Expression, Value, call
from dlhr.compile.sql.forms import NUMERIC, Form
from dlhr.compile.sql.plans.plan import Plan, Slots
from dlhr.compile.sql.plans.slots import NoPlanError, Slot, as_one_key, only_if
from dlhr.compile.sql.sql_terms import SqlTerm
from dlhr.logic.datatypes import INTEGER, XSD
from dlhr.logic.sparql.algebra import Aggregate
from dlhr.logic.terms import Variable

_WHOLE = Form("literal", types=("integer",), datatype=INTEGER)
_ROWS = call("count", Value(1))


def aggregated(plan: Plan, keys: Sequence[Variable], aggregates: Sequence[Aggregate]) -> Plan:
    """The operands are variables. SUM passes over the rows that leave its operand unbound."""
    operands = (v for one in aggregates for v in one.operands if isinstance(v, Variable))
    rows = plan.projected([*keys, *operands]).boxed()
    groups = {key: rows.slots[key] for key in keys}
    slots = {**groups, **{one.name: _result(one, rows.slots) for one in aggregates}}
    select = rows.select([key for slot in slots.values() for key in slot.keys] or [_ROWS])
    width = sum(len(slot.keys) for slot in groups.values())
    if width:
        columns = (output.this.copy() for output in select.expressions[:width])
        select = select.group_by(*columns, copy=False)
    elif keys:
        select = select.having(exp.Var(this="COUNT(*) > 0"), copy=False)
    return Plan.reading(select, slots, width)


def is_addable(slot: Slot) -> bool:
    return _is_one_of(slot, NUMERIC)


def _is_one_of(slot: Slot, types: Sequence[str]) -> bool:
    """Whether the value is just a column of one of these kinds."""
    forms = [form for form, _ in slot.terms]
    return (
        len(forms) == 1
        and forms[0].kind == "literal"
        and (forms[0].types[0] in types and forms[0].is_natural)
    )


def _result(aggregate: Aggregate, slots: Slots) -> Slot:
    operands = [slots[operand] for operand in aggregate.operands if isinstance(operand, Variable)]
    if aggregate.function == "COUNT":
        return Slot((SqlTerm(_WHOLE, (_counted(operands, aggregate.is_distinct),)),), True)
    (operand,) = operands
    if aggregate.function == "SUM" and is_addable(operand) and not aggregate.is_distinct:
        return _sum(operand.terms[0])
    if aggregate.function in ("MIN", "MAX", "SAMPLE") and _is_one_of(operand, (*NUMERIC, "date")):
        function = "max" if aggregate.function == "MAX" else "min"
        return Slot(operand.with_keys(lambda key: call(function, key)).terms)
    raise NoPlanError


def _counted(operands: Sequence[Slot], is_distinct: bool) -> Expression:
    if len(operands) != 1:
        if is_distinct:
            raise NoPlanError
        return _ROWS
    (slot,) = operands
    if is_distinct:
        return call("count_distinct", as_one_key(slot))
    return call("count", slot.keys[0] if len(slot.terms) == 1 else only_if(slot.is_bound, Value(1)))


def _sum(term: SqlTerm) -> Slot:
    """The sum of no numbers is the integer 0."""
    (kind,), total = term.form.types, call("sum", *term.keys)
    form = Form("literal", types=(kind,), datatype=XSD + kind)
    if kind != "double":
        return Slot((SqlTerm(form, (call("coalesce", total, Value(0)),)),), True)
    zero = only_if(call("not", call("present", total)), Value(0))
    return Slot((SqlTerm(form, (total,)), SqlTerm(_WHOLE, (zero,))), True)
