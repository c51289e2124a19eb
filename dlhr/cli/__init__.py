"""The command line. It reads arguments, calls the public API and prints."""

from dlhr.cli import answering, exploring, shipped, storing, testing
from dlhr.cli.running import main

__all__ = ["answering", "exploring", "main", "shipped", "storing", "testing"]
