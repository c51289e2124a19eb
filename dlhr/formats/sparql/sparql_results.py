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

_Rows = Sequence[Sequence[Constant]]


def write_results(variables: Sequence[str], rows: _Rows, syntax: str) -> str:
    writers = {"json": _json, "xml": _xml, "csv": _csv}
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


def _json(variables: Sequence[str], rows: _Rows) -> str:
    if not variables:
        return json.dumps({"head": {}, "boolean": bool(rows)})
    bindings = [dict(zip(variables, map(_described, row), strict=True)) for row in rows]
    head = {"vars": list(dict.fromkeys(variables))}
    return json.dumps({"head": head, "results": {"bindings": bindings}}, ensure_ascii=False)


def _xml(variables: Sequence[str], rows: _Rows) -> str:
    add = ElementTree.SubElement
    root = ElementTree.Element("sparql", xmlns="http://www.w3.org/2005/sparql-results#")
    head = add(root, "head")
    for variable in dict.fromkeys(variables):
        add(head, "variable", name=variable)
    body = add(root, "results" if variables else "boolean")
    body.text = None if variables else str(bool(rows)).lower()
    for row in rows if variables else ():
        result = add(body, "result")
        for variable, constant in dict(zip(variables, row, strict=True)).items():
            described = _described(constant)
            kind, value = described.pop("type"), described.pop("value")
            if NOT_IN_XML.search(value):
                raise UnsupportedError(f"XML cannot hold the text {value!r}; ask for JSON")
            add(add(result, "binding", name=variable), kind, described).text = value
    return ElementTree.tostring(root, "unicode").replace("\r", "&#13;")


def _csv(variables: Sequence[str], rows: _Rows) -> str:
    output = io.StringIO()
    writer = csv.writer(output)
    if not variables:
        writer.writerows([["boolean"], [str(bool(rows)).lower()]])
        return output.getvalue()
    writer.writerow(variables)
    for row in rows:
        described = map(_described, row)
        writer.writerow("_:" * (one["type"] == "bnode") + one["value"] for one in described)
    return output.getvalue()
