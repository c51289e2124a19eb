"""XML that is well formed, with entities that are internal and of a bounded size."""

import re
from collections.abc import Iterator
from typing import NoReturn
from xml.parsers import expat

from dlhr.support.errors import InputError, LimitError, Origin, UnsupportedError

_MAX_ENTITIES = 1000
_MAX_ENTITY_SIZE = 1 << 16
_MAX_ENTITY_NESTING = 20
# Expat's own limit: a hundredfold, once there are 8 MiB.
_AMPLIFIED = 43
_REFERENCE = re.compile(r"&(?!#|(?:amp|lt|gt|quot|apos);)([^&;\s]+);")
_LATE_DECLARATION = re.compile(rb"\A(\s+)(<\?xml\s[^>]*>)")
_DOCTYPE_START = re.compile(rb"(?s)(?:\s|<\?.*?\?>|<!--.*?-->)*+")
_ESCAPES = {ord(character): f"&#{ord(character)};" for character in '">\n'}
# XML forbids these, but they are harmless, and exported texts do have them.
_WITHOUT_CONTROLS = bytes(32 if n < 32 and n not in b"\t\n\r" else n for n in range(256))


class XmlParser:
    """Set further handlers on `expat`, and then `feed` it UTF-8."""

    def __init__(self, file: str, namespaces: bool = False) -> None:
        self.expat = expat.ParserCreate("utf-8", " " if namespaces else None)
        self.expat.buffer_text = True
        self.expat.EntityDeclHandler = self._declare
        self.expat.EndDoctypeDeclHandler = self._end_doctype
        self.expat.ExternalEntityRefHandler = self.refuse_external
        self.expat.SkippedEntityHandler = self.refuse_external
        self._file = file
        self._is_new = True
        self._declared: dict[str, str] = {}
        self._heights: dict[str, int] = {}
        #: Each entity's text, with the entities in it expanded.
        self.entities: dict[str, str] = {}
        #: The position of the `>` that closes the document type.
        self.doctype_end: int | None = None

    @property
    def origin(self) -> Origin:
        return Origin(self._file, self.expat.CurrentLineNumber)

    def feed(self, chunk: bytes, is_last: bool = False) -> None:
        if self._is_new:
            chunk, self._is_new = _LATE_DECLARATION.sub(rb"\2\1", chunk), False
        try:
            self.expat.Parse(chunk, is_last)
        except expat.ExpatError as error:
            origin = Origin(self._file, error.lineno, error.offset + 1)
            if error.code == _AMPLIFIED:
                raise LimitError("entities may expand a file 100 times at most", origin) from None
            cause = "the file ends too early" if is_last else expat.ErrorString(error.code)
            if "external" in str(cause):
                self.refuse_external()
            raise InputError(f"this is not well-formed XML: {cause}", origin) from None

    def refuse_external(self, *_: object) -> NoReturn:
        message = "external entities and DTDs are never read; put their text into the file"
        raise UnsupportedError(message, self.origin)

    def _declare(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if value is not None and not is_parameter:
            self._declared.setdefault(name, value)
        if len(self._declared) > _MAX_ENTITIES:
            raise LimitError(f"a file may declare {_MAX_ENTITIES:,} entities at most", self.origin)

    def _end_doctype(self) -> None:
        self.doctype_end = self.expat.CurrentByteIndex
        for name in self._declared:
            self._expanded(name, 1)

    def _expanded(self, name: str, depth: int) -> str:
        if name not in self._declared:
            raise InputError(f"the entity &{name}; is not declared in this file", self.origin)
        if depth + self._heights.get(name, 0) > _MAX_ENTITY_NESTING:
            message = f"&{name}; is cyclic, or nested more than {_MAX_ENTITY_NESTING} deep"
            raise LimitError(message, self.origin)
        if name in self.entities:
            return self.entities[name]
        parts = _REFERENCE.split(self._declared[name])
        inner = parts[1::2]
        parts[1::2] = [self._expanded(other, depth + 1) for other in inner]
        self._heights[name] = max((self._heights[other] + 1 for other in inner), default=0)
        if sum(map(len, parts)) > _MAX_ENTITY_SIZE:
            message = f"&{name}; expands to more than {_MAX_ENTITY_SIZE:,} characters"
            raise LimitError(message, self.origin)
        return self.entities.setdefault(name, "".join(parts))


def checked_rdf_xml(chunks: Iterator[bytes], file: str) -> Iterator[bytes]:
    """The same lines, for a parser that takes a cut-off file and only the plainest entities."""
    parser = XmlParser(file)
    has_root = False

    def meet_root(*_: object) -> None:
        nonlocal has_root
        has_root, parser.expat.StartElementHandler = True, None

    def refuse_default(_: str, name: str, __: str, default: str | None, *___: object) -> None:
        if default is not None:
            message = f"the DTD gives {name} a default value; write the attribute out"
            raise UnsupportedError(message, parser.origin)

    parser.expat.StartElementHandler = meet_root
    parser.expat.AttlistDeclHandler = refuse_default
    start = []
    for chunk in chunks:
        parser.feed(chunk.translate(_WITHOUT_CONTROLS))
        start.append(chunk)
        if has_root:
            break
    if has_root:
        yield _with_plain_doctype(b"".join(start), parser)
    for chunk in chunks:
        parser.feed(chunk.translate(_WITHOUT_CONTROLS))
        yield chunk
    parser.feed(b"", is_last=True)


def _with_plain_doctype(content: bytes, parser: XmlParser) -> bytes:
    if parser.doctype_end is None or not (before := _DOCTYPE_START.match(content)):
        return content
    for name, text in parser.entities.items():
        if "<" in text and f"&{name};".encode() in content:
            message = f"the entity &{name}; holds markup; write that where it is used"
            raise UnsupportedError(message, Origin(parser.origin.file))
    declarations = "".join(
        f'<!ENTITY {name} "{text.translate(_ESCAPES)}">'
        for name, text in parser.entities.items()
        if "<" not in text
    )
    breaks = "\n" * content.count(b"\n", before.end(), parser.doctype_end)
    doctype = f"<!DOCTYPE RDF [{declarations}]>{breaks}".encode()
    return before[0] + doctype + content[parser.doctype_end + 1 :]
