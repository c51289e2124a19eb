"""Turtle as people write it: with prefixes, and with unnamed nodes and lists in place."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import count

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from dlhr.formats.owl.owl_vocabulary import STANDARD_PREFIXES
from dlhr.logic.datatypes import INTEGER, STRING
from dlhr.logic.terms import RDF, is_iri, local_name
from dlhr.support.graphs import grouped

_TYPE, _FIRST, _REST, _NIL = (NamedNode(RDF + name) for name in ("type", "first", "rest", "nil"))
_LOCAL = re.compile(r"[A-Za-z0-9_]+(?:[.-]+[A-Za-z0-9_]+)*")
_MAX_NESTING = 100


def turtle(triples: Iterable[Triple], prefixes: Mapping[str, str]) -> str:
    terms = TurtleTerms(prefixes)
    blocks = _TurtleWriter(triples, terms).blocks()
    return terms.header + "".join(f"\n{block} .\n" for block in blocks)


class TurtleTerms:
    def __init__(self, prefixes: Mapping[str, str]) -> None:
        self.header = "".join(f"@prefix {prefix}: <{iri}> .\n" for prefix, iri in prefixes.items())
        self._prefixes = sorted(prefixes.items(), key=lambda item: (-len(item[1]), item[0]))
        self._namespaces = tuple(prefixes.values())

    def term(self, term: object) -> str:
        if isinstance(term, NamedNode) and (iri := term.value).startswith(self._namespaces):
            fitting = (
                f"{prefix}:{iri.removeprefix(namespace)}"
                for prefix, namespace in self._prefixes
                if iri.startswith(namespace) and _LOCAL.fullmatch(iri, len(namespace))
            )
            return next(fitting, str(term))
        if isinstance(term, Literal) and not term.language and term.datatype.value != STRING:
            if term.datatype.value == INTEGER and re.fullmatch("-?[0-9]+", term.value):
                return term.value
            return f"{Literal(term.value)}^^{self.term(term.datatype)}"
        return str(term)

    def verb(self, link: NamedNode) -> str:
        return "a" if link == _TYPE else self.term(link)


class _TurtleWriter:
    def __init__(self, triples: Iterable[Triple], terms: TurtleTerms) -> None:
        self._unwritten: dict[object, list[Triple]] = dict(grouped((t.subject, t) for t in triples))
        self._uses: Counter[object] = Counter(
            triple.object
            for said in self._unwritten.values()
            for triple in said
            if isinstance(triple.object, BlankNode)
        )
        self._terms = terms
        self._written = cache(terms.term)

    def blocks(self) -> Iterator[str]:
        # A node with one use is written there. Only those on a cycle, or too deep, are left over.
        for subject in sorted(self._unwritten, key=lambda node: self._uses[node] == 1):
            if said := self._unwritten.pop(subject, None):
                is_unnamed = isinstance(subject, BlankNode) and not self._uses[subject]
                name = "[]" if is_unnamed else self._term(subject, 0)
                yield f"{name} " + " ;\n    ".join(self._pairs(said, 0))

    def _pairs(self, said: list[Triple], depth: int) -> Iterator[str]:
        for link, targets in grouped((t.predicate, t.object) for t in said).items():
            written = [self._term(target, depth + 1) for target in targets]
            joint = ",\n        " if sum(map(len, written)) > 70 and not depth else ", "
            yield f"{self._terms.verb(link)} {joint.join(written)}"

    def _term(self, term: object, depth: int) -> str:
        if not self._is_nestable(term) or depth > _MAX_NESTING:
            return self._written(term)
        if members := self._members(term):
            return f"( {' '.join(self._term(member, depth + 1) for member in members)} )"
        return f"[ {' ; '.join(self._pairs(self._unwritten.pop(term), depth))} ]"

    def _is_nestable(self, node: object) -> bool:
        return self._uses[node] == 1 and node in self._unwritten

    def _members(self, node: object) -> list[object]:
        """Those of the list that starts here, if it is a plain one. It then counts as written."""
        cells: dict[object, object] = {}
        while node != _NIL:
            said = self._unwritten[node] if self._is_nestable(node) else []
            values = {triple.predicate: triple.object for triple in said}
            if node in cells or len(said) != 2 or values.keys() != {_FIRST, _REST}:
                return []
            cells[node], node = values[_FIRST], values[_REST]
        for cell in cells:
            del self._unwritten[cell]
        return list(cells.values())


_MOST_INVENTED = 30
# What every syntax takes. XML keeps the prefixes that start with its name for itself.
_PREFIX = re.compile(r"(?!(?i:xml))[A-Za-z]\w*(-\w+)*|", re.ASCII)
_NAMESPACE = re.compile(r'[^\x00-\x20<>"{}|\\^`]+')
_FILLER_WORDS = {"http", "https", "www", "org", "com", "net", "edu", "owl", "rdf", "ttl", "urn"}


def prefixes_for(
    names: Iterable[str], given: Mapping[str, str], avoid_empty: bool = False
) -> dict[str, str]:
    """The usable ones of the given prefixes, and new ones for the commonest other namespaces.

    With `avoid_empty`, the namespace of the empty prefix gets a second one.
    """
    prefixes = {
        prefix: namespace
        for prefix, namespace in sorted({**given, **STANDARD_PREFIXES}.items())
        if _PREFIX.fullmatch(prefix) and is_iri(namespace) and _NAMESPACE.fullmatch(namespace)
    }
    covered = {namespace for prefix, namespace in prefixes.items() if prefix or not avoid_empty}
    uses = Counter(
        name.removesuffix(local)
        for name in names
        if is_iri(name) and re.fullmatch(r"[\w-]+", local := local_name(name))
    )
    wanted = [n for n, _ in uses.most_common() if n not in covered and _NAMESPACE.fullmatch(n)]
    for namespace in wanted[:_MOST_INVENTED]:
        stem = _stem(namespace)
        numbered = (f"{stem}{number if number > 1 else ''}" for number in count(1))
        prefixes[next(prefix for prefix in numbered if prefix not in prefixes)] = namespace
    return prefixes


def _stem(namespace: str) -> str:
    words = re.findall(r"[a-z][a-z0-9]*", namespace.lower())
    telling = [word for word in words if word not in _FILLER_WORDS and _PREFIX.fullmatch(word)]
    return telling[-1][:12] if telling else "ns"
