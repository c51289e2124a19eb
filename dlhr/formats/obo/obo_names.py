"""The IRIs that the identifiers of one OBO file stand for."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from pyoxigraph import NamedNode

from dlhr.formats.input.iris import Iris
from dlhr.formats.obo.obo_frames import Stanza
from dlhr.formats.owl.owl_vocabulary import OBO, OBO_IN_OWL, STANDARD_PREFIXES
from dlhr.formats.text.tokens import WORD

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*://|(urn|mailto|file):")
_STRAY = re.compile(r"""[\x00-\x20<>"{}|^`\\\[\]]""")


class OboNames:
    """Adds each prefix that the file declares or uses to `prefixes`."""

    def __init__(self, stanzas: Sequence[Stanza], iris: Iris, prefixes: dict[str, str]) -> None:
        header = stanzas[0]
        self._iris, self._prefixes = iris, prefixes
        self._nodes: dict[str, NamedNode] = {}
        declared = {c.values[0]: c.values[1] for c in header.clauses if c.tag == "idspace"}
        self._namespaces = STANDARD_PREFIXES | {"oboInOwl": OBO_IN_OWL} | declared
        prefixes |= {short: long for short, long in declared.items() if re.fullmatch(WORD, short)}
        self.ontology = next(iter(header.values("ontology")), Path(iris.file).name.split(".")[0])
        self._unprefixed = f"{self.ontology if _URL.match(self.ontology) else OBO + self.ontology}#"
        #: A relation such as `part_of` is short for the one that its `xref` names.
        self.shorthands = {
            name: xref
            for stanza in stanzas
            if stanza.kind == "Typedef"
            for name in stanza.values("id")
            for xref in reversed(stanza.values("xref"))
            if ":" not in name and xref.startswith(("BFO:", "RO:"))
        }

    def node(self, name: str, line: int) -> NamedNode:
        if name not in self._nodes:
            self._nodes[name] = self._iris.node(self._iri(name), line)
        return self._nodes[name]

    def relation(self, name: str, line: int) -> NamedNode:
        return self.node(self.shorthands.get(name, name), line)

    def document(self, name: str, line: int) -> NamedNode:
        """An ontology has one IRI, whether it is published as OBO or as OWL."""
        stem = re.sub(r"\.(obo|owl)$", "", name.removeprefix(OBO))
        return self._iris.node(name if _URL.match(stem) else _escaped(f"{OBO}{stem}.owl"), line)

    def imported(self, name: str, line: int) -> NamedNode:
        beside = Path(self._iris.file).parent / name
        if not _URL.match(name) and os.path.isfile(beside):  # noqa: PTH113 (never raises)
            return self._iris.node(beside.resolve().as_uri(), line)
        return self.document(name, line)

    def _iri(self, name: str) -> str:
        prefix, colon, local = name.partition(":")
        if not colon:
            return _escaped(self._unprefixed + name)
        if prefix not in self._namespaces:
            if _URL.match(name):
                return name
            self._namespaces[prefix] = f"{OBO}{prefix}_"
            if re.fullmatch(WORD, prefix):
                self._prefixes[prefix] = self._namespaces[prefix]
        return _escaped(self._namespaces[prefix] + local)


def _escaped(iri: str) -> str:
    return _STRAY.sub(lambda stray: quote(stray[0]), iri)
