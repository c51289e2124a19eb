"""`Query`, the value that users give and get, and the reading of queries in either syntax."""

import re
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from dlhr.formats.input.files import read_text
from dlhr.formats.owl.owl_vocabulary import STANDARD_PREFIXES
from dlhr.formats.text import tokens
from dlhr.formats.text.printer import Printer
from dlhr.formats.text.query_text import read_rules
from dlhr.logic.queries import CQ, Atom, Union, the_query
from dlhr.logic.sparql.selects import Select
from dlhr.logic.terms import Term, Variable
from dlhr.support.errors import InputError, LimitError, Origin, UnsupportedError

#: A `Query`, a query's text, or the path of a file that holds it.
QueryText = str | PathLike[str]
MAX_ATOMS = 200
_COMMENTS = r"(?:\s|#[^\n]*)*+"
_RULE = re.compile(rf"{_COMMENTS}{tokens.WORD}\s*(\([^()]*\))?\s*(<-|←|:-)")
_SPARQL = re.compile(
    rf"(?i){_COMMENTS}(prefix|base|select|ask|construct|describe|insert|delete|load|clear|drop"
    r"|create|add|move|copy|with)\b"
)


class Query(str):
    """A parsed query. It is also the string that prints it, so it goes wherever text does.

    Two queries are equal if they print alike. Names stay as they are written, until a knowledge
    base is asked. `KnowledgeBase.query` reads one with the prefixes of that knowledge base.
    """

    __slots__ = ("_prefixes", "_select")
    _select: Select
    _prefixes: Mapping[str, str]

    def __new__(cls, text: str, prefixes: Mapping[str, str] | None = None) -> "Query":
        known, source = {**STANDARD_PREFIXES, **(prefixes or {})}, source_of(text, [])
        return printed(read_select(source[0], known, source[1]), Printer(known), source[0])

    @classmethod
    def parse(cls, text: str, prefixes: Mapping[str, str] | None = None) -> "Query":
        """Read a query in rule syntax or SPARQL. `Query(text)` does the same."""
        return cls(text, prefixes)

    @classmethod
    def of(cls, variables: Iterable[Variable], atoms: Iterable[Atom]) -> "Query":
        """The conjunctive query with these answer variables and atoms."""
        query = CQ(tuple(variables), tuple(dict.fromkeys(atoms)))
        if not query.atoms or not all(isinstance(term, Variable) for term in query.head):
            raise InputError("a query needs some atoms, and only variables in its head")
        for atom in query.atoms:
            name, terms = atom
            if atom.operator and len(terms) != 2:
                raise InputError(f"{atom.operator} needs two variables, individuals or literals")
            if len(terms) not in (1, 2) or not all(isinstance(term, Term) for term in terms):
                raise InputError(f"{name} needs one or two variables, individuals or literals")
        query = query.substituted({})  # This puts a variable on the left of each comparison.
        return printed(_checked(Select((query,), query.head), None), Printer(STANDARD_PREFIXES))

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The answer variables."""
        return tuple(term for term in self._select.variables if isinstance(term, Variable))

    @property
    def atoms(self) -> tuple[Atom, ...]:
        """The body. A union, or a query with SPARQL's modifiers, has no single one to give."""
        return the_query(tuple(read_union(self, {}, "query"))).atoms

    @property
    def conditions(self) -> tuple[str, ...]:
        """Each of the `atoms` as it is printed."""
        printer = Printer(self._prefixes)
        return tuple(printer.atoms([atom], self.variables) for atom in self.atoms)

    def __reduce__(self) -> tuple[Any, ...]:
        return assembled, (str(self), self._select, self._prefixes)


def assembled(text: str, select: Select, prefixes: Mapping[str, str]) -> Query:
    """A query from its parts. The text must read back as `select`."""
    query = str.__new__(Query, text)
    query._select, query._prefixes = select, prefixes
    return query


def printed(value: Select | Union | CQ, printer: Printer, sparql: str = "") -> Query:
    """The query in rule syntax or, if only SPARQL can say it, as the given text."""
    union = (value,) if isinstance(value, CQ) else value
    select = union if isinstance(union, Select) else Select(union, union[0].head)
    if select.modifiers:
        return assembled(sparql.strip(), select, printer.prefixes)
    written = (CQ(q.head, tuple(map(printer.as_written, q.atoms))) for q in select.union)
    text = "\n".join(map(printer.query, select.union))
    return assembled(text, select.with_union(tuple(written)), printer.prefixes)


def read_union(text: str, prefixes: Mapping[str, str], file: str) -> list[CQ]:
    """The members of a union, all safe and of one arity. Names stay as written."""
    select = read_select(text, prefixes, file)
    if select.modifiers:
        name = select.modifiers[0]
        commands = "`answer`, `explain`, `facets`, `relax`, `restrain`, `roll-up` and `drill-down`"
        message = f"{name} works only in {commands}; leave it out here"
        if name == "FILTER":
            message = (
                f"this FILTER works only in {commands}; other commands take comparisons such as "
                "`?y > 60`, joined by &&"
            )
        raise UnsupportedError(message, Origin(file))
    return list(select.union)


def read_select(text: str, prefixes: Mapping[str, str], file: str) -> Select:
    """The value of a `Query`, or of a text in either syntax."""
    if isinstance(text, Query):
        return text._select
    origin = Origin(file)
    try:
        # Under an ASCII locale, Python hands over the other bytes of an argument as surrogates.
        text = text.encode(errors="surrogateescape").decode()
    except UnicodeError:
        raise InputError("the query is not UTF-8 text", origin) from None
    text = tokens.composed(text.removeprefix("\ufeff")).replace("\r\n", "\n").replace("\r", "\n")
    if _SPARQL.match(text) and not _RULE.match(text):
        from dlhr.formats.sparql.reading.query_reader import read_sparql

        return _checked(read_sparql(text, prefixes, origin), origin)
    rules = read_rules(text, prefixes, origin)
    return _checked(Select(tuple(rules), rules[0].head), origin)


def _checked(select: Select, origin: Origin | None) -> Select:
    union = select.union
    if any(len(query.atoms) > MAX_ATOMS for query in select.leaves):
        raise LimitError(f"a query may have {MAX_ATOMS} atoms at most", origin)
    for query in union:
        if len(query.head) != len(union[0].head) and not select.modifiers:
            raise InputError("the queries of a union need the same number of variables", origin)
        if unbound := query.unbound_variables():
            kind = "answer" if unbound[0] in query.head else "compared"
            message = f"the {kind} variable {unbound[0]} must occur in a concept or role atom"
            raise InputError(message + (" of every alternative" if len(union) > 1 else ""), origin)
    return select


class QueryFile(str):
    """The text of a query that is read only once, since its file may be a pipe."""

    file: str
    warnings: list[str]

    def __new__(cls, path: PathLike[str]) -> "QueryFile":
        text = super().__new__(cls, read_text(Path(path), warnings := list[str]()))
        text.file, text.warnings = str(path), warnings
        return text


def source_of(query: QueryText, warnings: list[str]) -> tuple[str, str]:
    """The text of a query, and what an error calls it."""
    if isinstance(query, PathLike):
        query = QueryFile(query)
    if isinstance(query, QueryFile):
        warnings += query.warnings
        return str(query), query.file
    if not isinstance(query, str):
        raise InputError(f"a query is a Query, a text or a path, not {type(query).__name__}")
    return query, "query"
