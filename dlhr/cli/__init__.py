"""The command line. It reads arguments, calls the public API and prints."""

from dlhr.cli import answering, converting, exploring, families, serving, shipped, storing, testing
from dlhr.cli.running import main

__all__ = [
    "answering",
    "converting",
    "exploring",
    "families",
    "main",
    "serving",
    "shipped",
    "storing",
    "testing",
]
