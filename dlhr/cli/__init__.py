"""The command line. It reads arguments, calls the public API and prints."""

# ruff: noqa: F401 (importing a module registers its commands)
from dlhr.cli import (
    answering,
    converting,
    exploring,
    family_command,
    serving,
    shipped,
    storing,
    testing,
)
from dlhr.cli.running import main

__all__ = ["main"]
