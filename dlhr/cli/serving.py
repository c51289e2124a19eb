"""The command that serves the explorer and the SPARQL endpoint."""

import re
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click

import dlhr
from dlhr.cli import options, output
from dlhr.cli.running import BAD_INPUT, app


def _origin(address: str) -> str:
    """As a browser sends it."""
    if not (found := re.match(r"(https?)://([^/?#*\s]+)(?=[/?#]|$)", address.lower())):
        raise dlhr.InputError(f"an origin looks like https://example.org, not like {address!r}")
    return found[0].removesuffix(":443" if found[1] == "https" else ":80")


@app.command()
@options.sources()
@click.option("--port", type=click.IntRange(0, 65535), default=8000, help="8000; 0 takes any.")
@click.option("--host", default="127.0.0.1", help="The address to listen on: this machine only.")
@click.option(
    "--timeout",
    type=click.FloatRange(0, min_open=True),
    default=30,
    metavar="SECONDS",
    help="The time limit of a request: 30.",
)
@options.duplicates
@click.option(
    "--allow-origin",
    "origins",
    multiple=True,
    metavar="URL",
    help="Let the pages of this site use /sparql.",
)
@options.verbose
def serve(
    sources: tuple[Path, ...],
    port: int,
    host: str,
    timeout: float,
    origins: tuple[str, ...],
    **given: Any,
) -> None:
    """An explorer for the browser, and a SPARQL endpoint."""

    def announce(address: str, warnings: list[str]) -> None:
        for warning in warnings:
            output.say("warning", warning)
        print(f"Explore at {address}\nSPARQL at {address}sparql\nCtrl-C stops it.", flush=True)

    try:
        if not (find_spec("starlette") and find_spec("uvicorn")):
            raise dlhr.UnsupportedError('serving needs an extra: pip install ".[web]"')
        from dlhr.web.lanes import Settings
        from dlhr.web.server import serve

        with suppress(KeyboardInterrupt):
            settings = Settings(
                list(map(str, sources)), given, timeout, tuple(map(_origin, origins))
            )
            serve(settings, host, port, announce)
    except dlhr.DlhrError as error:
        output.say("error", error)
        raise click.exceptions.Exit(BAD_INPUT) from error
