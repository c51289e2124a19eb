"""Prefixes for output: the user's own, and new ones for the namespaces that have none."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import count

from dlhr.formats.owl.owl_vocabulary import STANDARD_PREFIXES
from dlhr.logic.terms import is_iri, local_name

_MOST_INVENTED = 30
# What every syntax takes. XML keeps the prefixes that start with its name for itself.
_PREFIX = re.compile(r"(?!(?i:xml))[A-Za-z]\w*(-\w+)*|", re.ASCII)
_NAMESPACE = re.compile(r'[^\x00-\x20<>"{}|\\^`]+')
_FILLER_WORDS = {"http", "https", "www", "org", "com", "net", "edu", "owl", "rdf", "ttl", "urn"}


def prefixes_for(
    names: Iterable[str], given: Mapping[str, str], avoid_empty: bool = False
) -> dict[str, str]:
    """With `avoid_empty`, the namespace of the empty prefix gets a second one."""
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
