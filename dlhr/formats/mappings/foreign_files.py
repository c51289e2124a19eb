"""Files that come with mappings and are not read as such: RML, YARRRML and JDBC settings."""

import re

from dlhr.formats.input.files import Input, suffix_of
from dlhr.support.errors import InputError, Origin, UnsupportedError

RML = ("http://semweb.mmlab.be/ns/rml#", "http://w3id.org/rml/", "https://w3id.org/rml/")
_JDBC_SETTING = r"(?m)^[ \t]*jdbc\.(?:url|user|password)[ \t]*[=: \t]"
_INSTEAD = "use R2RML, an .obda file or `map`"
_YARRRML = (
    r"(?m)^(?:mappings?|m):[ \t]*(?:#.*)?$",
    r"(?m)^[ \t]+(?:sources?|subjects?|s|predicateobjects|po):(?:\s|$)",
)


def rml_refusal(iri: str, origin: Origin | None) -> UnsupportedError:
    return UnsupportedError(f"<{iri}> is RML, which is not read; {_INSTEAD}", origin)


def refuse_foreign(file: Input) -> None:
    """Raise an error if a file of no known ending holds JDBC settings or YARRRML.

    RML is RDF, and is told by its triples.
    """
    head, suffix = file.head.replace("\r", "\n"), suffix_of(file.path)
    origin = Origin(str(file.path))
    if suffix == ".properties" or re.search(_JDBC_SETTING, head):
        raise InputError("these are the settings of a database; give them with --db", origin)
    if suffix in (".yarrrml", ".yarrr") or all(re.search(part, head) for part in _YARRRML):
        raise UnsupportedError(f"this is YARRRML, which is not read; {_INSTEAD}", origin)
