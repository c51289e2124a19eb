"""Binds the mappings to their tables, and copies the facts that are not to stay there."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from pathlib import Path

from dlhr.data.databases.addresses import connect
from dlhr.data.loading.resolution import KINDS
from dlhr.data.mappings.binding import Bound, bind, columns_in_use
from dlhr.data.mappings.catalogue import Catalogue
from dlhr.data.mappings.copying import copy, has_lines
from dlhr.data.store.encoder import Encoder
from dlhr.data.store.sources import Source
from dlhr.formats.owl.owl_vocabulary import is_schema
from dlhr.formats.text.printer import Printer
from dlhr.logic.mapping import Mapping, TableNote

_HOW = 'write one such as `map people.csv: Person({id}), name({id}, "{name}")`, or give R2RML'


def apply_mappings(
    mappings: Sequence[Mapping | TableNote],
    files: Sequence[Path],
    db: str | None,
    in_place: bool,
    sources: list[Source],
    encoder: Encoder,
) -> list[Bound]:
    """Copy the facts that the mappings give. With `in_place`, return those that stay in `db`."""
    database = connect(db) if db else None
    catalogue = Catalogue(database, files, columns_in_use(mappings))
    bound = bind(mappings, catalogue)
    stays = [in_place and one.table.connection is database and one.can_stay for one in bound]
    copy_facts([one for one, does in zip(bound, stays, strict=True) if not does], sources, encoder)
    for path, warnings in catalogue.files.warnings.items():
        sources[_number(path, sources)].warnings += warnings
    for path in catalogue.unused_files:
        sources[_number(path, sources)].warnings.append(f"{path}: no mapping reads it; {_HOW}")
    if database and all(one.table.connection is not database for one in bound):
        sources[0].warnings.append(f"{database.name}: no mapping reads it; {_HOW}")
    return list(compress(bound, stays))


def copy_facts(bound: Sequence[Bound], sources: list[Source], encoder: Encoder) -> None:
    for one in bound:
        source = _number(one.table.file if has_lines(one) else one.origin.file, sources)
        sources[source].has_bare_names = True
        copy(one, source, encoder)
    # A store keeps no mapping, so these lines keep the names whose tables give no fact today.
    for one in bound:
        if one.predicate not in encoder.predicates and not is_schema(one.predicate.name):
            text = f"{KINDS[one.predicate.arity]} {Printer({}).long_name(one.predicate.name)}"
            sources.append(Source(one.origin.file, lines=[(one.origin.line or 1, text)]))


def _number(file: object, sources: list[Source]) -> int:
    """The number of the last source for a file, which is added if there is none."""
    if not (numbers := [at for at, source in enumerate(sources) if source.file == str(file)]):
        sources.append(Source(str(file)))
    return numbers[-1] if numbers else len(sources) - 1
