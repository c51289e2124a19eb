"""The syntaxes that the user names for files, in the place of those that dlhr would tell."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from dlhr.formats.input.detection import BY_SUFFIX, Format, is_evident
from dlhr.formats.input.files import Input, is_table_name, suffix_of
from dlhr.support.errors import InputError, Origin

#: One name for all files, or a name for each of some files.
Syntax = str | Mapping[str, str] | Mapping[PathLike[str], str] | None

_BY_NAME = {
    "turtle": Format.TURTLE,
    "trig": Format.TRIG,
    "ntriples": Format.N_TRIPLES,
    "nquads": Format.N_QUADS,
    "jsonld": Format.JSON_LD,
    "rdfxml": Format.RDF_XML,
    "owlxml": Format.OWL_XML,
    "functional": Format.FUNCTIONAL,
    "manchester": Format.MANCHESTER,
    "obo": Format.OBO,
    "obda": Format.OBDA,
    "dlhr": Format.TEXT,
}
_NAMES = ", ".join(_BY_NAME)


def formats_of(files: list[Path], syntax: Syntax) -> dict[Path, Format]:
    """The format that the user has named for each file, by its resolved path.

    A syntax that is named for all files does not apply to tables and `.dlhr` files.
    """
    readable = [file for file in files if not is_table_name(file.name)]
    if syntax is None:
        return {}
    if isinstance(syntax, str):
        format = _format(syntax)
        if not (meant := [file for file in readable if suffix_of(file) != ".dlhr"]):
            raise InputError(f"say which file has this syntax, as in --syntax FILE={syntax}")
        return {file.resolve(): format for file in meant}
    if not isinstance(syntax, Mapping):
        raise InputError("the syntax is a name, or a dictionary from files to names")
    formats = {Path(file).resolve(): _format(name) for file, name in syntax.items()}
    given = {file.resolve() for file in readable}
    for file in syntax:
        if Path(file).resolve() not in given:
            message = "has a syntax, but is not among the given ontologies and data"
            raise InputError(message, Origin(str(file)))
    return formats


def _format(name: object) -> Format:
    """Also by a usual ending, and with punctuation, as in RDF/XML."""
    plain = "".join(filter(str.isalpha, str(name).lower()))
    # These endings do not tell one syntax.
    by_ending = None if plain in ("owl", "xml") else BY_SUFFIX.get(f".{plain}")
    if not (format := _BY_NAME.get(plain, by_ending)):
        raise InputError(f"the syntax is one of {_NAMES}, not {name}")
    return format


def with_syntax(error: InputError, file: Input) -> InputError:
    """A mistake in a file, with the syntax that was tried if that may be the cause."""
    by_ending, format = BY_SUFFIX.get(suffix_of(file.path)), file.format
    tried = "dlhr's text syntax" if format is Format.TEXT else format.value
    is_clear = is_evident(file.head, format, by_ending)
    if error.file != str(file.path) or (is_clear and format is by_ending):
        return error
    if is_clear or file.has_named_syntax:
        remark = f"read as {tried}"
    else:
        remark = f"read as {tried}; to choose, give --syntax with one of {_NAMES}"
    return type(error)(f"{error.message} ({remark})", Origin(error.file, error.line, error.column))
