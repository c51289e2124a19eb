"""Splits an OBO file into frames of clauses, each with its line.

fastobo reads the clauses. It is given one at a time, because it tells no lines, fails on instances
and on comment lines within a frame, and refuses a whole file for a flaw in a definition.
"""

import re
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from dlhr.support.errors import InputError, Origin

HEADER = "header"

# For each tag that is read, the attributes of fastobo's clause that hold its values.
_NAMING = {"name": "name", "synonym": "synonym", "alt_id": "alt_id", "is_obsolete": "obsolete"}
_LINKS = ("is_a", "equivalent_to", "disjoint_from", "union_of", "replaced_by")
_TERM = {
    **_NAMING,
    **dict.fromkeys(("id", *_LINKS), "term"),
    **dict.fromkeys(("relationship", "intersection_of"), "typedef term"),
}
_FLAGS = (
    *("transitive", "symmetric", "asymmetric", "reflexive", "functional"),
    *("inverse_functional", "metadata_tag", "class_level"),
)
_READ: dict[str, dict[str, str]] = {
    HEADER: {
        "ontology": "ontology",
        "data-version": "version",
        "import": "reference",
        "idspace": "prefix url",
        "owl-axioms": "axioms",
    },
    "Term": _TERM,
    "Typedef": {
        **_NAMING,
        **dict.fromkeys(("id", *_LINKS, "intersection_of", "inverse_of"), "typedef"),
        "transitive_over": "typedef",
        **dict.fromkeys(("holds_over_chain", "equivalent_to_chain"), "first last"),
        **{tag: tag for tag in ("domain", "range", "xref")},
        **{f"is_{flag}": flag for flag in _FLAGS},
    },
    "Instance": {
        **_NAMING,
        **dict.fromkeys(("id", "instance_of", "replaced_by"), "term"),
        "relationship": "typedef term",
        "property_value": "property_value",
    },
}
# Remarks for people, which are annotations in OWL.
_REMARKS = {
    *("def", "comment", "xref", "subset", "namespace", "property_value", "consider", "builtin"),
    *("created_by", "creation_date", "is_anonymous", "is_cyclic", "relationship"),
    *("is_anti_symmetric", "disjoint_over"),
    *("expand_assertion_to", "expand_expression_to", "xref_analog", "xref_unk", "xref_unknown"),
}
_SCOPES = ("EXACT", "BROAD", "NARROW", "RELATED")
_OLD_SYNONYMS = {f"{scope.lower()}_synonym": scope for scope in _SCOPES}
_SAME_SYNTAX = {"id": "is_a", "instance_of": "is_a"}
_TRUTHS = (*_FLAGS, "obsolete")
# For the tags whose value is neither one identifier nor a truth value.
_EXAMPLES = {
    "name": "cell nucleus",
    "synonym": '"cell nucleus" EXACT []',
    "property_value": 'weight "2.5" xsd:decimal',
    "ontology": "go",
    "data-version": "2025-01-16",
    "import": "http://purl.obolibrary.org/obo/go.obo",
    "idspace": "EX http://example.org/",
    "owl-axioms": "Ontology(...)",
    **dict.fromkeys(("relationship", "intersection_of"), "part_of GO:0005634"),
    **dict.fromkeys(("holds_over_chain", "equivalent_to_chain"), "occurs_in part_of"),
    **dict.fromkeys(("inverse_of", "transitive_over"), "part_of"),
}

_START = re.compile(r"\[\s*([^\]]*?)\s*\]\s*(!.*)?")
_TAG = re.compile(r"[\w.-]+")
# Most lines have one of these forms, and fastobo takes ten times longer over them.
_PLAIN_ID = re.compile(r"(\w+:[\w.-]+)\s*(?:!.*)?")
_PLAIN = {
    **dict.fromkeys(("id", "alt_id", "instance_of", *_LINKS), _PLAIN_ID),
    "name": re.compile(r'([^\\!"]*)'),
    "synonym": re.compile(rf'"([^"\\]*)"\s*(?:({"|".join(_SCOPES)})\b.*|(?:\[.*)?)'),
}
# OBO 1.2 has no quotes around the value of a qualifier.
_UNQUOTED = re.compile(r'(?<=[{,])(\s*[\w:]+)\s*=\s*([^\s",{}]+)\s*(?=[,}])')


class Clause(NamedTuple):
    tag: str
    values: tuple[str, ...]
    line: int
    qualifiers: Mapping[str, str] = MappingProxyType({})


class Stanza(NamedTuple):
    """A frame of the file. `kind` is `HEADER`, Term, Typedef or Instance."""

    kind: str
    line: int
    clauses: list[Clause]

    def values(self, tag: str) -> list[str]:
        return [clause.values[0] for clause in self.clauses if clause.tag == tag]


