"""Binds the mappings to their tables, and copies the facts that are not to stay there."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from dlhr.data.databases.addresses import connect
from dlhr.data.loading.resolution import KINDS
from dlhr.data.mappings.binding import Bound, bind, columns_in_use
from dlhr.data.mappings.catalogue import Catalogue
from dlhr.data.mappings.copying import copy, has_lines
from dlhr.data.mappings.misfits import misfit_warnings
from dlhr.data.store.encoder import Encoder
from dlhr.data.store.sources import Source
from dlhr.formats.owl.owl_vocabulary import is_schema
from dlhr.formats.text.printer import Printer
from dlhr.logic.mapping import Mapping, TableNote
from dlhr.support.errors import Origin

_HOW = 'write one such as `map people.csv: Person({id}), name({id}, "{name}")`, or give R2RML'


def apply_mappings(
    mappings: Sequence[Mapping | TableNote],
    files: Sequence[Path],
    db: str | None,
    in_place: bool,
    sources: list[Source],
    encoder: Encoder,
) -> list[Bound]:
    """Adds to the sources, and returns the mappings whose facts were not copied."""
    database = connect(db) if db else None
    catalogue = Catalogue(database, files, columns_in_use(mappings))
    bound = bind(mappings, catalogue)
    numbers = {source.file: number for number, source in enumerate(sources)}

    def number(file: object) -> int:
        if numbers.setdefault(str(file), len(sources)) == len(sources):
            sources.append(Source(str(file)))
        return numbers[str(file)]

    staying = []
    for one in bound:
        if in_place and one.table.connection is database and one.can_stay:
            staying.append(one)
        else:
            source = number(one.table.file if has_lines(one) else one.origin.file)
            sources[source].has_bare_names = True
            copy(one, source, encoder)
    # A store keeps no mapping, so these lines keep the names whose tables give no fact today.
    with_facts = {*(one.predicate for one in staying), *encoder.predicates}
    for one in bound:
        if one.predicate not in with_facts and not is_schema(one.predicate.name):
            text = f"{KINDS[one.predicate.arity]} {Printer({}, str).long_name(one.predicate.name)}"
            sources.append(Source(one.origin.file, lines=[(one.origin.line or 1, text)]))
    for path, warnings in catalogue.files.warnings.items():
        sources[number(path)].warnings += warnings
    for table in catalogue.tables if staying else ():
        sources[0].warnings += misfit_warnings(table)
    for path in catalogue.unused_files:
        sources[number(path)].warnings.append(f"{Origin(str(path))}: no mapping reads it; {_HOW}")
    if database and all(one.table.connection is not database for one in bound):
        sources[0].warnings.append(f"{database.name}: no mapping reads it; {_HOW}")
    return staying
