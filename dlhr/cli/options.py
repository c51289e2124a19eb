"""The options that several commands take. Their names are those of the Python API."""

from collections.abc import Callable
from functools import reduce, wraps
from pathlib import Path
from typing import Any

import click
from click.shell_completion import CompletionItem

from dlhr import InputError

Function = Callable[..., Any]
Decorator = Callable[[Function], Function]

FILE = click.Path(path_type=Path)


def together(*decorators: Decorator) -> Decorator:
    return lambda function: reduce(lambda inner, wrap: wrap(inner), reversed(decorators), function)


def choice(name: str, text: str, *values: str) -> Decorator:
    return click.option(name, type=click.Choice(values), default=values[0], help=text)


def flag(name: str, text: str) -> Decorator:
    return click.option(name, is_flag=True, help=text)


def number(name: str, text: str, default: int | None = None) -> Decorator:
    return click.option(name, type=int, default=default, show_default=True, metavar="N", help=text)


def complete_file(_: object, __: object, typed: str) -> list[CompletionItem]:
    """Lets the shell complete the name of a file, for a value that may also be something else."""
    return [CompletionItem(typed, type="file")]


def database(text: str) -> Decorator:
    return click.option("--db", metavar="URL|FILE", shell_complete=complete_file, help=text)


def query(required: bool = True) -> Decorator:
    """Passes on one argument, which is the text or the path of the query."""

    def merge(function: Function) -> Function:
        @wraps(function)
        def merged(*given: Any, query: str | None, query_file: Path | None, **rest: Any) -> Any:
            if query is not None and query_file is not None:
                raise InputError("give either -q or --query-file, not both")
            if required and query is None and query_file is None:
                raise InputError("give the query with -q or --query-file")
            return function(*given, query=query_file or query, **rest)

        return merged

    return together(
        click.option("-q", "--query", help="The query, in rule syntax or SPARQL."),
        click.option("--query-file", type=FILE, help="A file with the query."),
        merge,
    )


method = choice("--method", "How to reason.", "auto", "materialize", "rewrite")
engine = choice("--engine", "What runs the rules.", "auto", "clingo", "duckdb", "pydatalog")
classes = flag("--classes", "Ask for the classes of which every member matches.")
duplicates = flag("--duplicates", "Let the rows of a SPARQL query repeat, as in the standard.")
as_printed = flag("--as-printed", "Follow the papers to the letter, errors included.")
verbose = click.option("-v", "--verbose", is_flag=True, help="Show the time of each stage.")
memory = click.option("--memory", metavar="SIZE", help="Spill to disk past this, such as 2GB.")


def _syntax(_: object, __: object, given: tuple[str, ...]) -> str | dict[str, str] | None:
    if all("=" in one for one in given):
        return dict(one.rsplit("=", 1) for one in given) or None
    if given[1:]:
        raise click.BadParameter("to give several, write each as FILE=NAME")
    return given[0]


def sources(required: bool = True, shows_labels: bool = True) -> Decorator:
    language = click.option("--language", metavar="TAG", help="Prefer labels in this language.")
    return together(
        click.argument("sources", nargs=-1, required=required, type=FILE, metavar="KB..."),
        database("The database that mappings read."),
        memory,
        click.option(
            "--syntax",
            metavar="[FILE=]NAME",
            multiple=True,
            callback=_syntax,
            help="Read the files, or one file, as turtle, rdfxml, jsonld and so on.",
        ),
        flag("--lenient", "Repair invalid IRIs, with a warning."),
        flag("--merge", "Let functional roles and keys make two names one."),
        flag("--tolerant", "Set aside the facts that clash."),
        number("--doubts", "The most lines of doubts for a result.", 5),
        *[language] * shows_labels,
    )
