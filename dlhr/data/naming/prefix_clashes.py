"""Prefixes to which the sources give several meanings. In a query the first one holds."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from dlhr.data.store.store_file import Source
from dlhr.formats.text.tokens import LETTER, WORD

#: The namespaces of a prefix, each with the first file that declares it.
Meanings = dict[str, str]


def clashing(sources: Iterable[Source]) -> dict[str, Meanings]:
    meanings: dict[str, Meanings] = {}
    for source in sources:
        for prefix, namespace in source.prefixes.items():
            meanings.setdefault(prefix, {}).setdefault(namespace, source.file)
    return {prefix: own for prefix, own in meanings.items() if len(own) > 1}


def described(prefix: str, meanings: Meanings) -> str:
    listed = " and ".join(f"<{namespace}> in {file}" for namespace, file in meanings.items())
    count = "two" if len(meanings) == 2 else len(meanings)
    return f"the prefix '{prefix}:' has {count} meanings, {listed}"


def doubtful_names(
    text: str, sources: Sequence[Source], is_known: Callable[[str], bool]
) -> Iterator[str]:
    """A warning for each name in the text that exists under another meaning of its prefix."""
    if not (clashes := clashing(sources)):
        return
    own = re.findall(r"(?i)\bprefix\s+([^\s:]*):\s*<", text)
    name = rf'"(?:[^"\\]|\\.)*"|<[^<>\s]*>|({WORD})?:({LETTER}+(?:[.-]+{LETTER}+)*)'
    for prefix, local in dict.fromkeys(re.findall(name, text)):
        if local and prefix in clashes and prefix not in own:
            first, *others = clashes[prefix]
            if rival := next(filter(is_known, (other + local for other in others)), None):
                yield (
                    f"{described(prefix, clashes[prefix])}; {prefix}:{local} was read as "
                    f"<{first}{local}>; write that, or <{rival}>"
                )
