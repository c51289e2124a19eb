"""A new knowledge base from an old one and more facts."""

from collections.abc import Iterable, Iterator

from dlhr.data.loading.contents import Contents
from dlhr.data.loading.folders import files_in
from dlhr.data.loading.python_objects import as_frames, as_path, is_graph, not_taken
from dlhr.data.loading.reading import Reader
from dlhr.formats.text.printer import Printer
from dlhr.logic.queries import Atom
from dlhr.logic.terms import Individual, Literal
from dlhr.support.errors import InputError

_TAKEN = "facts are text, Atoms, Paths, rdflib graphs or lists of these"


def with_additions(old: Contents, additions: Iterable[object], tables: object) -> Contents:
    """The old files are not read again, and the facts in a database stay there."""
    given = list(_flattened(additions))
    texts = [one for one in given if isinstance(one, str)]
    atoms = [_written(one) for one in given if isinstance(one, Atom)]
    others = [one for one in given if not isinstance(one, str | Atom)]
    paths = [as_path(one, _TAKEN) for one in others if not is_graph(one)]
    frames = as_frames(tables)
    reader = Reader.resuming(old.raw, old.in_mappings)
    reader.add_graphs(filter(is_graph, others))
    reader.add_files(files_in(paths))
    if texts:
        reader.add_facts("\n".join(texts))
    if atoms:
        reader.keeps_labels = True
        reader.add_facts("\n".join(atoms))
    reader.add_imports()
    reader.apply_mappings(None, frames=frames)
    reader.warn(reader.skipped_in(paths))
    new = reader.finish(getattr(old.stated.facts, "mappings", ()))
    new.take_options(old)
    return new


def _flattened(additions: Iterable[object]) -> Iterator[object]:
    for one in additions:
        if isinstance(one, list | tuple | set | frozenset | Iterator) and not isinstance(one, Atom):
            if hasattr(one, "read"):
                raise not_taken(one, _TAKEN)
            yield from _flattened(one)
        else:
            yield one


def _written(atom: Atom) -> str:
    is_sound = isinstance(atom.name, str) and isinstance(atom.terms, tuple | list)
    if not is_sound or atom.operator or len(atom.terms) not in (1, 2):
        raise InputError(f"a fact is an atom of a concept or a role, not {atom}")
    for term in atom.terms:
        if not isinstance(term, Individual | Literal):
            raise not_taken(
                term, f"the terms of a fact of {atom.name} are Individuals and Literals"
            )
    return Printer({}).fact(atom)
