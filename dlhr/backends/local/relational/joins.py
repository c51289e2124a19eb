"""Rules of one shape as one join, with their predicates in a table of parameters."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from dlhr.backends.local.relational.model_tables import DEPTH_SHIFT, Tables, within
from dlhr.data.store.database import among, values
from dlhr.logic.rules import Rule
from dlhr.logic.terms import Term
from dlhr.support.graphs import connected_groups, grouped

# With more rules than this for one predicate, pairing its facts with rules first would multiply
# them more than pairing them with other facts does.
_MANY_RULES = 8


def by_shape(rules: Iterable[Rule]) -> Iterator[list[Rule]]:
    def shape(rule: Rule) -> object:
        terms = tuple(atom.terms for atom in (rule.head, *rule.body))
        return terms, rule.depths, rule.distinct, rule.invention is None

    return iter(grouped((shape(rule), rule) for rule in rules).values())


def most_selective(rules: Sequence[Rule]) -> int:
    return min(range(len(rules[0].body)), key=lambda position: _fan_out(rules, position))


def _fan_out(rules: Sequence[Rule], position: int) -> int:
    return max(Counter(rule.body[position].name for rule in rules).values())


def _connected_order(rule: Rule, first: int) -> list[int]:
    """The places in the body, each sharing a variable with an earlier one if any does."""
    order, rest = [first], [at for at in range(len(rule.body)) if at != first]
    while rest:
        bound = {term for at in order for term in rule.body[at].terms}
        order.append(min(rest, key=lambda at: bound.isdisjoint(rule.body[at].terms)))
        rest.remove(order[-1])
    return order


def consequences(
    rules: Sequence[Rule], position: int, news: str, known: str, tables: Tables
) -> str:
    """The heads that follow if the atom at `position` is in `news` and the others in `known`."""
    sample = rules[0]
    order = _connected_order(sample, position)
    codes = [[tables.code(a.predicate) for a in (*rule.body, rule.head)] for rule in rules]
    shared = (tables.program.depth + 1) << DEPTH_SHIFT
    parameters = values(
        {**{f"p{at}": "INTEGER" for at in sorted(order)}, "head": "INTEGER", "filler": "BIGINT"},
        [
            (*own, shared + rule.invention.generator if rule.invention else 0)
            for rule, own in zip(rules, codes, strict=True)
        ],
    )
    is_split = len(connected_groups(sample.body, lambda atom: atom.terms)) > 1
    early = 1 if is_split or _fan_out(rules, position) <= _MANY_RULES else len(order)
    columns: dict[Term, str] = {}
    joins, conditions = [], []
    for step, at in enumerate(order):
        links = [f"b{at}.p = r.p{at}"] if step >= early else []
        for term, column in zip(sample.body[at].terms, (f"b{at}.s", f"b{at}.o"), strict=False):
            if columns.setdefault(term, column) != column:
                links.append(f"{column} = {columns[term]}")
        rows = f"(FROM {known if step else news} WHERE {among('p', {own[at] for own in codes})})"
        if step:
            joins.append(f"JOIN {rows} b{at} ON {' AND '.join(links) or 'true'}")
        else:
            joins.append(f"{rows} b{at}")
            conditions += links
        if step + 1 == early:
            matching = " AND ".join(f"r.p{before} = b{before}.p" for before in order[:early])
            joins.append(f"JOIN {parameters} r ON {matching}")
    conditions += [within(columns[depth.variable], depth) for depth in sample.depths]
    conditions += [f"{columns[first]} <> {columns[second]}" for first, second in sample.distinct]
    subject, target, *_ = [*(columns.get(term, "r.filler") for term in sample.head.terms), "0"]
    return f"""SELECT r.head AS p, {subject} AS s, {target}::BIGINT AS o
        FROM {" ".join(joins)} WHERE {" AND ".join(conditions) or "true"}"""
