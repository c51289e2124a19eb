"""Answers in the result formats of SPARQL 1.1."""

import csv
import io
import json
from collections.abc import Sequence
from xml.etree import ElementTree

import pyoxigraph

from dlhr.formats.rdf.rdf_output import term
from dlhr.formats.text.tokens import NOT_IN_XML
from dlhr.logic.datatypes import STRING
from dlhr.logic.terms import Constant
from dlhr.support.errors import InputError, UnsupportedError

_Rows = Sequence[Sequence[Constant | None]]
#: None for the result of ASK.
_Variables = Sequence[str] | None


def write_results(variables: _Variables, rows: _Rows, syntax: str) -> str:
    writers = {"json": _json, "xml": _xml, "csv": _csv, "tsv": _tsv}
    if syntax not in writers:
        raise InputError(f"SPARQL results are written as {', '.join(writers)}, not as {syntax}")
    return writers[syntax](variables, rows)


def _described(constant: Constant) -> dict[str, str]:
    value = term(constant)
    if not isinstance(value, pyoxigraph.Literal):
        kind = "uri" if isinstance(value, pyoxigraph.NamedNode) else "bnode"
        return {"type": kind, "value": value.value}
    described = {"type": "literal", "value": value.value}
    if value.language:
        described["xml:lang"] = value.language
    elif value.datatype.value != STRING:
        described["datatype"] = value.datatype.value
    return described


def _bindings(
    variables: Sequence[str], row: Sequence[Constant | None]
) -> dict[str, dict[str, str]]:
    return {name: _described(value) for name, value in zip(variables, row, strict=True) if value}


def _json(variables: _Variables, rows: _Rows) -> str:
    if variables is None:
        return json.dumps({"head": {}, "boolean": bool(rows)})
    bindings = [_bindings(variables, row) for row in rows]
    head = {"vars": list(dict.fromkeys(variables))}
    return json.dumps({"head": head, "results": {"bindings": bindings}}, ensure_ascii=False)


def _xml(variables: _Variables, rows: _Rows) -> str:
    add = ElementTree.SubElement
    root = ElementTree.Element("sparql", xmlns="http://www.w3.org/2005/sparql-results#")
    head = add(root, "head")
    for variable in dict.fromkeys(variables or ()):
        add(head, "variable", name=variable)
    body = add(root, "boolean" if variables is None else "results")
    body.text = str(bool(rows)).lower() if variables is None else None
    for row in () if variables is None else rows:
        result = add(body, "result")
        for variable, described in _bindings(variables or (), row).items():
            kind, value = described.pop("type"), described.pop("value")
            if NOT_IN_XML.search(value):
                raise UnsupportedError(f"XML cannot hold the text {value!r}; ask for JSON")
            add(add(result, "binding", name=variable), kind, described).text = value
    return ElementTree.tostring(root, "unicode").replace("\r", "&#13;")


def _csv(variables: _Variables, rows: _Rows) -> str:
    output = io.StringIO()
    writer = csv.writer(output)
    if variables is None:
        writer.writerows([["boolean"], [str(bool(rows)).lower()]])
        return output.getvalue()
    writer.writerow(variables)
    for row in rows:
        cells = (value and _described(value) for value in row)
        writer.writerow(one and "_:" * (one["type"] == "bnode") + one["value"] for one in cells)
    return output.getvalue()


def _tsv(variables: _Variables, rows: _Rows) -> str:
    if variables is None:
        return f"?boolean\n{str(bool(rows)).lower()}\n"
    lines = [[f"?{variable}" for variable in variables]]
    lines += ([str(term(value)) if value else "" for value in row] for row in rows)
    return "".join("\t".join(cells) + "\n" for cells in lines)
