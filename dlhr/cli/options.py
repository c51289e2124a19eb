"""The options that several commands take."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from dlhr import InputError

Sources = Annotated[
    list[Path], Argument(metavar="KB...", help="Ontologies, data, mappings, folders and stores.")
]
QueryText = Annotated[
    str | None, Option("--query", "-q", help="The query, in rule syntax or SPARQL.")
]
QueryFile = Annotated[Path | None, Option("--query-file", help="A file with the query.")]
Method = Annotated[Literal["auto", "materialize", "rewrite"], Option(help="How to reason.")]
Engine = Annotated[
    Literal["auto", "clingo", "duckdb", "pydatalog"], Option(help="What runs the rules.")
]
Format = Annotated[
    str, Option("--format", "-f", help="table, json, csv or tsv; some commands have more.")
]
Output = Annotated[Path | None, Option("--output", "-o", help="Write the result to this file.")]
Strict = Annotated[bool, Option("--strict", help="Make warnings errors.")]
Memory = Annotated[str | None, Option(help="Spill to disk past this size, such as 2GB.")]
Timeout = Annotated[float | None, Option(min=0, help="Stop after this many seconds.")]


def query(text: str | None, file: Path | None) -> str | Path:
    if (given := optional_query(text, file)) is None:
        raise InputError("give the query with -q or --query-file")
    return given


def optional_query(text: str | None, file: Path | None) -> str | Path | None:
    if text is not None and file is not None:
        raise InputError("give either -q or --query-file, not both")
    return file or text
