"""Where sqlglot's SQL would mean different things in different databases, it is spelt anew."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

from sqlglot import exp

from dlhr.compile.sql.expressions import HINT, NATIVE
from dlhr.support.errors import UnsupportedError

ORDERINGS = (exp.LT, exp.LTE, exp.GT, exp.GTE)
LOWER_BY_TABLE = "TRANSLATE({0}, 'ABCDEFGHIJKLMNOPQRSTUVWXYZ', 'abcdefghijklmnopqrstuvwxyz')"
_PATTERN_TOKEN = re.compile(r"\\.|\[\^?\]?(?:\\.|[^]\\])*\]|\$", re.DOTALL)


#: Whether the database can compare a column of the named type with each of the texts.
Compares = Callable[[str, Sequence[str]], bool]


class Spelling:
    #: Whether `moment` reads years before Christ, and 24:00.
    reads_odd_moments = True

    def __init__(self, dialect: str, compares: Compares = lambda *_: False) -> None:
        self.dialect = dialect
        self.compares = compares

    def holds(self, constant: Any) -> bool:
        """Whether the database has this value at all."""
        return True

    def respelt(self, node: Any) -> Any:
        """What is to stand for the node, or None. Its children have been respelt."""
        return None

    def prepare(self, comparison: Any) -> None:
        """Change it while its sides are not yet respelt."""
        if isinstance(comparison, exp.EQ | exp.In):
            self._compare_columns_too(comparison)
        elif self.reads_odd_moments and (wider := hint_of(comparison)):
            comparison.set("expression", exp.Literal.string(wider))

    def sql(self, tree: Any, pretty: bool = False) -> str:
        root = exp.Paren(this=tree.copy())
        for node in list(root.find_all(exp.EQ, exp.NEQ, exp.In, *ORDERINGS)):
            self._compare_without_foreign_values(node)
        for node in list(root.find_all(exp.EQ, exp.In, exp.RegexpLike, *ORDERINGS)):
            self.prepare(node)
        for node in reversed(list(root.this.dfs())):
            if not self.holds(node):
                raise UnsupportedError(f"this database cannot hold the value {node.name!r}")
            if (new := self._raw(node) or self.respelt(node)) is not None:
                node.replace(new)
        return str(root.this.sql(self.dialect, pretty=pretty, copy=False))

    def filled(self, template: str, *arguments: Any) -> Any:
        return exp.Var(this=template.format(*(part.sql(self.dialect) for part in arguments)))

    def with_nul(self, literal: Any, nul: str) -> Any:
        """A NUL would end the statement, so it comes from a function."""
        pieces = (exp.Literal.string(piece).sql(self.dialect) for piece in literal.name.split("\0"))
        return exp.Var(this=f"({f' || {nul} || '.join(pieces)})")

    def _raw(self, node: Any) -> Any:
        if isinstance(node, exp.Anonymous) and node.name == NATIVE:
            return self.filled(node.expressions[0].name, node.expressions[1])
        if isinstance(node, exp.Var) and isinstance(node.parent, exp.Subquery):
            # A last comment must not swallow the closing bracket.
            return exp.Var(this=node.name.rstrip("; \t\r\n") + "\n" * ("--" in node.name))
        return None

    def _compare_columns_too(self, node: Any) -> None:
        """No index serves a text that is made from a column, so ask the same of the column."""
        others = node.expressions if isinstance(node, exp.In) else [node.expression]
        if not others or not (reading := _reading_of(node.this)):
            return
        texts = [side.this if isinstance(side, exp.Cast) else side for side in others]
        if all(side.is_string for side in texts):
            bare, cells = texts, [side.name for side in texts]
        elif all(_reading_of(side) == reading for side in others):
            bare, cells = [side.expressions[1] for side in others], []
        else:
            return
        if self.compares(reading[1], cells):
            column = node.this.expressions[1]
            quick = column.isin(*(side.copy() for side in bare)) if bare[1:] else column.eq(*bare)
            node.replace(exp.Paren(this=exp.And(this=quick, expression=node.copy())))

    def _compare_without_foreign_values(self, node: Any) -> None:
        """A value that the database cannot hold is equal to none of those in it."""
        others = node.expressions if isinstance(node, exp.In) else [node.expression]
        sides = [node.this, *others]
        if not (foreign := [side for side in sides if not self.holds(side)]):
            return
        if isinstance(node, ORDERINGS):
            for side in foreign:
                if side.is_number and abs(Decimal(side.name)) >= 2**64:
                    side.replace(exp.cast(exp.Literal.string(side.name), "DOUBLE"))
        elif self.holds(node.this) and (kept := [side for side in others if self.holds(side)]):
            node.set("expressions", kept)
        else:
            verdict = (node.this in others) != isinstance(node, exp.NEQ)
            own = [side for side in sides if self.holds(side)]
            # Comparing the other side with itself leaves a NULL unknown.
            comparison = exp.EQ if verdict else exp.NEQ
            same = own and comparison(this=own[0].copy(), expression=own[0].copy())
            node.replace(same or exp.Boolean(this=verdict))


def hint_of(node: Any) -> str:
    return str(node.meta.get(HINT, ""))


def _reading_of(node: Any) -> tuple[str, str] | None:
    """The SQL that reads a column, and the type of that column."""
    is_read = isinstance(node, exp.Anonymous) and node.name == NATIVE and node.expressions[2:]
    return (node.expressions[0].name, node.expressions[2].name) if is_read else None


def has_nul(node: Any) -> bool:
    return isinstance(node, exp.Literal) and "\0" in node.name


def digits(node: Any) -> int:
    """How many digits a number has as it is written, and 0 for any other node."""
    is_number = isinstance(node, exp.Literal) and not node.is_string
    return len(node.name.lstrip("-0").replace(".", "")) if is_number else 0


def exact_pattern(pattern: str, end: str) -> str:
    """The pattern with a `.` that also matches a line break, and with `end` for `$`.

    In some engines `$` also matches before a last line break.
    """
    return "(?s)" + _PATTERN_TOKEN.sub(lambda token: end if token[0] == "$" else token[0], pattern)


def orders_texts(node: Any) -> bool:
    """Whether it is `<` or the like, or a sort key, with a text or a concatenation on one side."""
    sides = node.iter_expressions() if isinstance(node, (*ORDERINGS, exp.Ordered)) else ()
    return any(side.is_string or isinstance(side, exp.DPipe) for side in sides)
