"""Finds the files that `owl:imports` means, among those given or through XML catalogs."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from dlhr.formats.input.files import Input, opened
from dlhr.logic.axioms import Predicate
from dlhr.logic.relative_iris import resolved
from dlhr.logic.terms import OWL, RDF
from dlhr.support.errors import Origin

_CATALOG = "catalog-v001.xml"
_HEADER = re.compile(
    rf"\s*(?:<([^>]*)>|_:\S+)\s*(?:<{RDF}type>\s*<{OWL}Ontology>"
    rf"|<{OWL}(imports|versionIRI)>\s*<([^>]*)>)"
)
_HEADER_WORD = re.compile(rb"/owl#(?:Ontology|imports|versionIRI)>")
#: Triples without these need no scan.
HEADER_PREDICATES = {
    Predicate(OWL + "Ontology", 1),
    Predicate(OWL + "imports", 2),
    Predicate(OWL + "versionIRI", 2),
}


class Import(NamedTuple):
    iri: str
    source: int
    importer: Path


class _Entry(NamedTuple):
    """A catalog's line. With `is_prefix`, it covers all IRIs that start with `name`."""

    name: str
    target: str
    is_prefix: bool
    origin: Origin


class Imports:
    def __init__(self) -> None:
        self._names: set[str] = set()
        self._wanted: list[Import] = []
        self._catalogs: dict[Path, list[_Entry]] = {}
        self._folders: dict[Path, None] = {}
        self.files: set[Path] = set()

    def scan(self, triples: bytes, source: int, path: Path) -> None:
        """Note the names and imports of the ontologies in whole lines of N-Triples."""
        for word in _HEADER_WORD.finditer(triples):
            start = triples.rfind(b"\n", 0, word.start()) + 1
            line = triples[start : triples.find(b"\n", word.end())]
            if not (header := _HEADER.match(line.decode(errors="replace"))):
                continue
            self._folders[path.parent] = None
            if header[2] == "imports":
                self._wanted.append(Import(header[3], source, path))
            elif name := header[3] or header[1]:
                self._names.add(_key(name))

    def add_catalog(self, file: Input) -> None:
        self._catalogs[file.path.resolve()] = _read_catalog(file)

    def located(self) -> Iterator[tuple[Import, Path | str]]:
        """Each import that names no ontology so far, with its file or with a warning.

        Files that are read in between add their own imports.
        """
        while self._wanted:
            wanted = self._wanted.pop(0)
            if _key(wanted.iri) not in self._names and (found := self._locate(wanted)):
                if isinstance(found, Path):
                    self._names.add(_key(wanted.iri))
                yield wanted, found

    def _locate(self, wanted: Import) -> Path | str | None:
        if (path := _local(wanted.iri)) and path in self.files:
            return path
        problem = None
        for entry in self._entries(wanted.importer.parent):
            if entry.is_prefix and wanted.iri.startswith(entry.name):
                target = entry.target + wanted.iri.removeprefix(entry.name)
            elif _key(entry.name) == _key(wanted.iri):
                target = entry.target
            else:
                continue
            if (path := _local(target)) and os.path.isfile(path):  # noqa: PTH113 (never raises)
                return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
            problem = f"{entry.origin}: <{wanted.iri}> is mapped to {path or target}, not to a file"
        return problem

    def _entries(self, nearest: Path) -> Iterator[_Entry]:
        """From the catalog beside the importing file, and then from all others."""
        paths = [(folder / _CATALOG).resolve() for folder in (nearest, *self._folders)]
        for path in dict.fromkeys([paths[0], *self._catalogs, *paths]):
            if path not in self._catalogs and path.is_file():
                with opened(path) as file:
                    self.add_catalog(file)
            yield from self._catalogs.get(path, ())


def _key(iri: str) -> str:
    return iri.rstrip("#/")


def _local(iri: str) -> Path | None:
    found = re.fullmatch(r"file:(?://(?:localhost)?)?(/(?!/)[^#]*)#?", iri)
    path = unquote(found[1]) if found else "\0"
    if os.name == "nt":
        path = path.lstrip("/")
    return None if "\0" in path else Path(os.path.realpath(path))


def _read_catalog(file: Input) -> list[_Entry]:
    from dlhr.formats.input.xml_input import XmlParser

    parser, entries, bases = XmlParser(str(file.path)), [], [file.path.resolve().as_uri()]

    def start(tag: str, attributes: dict[str, str]) -> None:
        bases.append(resolved(attributes.get("xml:base", ""), bases[-1]))
        is_prefix = tag == "rewriteURI"
        keys = ("uriStartString", "rewritePrefix") if is_prefix else ("name", "uri")
        name, target = map(attributes.get, keys)
        if name and target:
            entries.append(_Entry(name, resolved(target, bases[-1]), is_prefix, parser.origin))

    parser.expat.StartElementHandler = start
    parser.expat.EndElementHandler = lambda _: bases.pop()
    for chunk in file.chunks([]):
        parser.feed(chunk)
    parser.feed(b"", is_last=True)
    return entries
