"""Ontop's `.obda` files: their sections, and the entries of each mapping."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from dlhr.formats.input.files import Input
from dlhr.formats.mappings.obda_targets import Line, read_target
from dlhr.formats.owl.owl_vocabulary import STANDARD_PREFIXES
from dlhr.formats.text.tokens import composed
from dlhr.logic.mapping import Mapping, Table
from dlhr.support.errors import InputError, Origin, UnsupportedError

_HEADING = re.compile(r"\s*\[(\w+)Declaration\]\s*(?:@collection\s*)?(?:\[\[\s*)?(\]\]\s*)?")
_PREFIX = re.compile(r"\s*([\w.-]*):\s+(?:<([^\s<>]+)>|([^\s<>]+))\s*")
_LABEL = re.compile(r"(\s*)(mappingId|target|source)(?:\s+|$)")
_CONNECTION = re.compile(r"\s*connectionUrl\s+(.*\S)")
#: Early versions of Ontop listed the names of the ontology in these.
_LISTS_OF_NAMES = ("Class", "ObjectProperty", "DataProperty")


class Obda(NamedTuple):
    prefixes: dict[str, str]
    mappings: list[Mapping]
    warnings: list[str]


@dataclass
class _Section:
    kind: str
    origin: Origin
    lines: list[Line] = field(default_factory=list)


def read_obda(file: Input) -> Obda:
    """No message quotes a line outside the mappings, since it may hold a password."""
    warnings: list[str] = []
    sections = list(_sections(composed(file.text(warnings)), str(file.path)))
    prefixes: dict[str, str] = {}
    mappings: list[Mapping] = []
    for section in sections:
        if section.kind == "Prefix":
            _add_prefixes(section, prefixes)
        elif section.kind == "Mapping":
            for entries in _entries(section):
                mappings += _mappings(entries, STANDARD_PREFIXES | prefixes, section.origin.file)
        elif section.kind not in ("Source", *_LISTS_OF_NAMES):
            raise InputError(f"there is no section [{section.kind}Declaration]", section.origin)
    if databases := [section for section in sections if section.kind == "Source"]:
        _require_one_database(databases)
        # The warning about an encoding ends in a sample of the text.
        warnings = [warning.partition("; if ")[0] for warning in warnings]
        warnings.append(
            f"{databases[0].origin}: [SourceDeclaration] is not used; "
            "the mappings read the tables that you give"
        )
    if sections and not mappings:
        warnings.append(f"{file.path}: the file holds no mapping")
    return Obda(prefixes, list(dict.fromkeys(mappings)), warnings)


def _sections(text: str, file: str) -> Iterator[_Section]:
    section = None
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        origin = Origin(file, number)
        if "\0" in line:
            raise InputError("this line holds a NUL character", origin)
        if line.lstrip().startswith(";"):
            continue
        if heading := _HEADING.fullmatch(line):
            yield from _ended(section)
            section = None if heading[2] else _Section(heading[1], origin)
            if heading[2]:
                yield _Section(heading[1], origin)
        elif section and line.strip() == "]]":
            yield section
            section = None
        elif section:
            section.lines.append(Line(number, line))
        elif line.strip():
            message = "expected [PrefixDeclaration] or [MappingDeclaration] @collection [["
            raise InputError(f"{message}; a comment begins with `;`", origin)
    yield from _ended(section)


def _ended(section: _Section | None) -> list[_Section]:
    if section and section.kind == "Mapping":
        message = "these mappings do not end in a line with `]]`; is the file cut off?"
        raise InputError(message, section.origin)
    return [section] if section else []


def _add_prefixes(section: _Section, prefixes: dict[str, str]) -> None:
    for number, text in section.lines:
        if not text.strip():
            continue
        origin = Origin(section.origin.file, number)
        if not (found := _PREFIX.fullmatch(text)):
            raise InputError("expected a prefix such as `ex: http://example.org/`", origin)
        namespace = found[2] or found[3]
        if prefixes.setdefault(found[1], namespace) != namespace:
            raise InputError(f"the prefix '{found[1]}:' already has another meaning", origin)


def _require_one_database(sections: list[_Section]) -> None:
    addresses = set()
    for section in sections:
        addresses |= {found[1] for _, text in section.lines if (found := _CONNECTION.match(text))}
        if len(addresses) > 1:
            message = "this is a second database, and mappings can read only one"
            raise UnsupportedError(message, section.origin)


def _entries(section: _Section) -> Iterator[dict[str, list[Line]]]:
    """For each mapping, the lines under each of its labels."""
    entries: dict[str, list[Line]] = {}
    label, margin = "", 0
    for number, text in section.lines:
        if not text.strip():
            label = ""
            continue
        found = _LABEL.match(text)
        # A line of SQL may begin with a column that is called `source` or `target`.
        if found and label == "source":
            is_taken = found[2] != "mappingId" and found[2] in entries
            found = None if is_taken or len(found[1]) > margin else found
        if found:
            label, margin = found[2], len(found[1])
            if label in entries:
                yield entries
                entries = {}
            entries[label] = [Line(number, " " * found.end() + text[found.end() :])]
        elif label in ("target", "source"):
            entries[label].append(Line(number, text))
        else:
            hint = "; an empty line ends a target or source" * (bool(entries) and not label)
            origin = Origin(section.origin.file, number)
            raise InputError(f"expected mappingId, target or source{hint}", origin)
    if entries:
        yield entries


def _mappings(entries: dict[str, list[Line]], prefixes: dict[str, str], file: str) -> list[Mapping]:
    texts = {
        label: "\n".join(line.text for line in lines).strip().rstrip("; \t\n")
        for label, lines in entries.items()
    }
    for label in ("mappingId", "target", "source"):
        if not texts.get(label):
            first = min(lines[0].number for lines in entries.values())
            raise InputError(f"this mapping has no {label}", Origin(file, first))
    return read_target(entries["target"], Table(query=texts["source"]), prefixes, file)
