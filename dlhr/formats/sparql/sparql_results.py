"""Answers in the result formats of SPARQL 1.1."""

import json
from collections.abc import Iterable, Sequence
from itertools import chain
from xml.sax.saxutils import escape, quoteattr

import pyoxigraph

from dlhr.formats.rdf.rdf_output import as_ntriples, is_plain, term
from dlhr.formats.tables.table_output import delimited
from dlhr.formats.text.tokens import NOT_IN_XML, json_text
from dlhr.logic.datatypes import STRING
from dlhr.logic.spelling import read
from dlhr.support.columns import CodedColumn, CodedRows, Part, separated, woven
from dlhr.support.errors import InputError, UnsupportedError

_XML_START = '<sparql xmlns="http://www.w3.org/2005/sparql-results#">'
#: The result of ASK in each syntax.
_VERDICTS = {
    "json": '{"head": {}, "boolean": %s}',
    "xml": _XML_START + "<head /><boolean>%s</boolean></sparql>",
    "csv": "boolean\r\n%s\r\n",
    "tsv": "?boolean\n%s\n",
}


def write_results(variables: Sequence[str] | None, rows: CodedRows, syntax: str) -> Iterable[str]:
    """The result in pieces.

    The rows hold spellings, and an empty one for no value. ASK has None for its variables.
    """
    writers = {"json": _json, "xml": _xml, "csv": _csv, "tsv": _tsv}
    if syntax not in writers:
        raise InputError(f"SPARQL results are written as {', '.join(writers)}, not as {syntax}")
    if variables is None:
        return [_VERDICTS[syntax] % json.dumps(bool(rows))]
    return writers[syntax](variables, rows)


def _described(cell: str) -> tuple[str, str, dict[str, str]]:
    """Its kind, its text, and its language or datatype."""
    if is_plain(cell):
        return ("uri", cell[1:], {}) if cell[0] == "<" else ("literal", cell[1:-1], {})
    value = term(read(cell))
    if not isinstance(value, pyoxigraph.Literal):
        return "uri" if isinstance(value, pyoxigraph.NamedNode) else "bnode", value.value, {}
    if value.language:
        return "literal", value.value, {"xml:lang": value.language}
    datatype = value.datatype.value
    return "literal", value.value, {} if datatype == STRING else {"datatype": datatype}


def _json(variables: Sequence[str], rows: CodedRows) -> Iterable[str]:
    def bindings(variable: str, column: CodedColumn[str]) -> CodedColumn[str]:
        # JSON escapes this character, so it can mark where a comma may have to go.
        start = f"\0{json_text(variable)}: "
        return column.map(lambda cell: cell and start + _json_term(cell))

    columns = dict(zip(variables, rows.columns, strict=True))
    parts: list[Part] = ["{", *map(bindings, columns, columns.values()), "}"]
    marked = woven(parts, len(rows), ", ")
    names = json.dumps(list(columns), ensure_ascii=False)
    return chain(
        [f'{{"head": {{"vars": {names}}}, "results": {{"bindings": ['],
        (piece.replace("{\0", "{").replace("\0", ", ") for piece in marked),
        ["]}}"],
    )


def _json_term(cell: str) -> str:
    kind, text, more = _described(cell)
    rest = "".join([f', "{key}": {json_text(value)}' for key, value in more.items()])
    return f'{{"type": "{kind}", "value": {json_text(text)}{rest}}}'


def _xml(variables: Sequence[str], rows: CodedRows) -> Iterable[str]:
    def bindings(variable: str, column: CodedColumn[str]) -> CodedColumn[str]:
        start = f"<binding name={quoteattr(variable)}>"
        return column.map(lambda cell: cell and f"{start}{_xml_term(cell)}</binding>")

    columns = dict(zip(variables, rows.columns, strict=True))
    parts: list[Part] = ["<result>", *map(bindings, columns, columns.values()), "</result>"]
    head = "".join(f"<variable name={quoteattr(variable)} />" for variable in columns)
    start = f"{_XML_START}<head>{head}</head><results>"
    return chain([start], woven(parts, len(rows)), ["</results></sparql>"])


def _xml_term(cell: str) -> str:
    kind, text, more = _described(cell)
    if NOT_IN_XML.search(text):
        raise UnsupportedError(f"XML cannot hold the text {text!r}; ask for JSON")
    attributes = "".join([f" {key}={quoteattr(value)}" for key, value in more.items()])
    # A parser would read a plain carriage return as a line feed.
    content = escape(text).replace("\r", "&#13;")
    return f"<{kind}{attributes}>{content}</{kind}>"


def _csv(variables: Sequence[str], rows: CodedRows) -> Iterable[str]:
    def text(cell: str) -> str:
        kind, text, _ = _described(cell)
        return "_:" * (kind == "bnode") + text

    return delimited(variables, rows.map(lambda c: c and text(c)), ",", for_spreadsheets=False)


def _tsv(variables: Sequence[str], rows: CodedRows) -> Iterable[str]:
    cells = separated(rows.map(as_ntriples).columns, "\t")
    head = "\t".join(f"?{variable}" for variable in variables) + "\n"
    return chain([head], woven([*cells, "\n"], len(rows)))
