"""Manchester syntax, which Horned-OWL turns into functional syntax."""

import re

import pyhornedowl

from dlhr.formats.owl.owl_nodes import check_nesting
from dlhr.formats.owl.owl_vocabulary import STANDARD_PREFIXES
from dlhr.support.errors import InputError, Origin

_TOKEN = re.compile(
    r'"(?:[^"\\]++|\\.)*+"|<[^<>\s]*+>|#[^\n]*+|[^\s"<#(),{}\[\]]++|[()]', re.DOTALL
)
_FLOAT = re.compile(r"([+-]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d+)?)[fF]")
_SELF = re.compile(r"\s+Self(?![\w:-])")
_DECLARED = re.compile(r"Prefix:\s*([\w.-]*):")


def as_functional(text: str, file: str) -> str:
    declared = set(_DECLARED.findall(text))
    implied = (pair for pair in STANDARD_PREFIXES.items() if pair[0] not in declared)
    # On the first line, so that all lines keep their numbers.
    content = "".join(f"Prefix: {short}: <{iri}> " for short, iri in implied) + _plainer(text, file)
    try:
        return pyhornedowl.open_ontology_from_string(content, "omn").save_to_string("ofn")
    except ValueError as error:
        raise _complaint(str(error), content.encode(), file) from None


def _plainer(text: str, file: str) -> str:
    """Without the forms that the library refuses or misreads: `that`, floats such as 1.5f, and the
    `some Self` that older versions of the OWL API write."""
    depth = 0

    def respelt(token: re.Match[str]) -> str:
        nonlocal depth
        depth += (token[0] == "(") - (token[0] == ")")
        check_nesting(depth, Origin(file))
        if number := _FLOAT.fullmatch(token[0]):
            return f'"{number[1]}"^^<{STANDARD_PREFIXES["xsd"]}float>'
        if token[0] == "some" and _SELF.match(text, token.end()):
            return ""
        return "and" if token[0] == "that" else token[0]

    return _TOKEN.sub(respelt, text)


def _complaint(message: str, content: bytes, file: str) -> InputError:
    """The library tells the cause and the place only in the words of its own structures."""
    if not (place := re.search(r"(?:BytePosition|ByteSpan)\((\d+)[.\d]*\)\)$", message)):
        return InputError(message.removeprefix("Failed to open ontology: "), Origin(file))
    start = int(place[1])
    rest = content[start:].decode(errors="replace").split(maxsplit=1)
    found = repr(rest[0][:60]) if rest else "end of the file"
    invalid = re.search(r'ValidityError\("(.*?)", Byte', message)
    cause = f"{invalid[1]} at {found}" if invalid else f"unexpected {found} in Manchester syntax"
    return InputError(cause, Origin(file, content.count(b"\n", 0, start) + 1))