def read_stanzas(text: str, file: str, warnings: list[str]) -> list[Stanza]:
    """The header, and then the other frames."""
    stanzas = [stanza := Stanza(HEADER, 1, [])]
    read = _READ[HEADER]
    unknown: dict[str, int] = {}
    for line, content in enumerate(text.split("\n"), 1):
        tag, colon, value = content.partition(":")
        if tag not in read:
            if tag in _REMARKS or not (content := content.strip()) or content[0] == "!":
                continue
            if start := _START.fullmatch(content):
                if start[1] not in _READ or start[1] == HEADER:
                    message = f"[{start[1]}] is not one of [Term], [Typedef] and [Instance]"
                    raise InputError(message, Origin(file, line))
                stanzas.append(stanza := Stanza(start[1], line, []))
                read = _READ[stanza.kind]
                continue
            tag = tag.strip()
        if not colon or (tag not in read and not _TAG.fullmatch(tag)):
            message = "a line of an OBO file looks like `[Term]` or `is_a: HP:0000118`"
            raise InputError(message, Origin(file, line))
        if tag in read:
            stanza.clauses.append(_clause(stanza.kind, tag, value.strip(), file, line))
        elif tag in _OLD_SYNONYMS:
            scoped = re.sub(r'^\s*("(?:[^"\\]|\\.)*").*', rf"\1 {_OLD_SYNONYMS[tag]} []", value)
            stanza.clauses.append(_clause("Term", "synonym", scoped, file, line))
        elif stanza.kind == HEADER and tag.startswith("treat-xrefs-as-"):
            stanza.clauses.append(Clause("treat-xrefs", (content,), line))
        elif stanza.kind == HEADER and (tag == "id" or tag in _TERM):
            raise InputError(f"`{tag}` needs a line such as [Term] above it", Origin(file, line))
        elif stanza.kind != HEADER and tag not in _REMARKS:
            unknown.setdefault(f"`{tag}` in [{stanza.kind}]", line)
    warnings += (
        f"{Origin(file, line)}: OBO has no tag {tag}, so such lines were skipped"
        for tag, line in unknown.items()
    )
    return stanzas


def _clause(kind: str, tag: str, value: str, file: str, line: int) -> Clause:
    if tag in _PLAIN and (plain := _PLAIN[tag].fullmatch(value)):
        return Clause(tag, plain.groups("RELATED"), line)
    return _parsed_clause(kind, tag, value, Origin(file, line))


def _parsed_clause(kind: str, tag: str, value: str, origin: Origin) -> Clause:
    import fastobo  # type: ignore[import-untyped]

    if tag == "xref":
        value = value.split(" ", 1)[0]
    elif tag in ("relationship", "intersection_of", *_LINKS):
        value = _UNQUOTED.sub(r'\1="\2"', value)
    opening = {HEADER: "", "Typedef": "[Typedef]\nid: x\n"}.get(kind, "[Term]\nid: x\n")
    try:
        document = fastobo.loads(f"{opening}{_SAME_SYNTAX.get(tag, tag)}: {value}\n", threads=1)
        clause = document.header[0] if kind == HEADER else document[0][0]
        values = [text for name in _READ[kind][tag].split() for text in _texts(clause, name)]
    except (SyntaxError, ValueError, AttributeError):
        raise _malformed(tag, value, origin) from None
    if any(text.endswith(":") for text in values) and tag in ("id", "relationship", *_LINKS):
        raise _malformed(tag, value, origin)
    qualifiers = {str(one.key): one.value for one in getattr(clause, "qualifiers", None) or ()}
    return Clause(tag, tuple(values), origin.line or 1, qualifiers)


def _malformed(tag: str, value: str, origin: Origin) -> InputError:
    found = f"{value[:60]!r} cannot follow `{tag}:`" if value else f"`{tag}:` has no value"
    example = _EXAMPLES.get(tag, "true" if tag.removeprefix("is_") in _TRUTHS else "GO:0005634")
    return InputError(f"{found}; such a line looks like `{tag}: {example}`", origin)


def _texts(clause: Any, attribute: str) -> list[str]:
    part = getattr(clause, attribute)
    match attribute:
        case "synonym":
            return [part.desc, part.scope]
        case "xref":
            return [_text(part.id)]
        case "property_value" if hasattr(part, "datatype"):
            return [_text(part.relation), part.value, _text(part.datatype)]
        case "property_value" if (target := _text(part.value)).startswith('"'):
            return [_text(part.relation), target.strip('"'), "xsd:string"]
        case "property_value":
            return [_text(part.relation), _text(part.value)]
    return [] if part is None else [_text(part)]


def _text(part: Any) -> str:
    if isinstance(part, bool):
        return "true" if part else "false"
    if hasattr(part, "local"):
        return f"{part.prefix}:{part.local}"
    # A colon would pass for the end of a prefix.
    return str(part.unescaped.replace(":", "%3A") if hasattr(part, "unescaped") else part).strip()
